from dataclasses import asdict, replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from gaitcast import InputError, Tracker
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import FOREARMS, HANDS, HEAD, THIGHS, UNIT_OFFSETS, UPPER_ARMS, Proportions, Skeleton
from gaitcast.body.take import labelled_take
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.writer import write_recording
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.recorder import Recorder
from gaitcast.playback import play
from gaitcast.simulation.bodies import with_proportions
from gaitcast.simulation.postures.takes import posture_take
from gaitcast.simulation.sensors import SimulatedSensors
from support import dimensions, wearer
from support.command import gaitcast

SIX = ("pelvis", "chest", "left_thigh", "right_thigh", "left_shin", "right_shin")
LONG_THIGHS = Proportions(trunk=0.925, thigh=1.12)
LONG_ARMS = Proportions(upper_arm=1.12, forearm=1.12)


def t_pose_m(skeleton):
    hips_m, rotations = np.array([[0, skeleton.hips_height_m, 0]]), np.tile([1.0, 0, 0, 0], (1, 22, 1))
    return Motion(1, np.array(skeleton.offsets_m), hips_m, rotations).positions_m()[0]


@cache
def walk(proportions):
    take = with_proportions(labelled_take("demo", "walk", 1.72, wearer.true_motion()), proportions)
    return SimulatedSensors(take, np.random.default_rng(0)).samples(wearer.HANDS, ())


def ups_and_downs(kind, proportions, seed, imus=SIX):
    rng = np.random.default_rng(seed)
    take = posture_take([("stand", 0.5), (kind, 0.5)] * 3 + [("stand", 4)], rng, bed_odds=float(kind == "back")).take
    samples = SimulatedSensors(with_proportions(take, proportions), rng).samples(("head",), imus)
    return [replace(s, acceleration=None, angular_velocity=None) for s in samples if round(s.time_s * 100) % 3 == 0]


def skeletons(samples, config=None):
    stages = dimensions.calibrated({"height_m": "1.72"} | (config or {}))
    return [skeleton for skeleton, _ in dimensions.run(stages, samples)], stages.calibration.learned()


def test_a_skeleton_is_the_average_one_until_it_is_given_proportions():
    assert np.array_equal(Skeleton(1.6).offsets_m, np.array(UNIT_OFFSETS) * 1.6)


def test_lengths_that_are_given_are_those_between_the_joints_and_the_stature_holds():
    tracker = Tracker(height_m=1.8)
    for part, length_m in {"thigh": 0.46, "forearm": 0.22, "shoulders": 0.42, "hips": 0.2}.items():
        tracker.configure(f"length_m.{part}", str(length_m))
    joints_m = t_pose_m(tracker.skeleton)
    pairs = [(THIGHS[1], THIGHS[1] + 1), (FOREARMS[0], HANDS[0]), UPPER_ARMS, THIGHS]
    assert [np.linalg.norm(joints_m[a] - joints_m[b]) for a, b in pairs] == pytest.approx([0.46, 0.22, 0.42, 0.2])
    assert joints_m[HEAD] == pytest.approx(t_pose_m(Skeleton(1.8))[HEAD])
    for key in tracker.learned():
        tracker.configure(key, "auto")
    assert tracker.skeleton == Skeleton(1.8) and not tracker.learned()


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("length_m.thigh", "42", "0.12 to 0.6 metres"),
        ("length_m.thigh", "nan", "metres"),
        ("length_m.tail", "0.4", "'tail' has no length to set; these have: trunk"),
        ("learned.proportion.shin", "0", "0.5 to 1.5 times the average"),
        ("offset_m.pelvis", "0 0 20", "metres left, up and forward"),
        ("offset_m.pelvis", "0 nan 0", "metres left, up and forward"),
        ("offset_m.head", "0 0 0.1", "between the eyes"),
        ("offset_m.belly", "0 0 0.1", "not a site"),
        ("hold_lengths", "perhaps", "true or false"),
    ],
)
def test_a_bad_dimension_is_refused_with_its_cause(key, value, cause):
    with pytest.raises(InputError, match=cause):
        Tracker().configure(key, value)


