import numpy as np
import pytest

from gaitcast.core.network.features import FeatureEncoder
from gaitcast.core.network.live_features import LiveFeatureEncoder
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa


@pytest.mark.parametrize("seed", range(8))
def test_the_tracker_and_training_make_the_same_features(seed):
    """Sensors of every kind come and go, turn past half a turn, and at times move faster than the limit."""
    rng, sites = np.random.default_rng(seed), len(SITES)
    batched, live, height_m = FeatureEncoder(), LiveFeatureEncoder(), rng.uniform(1.2, 2.1)
    readings, share_on = columns.empty_readings(), (0.05, 0.3, 0.6, 0.9)[seed % 4]
    for step in range(120):
        readings = readings.copy()
        changed = rng.random(sites) < (0.1 if step else 1)
        readings[changed, columns.FLAGS] = rng.random((changed.sum(), 3)) < share_on
        turns = qa.from_rotvec(rng.normal(0, 0.4, (sites, 3))) * rng.choice([-1, 1], (sites, 1))
        readings[:, columns.ORIENTATION] = qa.unit(qa.mul(turns, readings[:, columns.ORIENTATION]))
        readings[:, columns.ACCELERATION] = rng.normal(0, 8, (sites, 3))
        readings[:, columns.POSITION] += rng.normal(0, rng.choice([0.02, 0.5], p=[0.8, 0.2]), (sites, 3))
        expected = batched.encode(readings[None], np.array([height_m], np.float32))[0]
        assert np.abs(live.encode(readings.tolist(), height_m) - expected).max() < 2e-3
        assert live.yaw_rad == pytest.approx(batched.yaw_rad[0], abs=1e-4)
