"""Every gait baseline, with its shipped parameters."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gaitcast import Sample, Tracker
from gaitcast.baselines.ahmed import foot
from gaitcast.baselines.riaz import trunk_contacts
from gaitcast.evaluation import measures
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.references import read_reference
from gaitcast.playback import frame_times_s, play
from support import stepping, wearer
from support.stepping import SITES

every_method = pytest.mark.parametrize("name", SITES)


def _steps(since_s, until_s):
    return [(time_s, side) for time_s, side in wearer.true_steps() if since_s < time_s < until_s]


def _f1(found, since_s, until_s):
    """Between the true steps in this time."""
    truth = _steps(since_s, until_s)
    return wearer.f1([e for e in found if truth[0][0] - 0.15 < e.time_s < truth[-1][0] + 0.15], truth)


@every_method
def test_each_step_is_given_to_the_correct_foot_and_none_is_found_while_standing(name):
    found = stepping.contacts(name, stepping.samples(SITES[name]))
    assert _f1(found, 2.5, 10) == 1
    # The wearer eases into the first step, at 1.3 s, and out of the last, at 14.6 s.
    assert all(0.7 < event.time_s < 15.2 for event in found)


HEAD_RECORDINGS = ("head/towalk_slow_1", "head/towalk_normal_1", "head/towalk_fast_1", "head/towalk_normal_2")
PELVIS_RECORDINGS = ("pelvis/mobilised_ha001_test5_trial1", "pelvis/mobilised_ha001_test5_trial2")


@pytest.mark.parametrize(
    ("name", "recordings", "min_f1", "min_correct_side"),
    [
        ("threshold", HEAD_RECORDINGS, 0.955, 0.69),
        ("correlation", HEAD_RECORDINGS, 0.665, 0.96),  # its slow steps come early, beyond the tolerance
        ("svm", HEAD_RECORDINGS, 0.91, 0.88),
        ("blstm", HEAD_RECORDINGS, 0.98, 0.84),
        ("foot", ("feet/gaitmap_2x20m",), 0.98, 0.98),
        ("trunk", PELVIS_RECORDINGS, 0.97, 0.94),
    ],
)
def test_accuracy_on_real_recordings(data, name, recordings, min_f1, min_correct_side):
    """Limits are within a step or two of what is measured. These recordings guided the rules, but not the weights."""
    matches, is_correct_side = [], []
    for stem in recordings:
        recording = Recording(data / f"gait/{stem}.csv")
        reference = read_reference(data / f"gait/{stem}.reference.csv")
        times_s = frame_times_s(round(30 * recording.duration_s), 30)
        events = wearer.contacts(play(Tracker(gait=name), recording, times_s))
        found = measures.step_reference([(event.time_s, event.side) for event in events])
        matches.append(hits := measures.match(reference, found.times_s))
        is_correct_side += list(reference.sides[hits.true] == found.sides[hits.found])
    f1, correct_side = measures.f1(matches), np.mean(is_correct_side)
    assert f1 >= min_f1
    assert correct_side >= min_correct_side


@every_method
def test_a_lead_reports_steps_before_they_happen(name):
    found = stepping.contacts(name, stepping.samples(SITES[name]), lead_s=0.15)
    assert _f1(found, 4.5, 9.5) == 1
    assert np.median([event.time_s - event.emitted_s for event in found]) == pytest.approx(0.135, abs=0.03)


@every_method
def test_steps_resume_after_a_dropout_of_slow_accelerometers(name):
    stream = [
        replace(sample, orientation=None, angular_velocity=None)
        for sample in stepping.samples(SITES[name])
        if round(sample.time_s * 100) % 5 in (0, 2) and not 3 < sample.time_s < 4.5
    ]
    found = stepping.contacts(name, stream)
    assert not [event for event in found if 3.6 < event.time_s < 4.4]
    assert _f1(found, 6.5, 10) == 1


@every_method
def test_a_noisy_sensor_that_is_slowly_tilted_gives_no_steps(name):
    noise = np.random.default_rng(0).normal(0, 0.1, (800, 3))
    tilts = 0.5 * np.sin(np.arange(800) / 80)
    forces = noise + 9.9 * np.column_stack([np.sin(tilts), np.cos(tilts), 0 * tilts])
    stream = [
        Sample(site, k / 100, acceleration=tuple(f)) for k, f in enumerate(forces.tolist()) for site in SITES[name]
    ]
    assert stepping.contacts(name, stream) == []


@pytest.mark.parametrize(("name", "delay_s"), [("foot", foot.DELAY_S), ("trunk", trunk_contacts.DELAY_S)])
def test_a_delayed_method_reports_true_times_late_while_the_body_keeps_up(name, delay_s):
    frames = wearer.track(stepping.samples(SITES[name]), wearer.calibrated_tracker(gait=name), rate_hz=30, seconds=7)
    found = wearer.contacts(frames)
    assert _f1(found, 2.5, 5.5) == 1
    assert np.median([event.emitted_s - event.time_s for event in found]) == pytest.approx(delay_s, abs=0.02)
    for time_s, side in _steps(5, 6.9):
        gait = frames[round(time_s * 30)].gait
        assert gait.state == "walk"
        assert abs(math.remainder(gait.cycle - (side == "right") / 2, 1)) < 0.025


def test_missing_sensors_are_named_in_a_warning():
    tracker = wearer.calibrated_tracker(gait="foot")
    wearer.track(stepping.samples(("left_foot",)), tracker, seconds=0.2)
    assert tracker.unmet_needs == ["the gait method 'foot' needs an accelerometer on each foot"]
