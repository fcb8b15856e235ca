"""Calibration after the walk is over. No network runs, and the gait cycle is said to run throughout."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gaitcast import Tracker
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.calibration import CalibrationStages
from gaitcast.evaluation.evening import Evening, evening_errors
from gaitcast.maths import quat, vec
from gaitcast.simulation.imperfections import Dropouts, RandomMountings, with_dropouts
from gaitcast.simulation.sensors import SensorErrors, SimulatedSensors
from support import stepping, wearer

IMUS = ("chest", "left_thigh", "right_thigh", "left_shin", "right_shin")
WALK_S = 10
LONG = (("chair", 70), ("side", 40), ("floor", 50))
SHORT = (("chair", 25),)


@cache
def evening(stays):
    return Evening.compose(stepping.take(), WALK_S, stays, np.random.default_rng(0))


@cache
def exact_samples(stays):
    """At a third of the sensors' rates, which is enough for calibration."""
    sensors = SimulatedSensors(evening(stays).take, np.random.default_rng(0), SensorErrors(mounting_rad=0.0))
    streams = [sensors.samples(("head",), ()), *(sensors.samples((), (name,)) for name in IMUS)]
    return sorted((sample for stream in streams for sample in stream[::3]), key=lambda sample: sample.time_s)


def run(stays, samples, settings=None):
    stages = CalibrationStages(1.72)
    for key, value in (settings or {}).items():
        stages.calibration.configure(key, value)
    return evening_errors(stages, samples, evening(stays).take.motion, IMUS), stages


def resting(stays, errors):
    return evening(stays).is_resting[::2][: len(errors.times_s)]


def aligned(drift_deg_min):
    """Right mountings, and headings that begin as the world's."""
    straps = RandomMountings(0)
    for index, name in enumerate(IMUS):
        straps.mountings[name] = quat.IDENTITY
        straps.headings[name] = 0.0, (-1) ** index * math.radians(drift_deg_min) / 60
    return straps


def test_a_calibration_outlasts_postures_drift_and_dropouts():
    strapped = map(RandomMountings(0, drift_deg_min=4), exact_samples(LONG))
    errors, stages = run(LONG, with_dropouts(strapped, Dropouts(40, 4), np.random.default_rng(0)))
    is_resting, last = resting(LONG, errors), errors.times_s > errors.times_s[-1] - 20
    assert not [note for note in stages.messages.take_notes() if "does not sit" in note]
    assert np.nanmax(np.abs(errors.heading_deg[is_resting])) < 8  # the drift alone comes to 12
    assert np.nanmean(errors.total_deg[last], 0).max() < 7
    assert 0.25 < np.sqrt(np.nanmean((errors.total_deg / errors.doubt_deg)[is_resting] ** 2) / 3) < 1
    assert errors.can_step[(errors.times_s > 2) & (errors.times_s < WALK_S - 1)].all()
    assert not errors.can_step[is_resting].any()


def test_imus_alone_tell_sitting_from_walking():
    errors, stages = run(SHORT, map(RandomMountings(1), (s for s in exact_samples(SHORT) if s.sensor != "head")))
    assert errors.can_step[errors.times_s < WALK_S].all() and not errors.can_step[resting(SHORT, errors)].any()
    assert not [note for note in stages.messages.take_notes() if "does not sit" in note]


def test_a_claimed_heading_is_left_alone_unless_it_drifts():
    steady, _ = run(SHORT, exact_samples(SHORT), {"calibrated": "true"})
    drifting, _ = run(LONG, map(aligned(4), exact_samples(LONG)), {"calibrated": "true"})
    is_resting = resting(SHORT, steady)
    assert np.median(steady.total_deg[is_resting], 0).max() < 0.1
    assert steady.doubt_deg[60] == pytest.approx(2.5, abs=0.1) and 4 < steady.doubt_deg[-1, 1] < 5
    assert np.abs(drifting.heading_deg[-300:].mean(0)).max() < 4  # of 12


def test_drift_is_undone_too_slowly_to_be_seen():
    stages, straps, turns_rad = CalibrationStages(1.72), aligned(6), []
    stages.calibration.configure("calibrated", "true")
    still = replace(exact_samples(SHORT)[0], sensor="left_shin", position=None, orientation=quat.IDENTITY)
    for time_s in np.arange(0, 60, 1 / 30).tolist():
        stages.push(straps(replace(still, time_s=time_s)))
        turns_rad.append(quat.yaw(stages.read(time_s)[SITE_INDEX["left_shin"], 3:7]))
    assert np.degrees(np.abs(np.diff(turns_rad)).max()) * 30 < 0.45
    assert np.degrees(np.abs(turns_rad).max()) < 3.5 and np.degrees(abs(turns_rad[-1])) < 0.5


