"""The whole tracker on the demo's noise-free walk. `test_accuracy.py` has the accuracy gates."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import gaitcast
from gaitcast import InputError, Sample, Tracker
from gaitcast.body.footfalls import find_footfalls, sole_points_m
from gaitcast.body.skeleton import FEET, HANDS, HEAD, SHINS, THIGHS
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from support import wearer

SHIN_IMUS = ("left_shin", "right_shin")
SENSOR_SETS = {
    "headset": (("head",),),
    "headset+hands": (wearer.HANDS,),
    "headset+hands+imus": (wearer.HANDS, (*SHIN_IMUS, "pelvis")),
    "six imus": ((), ("head", "pelvis", "left_forearm", "right_forearm", *SHIN_IMUS)),
    "one foot": ((), ("right_foot",)),
    "accelerometer": ((), (), ("head",)),
}
# Of the walk's 24 steps. A tracked head gives one step too many, and a single foot gets three wrong.
MIN_F1 = dict.fromkeys(SENSOR_SETS, 1.0) | {"headset": 0.97, "headset+hands": 0.97, "one foot": 0.93}


@cache
def walk(sensor_set, pose="blend"):
    return wearer.track(wearer.samples(*SENSOR_SETS[sensor_set]), wearer.calibrated_tracker(pose=pose))


def largest_move_m(frames):
    return np.linalg.norm(np.diff(wearer.as_motion(frames).positions_m(), axis=0), axis=-1).max()


def test_the_public_names_load():
    assert [getattr(gaitcast, name).__name__ for name in gaitcast.__all__] == gaitcast.__all__


@pytest.mark.parametrize("sensor_set", SENSOR_SETS)
def test_steps_speed_and_cadence_are_found(sensor_set):
    frames = walk(sensor_set)
    assert wearer.f1(wearer.contacts(frames), wearer.true_steps()) >= MIN_F1[sensor_set]
    steady = [frame.gait for frame in frames[240:540]]
    assert {gait.state for gait in steady} == {"walk"} and frames[-1].gait.state == "standing"
    assert np.mean([gait.cadence_spm for gait in steady]) == pytest.approx(110.7, rel=0.005)
    assert np.mean([gait.speed_m_s for gait in steady]) == pytest.approx(1.25, rel=0.06)
    numbers = [event.number for frame in frames for event in frame.events]
    assert numbers == list(range(len(numbers)))


@pytest.mark.parametrize("pose", ["blend", "network", "clips"])
def test_head_and_hands_are_reached_feet_stay_planted_and_knees_bend_forwards(pose):
    motion, truth = wearer.as_motion(walk("headset+hands", pose)), wearer.true_motion()
    positions_m, world = motion.positions_m(), motion.world_rotations()
    assert np.linalg.norm(positions_m - truth.positions_m(), axis=-1)[:, [HEAD, *HANDS]].max() < 0.004
    soles_m = sole_points_m(motion, 1.72)
    assert soles_m[..., 1].min() > -0.0005
    skate_m_s = np.linalg.norm(np.diff(soles_m[..., ::2], axis=0), axis=-1).min((1, 2)) * 60
    assert skate_m_s[find_footfalls(truth, 1.72).contacts[1:].any(1)].mean() < 0.009
    thighs, shins = positions_m[:, SHINS] - positions_m[:, THIGHS], positions_m[:, FEET] - positions_m[:, SHINS]
    assert qa.dot(np.cross(thighs, shins), qa.rotate(world[:, THIGHS], np.array([1, 0, 0]))).min() >= 0


@pytest.mark.parametrize("eye_height_m", [1.6, 1.15])
@pytest.mark.parametrize("tracked", [True, False])
def test_looking_around_while_standing_or_sitting_gives_no_steps(eye_height_m, tracked):
    def pose(time_s):
        yaw_rad, pitch_rad = math.sin(1.7 * time_s) * math.sin(0.4 * time_s), 0.3 + 0.5 * math.sin(1.1 * time_s)
        orientation = quat.mul(quat.from_yaw(yaw_rad), quat.about(vec.LEFT, pitch_rad))
        return np.add((0, eye_height_m - 0.12, 0), quat.rotate(orientation, (0, 0.12, 0.09))), orientation

    stream = []
    for time_s in np.arange(0, 12, 1 / 60).tolist():
        (before, _), (position, orientation), (after, _) = (pose(time_s + shift) for shift in (-0.01, 0, 0.01))
        force = quat.rotate(quat.inverse(orientation), (before + after - 2 * position) * 1e4 + (0, 9.81, 0))
        stream.append(Sample("head", time_s, tuple(position) if tracked else None, orientation, force))
    frames = wearer.track(stream)
    still = {"standing", "crouch", "sit", "kneel"} if tracked and eye_height_m < 1.5 else {"standing"}
    assert not wearer.contacts(frames) and {frame.gait.state for frame in frames} <= still


def test_a_lead_reports_the_same_steps_early():
    found = wearer.contacts(wearer.track(wearer.samples(["head"]), wearer.calibrated_tracker(lead_ms=100)))
    assert wearer.f1(found, wearer.true_steps()) > 0.93
    assert np.median([event.time_s - event.emitted_s for event in found]) == pytest.approx(0.108, abs=0.015)


@pytest.mark.parametrize("rate_hz", [2, 24, 144])
def test_steps_do_not_depend_on_the_frame_rate(rate_hz):
    found = wearer.contacts(wearer.track(wearer.samples(["head"], until_s=6), rate_hz=rate_hz))
    expected = wearer.contacts(walk("headset")[:361])
    assert [event.time_s for event in found] == pytest.approx([event.time_s for event in expected], abs=0.025)


def test_later_samples_do_not_change_a_frame():
    tracker = wearer.calibrated_tracker()
    for sample in wearer.samples(until_s=5):
        tracker.push(sample)
    assert [tracker.step(frame / 60) for frame in range(180)] == walk("headset+hands")[:180]


def test_losing_every_sensor_finishes_the_stride_and_stands_and_they_ease_back_in():
    frames = wearer.track([s for s in wearer.samples(until_s=15) if not 11.5 < s.time_s < 14])
    states = [event.name for frame in frames[690:840] for event in frame.events if event.side == "none"]
    assert [state.removesuffix("_left").removesuffix("_right") for state in states] == ["finish_walk", "standing"]
    assert largest_move_m(frames) < 0.11
    assert math.dist(frames[-1].hips_m, wearer.true_motion().hips_m[len(frames) - 1]) < 0.1


def test_a_lost_hand_and_a_lost_imu_do_not_pop():
    stream = wearer.samples(imus=SHIN_IMUS, until_s=7)
    frames = wearer.track([s for s in stream if not (3 < s.time_s < 5 and s.sensor.startswith("left"))])
    assert largest_move_m(frames) < 0.10


def test_place_and_heading_in_the_room_do_not_matter():
    turn = quat.from_yaw(2.5)
    moved = [
        replace(
            s, position=vec.add(quat.rotate(turn, s.position), (100, 0, -40)), orientation=quat.mul(turn, s.orientation)
        )
        for s in wearer.samples(until_s=4)
    ]
    expected_m = qa.rotate(np.array(turn), wearer.as_motion(walk("headset+hands")[:240]).positions_m())
    expected_m += (100, 0, -40)
    assert wearer.as_motion(wearer.track(moved)).positions_m() == pytest.approx(expected_m, abs=0.01)


def test_without_sensors_the_body_stands_on_the_floor():
    frames = wearer.track([], Tracker(), seconds=1)
    assert frames[-1].gait.state == "standing" and frames[-1].gait.phases == ("none", "none")
    assert sole_points_m(wearer.as_motion(frames), 1.72)[-1, ..., 1].min() == pytest.approx(0, abs=0.006)


def test_a_given_height_overrides_a_configured_one():
    trackers = Tracker(), Tracker(height_m=1.5)
    for tracker in trackers:
        tracker.configure("height_m", "1.9")
    assert [tracker.skeleton.height_m for tracker in trackers] == [1.9, 1.5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pose": "magic"}, "choose from blend, network, clips"),
        ({"lead_ms": math.nan}, "not 0 to 200"),
        ({"height_m": 180}, "in metres"),
        ({"model": __file__}, "not an ONNX model"),
        ({"clips": "nowhere"}, "no such folder"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Tracker(**options)


def test_a_pause_between_frames_gives_no_burst_of_steps():
    for pause_s in (100.0, 100.3, 100.6, 100.9):
        tracker, found = wearer.calibrated_tracker(), []
        for sample in wearer.samples(["head"], until_s=4.5)[::2]:
            tracker.push(sample := replace(sample, time_s=sample.time_s + pause_s * (sample.time_s > 3)))
            found += wearer.contacts([tracker.step(sample.time_s)])
        assert len([event for event in found if event.time_s > 50]) <= 4


def test_a_wearer_on_imus_who_is_upside_down_stays_above_the_floor():
    sites, upside_down = ("head", "pelvis", "chest", *SHIN_IMUS), quat.about(vec.LEFT, math.pi)
    stream = [Sample(site, k / 30, None, upside_down, (0, -9.81, 0)) for k in range(90) for site in sites]
    assert wearer.as_motion(wearer.track(stream)).positions_m()[:, [0, HEAD], 1].min() > 0


def test_time_must_move_on():
    tracker = Tracker()
    tracker.step(1.0)
    for time_s in (1.0, 1.7e18, math.nan):
        with pytest.raises(InputError, match="in seconds and after the last"):
            tracker.step(time_s)
