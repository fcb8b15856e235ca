"""Walks without a camera."""

from copy import deepcopy

import numpy as np
import pytest

from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.formats.recording.writer import write_recording
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.imu import Imu
from gaitcast.trajectory.initialisation import initial_estimate
from gaitcast.trajectory.inputs import Walk
from gaitcast.trajectory.paths import dense_paths
from gaitcast.trajectory.progress import no_progress
from gaitcast.trajectory.solve import GaitFactor, optimise, solve
from support import trajectories, walks


def walk_of(imus):
    return Walk(0, 0, imus={site: Imu(site, rows[:, 0], rows[:, 1:4], rows[:, 4:]) for site, rows in imus.items()})


def worst_error_m(estimate, truth):
    paths = dense_paths(estimate).by_site()
    return max(walks.errors_m({site: (p.times_s, p.positions_m) for site, p in paths.items()}, truth).values())


@pytest.mark.parametrize(
    "gait",
    [
        {"stride_m": 2.4, "stride_s": 0.7, "swing": 0.85, "radius_m": 6},
        {"stride_m": 0.3, "stride_s": 1.8, "swing": 0.4},
        {"stride_m": -0.9},
        {"stand_s": 0},
    ],
    ids=["run", "shuffle", "backwards", "in motion"],
)
@pytest.mark.parametrize("sites", [walks.FEET, walks.FEET[1:]], ids=["two", "one"])
def test_feet_alone_follow_any_gait(gait, sites):
    sensors = walks.SimulatedSensors(walks.circular_walk(10, **gait), seed=2)
    walk = walk_of({site: sensors.imus[site] for site in sites})
    if gait.get("stride_m", 1) < 0:  # these feet tip as far up as down, so nothing else shows their front
        walk.forwards = {site: qa.to_matrix(mounting)[2] for site, mounting in sensors.mountings.items()}
    estimate = solve(initial_estimate(walk, True, no_progress), no_progress)
    assert worst_error_m(estimate, sensors.truth) < (0.02 if gait.get("stand_s") == 0 else 0.012)


def in_bursts(rows):
    rows[:, 0] = np.ceil(rows[:, 0] / 0.05) * 0.05
    return rows


@pytest.mark.parametrize(
    "damaged",
    [
        in_bursts,
        lambda rows: rows.repeat(np.arange(len(rows)) % 2 + 1, 0),
        lambda rows: np.delete(rows, np.s_[::7], 0),
        lambda rows: rows[::2],
        lambda rows: rows + np.array([0, 0.3, -0.2, 0.2, 0.06, -0.05, 0.04]),
    ],
    ids=["bursts", "repeats", "losses", "50 Hz", "large biases"],
)
def test_a_cheap_sensor_on_a_poor_link_still_gives_the_path(sensors, damaged):
    walk = walk_of({"left_foot": damaged(sensors.imus["left_foot"].copy())})
    limit_m = 0.03 if damaged is in_bursts else 0.008
    assert worst_error_m(solve(initial_estimate(walk, True, no_progress), no_progress), sensors.truth) < limit_m


def test_constant_velocity_in_mid_swing_is_not_a_rest():
    times_s = np.arange(0, 12, 0.01)
    phase_s = np.where((times_s > 2) & (times_s < 10), times_s % 1.6, 1.5)
    push = sum(
        sign * np.sin(np.pi * np.clip((phase_s - at_s) / 0.2, 0, 1)) ** 2 for at_s, sign in ((0.4, 7), (0.9, -7))
    )
    rows = np.column_stack([times_s, 0 * push, 9.81 + 0 * push, push, *[0 * push] * 3])
    rows[:, 1:] += np.random.default_rng(0).normal(0, 0.002, (len(rows), 6))
    foot = solve(initial_estimate(walk_of({"left_foot": rows}), True, no_progress), no_progress).feet[0]
    np.testing.assert_allclose(np.linalg.norm(np.diff(foot.footprints_m, axis=0), axis=1), [0.35] * 5, atol=0.02)


def test_the_feet_stay_together_when_one_gyroscope_overstates_turns():
    sensors = walks.SimulatedSensors(walks.circular_walk(25))
    up, turns_rad_s = qa.to_matrix(sensors.mountings["left_foot"])[1], sensors.imus["left_foot"][:, 4:]
    turns_rad_s += 0.08 * np.outer(turns_rad_s @ up, up)
    guess = initial_estimate(walk_of({site: sensors.imus[site] for site in walks.FEET}), True, no_progress)

    def furthest_apart_m(without):
        left, right = (foot.sensor for foot in dense_paths(optimise(guess, no_progress, without)[0]).feet)
        return np.linalg.norm(left.positions_m - right.positions_at(left.times_s), axis=1).max()

    assert furthest_apart_m(()) < 1.0 < furthest_apart_m((GaitFactor.FEET,))


