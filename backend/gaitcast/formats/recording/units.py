"""Recognise numbers that are not in SI units from what a body can and cannot do.

Wrong units are named and never converted on a guess. Each test needs evidence that violent motion does not give.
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
_SLOW_INTERVAL_S = 0.45  # no sensor is this slow, and 2 kHz in milliseconds is
_ACTIVE_RAD_S = 4.0
_IMPOSSIBLE_RAD_S = 20.0  # three turns a second, kept up for a whole window
_SATURATED_RAD_S = 40.0
_IMPOSSIBLE_STEADY_TILT_RAD_S = 3.0
_WEIGHTLESS_M_S2 = 2.0
_LARGEST_FALL_M_S = 8.0  # the change of speed from take-off to landing in a high jump
_HIGHEST_M = 20.0


@dataclass(frozen=True)
class WrongUnit:
    quantity: str
    finding: str
    likely_unit: str | None


class _Window:
    """Sums over a few seconds of one IMU."""

    def __init__(self, start_s: float) -> None:
        self.start_s = self.end_s = start_s
        self.turns = self.forces = 0
        self.turn_rad_s = self.tilt_rad_s = self.force_m_s2 = 0.0
        self.in_sensor: Vec = (0.0, 0.0, 0.0)
        self.in_world: Vec = (0.0, 0.0, 0.0)
        self.orientation = quat.IDENTITY

    def add(self, sample: Row | Sample) -> None:
        force, turn = sample.acceleration, sample.angular_velocity
        step_s = max(sample.time_s - self.end_s, 0.0)
        self.end_s += step_s
        if turn and (speed_rad_s := math.hypot(*turn)) < 1e6:
            self.turns += 1
            self.turn_rad_s += min(speed_rad_s, _SATURATED_RAD_S)
            self.orientation = quat.mul(self.orientation, quat.from_rotvec(vec.scale(turn, step_s)))
        if force and (size_m_s2 := math.hypot(*force)):
            self.forces += 1
            self.force_m_s2 += size_m_s2
            self.in_sensor = vec.add(self.in_sensor, force)
            orientation = self.orientation if self.turns else sample.orientation or quat.IDENTITY
            self.in_world = vec.add(self.in_world, quat.rotate(orientation, force))
            if turn:
                self.tilt_rad_s += min(math.hypot(*vec.cross(turn, force)) / size_m_s2, _SATURATED_RAD_S)

    def is_active(self) -> bool:
        return self.turn_rad_s > _ACTIVE_RAD_S * self.turns

    def turns_impossibly(self) -> bool:
        """Too fast for a limb, or tilting fast while the accelerometer sees gravity stay where it is."""
        resting = 8.5 * self.forces < self.force_m_s2 < 11.0 * self.forces
        steady = resting and math.hypot(*self.in_sensor) > 0.95 * self.force_m_s2
        tilting = self.tilt_rad_s > _IMPOSSIBLE_STEADY_TILT_RAD_S * self.turns
        return self.turn_rad_s > _IMPOSSIBLE_RAD_S * self.turns or (steady and tilting)

    def gravity_m_s2(self) -> float:
        """In fixed axes motion averages out, and only gravity is left."""
        return math.hypot(*self.in_world) / max(self.forces, 1)


class _Sensor:
    def __init__(self, time_s: float) -> None:
        self.first_s = self.last_s = time_s
        self.positions = self.too_high = 0
        self.height_m = 0.0
        self.forces = self.near_one = self.weightless = self.huge = 0
        self.force_m_s2 = 0.0
        self.windows = self.active = self.impossible = self.without_gravity = self.gravity_near_one = 0
        self.window = _Window(time_s)

    def add(self, sample: Row | Sample) -> None:
        self.last_s = max(self.last_s, sample.time_s)
        if sample.position:
            self.positions += 1
            self.height_m += abs(sample.position[1])
            self.too_high += abs(sample.position[1]) > _HIGHEST_M
        # Exact zeros are a device that is not ready, or a column that was filled in.
        if sample.acceleration and (size_m_s2 := math.hypot(*sample.acceleration)):
            self.forces += 1
            self.force_m_s2 += size_m_s2
            self.near_one += 0.8 < size_m_s2 < 1.2
            self.weightless += size_m_s2 < _WEIGHTLESS_M_S2
            self.huge += size_m_s2 > 10 * GRAVITY_M_S2
        if sample.acceleration or sample.angular_velocity:
            if sample.time_s - self.window.start_s > _WINDOW_S:
                self.close_window(sample.time_s)
            self.window.add(sample)

    def close_window(self, time_s: float) -> None:
        window, self.window = self.window, _Window(time_s)
        if window.end_s - window.start_s >= _SHORTEST_WINDOW_S:
            self.windows += 1
            self.active += window.is_active()
            self.impossible += window.is_active() and window.turns_impossibly()
            self.without_gravity += window.gravity_m_s2() < 0.35 * GRAVITY_M_S2
            self.gravity_near_one += 0.7 < window.gravity_m_s2() < 1.6

    def position(self) -> tuple[str, str | None] | None:
        if self.too_high <= 0.9 * self.positions:
            return None
        height = self.height_m / self.positions
        unit, name = ("cm", "centimetres") if height < 300 else ("mm", "millimetres")
        return f"is {height:.0f} from the floor: it looks like {name}, not metres", unit

    def angular_velocity(self) -> tuple[str, str | None] | None:
        if self.impossible <= 0.5 * self.active:
            return None
        return "is too fast for rad/s: it looks like degrees a second", "deg/s"

    def acceleration(self) -> tuple[str, str | None] | None:
        if self.forces < 5:
            return None
        mean = self.force_m_s2 / self.forces
        found = f"averages {mean:.3g} where gravity alone gives {GRAVITY_M_S2} m/s^2"
        if self.huge > 0.9 * self.forces:
            return f"{found}: it looks like milli-g or raw counts", "mg"
        # Only a fall lowers the mean, and no fall lasts long.
        lowest_m_s2 = min(7.0, GRAVITY_M_S2 - _LARGEST_FALL_M_S / max(self.last_s - self.first_s, 1e-3))
        if self.near_one > 0.9 * self.forces or (mean < lowest_m_s2 and self.gravity_near_one > 0.6 * self.windows):
            return f"{found}: it looks to be in g", "g"
        # A foot swings hard enough to keep the mean up, but without gravity it weighs nothing on the floor.
        floats = self.without_gravity > 0.75 * self.windows and self.weightless > 0.1 * self.forces
        if mean < lowest_m_s2 or (floats and self.last_s - self.first_s > _WINDOW_S):
            return "seems to have had gravity removed: give the accelerometer's total reading", None
        return None


class UnitCheck:
    """Give it every sample, then ask. Its memory does not grow with their number."""

    def __init__(self) -> None:
        self._sensors: dict[str, _Sensor] = {}
        self._intervals = self._slow_intervals = 0
        self._slow_log_sum = 0.0

    def add(self, sample: Row | Sample) -> None:
        if (sensor := self._sensors.get(sample.sensor)) is None:
            sensor = self._sensors[sample.sensor] = _Sensor(sample.time_s)
        if (interval_s := sample.time_s - sensor.last_s) > 0:
            self._intervals += 1
            if interval_s > _SLOW_INTERVAL_S:
                self._slow_intervals += 1
                self._slow_log_sum += math.log(min(interval_s, 1e30))
        sensor.add(sample)

    def wrong_unit(self, trusted: Collection[str] = ()) -> WrongUnit | None:
        """The first finding about a quantity that is not `trusted`. Each test leans on those before it."""
        if "time" not in trusted and self._slow_intervals >= max(4, 0.8 * self._intervals):
            step = math.exp(self._slow_log_sum / self._slow_intervals)
            unit, name = ("ms", "milli") if step < 400 else ("us", "micro") if step < 4e5 else ("ns", "nano")
            return WrongUnit("time", f"time rises by about {step:.3g} a sample: it looks like {name}seconds", unit)
        for sensor in self._sensors.values():
            sensor.close_window(sensor.last_s)
        for test in (_Sensor.position, _Sensor.angular_velocity, _Sensor.acceleration):
            quantity = test.__name__
            for name, sensor in self._sensors.items():
                if quantity not in trusted and (found := test(sensor)):
                    return WrongUnit(quantity, f"the {quantity.replace('_', ' ')} of {name!r} {found[0]}", found[1])
        return None
