import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from gaitcast import InputError, Sample, Tracker
from gaitcast.body.take import labelled_take
from gaitcast.core.calibration.mounting import standing_rotation
from gaitcast.core.calibration.mounting_features import describe
from gaitcast.core.calibration.site_evidence import match_sites
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.evaluation.calibration import CalibrationStages, MountingExperiment, RealWalk, StrapSlip
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.simulation import demo_walk
from gaitcast.simulation.gaits import with_stride
from gaitcast.simulation.imperfections import RandomMountings
from gaitcast.simulation.sensors import SimulatedSensors
from support import recordings, wearer
from support.command import gaitcast

LEGS = ("pelvis", "left_thigh", "right_thigh", "left_shin", "right_shin", "left_foot", "right_foot")
SHINS = ("left_shin", "right_shin")


def body_error_m(frames, start=0):
    found, truth = wearer.as_motion(frames).positions_m(), wearer.true_motion().positions_m()[: len(frames)]
    return np.linalg.norm(found - truth, axis=-1)[start:].mean()


@given(st.integers(0, 1000))
def test_a_window_looks_the_same_however_the_sensor_is_mounted(seed):
    rng = np.random.default_rng(seed)
    rows = (rng.normal(size=(1, 30, 3, 3)) * [1, 1, 0.3] + [[0, 5, 0], [0, 9, 0], [0, 0, 0]]).repeat(2, 0)
    turned = qa.rotate(qa.unit(rng.normal(size=4)), rows)
    (ours, _), (theirs, _) = (describe(w.reshape(2, 30, 9), np.array([False, True])) for w in (rows, turned))
    assert min(np.abs(ours[0] - theirs).max((1, 2))) < 1e-4


@given(st.integers(0, 1000), st.integers(1, 8), st.integers(1, 8))
def test_sites_are_matched_one_to_one_and_well(seed, sensors, sites):
    rng = np.random.default_rng(seed)
    log_odds = -rng.uniform(4, 9, (sensors, sites))
    pairs = min(sensors, sites)
    log_odds[rng.permutation(sensors)[:pairs], rng.permutation(sites)[:pairs]] = 1
    chosen = [site for site, _ in match_sites(log_odds)]
    assert len(set(chosen)) == sensors
    assert all(chosen[sensor] == site for sensor, site in zip(*linear_sum_assignment(-log_odds), strict=True))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_few_steps_find_each_mounting_and_heading(seed):
    experiment = MountingExperiment(RandomMountings(seed))
    errors = experiment.run(wearer.samples(["head"], LEGS), seconds=8)
    assert errors.total_deg[errors.times_s > 6].mean(0).max() < 9
    assert min(sensor.confidence for sensor in experiment.stages.calibration.sensors.values()) > 0.7


def test_headings_are_brought_together_without_a_headset():
    tracker = Tracker()
    frames = wearer.track(list(map(RandomMountings(2), wearer.samples((), ("pelvis", *SHINS), until_s=9))), tracker)
    found, truth = (motion.world_rotations()[360:530] for motion in (wearer.as_motion(frames), wearer.true_motion()))
    from_hips = [qa.mul(qa.inverse(world[:, :1]), world[:, [15, 19]]) for world in (found, truth)]
    assert np.degrees(np.linalg.norm(qa.to_rotvec(qa.mul(from_hips[0], qa.inverse(from_hips[1]))), axis=-1)).mean() < 9


def test_drift_is_followed_and_a_turned_strap_is_mended():
    experiment = MountingExperiment(RandomMountings(3, drift_deg_min=12), StrapSlip(30, "left_shin", 30))
    times_s, heading_deg, total_deg = experiment.run(demo_walk.demo_samples(("head",), SHINS), seconds=47)
    assert total_deg[(times_s > 34) & (times_s < 36), 0].mean() > 15
    assert np.abs(heading_deg[times_s > 44.5].mean(0)).max() < 6 and total_deg[times_s > 44.5, 0].mean() < 8
    assert [note for note in experiment.stages.messages.take_notes() if "does not sit" in note] == [
        "sensor 'left_shin' does not sit as it did; finding its mounting again"
    ]


