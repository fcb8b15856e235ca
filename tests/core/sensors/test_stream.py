import math

import numpy as np
import pytest

from gaitcast import InputError, Sample
from gaitcast.core.sensors.config import SensorConfig
from gaitcast.core.sensors.filters import PositionFilter
from gaitcast.core.sensors.stream import SensorStream
from gaitcast.maths import quat, vec


def swinging(time_s):
    orientation = quat.about(vec.LEFT, 0.6 * math.sin(5 * time_s))
    force = quat.rotate(quat.inverse(orientation), (0, 9.81, 0))
    return orientation, Sample("s", time_s, None, None, force, (3 * math.cos(5 * time_s), 0, 0))


@pytest.mark.parametrize("rate_hz", [20, 60, 100, 204.8, 1000])
def test_a_raw_imu_is_fused_at_any_uneven_rate(rate_hz):
    stream, rng = SensorStream(), np.random.default_rng(0)
    for time_s in (np.arange(3 * rate_hz) + rng.uniform(-0.2, 0.2, math.ceil(3 * rate_hz))) / rate_hz:
        stream.push(swinging(time_s)[1])
    stream.advance(2.5)
    up, true_up = (quat.rotate(quat.inverse(q), vec.UP) for q in (stream.orientation.at(2.5), swinging(2.5)[0]))
    assert math.dist(up, true_up) < 0.04
    assert stream.rate_hz == pytest.approx(rate_hz, rel=0.03)
    assert stream.measure(2.5).force_m_s2 == pytest.approx((0, 9.81, 0), abs=0.3)


def test_samples_are_sorted_wait_for_their_time_and_count_once():
    stream = SensorStream()
    for time_s, force in ((0.02, 3.0), (0.01, 1.0), (0.02, 3.0), (0.5, 100.0)):
        stream.push(Sample("s", time_s, acceleration=(force, 0, 0)))
    stream.advance(0.03)
    assert stream.measure(0.03).force_m_s2 == (2, 0, 0)
    assert stream.measure(0.4).force_m_s2 is None


def test_a_noisy_position_is_followed_closely_between_its_samples():
    def path_m(time_s):
        return np.array([0.3 * math.sin(8 * time_s), 1.6, 1.4 * time_s])

    position, rng, errors_m = PositionFilter(), np.random.default_rng(0), []
    for time_s in np.arange(0, 3, 1 / 90):
        position.update(time_s, tuple(path_m(time_s) + rng.normal(0, 0.0003, 3)))
        errors_m.append(math.dist(position.at(time_s + 0.008), path_m(time_s + 0.008)))
    assert max(errors_m[20:]) < 0.008


def test_a_position_that_jumps_is_not_taken_for_speed():
    position = PositionFilter()
    for k in range(10):
        position.update(k / 90, (0.0 if k < 9 else 1.0, 1.6, 0.0))
    assert position.at(0.15) == (1.0, 1.6, 0.0)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"position": (0, math.nan, 0)}, "position is not finite"),
        ({"orientation": (0, 0, 0, 0)}, "not a unit quaternion"),
        ({"acceleration": (0, 9.8)}, "needs 3 numbers"),
    ],
)
def test_an_impossible_sample_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Sample("head", 0.0, **fields)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("height_m", "175", "in metres"),
        ("calibrated", "maybe", "true or false"),
        ("site.a", "knee", "not a site"),
        ("forward.head", "0 0 0", "a direction"),
    ],
)
def test_a_bad_setting_is_refused(key, value, cause):
    with pytest.raises(InputError, match=cause):
        SensorConfig().apply(key, value)