def test_a_length_that_cannot_fit_the_stature_is_limited_with_a_warning():
    tracker = Tracker(height_m=1.8)
    tracker.configure("length_m.shin", "0.15")
    assert tracker.skeleton.proportions.shin == 0.5 and "so 0.23 is used" in tracker.take_warnings()[0]


@pytest.mark.parametrize("arms", [0.88, 1.12])
def test_arms_are_measured_in_a_walk_and_grow_in_a_few_small_steps(arms):
    history, learned = skeletons(walk(Proportions(upper_arm=arms, forearm=arms)))
    assert history[-1].proportions.forearm == pytest.approx(arms, abs=0.035)
    changes_m = [np.abs(t_pose_m(a) - t_pose_m(b)).max() for a, b in pairwise(history) if a != b]
    assert len(changes_m) <= 7 and max(changes_m) < 0.011
    assert skeletons(walk(Proportions())[:30], learned)[0][0] == history[-1]


@pytest.mark.parametrize(("kind", "seed"), [("crouch", 1), ("chair", 3)])
def test_thighs_are_measured_from_going_down_and_getting_up(kind, seed):
    found = skeletons(ups_and_downs(kind, LONG_THIGHS, seed))[0][-1].proportions
    assert asdict(found) == pytest.approx(asdict(LONG_THIGHS), abs=0.055)


@pytest.mark.parametrize(("kind", "seed"), [("crouch", 1), ("chair", 1), ("back", 2)])
def test_an_average_body_stays_average_on_a_chair_or_a_bed(kind, seed):
    history, learned = skeletons(ups_and_downs(kind, Proportions(), seed))
    assert set(history) == {Skeleton(1.72)} and not learned


def test_a_walk_leaves_average_arms_and_given_ones_alone():
    assert set(skeletons(walk(Proportions()))[0]) == {Skeleton(1.72)}
    assert len(set(skeletons(walk(LONG_ARMS), {"length_m.forearm": "0.22"})[0])) == 1


def test_a_live_recording_gives_back_the_body_that_it_was_made_with(tmp_path):
    pipeline = InputPipeline(live := Tracker(), pytest.fail, None)
    pipeline.configure("length_m.thigh", "0.43")
    pipeline.configure("learned.proportion.forearm", "1.080")
    pipeline.configure("learned.offset_m.chest", "0.000 0.000 -0.200")
    pipeline.record(recorder := Recorder(tmp_path / "a.csv", pytest.fail))
    pipeline.configure("offset_m.pelvis", "0 0 0.2")
    recorder.sample(wearer.samples(until_s=1)[0])
    pipeline.record(None)
    list(play(replayed := Tracker(), Recording(tmp_path / "a.csv"), [0.0]))
    assert replayed.skeleton == live.skeleton and replayed.learned() == live.learned() and len(live.learned()) == 4


def test_animate_keeps_a_stated_body_unless_it_is_asked_to_measure_it(tmp_path):
    samples = [sample for sample in walk(LONG_ARMS) if sample.time_s < 8]
    write_recording(tmp_path / "a.csv", samples, {"height_m": "1.72", "length_m.hips": "0,2"})

    def animated(*flags):
        result = gaitcast("animate", tmp_path / "a.csv", "--out-dir", tmp_path, "--rate", 30, *flags)
        return read_motion(tmp_path / "a.bvh").offsets_m, result.stdout

    average_m = Skeleton(1.72).offsets_m[HANDS[0]][0]
    offsets_m, said = animated()
    assert (offsets_m[HANDS[0], 0], offsets_m[THIGHS[0], 0]) == pytest.approx((average_m, 0.1), abs=1e-4)
    assert "'length_m.forearm: 0.2" in said
    assert animated("--measure-body")[0][HANDS[0], 0] == pytest.approx(1.12 * average_m, rel=0.035)