def test_a_wrong_claim_of_calibration_is_overruled_by_walking():
    backwards = RandomMountings(0)
    backwards.mountings["left_shin"], backwards.headings["left_shin"] = quat.from_yaw(math.pi / 2), (0.0, 0.0)
    tracker = wearer.calibrated_tracker()
    wearer.track(list(map(backwards, wearer.samples(imus=["left_shin"], until_s=13))), tracker)
    assert any("does not sit" in note for note in tracker.take_notes())


@pytest.mark.parametrize("as_tracked", [False, True])
def test_unnamed_sensors_find_their_sites_and_the_user_can_overrule_them(as_tracked):
    worn = ("pelvis", "left_foot", "right_foot") if as_tracked else ("pelvis", "left_thigh", "right_thigh", *SHINS)
    stream = wearer.samples(("head", *worn), until_s=9) if as_tracked else wearer.samples(("head",), worn, until_s=9)
    straps, tracker = RandomMountings(4), Tracker(height_m=1.72)
    wearer.track(
        [s if s.sensor == "head" else replace(straps(s), sensor=f"t{worn.index(s.sensor)}") for s in stream], tracker
    )
    assert tuple(tracker.sensors()[f"t{k}"].site for k in range(len(worn))) == worn
    assert "sensor 't0' is on pelvis" in tracker.take_notes()
    tracker.configure("site.t1", "pelvis")
    tracker.step(9.1)
    assert tracker.sensors()["t1"].site == "pelvis" != tracker.sensors()["t0"].site


def test_trackers_that_changed_legs_since_the_profile_are_found_again():
    def run(tracker, names, straps):
        stream = wearer.samples(["head"], ("pelvis", *SHINS), until_s=14)
        wearer.track([replace(straps(s), sensor=names.get(s.sensor, s.sensor)) for s in stream], tracker, 30)
        return tracker

    second = Tracker()
    for key, value in run(Tracker(), dict(zip(SHINS, "ab", strict=True)), RandomMountings(1)).learned().items():
        second.configure(key, value)
    run(second, dict(zip(SHINS, "ba", strict=True)), RandomMountings(1))
    assert (second.sensors()["b"].site, second.sensors()["a"].site) == SHINS


def test_a_remembered_mounting_is_not_used_on_another_site():
    tracker = Tracker()
    tracker.configure("learned.sensor.p", "pelvis 1 0 0 0 1 0 0")
    tracker.configure("site.p", "left_shin")
    wearer.track([Sample("p", k / 30, None, quat.IDENTITY) for k in range(30)], tracker)
    assert tracker.sensors()["p"].confidence < 0.2


def test_a_sensor_that_restarts_with_a_new_heading_is_right_again_at_once():
    straps = RandomMountings(9)

    def restarting():
        for sample in wearer.samples(["head"], ["left_shin"], until_s=9):
            if sample.sensor == "head" or not 5 < sample.time_s < 6.5:
                yield sample
            else:
                straps.headings["left_shin"] = straps.headings["left_shin"][0] + 2.5 / 89, 0.0

    errors = MountingExperiment(straps).run(restarting(), seconds=9)
    assert errors.total_deg[errors.times_s > 7.5, 0].mean() < 10


def test_a_controller_out_of_sight_keeps_its_axes():
    stream = [
        replace(s, position=None) if "hand" in s.sensor and 2 < s.time_s < 4 else s for s in wearer.samples(until_s=5)
    ]
    found = wearer.as_motion(wearer.track(stream, Tracker(height_m=1.72))).world_rotations()[-1, 9]
    assert quat.angle_between(found, wearer.true_motion().world_rotations()[299, 9]) < 0.02


