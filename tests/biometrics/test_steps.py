import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.transform import Rotation

from biometrics import walks
from gaitcast.biometrics.features import ACCELEROMETER_FEATURES, ALL_FEATURES, step_features, window_features
from gaitcast.biometrics.imu import Channel, Imu, read_imu
from gaitcast.biometrics.windows import walking_windows
from gaitcast.formats.recording.references import read_reference

STRIDE = 0
DURATION = 1


def features(imu):
    return np.array([row for window in walking_windows(imu) for row in window_features(window)])


@settings(max_examples=30)
@given(st.floats(0.85, 1.9), st.sampled_from([25.0, 50.0, 128.0, 400.0]), st.integers(0, 999))
def test_steps_last_half_a_stride_at_any_pace_and_rate(stride_s, rate_hz, seed):
    rows = features(walks.imu(stride_s, 21, rate_hz, seed))
    assert 0.55 < len(rows) / (21 / stride_s * 2) <= 1
    assert rows[:, STRIDE] == pytest.approx(stride_s, abs=0.03)
    assert np.median(rows[:, DURATION]) == pytest.approx(stride_s / 2, abs=0.015)


@settings(max_examples=15)
@given(st.integers(0, 999))
def test_features_do_not_depend_on_the_mounting(seed):
    plain, turned = (walks.imu(1.1, mounting=turn) for turn in (Rotation.identity(), Rotation.random(None, seed)))
    assert features(turned) == pytest.approx(features(plain), abs=1e-6)


def test_an_accelerometer_alone_gives_the_first_features():
    both = walks.imu(1.1)
    assert features(both).shape[1] == ALL_FEATURES
    alone = features(Imu("pelvis", both.acceleration_m_s2, None))
    assert alone == pytest.approx(features(both)[:, :ACCELEROMETER_FEATURES])


@pytest.mark.parametrize("mean, spread", [(9.81, 0), (9.81, 0.05), (9.81, 4), (0, 0), (0, 4)])
def test_standing_and_shaking_have_no_steps(mean, spread):
    force = np.random.default_rng(0).normal((0, mean, 0), spread, (3000, 3))
    assert len(features(Imu("pelvis", Channel(np.arange(3000) / 50, force), None))) == 0


@pytest.mark.parametrize("silent", ["acceleration_m_s2", "angular_velocity_rad_s"])
def test_no_step_spans_a_gap(silent):
    whole = walks.imu(1.1, 21)
    channel = getattr(whole, silent)
    kept = np.abs(channel.time_s - 8) > 1.3
    broken = features(Imu(**vars(whole) | {silent: Channel(channel.time_s[kept], channel.values[kept])}))
    assert 15 < len(broken) < len(features(whole))
    spreads = broken[:, 3::9]
    assert spreads / np.median(features(whole)[:, 3::9], 0) == pytest.approx(1, abs=0.6)


def test_a_slow_step_without_sway_is_not_taken_for_a_stride():
    time_s = np.arange(0, 14, 0.02)
    force = np.outer(9.81 + np.cos(2 * np.pi * time_s / 0.85), (0, 1, 0))
    rows = features(Imu("head", Channel(time_s, force), None))
    assert np.median(rows[:, [STRIDE, DURATION]], 0) == pytest.approx((1.7, 0.85), abs=0.02)


def test_the_features_of_a_sine():
    wave = 5 + 2 * np.sin(2 * np.pi * np.arange(64) / 64)
    stride_s, duration_s, *rest = step_features(wave[:, None], 1.0, np.array([864.0]))
    assert (stride_s, duration_s) == (1.0, 0.5)
    assert rest == pytest.approx([5, 2**0.5, 3, 7, 27**0.5, stats.entropy(wave, base=2), 64 * 27, 2, 2])


@pytest.mark.parametrize(
    "name, sensor",
    [("head/towalk_long_1", "head"), ("feet/gaitmap_2x20m", "left_foot")],
)
def test_real_steps_last_as_long_as_the_reference_says(data, name, sensor):
    rows = features(read_imu(data / "gait" / f"{name}.csv", sensor))
    contacts_s = read_reference(data / "gait" / f"{name}.reference.csv").times_s
    assert 0.78 < len(rows) / len(contacts_s) <= 1  # 0.81 for the head and 0.88 for the foot
    assert rows[:, DURATION].mean() == pytest.approx(np.median(np.diff(contacts_s)), rel=0.02)
