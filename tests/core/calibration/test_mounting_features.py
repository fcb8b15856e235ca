import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast.core.calibration import mounting_features
from gaitcast.core.calibration.live_mounting_features import describe_rows, mean_variance

SENSORS = {"imu": (1, 1, 1), "orientation alone": (1, 0, 1), "accelerometer alone": (0, 1, 0)}


@given(
    st.integers(0, 1000),
    st.integers(mounting_features.MIN_STEPS, mounting_features.MAX_STEPS),
    st.sampled_from(list(SENSORS)),
)
def test_the_tracker_and_training_describe_a_window_alike(seed, steps, sensor):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(steps, 3, 3)) * [[0.2], [3], [2]] + np.outer([1, 9.8, 0], rng.normal(size=3))
    rows *= np.array(SENSORS[sensor])[:, None]
    expected, frames = mounting_features.describe(np.stack([rows.reshape(-1, 9)] * 2), np.array([False, True]))
    features, frame = describe_rows([tuple(map(tuple, row)) for row in rows.tolist()])
    way = int(frames[0, 0] @ frame[0] < 0)
    assert np.array(frame) == pytest.approx(frames[way], abs=1e-6)
    assert np.abs(np.reshape(features, (-1, mounting_features.CHANNELS)).T - expected[way]).max() < 1e-5
    assert mean_variance(rows.tolist()) == pytest.approx(rows.var(0).mean())
