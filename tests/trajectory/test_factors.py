"""The custom factors' Jacobians, and the dense path between states."""

import gtsam
import numpy as np
import pytest

from gaitcast.trajectory.factors import body
from gaitcast.trajectory.initialisation import initial_estimate
from gaitcast.trajectory.inputs import read_walk
from gaitcast.trajectory.problem import Problem
from gaitcast.trajectory.progress import no_progress
from gaitcast.trajectory.solve import solve
from gaitcast.trajectory.supports import find_supports


@pytest.fixture(scope="module")
def guess(sensors, tmp_path_factory):
    source = sensors.write(tmp_path_factory.mktemp("terms") / "walk.csv")
    return initial_estimate(read_walk(source, None, None, None, no_progress), True, no_progress)


@pytest.mark.parametrize("seed", range(3))
def test_the_body_factors_jacobians_match_finite_differences(guess, seed):
    problem, rng = Problem(), np.random.default_rng(seed)
    feet, head = [problem.states(foot.chain) for foot in guess.feet], problem.states(guess.head)
    body.add_head_factors(problem, guess.feet, feet, find_supports(guess.feet), head, 1.72, True)
    body.add_side_by_side_factors(problem, guess.feet, feet, 1.72)
    body.add_max_separation_factors(problem, guess.feet, feet, 0.7)  # so short that it pulls

    def random_step(size):
        step = gtsam.VectorValues()
        for key in problem.graph.keyVector():
            step.insert(key, rng.normal(0, size, 6))
        return step

    values, step = problem.values.retract(random_step(0.2)), random_step(1e-6)
    ahead, behind = (problem.graph.error(values.retract(step.scale(sign))) for sign in (1, -1))
    slope = problem.graph.linearize(values).gradientAtZero().dot(step)
    assert (ahead - behind) / 2 == pytest.approx(slope, rel=1e-4)


def test_a_dense_path_goes_through_its_states_without_a_jump(guess):
    chain = solve(guess, no_progress).feet[0].chain
    path = chain.path()
    np.testing.assert_allclose(path.positions_at(chain.times_s), chain.positions_m, atol=1e-9)
    assert np.abs(np.diff(path.positions_m, 2, axis=0)).max() < 5e-4
