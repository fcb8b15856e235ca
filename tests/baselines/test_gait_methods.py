"""The six published recognisers, with their shipped parameters."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast import InputError, Sample, Tracker, methods
from gaitcast.baselines.ahmed import foot
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.baselines.resampler import Resampler
from gaitcast.baselines.riaz import spectrogram, trunk_contacts
from gaitcast.baselines.riaz.trunk_contacts import Contact, TrunkContacts
from gaitcast.formats.models.arrays import write_arrays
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
def test_steps_are_found_on_their_side_and_none_while_standing(name):
    found = stepping.contacts(name, stepping.samples(SITES[name]))
    assert _f1(found, 2.5, 10) >= 0.9
    # The wearer eases into the first step, at 1.3 s, and out of the last, at 14.6 s.
    assert all(0.7 < event.time_s < 15.2 for event in found)


@every_method
def test_a_lead_reports_steps_before_they_happen(name):
    found = stepping.contacts(name, stepping.samples(SITES[name]), lead_s=0.15)
    assert _f1(found, 4.5, 9.5) >= 0.9
    assert np.median([event.time_s - event.emitted_s for event in found]) == pytest.approx(0.135, abs=0.03)


@every_method
def test_slow_accelerometers_that_go_and_return_are_followed(name):
    stream = [
        replace(sample, orientation=None, angular_velocity=None)
        for sample in stepping.samples(SITES[name])
        if round(sample.time_s * 100) % 5 in (0, 2) and not 3 < sample.time_s < 4.5
    ]
    found = stepping.contacts(name, stream)
    assert not [event for event in found if 3.6 < event.time_s < 4.4]
    assert _f1(found, 6.5, 10) >= 0.8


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
    assert np.median([event.emitted_s - event.time_s for event in found]) == pytest.approx(delay_s, abs=0.04)
    for time_s, side in _steps(5, 6.9):
        gait = frames[round(time_s * 30)].gait
        assert gait.state == "walk"
        assert abs(math.remainder(gait.cycle - (side == "right") / 2, 1)) < 0.15


def test_the_wrong_sensors_are_named():
    tracker = wearer.calibrated_tracker(gait="foot")
    wearer.track(stepping.samples(("left_foot",)), tracker, seconds=0.2)
    assert tracker.unmet_needs == ["the gait method 'foot' needs an accelerometer on each foot"]


def test_each_leg_goes_through_the_four_states_in_order():
    gait = foot.FootGait(None)
    for observation in stepping.observations(stepping.samples(SITES["foot"])):
        gait.estimate(observation, 0.0)
    assert gait.states is None
    assert gait.at_rest == (True, True)
    gait = foot.FootGait(None)
    for observation in stepping.observations(stepping.samples(SITES["foot"]), 8):
        gait.estimate(observation, 0.0)
    states = [event.state(0) for event in gait.events]
    assert len(states) == 8
    assert all(after == (before + 1) % 4 for before, after in pairwise(states))
    assert gait.states[1] == (gait.states[0] + 2) % 4


def test_a_landing_on_both_feet_is_no_step():
    def force(time_s):
        return (0.0, 25.0 if time_s % 1.5 > 0.9 else 9.81, 0.0)

    stream = [Sample(site, k / 100, acceleration=force(k / 100)) for k in range(600) for site in SITES["foot"]]
    assert stepping.contacts("foot", stream) == []


def test_reassignment_finds_a_tone_s_frequency_and_a_click_s_time():
    times_s = np.arange(25) / 25
    _, frequency_hz, intensity, _ = spectrogram.reassigned_spectrogram(np.cos(math.tau * 4.3 * times_s))
    assert frequency_hz[intensity > 0.5] == pytest.approx(4.3, abs=0.03)
    shift_s, *_ = spectrogram.reassigned_spectrogram(np.eye(25)[16])
    assert shift_s[0, 100:] == pytest.approx(4 / 25, abs=0.005)


def test_the_trunk_tells_contact_from_none_and_from_unreliable():
    contacts, truth, late, now = TrunkContacts(None), stepping.take().footfalls.contacts, {}, {}
    for step, observation in enumerate(stepping.observations(stepping.samples(SITES["trunk"]))):
        contacts.update(observation)
        late[step - 27], now[step] = contacts.at((step - 27) / 30), contacts.predicted(step / 30)
    for labels, share in ((late, 0.8), (now, 0.4)):
        known = [step for step in range(120, 300) if Contact.UNRELIABLE not in labels[step]]
        assert len(known) > share * 180
        assert np.mean([truth[2 * step, labels[step].index(Contact.CONTACT)] for step in known]) > 0.9
        assert all(Contact.NONE in labels[step] for step in known)
        assert labels[480] == (Contact.CONTACT, Contact.CONTACT)
    assert contacts.at(30.0) == contacts.predicted(30.0) == (Contact.UNRELIABLE, Contact.UNRELIABLE)


@settings(max_examples=30)
@given(st.lists(st.floats(1e-4, 0.2), min_size=5, max_size=40), st.integers(1, 7))
def test_resampling_keeps_a_ramp_however_its_samples_come(steps_s, chunk):
    times_s, resampler = np.cumsum(steps_s), Resampler(100.0)
    parts = [
        resampler.resample(part, 3 * part[:, None]) for part in np.split(times_s, range(chunk, len(times_s), chunk))
    ]
    steady_s, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    assert len(steady_s) == pytest.approx((times_s[-1] - times_s[0]) * 100, abs=1.001)
    assert np.diff(steady_s) == pytest.approx(0.01)
    assert values[:, 0] == pytest.approx(3 * steady_s, abs=1e-5)


@pytest.mark.parametrize("jump_s", [1e9, -0.05])
def test_resampling_starts_afresh_after_a_jump_in_time(jump_s):
    resampler, times_s = Resampler(100.0), np.arange(5) / 50
    resampler.resample(times_s, np.zeros((5, 1)))
    steady_s, values = resampler.resample(np.append(0.1, 0.1 + jump_s + times_s), np.c_[[0.0, 1, 1, 1, 1, 1]])
    assert resampler.has_restarted
    assert len(steady_s) in (7, 8)
    assert values == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("name", ["foot", "correlation", "svm"])
def test_another_method_s_model_and_a_misshapen_one_are_refused(name, tmp_path):
    with pytest.raises(InputError, match=f"not a model of the method '{name}'"):
        Tracker(gait=name, gait_model=shipped_weights("trunk.npz"))
    with np.load(shipped_weights(f"{name}.npz")) as saved:
        arrays = {key: saved[key][None] for key in saved.files if key not in ("kind", "format_version")}
    with (tmp_path / "bad.npz").open("wb") as file:
        write_arrays(file, name, 1, arrays)
    with pytest.raises(InputError, match="has the wrong shape or values"):
        methods.new_recogniser(name, tmp_path / "bad.npz")
