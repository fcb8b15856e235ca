import numpy as np
import pytest

from gaitcast.core.fit.jitter_filter import MAX_LAG_M, JitterFilter


def _followed(points_m, rate_hz):
    steadier = JitterFilter()
    return np.array([steadier.follow(tuple(point), 1 / rate_hz) for point in points_m.tolist()])


@pytest.mark.parametrize("rate_hz", [30, 60, 120, 240])
def test_a_steadied_point_stays_on_its_leash_and_comes_to_rest(rate_hz):
    points_m = np.random.default_rng(0).normal(0, 1, (200, 3)) * np.logspace(-5, 1, 200)[:, None]
    points_m = np.concatenate([points_m, np.ones((2 * rate_hz, 3))])
    apart_m = np.linalg.norm(_followed(points_m, rate_hz) - points_m, axis=-1)
    assert apart_m.max() <= MAX_LAG_M + 1e-9 and apart_m[-1] < 1e-6


def test_steadying_removes_most_of_a_tremor():
    swaying_m = 0.1 * np.sin(np.arange(600)[:, None] / 60 * [2, 3, 4])
    measured_m = swaying_m + np.random.default_rng(0).normal(0, 0.0002, swaying_m.shape)
    before, after = (np.abs(np.diff(p[60:], 3, axis=0)).mean() for p in (measured_m, _followed(measured_m, 60)))
    assert after < before / 4
