"""What a reader makes of one sensor's files, and what the user may tell it."""

from dataclasses import dataclass, field
from typing import Literal

from gaitcast.errors import InputError
from gaitcast.formats.exports.series import Series
from gaitcast.maths.vec import Vec

Z_UP: Vec = (0.0, 0.0, 1.0)
Z_DOWN: Vec = (0.0, 0.0, -1.0)
Y_UP: Vec = (0.0, 1.0, 0.0)

Sign = Literal["up", "down"]  # where the accelerometer's reading points at rest


@dataclass(frozen=True)
class Hints:
    """For what a file leaves unsaid. What it does say takes precedence."""

    rate_hz: float | None = None
    time_unit: str | None = None
    acceleration_unit: str | None = None
    angular_velocity_unit: str | None = None
    acceleration_sign: Sign | None = None


@dataclass(frozen=True)
class Clock:
    """A clock that other sensors may share."""

    name: str
    period_s: float | None = None  # after which it starts again from zero
    max_start_gap_s: float = float("inf")  # sensors that start further apart only seem to share it


@dataclass
class Track:
    """In SI units. The device's world and signs stay until `physics.settle` replaces them with ours."""

    device: str
    source: str
    labels: list[str]  # what the export calls this sensor, the most telling first
    orientation: Series | None = None
    acceleration: Series | None = None  # sensor axes, with gravity
    angular_velocity: Series | None = None
    free_acceleration: Series | None = None  # world axes, without gravity
    linear_acceleration: Series | None = None  # sensor axes, without gravity
    ups: tuple[Vec, ...] = (Z_UP, Z_DOWN)  # where the device's world may have its top, the expected one first
    sign: Sign | None = "up"  # None if up is only presumed
    is_documented: bool = True  # else the orientation may also be the inverse of ours
    clock: Clock | None = None
    epoch_s: float | None = None  # the wall clock, in seconds since 1970, at time zero
    is_accessory: bool = False  # a watch or earphones beside the phone
    height_m: float | None = None
    left_out: list[str] = field(default_factory=list)  # sensors of the same file that are at no site
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def measured(self) -> list[Series]:
        return [series for series in (self.orientation, self.acceleration, self.angular_velocity) if series]

    @property
    def span_s(self) -> tuple[float, float]:
        measured = self.measured()
        return min(series.time_s[0] for series in measured), max(series.time_s[-1] for series in measured)
