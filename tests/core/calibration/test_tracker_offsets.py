import math
from dataclasses import replace

import numpy as np
import pytest

from gaitcast import Tracker
from gaitcast.body.skeleton import FEET, HIPS
from gaitcast.maths import quat, vec
from gaitcast.simulation.bodies import with_offsets
from gaitcast.simulation.postures.takes import posture_take
from gaitcast.simulation.sensors import SimulatedSensors
from support import dimensions, wearer

THREE = ("pelvis", "left_foot", "right_foot")
MORE = ("chest", "left_thigh", "right_shin", "left_upper_arm", "right_forearm")
WORN_M = {
    "pelvis": (0.0, 0.03, 0.23),  # on the belly
    "left_foot": (0.06, 0.07, -0.07),  # on the ankle
    "right_foot": (0.0, 0.02, 0.1),  # on the toes
    "chest": (0.0, 0.0, -0.21),
    "left_thigh": (0.0, -0.13, 0.0),
    "right_shin": (0.03, 0.2, 0.06),
    "left_upper_arm": (0.06, 0.0, -0.09),
    "right_forearm": (0.15, 0.0, 0.0),
}


def is_walking(time_s):
    return time_s > 1.5


def found_m(samples, config=None, is_stepping=is_walking):
    stages = dimensions.calibrated({"height_m": "1.72"} | (config or {}))
    dimensions.run(stages, samples, is_stepping)
    return dimensions.learned_offsets_m(stages.calibration.learned())


def walk(sites=THREE, until_s=7):
    return wearer.samples((*wearer.HANDS, *sites), until_s=until_s)


def test_every_trackers_offset_is_found_within_seconds_of_walking():
    offsets_m = found_m(with_offsets(walk(THREE + MORE), WORN_M))
    assert {site: round(math.dist(offsets_m[site], WORN_M[site]), 3) for site in WORN_M} == pytest.approx(
        dict.fromkeys(WORN_M, 0.0), abs=0.045
    )


def test_trackers_on_their_sites_stay_there_even_beside_one_that_is_not():
    assert not found_m(walk(THREE + MORE))
    assert list(found_m(with_offsets(walk(), {"pelvis": (0.17, 0.0, 0.1)}))) == ["pelvis"]


def test_a_wearer_who_leans_is_not_taken_for_trackers_that_are_all_too_far_back():
    assert not found_m(with_offsets(walk(), {"head": (0.0, 0.0, 0.12)}))


def test_standing_finds_a_tracker_on_the_belly():
    take = posture_take([("stand", 4)], rng := np.random.default_rng(0)).take
    samples = with_offsets(SimulatedSensors(take, rng).samples(("head", *THREE), ()), {"pelvis": WORN_M["pelvis"]})
    assert found_m(samples, is_stepping=lambda time_s: False) == {"pelvis": pytest.approx(WORN_M["pelvis"], abs=0.04)}


def test_sitting_kneeling_and_lying_change_no_offset_even_with_false_steps():
    take = posture_take([("chair", 5), ("kneel", 4), ("back", 4)], rng := np.random.default_rng(3)).take
    samples = SimulatedSensors(take, rng).samples(("head", *THREE), ())
    assert found_m(samples, {"learned.offset_m.pelvis": "0 0 0.2"}) == {"pelvis": (0, 0, 0.2)}


def test_a_walk_overrules_the_profile_but_not_what_was_given():
    assert not found_m(walk(), {"learned.offset_m.pelvis": "0 0 0.2", "learned.offset_m.left_foot": "0 0.07 -0.1"})
    assert not found_m(with_offsets(walk(["pelvis"]), WORN_M), {"offset_m.pelvis": "0 0 0.1"})


@pytest.mark.parametrize("key", ["offset_m", "learned.offset_m"])
def test_a_known_offset_is_taken_off_from_the_first_frame(key):
    tracker, samples = wearer.calibrated_tracker(), walk(until_s=2)
    for site in THREE:
        tracker.configure(f"{key}.{site}", " ".join(map(str, WORN_M[site])))
    displaced, on_site = wearer.track(list(with_offsets(samples, WORN_M)), tracker), wearer.track(samples)
    difference_m = wearer.as_motion(displaced).positions_m() - wearer.as_motion(on_site).positions_m()
    assert np.abs(difference_m[:, [HIPS, *FEET]]).max() < 0.005


def test_offsets_are_found_for_trackers_that_are_strapped_on_at_any_angle():
    mountings = {site: quat.about(vec.unit((1.0, k, -2.0)), 1.0 + k) for k, site in enumerate(THREE)}
    samples = [
        replace(s, orientation=quat.mul(s.orientation, mountings.get(s.sensor, quat.IDENTITY)))
        for s in with_offsets(walk(until_s=10), WORN_M)
    ]
    wearer.track(samples, tracker := Tracker(), 30)
    offsets_m = dimensions.learned_offsets_m(tracker.learned())
    assert max(math.dist(offsets_m[site], WORN_M[site]) for site in THREE) < 0.05
    assert any(note.startswith("the tracker on pelvis sits") and "cm forward" in note for note in tracker.take_notes())