def test_a_head_imu_gets_its_position_and_heading_from_the_feet(sensors, solved, tmp_path):
    paths, warnings = solved(sensors.write(tmp_path / "walk.csv", origin_s=1.7e9))
    assert paths["head"][0][0] == 1.7e9 and not warnings
    paths = {site: (times_s - 1.7e9, *rest) for site, (times_s, *rest) in paths.items()}
    assert max(walks.errors_m(paths, sensors.truth).values()) < 0.03
    worlds = [qa.mul(q, qa.inverse(qa.unit(sensors.orientations(site)(t)))) for site, (t, _, q) in paths.items()]
    assert np.linalg.norm(qa.to_rotvec(qa.mul(np.vstack(worlds), qa.inverse(worlds[1][0]))), axis=1).max() < 0.075


def test_stairs_are_climbed_only_when_asked(solved, tmp_path):
    sensors = walks.SimulatedSensors(walks.circular_walk(11, stride_m=0.56, climb=0.6))
    source = sensors.write(tmp_path / "up.csv")
    assert max(walks.errors_m(solved(source, is_level=False)[0], sensors.truth).values()) < 0.03
    np.testing.assert_allclose(
        [stride["rise_m"] for stride in trajectories.read_strides(tmp_path, "up")], 0.336, atol=0.03
    )
    with pytest.raises(InputError, match=r"no convergence.*use --stairs"):
        solved(source)


def test_a_headset_keeps_its_world_and_the_feet_join_it(sensors, solved, tmp_path):
    headset = sensors.headset()
    headset[400:, 1] += 1.5  # tracking is lost, and found in another place
    headset[:, 2] -= 1.55  # the origin is where it was switched on
    paths, warnings = solved(sensors.write(tmp_path / "walk.csv", walks.ALL, headset))
    assert "jumps" in warnings and "floor" in warnings
    for site, (times_s, positions_m, _) in paths.items():
        assert np.sqrt(((positions_m - sensors.truth.at(site, times_s)) ** 2).sum(1).mean()) < (
            0.06 if site == "head" else 0.035
        )


def test_an_orientation_stands_in_for_a_gyroscope_on_a_sensor_of_any_name(sensors, solved, tmp_path):
    rows = sensors.imus["left_foot"]
    turns = qa.unit(sensors.orientations("left_foot")(rows[:, 0]))
    samples = [Sample("shoe", row[0], None, tuple(q), tuple(row[1:4])) for row, q in zip(rows, turns, strict=True)]
    write_recording(tmp_path / "walk.csv", samples, {"site.shoe": "left_foot"})
    assert walks.errors_m(solved(tmp_path / "walk.csv")[0], sensors.truth)["left_foot"] < 0.004


@pytest.mark.parametrize(
    "damaged, cause",
    [
        (lambda rows: rows * [1, 1, 1, 1, -1, -1, -1], "no convergence|does not come to rest"),
        (lambda rows: rows * [2, 1, 1, 1, 1, 1, 1], "no convergence|does not come to rest"),
        (lambda rows: rows + np.array([0, 0, 0, 0, 5, 0, 0]), "never comes to rest|does not come to rest"),
        (lambda rows: np.delete(rows, np.s_[300:600], 0), "silent for 3.0 s from 3.0 s"),
        (lambda rows: rows[::8], "13 samples a second"),
        (lambda rows: rows[:50], "too little motion"),
    ],
    ids=["gyroscope's sign", "slow clock", "spinning", "gap", "slow", "short"],
)
def test_physically_impossible_foot_data_is_refused(sensors, damaged, cause):
    with pytest.raises(InputError, match=cause):
        solve(
            initial_estimate(walk_of({"left_foot": damaged(sensors.imus["left_foot"])}), True, no_progress), no_progress
        )


def test_feet_from_different_walks_are_refused(sensors):
    other = walks.SimulatedSensors(walks.circular_walk(9.5, stride_m=0.4))
    walk = walk_of({"left_foot": sensors.imus["left_foot"], "right_foot": other.imus["right_foot"]})
    with pytest.raises(InputError, match="no convergence"):
        solve(initial_estimate(walk, True, no_progress), no_progress)


def test_gaps_and_clipping_are_warned_of(sensors):
    sensors = deepcopy(sensors)
    sensors.imus["left_foot"] = np.delete(sensors.imus["left_foot"], np.s_[50:80], 0)
    sensors.imus["left_foot"][:, 4:] = sensors.imus["left_foot"][:, 4:].clip(-4.4, 4.4)
    warnings = " ".join(walk_of(sensors.imus).imus["left_foot"].warnings())
    assert "gaps, first at 0.5 s" in warnings and "gyroscope reaches the end of its range" in warnings
    assert not walk_of(sensors.imus).imus["right_foot"].warnings()
