"""Detect values that are not in SI units, from the physical limits of a moving body.

A wrong unit is reported, never converted on a guess. Each test needs evidence that violent motion does not give.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.formats.recording.columns import Row
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_WINDOW_S = 2.0
_SHORTEST_WINDOW_S = 0.5


@dataclass(frozen=True)
class _PhysicalLimits:
    """What a sensor on a body can read in SI units."""

    max_interval_s: float = 0.45  # no sensor is this slow, but 2 kHz in milliseconds is
    max_height_m: float = 20.0
    active_rad_s: float = 4.0  # slower windows say nothing about the gyroscope's unit
    max_sustained_rad_s: float = 20.0  # three turns a second, for a whole window
    clip_rad_s: float = 40.0  # so that one glitch does not decide a window
    max_steady_tilt_rad_s: float = 3.0  # while the accelerometer sees gravity stay in place
    weightless_m_s2: float = 2.0
    max_fall_m_s: float = 8.0  # the change of speed from take-off to landing in a high jump
    resting_m_s2: tuple[float, float] = (8.5, 11.0)  # the mean magnitude of a sensor that is nearly still
    min_mean_m_s2: float = 7.0  # of a recording that is longer than any fall


_LIMITS = _PhysicalLimits()


@dataclass(frozen=True)
class WrongUnit:
    """A quantity that is not in SI units, the evidence, and the unit that it seems to be in."""

    quantity: str
    finding: str
    likely_unit: str | None


class _Window:
    """Sums over a few seconds of one IMU."""

    def __init__(self, start_s: float) -> None:
        self.start_s = self.end_s = start_s
        self.gyroscope_count = self.accelerometer_count = 0
        self.angular_speed_sum_rad_s = self.tilt_rate_sum_rad_s = self.magnitude_sum_m_s2 = 0.0
        self.sensor_sum_m_s2: Vec = (0.0, 0.0, 0.0)
        self.world_sum_m_s2: Vec = (0.0, 0.0, 0.0)
        self.orientation = quat.IDENTITY

    def add(self, sample: Row | Sample) -> None:
        acceleration, angular_velocity = sample.acceleration, sample.angular_velocity
        step_s = max(sample.time_s - self.end_s, 0.0)
        self.end_s += step_s
        if angular_velocity and (speed_rad_s := math.hypot(*angular_velocity)) < 1e6:
            self.gyroscope_count += 1
            self.angular_speed_sum_rad_s += min(speed_rad_s, _LIMITS.clip_rad_s)
            self.orientation = quat.mul(self.orientation, quat.from_rotvec(vec.scale(angular_velocity, step_s)))
        if acceleration and (magnitude_m_s2 := math.hypot(*acceleration)):
            self.accelerometer_count += 1
            self.magnitude_sum_m_s2 += magnitude_m_s2
            self.sensor_sum_m_s2 = vec.add(self.sensor_sum_m_s2, acceleration)
            orientation = self.orientation if self.gyroscope_count else sample.orientation or quat.IDENTITY
            self.world_sum_m_s2 = vec.add(self.world_sum_m_s2, quat.rotate(orientation, acceleration))
            if angular_velocity:
                self.tilt_rate_sum_rad_s += min(
                    math.hypot(*vec.cross(angular_velocity, acceleration)) / magnitude_m_s2, _LIMITS.clip_rad_s
                )

    def is_active(self) -> bool:
        return self.angular_speed_sum_rad_s > _LIMITS.active_rad_s * self.gyroscope_count

    def rotates_too_fast(self) -> bool:
        """Too fast for a limb, or tilting fast while the accelerometer sees gravity stay where it is."""
        low_m_s2, high_m_s2 = _LIMITS.resting_m_s2
        resting = low_m_s2 * self.accelerometer_count < self.magnitude_sum_m_s2 < high_m_s2 * self.accelerometer_count
        steady = resting and math.hypot(*self.sensor_sum_m_s2) > 0.95 * self.magnitude_sum_m_s2
        tilting = self.tilt_rate_sum_rad_s > _LIMITS.max_steady_tilt_rad_s * self.gyroscope_count
        return self.angular_speed_sum_rad_s > _LIMITS.max_sustained_rad_s * self.gyroscope_count or (steady and tilting)

    def gravity_m_s2(self) -> float:
        """In fixed axes motion averages out, and only gravity is left."""
        return math.hypot(*self.world_sum_m_s2) / max(self.accelerometer_count, 1)


class _SensorStatistics:
    """Running counts for one sensor. Each test returns a finding and the likely unit, or None."""

    def __init__(self, time_s: float) -> None:
        self.first_s = self.last_s = time_s
        self.positions = self.too_high = 0
        self.height_sum_m = 0.0
        self.accelerometer_count = self.near_one = self.weightless = self.over_10_g = 0
        self.magnitude_sum_m_s2 = 0.0
        self.windows = self.active = self.impossible = self.without_gravity = self.gravity_near_one = 0
        self.window = _Window(time_s)

    def add(self, sample: Row | Sample) -> None:
        self.last_s = max(self.last_s, sample.time_s)
        if sample.position:
            self.positions += 1
            self.height_sum_m += abs(sample.position[1])
            self.too_high += abs(sample.position[1]) > _LIMITS.max_height_m
        # Exact zeros are a device that is not ready, or a column that was filled in.
        if sample.acceleration and (magnitude_m_s2 := math.hypot(*sample.acceleration)):
            self.accelerometer_count += 1
            self.magnitude_sum_m_s2 += magnitude_m_s2
            self.near_one += 0.8 < magnitude_m_s2 < 1.2
            self.weightless += magnitude_m_s2 < _LIMITS.weightless_m_s2
            self.over_10_g += magnitude_m_s2 > 10 * GRAVITY_M_S2
        if sample.acceleration or sample.angular_velocity:
            if sample.time_s - self.window.start_s > _WINDOW_S:
                self.close_window(sample.time_s)
            self.window.add(sample)

    def close_window(self, time_s: float) -> None:
        window, self.window = self.window, _Window(time_s)
        if window.end_s - window.start_s >= _SHORTEST_WINDOW_S:
            self.windows += 1
            self.active += window.is_active()
            self.impossible += window.is_active() and window.rotates_too_fast()
            self.without_gravity += window.gravity_m_s2() < 0.35 * GRAVITY_M_S2
            self.gravity_near_one += 0.7 < window.gravity_m_s2() < 1.6

    def position(self) -> tuple[str, str | None] | None:
        if self.too_high <= 0.9 * self.positions:
            return None
        height = self.height_sum_m / self.positions
        unit, name = ("cm", "centimetres") if height < 300 else ("mm", "millimetres")
        return f"is {height:.0f} from the floor: it looks like {name}, not metres", unit

    def angular_velocity(self) -> tuple[str, str | None] | None:
        if self.impossible <= 0.5 * self.active:
            return None
        return "is too fast for rad/s: it looks like degrees a second", "deg/s"

    def acceleration(self) -> tuple[str, str | None] | None:
        if self.accelerometer_count < 5:
            return None
        mean = self.magnitude_sum_m_s2 / self.accelerometer_count
        found = f"averages {mean:.3g} where gravity alone gives {GRAVITY_M_S2} m/s^2"
        if self.over_10_g > 0.9 * self.accelerometer_count:
            return f"{found}: it looks like milli-g or raw counts", "mg"
        # Only a fall lowers the mean, and no fall lasts long.
        lowest_m_s2 = min(
            _LIMITS.min_mean_m_s2, GRAVITY_M_S2 - _LIMITS.max_fall_m_s / max(self.last_s - self.first_s, 1e-3)
        )
        if self.near_one > 0.9 * self.accelerometer_count or (
            mean < lowest_m_s2 and self.gravity_near_one > 0.6 * self.windows
        ):
            return f"{found}: it looks to be in g", "g"
        # A foot swings hard enough to keep the mean up, but without gravity it weighs nothing on the floor.
        lacks_gravity = self.without_gravity > 0.75 * self.windows and self.weightless > 0.1 * self.accelerometer_count
        if mean < lowest_m_s2 or (lacks_gravity and self.last_s - self.first_s > _WINDOW_S):
            return "seems to have had gravity removed: give the accelerometer's total reading", None
        return None


class UnitCheck:
    """Call `add` with every sample, then `wrong_unit`. Uses constant memory."""

    def __init__(self) -> None:
        self._sensors: dict[str, _SensorStatistics] = {}
        self._intervals = self._slow_intervals = 0
        self._slow_log_sum = 0.0

    def add(self, sample: Row | Sample) -> None:
        if (sensor := self._sensors.get(sample.sensor)) is None:
            sensor = self._sensors[sample.sensor] = _SensorStatistics(sample.time_s)
        if (interval_s := sample.time_s - sensor.last_s) > 0:
            self._intervals += 1
            if interval_s > _LIMITS.max_interval_s:
                self._slow_intervals += 1
                self._slow_log_sum += math.log(min(interval_s, 1e30))
        sensor.add(sample)

    def wrong_unit(self, trusted: Collection[str] = ()) -> WrongUnit | None:
        """The first finding about a quantity that is not `trusted`. Each test assumes that those before it passed."""
        if "time" not in trusted and self._slow_intervals >= max(4, 0.8 * self._intervals):
            step = math.exp(self._slow_log_sum / self._slow_intervals)
            unit, name = ("ms", "milli") if step < 400 else ("us", "micro") if step < 4e5 else ("ns", "nano")
            return WrongUnit("time", f"time rises by about {step:.3g} a sample: it looks like {name}seconds", unit)
        for sensor in self._sensors.values():
            sensor.close_window(sensor.last_s)
        for test in (_SensorStatistics.position, _SensorStatistics.angular_velocity, _SensorStatistics.acceleration):
            quantity = test.__name__
            for name, sensor in self._sensors.items():
                if quantity not in trusted and (found := test(sensor)):
                    return WrongUnit(quantity, f"the {quantity.replace('_', ' ')} of {name!r} {found[0]}", found[1])
        return None
