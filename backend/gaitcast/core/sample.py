"""One measurement of one sensor."""

import math
from dataclasses import dataclass

from gaitcast.errors import InputError
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

GRAVITY_M_S2 = 9.81
MAX_NAME_LENGTH = 64
MAX_ACCELERATION_M_S2 = 5e3
MAX_ANGULAR_VELOCITY_RAD_S = 500.0
# Field: (numbers, largest magnitude). Far beyond any real device; they keep the arithmetic finite.
_LIMITS = {
    "position": (3, 1e5),
    "orientation": (4, 2.0),
    "acceleration": (3, MAX_ACCELERATION_M_S2),
    "angular_velocity": (3, MAX_ANGULAR_VELOCITY_RAD_S),
}


@dataclass(frozen=True, slots=True)
class Sample:
    """Leave out what the sensor does not give. A value that no sensor could give raises `InputError`."""

    sensor: str  # a site such as "left_shin", or any other name
    time_s: float
    position: Vec | None = None  # metres, in the world
    orientation: Quat | None = None  # w x y z, sensor to world
    acceleration: Vec | None = None  # m/s², sensor axes, with gravity
    angular_velocity: Vec | None = None  # rad/s, sensor axes

    def __post_init__(self) -> None:
        if not 0 < len(self.sensor) <= MAX_NAME_LENGTH or not self.sensor.isprintable():
            raise InputError(f"a sensor's name must be 1 to {MAX_NAME_LENGTH} printable characters")
        if not math.isfinite(self.time_s):
            raise InputError("time is not a finite number")
        for field, (size, limit) in _LIMITS.items():
            values = getattr(self, field)
            if values is None:
                continue
            if len(values) != size:
                raise InputError(f"{field} needs {size} numbers, not {len(values)}")
            if not math.hypot(*values) <= limit:
                raise InputError(f"{field} is not finite, or its size is over {limit:g}")
        if self.orientation is not None and math.hypot(*self.orientation) < 0.5:
            raise InputError("orientation is not a unit quaternion")