@pytest.mark.parametrize(("silent", "turn_deg"), [(("left_shin",), 70), (("left_thigh",), -50), (IMUS, 140), (IMUS, 0)])
def test_a_restart_while_seated_is_told_from_a_dropout(silent, turn_deg):
    def samples(straps):
        for sample in exact_samples(SHORT):
            if sample.sensor not in silent or not 24 < sample.time_s < 28:
                yield straps(sample)
            else:
                straps.headings[sample.sensor] = math.radians(turn_deg), 0.0

    errors, _ = run(SHORT, samples(aligned(0)))
    before, after = errors.heading_deg[23 * 30], errors.heading_deg[29 * 30]
    assert np.abs(after - before).max() < (4 if turn_deg else 1)


def test_a_headset_that_is_put_down_turns_nobody():
    def put_down(sample):
        share = min(max((sample.time_s - 18) / 2, 0.0), 1.0) * (sample.sensor == "head")
        if not share:
            return sample
        position, orientation = vec.lerp(sample.position, table_m, share), quat.nlerp(sample.orientation, away, share)
        return replace(sample, position=position, orientation=orientation)

    head = next(sample for sample in exact_samples(SHORT) if sample.sensor == "head" and sample.time_s > 18)
    table_m, away = vec.add(head.position, (0.4, -0.5, 0.0)), quat.mul(quat.from_yaw(1.0), head.orientation)
    errors, _ = run(SHORT, map(RandomMountings(2), map(put_down, exact_samples(SHORT))))
    assert np.abs(errors.heading_deg[-1] - errors.heading_deg[18 * 30]).max() < 2
    assert not errors.can_step[18 * 30 :].any()


def test_a_server_that_restarts_while_its_wearer_sits_has_the_mountings_and_finds_the_headings():
    strapped = list(map(RandomMountings(3), exact_samples(SHORT)))
    learned = run(SHORT, strapped)[1].calibration.learned()
    errors, stages = run(SHORT, [sample for sample in strapped if sample.time_s > 18], learned)
    # How far the knees are apart cannot be told, and the doubt says so.
    assert errors.total_deg[-1, 0] < 6 and (errors.total_deg[-1] < 3.2 * errors.doubt_deg[-1]).all()
    assert np.abs(errors.heading_deg[-1, 1:3] - errors.heading_deg[-1, 3:]).max() < 6  # across each knee
    assert stages.calibration.learned() == learned


def test_a_tracker_with_a_position_that_is_said_to_be_calibrated_keeps_its_mounting():
    turned = [
        replace(s, orientation=quat.mul(s.orientation, quat.from_yaw(1.2))) if s.sensor == "left_foot" else s
        for s in wearer.samples(("head", "left_foot"), until_s=13)
    ]
    wearer.track(turned, tracker := wearer.calibrated_tracker(), 30)
    assert tracker.sensors()["left_foot"].confidence == 1 and not tracker.take_notes()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_body_does_not_swing_round_while_the_first_imus_take_hold(seed):
    samples = list(map(RandomMountings(seed), wearer.samples((), ("pelvis", "left_shin", "right_shin"), until_s=4)))
    found = [quat.yaw(frame.rotations[0]) for frame in wearer.track(samples, Tracker(), 30)]
    true = [quat.yaw(rotation) for rotation in wearer.true_motion().local_rotations[::2, 0]][: len(found)]
    assert np.degrees(np.abs(np.subtract(found, true)).max()) < 18


def test_a_child_who_seems_seated_is_seen_to_walk():
    stages, can_step = CalibrationStages(), []
    for sample in wearer.samples(["head"], until_s=9)[::2]:
        stages.push(replace(sample, position=vec.scale(sample.position, 0.7)))
        can_step.append(stages.observe(sample.time_s, sample.time_s).can_step)
    assert not any(can_step[:30]) and all(can_step[100:])
    assert stages.calibration.skeleton.height_m == pytest.approx(1.72 * 0.7, abs=0.04)
