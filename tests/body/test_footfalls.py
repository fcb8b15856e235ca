"""Gait labels on a synthetic walk whose cycle is known: 1.2 s long, with the left leg furthest ahead at its start."""

from dataclasses import replace

import numpy as np
import pytest

from gaitcast.body.footfalls import find_footfalls, sole_points_m
from gaitcast.body.skeleton import TOES
from support.poses import poses, walk

HEIGHT_M = 1.72
CYCLE_S = 1.2
RATE_HZ = 60


def test_steps_alternate_at_the_walks_own_times():
    footfalls = find_footfalls(walk(6, RATE_HZ), HEIGHT_M)
    (bout,) = footfalls.bouts
    assert [step.side for step in bout[:9]] == [1, 0] * 4 + [1]
    landings_s = [step.land_frame / RATE_HZ for step in bout[:9]]
    assert landings_s == pytest.approx(np.arange(1, 10) * CYCLE_S / 2, abs=0.05)
    assert footfalls.cycle_rate_hz[60:300] == pytest.approx(1 / CYCLE_S, rel=0.01)
    assert footfalls.contacts.any(1).all() and not footfalls.airborne.any()


def test_mirroring_a_take_swaps_its_feet():
    motion = walk(6, RATE_HZ)
    plain, mirrored = (find_footfalls(take, HEIGHT_M) for take in (motion, motion.mirrored()))
    assert (plain.contacts[:, 0] != plain.contacts[:, 1]).mean() > 0.5
    np.testing.assert_array_equal(mirrored.contacts, plain.contacts[:, ::-1])


def test_a_jump_on_a_raised_floor_is_airborne_and_has_no_steps():
    standing = walk(3, RATE_HZ).at(np.zeros(3 * RATE_HZ))
    times_s = np.arange(len(standing)) / RATE_HZ
    flight_m = np.maximum(0.3 - 4.9 * (times_s - 1.5) ** 2, 0)
    footfalls = find_footfalls(
        replace(standing, hips_m=standing.hips_m + np.outer(flight_m + 0.5, [0, 1, 0])), HEIGHT_M
    )
    assert footfalls.floor_m == pytest.approx(0.5, abs=0.001)
    assert (footfalls.airborne != (flight_m > 0)).sum() <= 2
    assert not footfalls.bouts


def test_without_a_stature_the_sole_is_level_wherever_the_toe_joints_are():
    t_pose = poses().at(np.zeros(1))
    offsets_m = t_pose.offsets_m.copy()
    offsets_m[list(TOES), 1] += 0.03
    high_toes = replace(t_pose, offsets_m=offsets_m)
    np.testing.assert_allclose(sole_points_m(high_toes)[0, ..., 1], 0, atol=1e-6)
    np.testing.assert_allclose(sole_points_m(high_toes, HEIGHT_M)[0, ..., 1], [[0, 0.03]] * 2, atol=1e-6)
