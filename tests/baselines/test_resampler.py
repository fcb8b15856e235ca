import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.baselines.resampler import Resampler


@settings(max_examples=30)
@given(st.lists(st.floats(1e-4, 0.2), min_size=5, max_size=40), st.integers(1, 7))
def test_resampling_keeps_a_ramp_at_any_sample_times_and_chunk_size(steps_s, chunk):
    times_s, resampler = np.cumsum(steps_s), Resampler(100.0)
    parts = [
        resampler.resample(part, 3 * part[:, None]) for part in np.split(times_s, range(chunk, len(times_s), chunk))
    ]
    steady_s, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    assert len(steady_s) == pytest.approx((times_s[-1] - times_s[0]) * 100, abs=1.001)
    assert np.diff(steady_s) == pytest.approx(0.01)
    assert values[:, 0] == pytest.approx(3 * steady_s, abs=1e-5)


@pytest.mark.parametrize("jump_s", [1e9, -0.05])
def test_resampling_restarts_after_a_jump_in_time(jump_s):
    resampler, times_s = Resampler(100.0), np.arange(5) / 50
    resampler.resample(times_s, np.zeros((5, 1)))
    steady_s, values = resampler.resample(np.append(0.1, 0.1 + jump_s + times_s), np.c_[[0.0, 1, 1, 1, 1, 1]])
    assert resampler.has_restarted
    assert len(steady_s) in (7, 8)
    assert values == pytest.approx(1, abs=1e-3)