def test_a_headset_that_is_picked_up_from_the_floor_leaves_the_floor_alone():
    stream = [Sample("head", k / 30, (0, min(0.1 + max(k - 30, 0) * 0.05, 1.6), 0), quat.IDENTITY) for k in range(120)]
    assert wearer.track(stream, Tracker())[-1].hips_m[1] == pytest.approx(0.97, abs=0.06)


def test_standing_still_is_never_passed_off_as_a_calibration():
    tracker, straps = Tracker(), RandomMountings(5)
    still = [Sample(name, k / 30, None, quat.IDENTITY, (0, 9.81, 0)) for k in range(400) for name in ("left_shin", "x")]
    frames = wearer.track(list(map(straps, still)), tracker, 30)
    assert max(status.confidence for status in tracker.sensors().values()) < 0.2 and not tracker.learned()
    assert len(tracker.take_warnings()) == 2 and not wearer.contacts(frames)


def test_what_was_learned_makes_the_next_start_instant():
    stream, first = list(map(straps := RandomMountings(6), wearer.samples(imus=SHINS, until_s=9))), Tracker()
    wearer.track([replace(s, sensor=s.sensor.replace("_shin", "")) for s in stream], first)
    second = Tracker()
    for key, value in first.learned().items():
        second.configure(key, value)
    straps.headings = dict.fromkeys(SHINS, (2.0, 0.0))  # a tracker wakes up with a new heading
    stream = [replace(straps(s), sensor=s.sensor.replace("_shin", "")) for s in wearer.samples(imus=SHINS, until_s=2)]
    frames = wearer.track(stream, second)
    assert second.sensors()["left"].site == "left_shin" and second.sensors()["left"].confidence > 0.7
    assert second.skeleton.height_m == pytest.approx(1.72, abs=0.03) and body_error_m(frames) < 0.045


@pytest.mark.parametrize(("scale", "floor_m", "told"), [(0.9, 0.0, False), (1.0, 0.35, True), (1.0, -1.6, False)])
def test_stature_and_floor_are_found(scale, floor_m, told):
    stream = [
        replace(s, position=vec.add(vec.scale(s.position, scale), (0, floor_m, 0))) for s in wearer.samples(until_s=9)
    ]
    frames = wearer.track(stream, tracker := Tracker(height_m=1.72 * scale if told else None))
    assert tracker.skeleton.height_m == pytest.approx(1.72 * scale, abs=0.04)
    assert tracker.floor_m == pytest.approx(floor_m, abs=0.05)
    assert frames[-1].hips_m[1] == pytest.approx(0.95 * scale, abs=0.05)


@pytest.mark.parametrize("posture", ["standing", "seated"])
def test_the_guided_calibration_needs_no_walking(posture):
    def bone(name, time_s):
        tilt_rad = 0.7 * math.sin(math.pi * min(max(time_s - 5, 0) / 4, 1)) ** 2 * (name != "right_foot")
        pitch_rad = (
            tilt_rad
            if name == "chest"
            else -tilt_rad - (math.pi / 2 if (name, posture) == ("left_thigh", "seated") else 0)
        )
        return quat.mul(quat.about(vec.LEFT, pitch_rad), standing_rotation(SITES[SITE_INDEX[name]].joint))

    names, sensors, straps = (
        ("chest", "left_thigh", "right_shin", "left_forearm", "right_foot"),
        CalibrationStages(),
        RandomMountings(7),
    )
    sensors.calibration.start_guided(posture)
    for time_s in np.arange(0, 15.5, 1 / 30).tolist():
        sensors.push(Sample("head", time_s, (0, 1.5, 0), quat.IDENTITY))
        for name in names:
            sensors.push(straps(Sample(name, time_s, None, bone(name, time_s))))
        readings = sensors.read(time_s)
    for name in names[:-1]:
        assert quat.angle_between(readings[SITE_INDEX[name], columns.ORIENTATION], bone(name, 15)) < 0.03
    notes = sensors.messages.take_notes()
    assert "sensor 'right_foot' was not calibrated: it hardly tilted" in notes
    assert sensors.calibration.instruction is None


