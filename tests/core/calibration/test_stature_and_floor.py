import math

import numpy as np
import pytest

from gaitcast import Sample
from gaitcast.maths import quat, vec
from gaitcast.simulation.postures.takes import posture_take
from gaitcast.simulation.sensors import SimulatedSensors
from support import dimensions

EYES_M = 1.6  # of someone 1.72 m tall
TALL = {"learned.height_m": "1.72"}


def headset(*legs, orientation=quat.IDENTITY):
    """Each leg of the path is (seconds, metres forwards, the eyes' height at its end)."""
    times_s = np.cumsum([0, *(leg[0] for leg in legs)])
    forwards_m, heights_m = np.cumsum([0, *(leg[1] for leg in legs)]), [legs[0][2], *(leg[2] for leg in legs)]
    return [
        Sample("head", t, (0, np.interp(t, times_s, heights_m), np.interp(t, times_s, forwards_m)), orientation)
        for t in np.arange(0, times_s[-1], 1 / 30).tolist()
    ]


def sizes(samples, config=None, is_stepping=lambda time_s: True):
    """Every stature and floor that was in use."""
    history = dimensions.run(dimensions.calibrated(config), samples, is_stepping)
    return list(dict.fromkeys((round(skeleton.height_m, 3), round(floor_m, 2)) for skeleton, floor_m in history))


@pytest.mark.parametrize("config", [None, TALL, {"height_m": "1.72"}])
def test_false_steps_on_a_chair_a_bed_and_the_knees_move_nothing(config):
    stays = [("chair", 8), ("back", 6), ("kneel", 6), ("floor", 6), ("all_fours", 4)]
    take = posture_take(stays, np.random.default_rng(2), bed_odds=float(config is TALL)).take
    samples = SimulatedSensors(take, np.random.default_rng(0)).samples(("head",), ())[::3]
    assert sizes(samples, config) == [(1.72, 0.0)]


def test_an_evening_of_false_steps_does_not_outweigh_a_short_walk():
    rocking = [(1.5, 0.6 * (-1) ** k, 1.2) for k in range(60)]
    assert sizes(headset((4, 4, 1.7), (2, 0, 1.2), *rocking)) == [(1.72, 0.0), (pytest.approx(1.83, abs=0.01), 0.0)]


@pytest.mark.parametrize("config", [TALL, {"height_m": "1.72"}])
def test_a_headset_that_is_carried_to_a_table_moves_nothing(config):
    assert sizes(headset((2, 0, EYES_M), (1, 0, 1.1), (4, 4, 1.1), (1, 0, 0.8), (5, 0, 0.8)), config) == [(1.72, 0.0)]
    dangling = quat.about(vec.FORWARD, math.radians(70))
    assert sizes(headset((20, 20, 1.0), orientation=dangling), config) == [(1.72, 0.0)]


@pytest.mark.parametrize("eyes_m", [0.06, 0.2, 0.33, 0.75])
def test_a_headset_first_seen_near_the_floor_does_not_drop_it(eyes_m):
    assert sizes(headset((3, 0, eyes_m))) == [(1.72, 0.0)]


def test_a_space_with_its_origin_near_the_head_is_known_by_the_hands_or_by_a_walk():
    still = headset((1, 0, 0.1))
    hands = [Sample("left_hand", s.time_s, (0.2, -0.6, 0), quat.IDENTITY) for s in still]
    assert sizes(sorted(still + hands, key=lambda s: s.time_s))[-1] == (1.72, pytest.approx(0.1 - EYES_M, abs=0.02))
    assert sizes(headset((4, 4, 0.1)))[-1] == (1.72, pytest.approx(0.1 - EYES_M, abs=0.02))


def test_a_shorter_guest_is_measured_and_loses_the_owners_proportions():
    stages = dimensions.calibrated(TALL | {"learned.proportion.forearm": "1.1"})
    skeleton, _ = dimensions.run(stages, headset((9, 9, 1.3)), lambda time_s: True)[-1]
    assert (skeleton.height_m, skeleton.proportions.forearm) == (pytest.approx(1.4, abs=0.02), 1.0)
    assert list(stages.calibration.learned()) == ["learned.height_m"]


def test_marching_on_the_spot_gives_a_first_stature():
    assert sizes(headset((4, 0, 1.5)))[-1] == (pytest.approx(1.62, abs=0.01), 0.0)