def test_a_heading_reset_turns_one_sensor_or_all():
    sensors = CalibrationStages()
    sensors.calibration.configure("calibrated", "true")

    def yaws_after_a_second(start_s):
        for time_s in np.arange(start_s, start_s + 1, 1 / 30).tolist():
            sensors.push(Sample("head", time_s, (0, 1.6, 0), quat.from_yaw(0.3)))
            for name in SHINS:
                sensors.push(Sample(name, time_s, None, quat.from_yaw(1.5)))
            readings = sensors.read(time_s)
        return [quat.yaw(readings[SITE_INDEX[name], columns.ORIENTATION]) for name in SHINS]

    assert yaws_after_a_second(0) == pytest.approx([1.5, 1.5])
    sensors.calibration.reset_heading("left_shin")
    assert yaws_after_a_second(1) == pytest.approx([0.3, 1.5], abs=0.01)
    sensors.calibration.reset_heading(None)
    assert yaws_after_a_second(2) == pytest.approx([0.3, 0.3], abs=0.01)
    with pytest.raises(InputError, match="no sensor 'tail'"):
        Tracker().reset_heading("tail")


def test_silent_sensors_give_way_to_new_ones():
    tracker = Tracker()
    tracker.configure("site.spare", "head")
    for name in ["spare", *(f"junk{k}" for k in range(63))]:
        tracker.push(Sample(name, 0.1 * (name == "spare"), None, quat.IDENTITY))
    with pytest.raises(InputError, match="more than 64 sensors"):
        tracker.push(Sample("head", 1.0, None, quat.IDENTITY))
    tracker.step(1.0)
    tracker.push(Sample("head", 40.0, None, quat.IDENTITY))
    tracker.step(40.0)
    assert (tracker.sensors()["head"].site, tracker.sensors()["spare"].site) == ("head", None)


def test_stepping_in_place_gives_a_speed_and_walking_or_standing_gives_none():
    take = labelled_take("demo", "walk", 1.72, wearer.true_motion())
    sensors = SimulatedSensors(with_stride(take, 0, 0.1, 0.5), np.random.default_rng(0))
    frames = wearer.track(sensors.samples(wearer.HANDS, ()), rate_hz=30)
    found = wearer.f1(wearer.contacts(frames), wearer.true_steps())
    speeds = np.array([frame.gait.in_place_speed_m_s for frame in frames])
    walked_m_s = np.linalg.norm(np.diff(take.motion.hips_m[240:560:20, ::2], axis=0), axis=1).mean() * 3
    assert found >= 0.9 and np.median(speeds[120:280]) == pytest.approx(walked_m_s, rel=0.06)
    assert not speeds[:25].any() and not speeds[-15:].any()
    assert not any(frame.gait.in_place_speed_m_s for frame in wearer.track(wearer.samples()))


def test_animate_says_what_it_found_and_writes_the_stature(tmp_path):
    straps, lines = RandomMountings(8), []
    for s in map(straps, wearer.samples(["head"], ["left_shin"], until_s=9)):
        place = vec.scale(s.position, 1.08) if s.position else [""] * 3
        values = [s.time_s, s.sensor.replace("left_shin", "a"), *place, *s.orientation, *(s.acceleration or [""] * 3)]
        lines += [",".join(map(str, values)) + ",,,", f"{s.time_s},idle,,,,1,0,0,0,,,,,,"]
    result = gaitcast(
        "animate", recordings.write(tmp_path / "w.csv", recordings.text(lines, "")), "--out-dir", tmp_path
    )
    assert "sensor 'a' is on left_shin" in result.stdout and "the site of 'idle' was not found" in result.stderr
    assert -read_motion(tmp_path / "w.bvh").offsets_m[15, 1] / 0.2315 == pytest.approx(1.72 * 1.08, abs=0.04)


def test_eleven_real_imus_find_their_sites_and_stand_in_for_the_thighs(data):
    walk = RealWalk.load(data, until_s=68)
    assert walk.seconds_to_find_sites() < 5
    assert walk.thigh_swing_rmse_deg() < 7
