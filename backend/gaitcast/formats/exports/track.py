"""The readers' common output, `Track`, and their common input, `ImportOptions`."""

from dataclasses import dataclass, field
from typing import Literal

from gaitcast.errors import InputError
from gaitcast.formats.exports.series import Series
from gaitcast.maths.vec import Vec

Z_UP: Vec = (0.0, 0.0, 1.0)
Z_DOWN: Vec = (0.0, 0.0, -1.0)
Y_UP: Vec = (0.0, 1.0, 0.0)

AccelerationSign = Literal["up", "down"]  # where the accelerometer's reading points at rest


@dataclass(frozen=True)
class ImportOptions:
    """Defaults for what a file does not state. What it does state takes precedence."""

    rate_hz: float | None = None
    time_unit: str | None = None
    acceleration_unit: str | None = None
    angular_velocity_unit: str | None = None
    acceleration_sign: AccelerationSign | None = None


@dataclass(frozen=True)
class Clock:
    """A clock that other sensors may share."""

    name: str
    period_s: float | None = None  # after which it starts again from zero
    max_start_gap_s: float = float("inf")  # sensors that start further apart only seem to share it


@dataclass
class Track:
    """One sensor's measurements in SI units, in the device's axes and signs until `normalise_track` is called."""

    device: str
    source: str
    labels: list[str]  # what the export calls this sensor, the most specific first
    orientation: Series | None = None
    acceleration: Series | None = None  # sensor axes, with gravity
    angular_velocity: Series | None = None
    free_acceleration: Series | None = None  # world axes, without gravity
    linear_acceleration: Series | None = None  # sensor axes, without gravity
    up_axes: tuple[Vec, ...] = (Z_UP, Z_DOWN)  # candidates, the expected one first
    sign: AccelerationSign | None = "up"  # None if up is only assumed
    is_documented: bool = True  # else the orientation may also be the inverse of ours
    clock: Clock | None = None
    epoch_s: float | None = None  # the wall clock, in seconds since 1970, at time zero
    is_accessory: bool = False  # a watch or earphones beside the phone
    height_m: float | None = None
    skipped_sensors: list[str] = field(default_factory=list)  # sensors of the same file that are at no site
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def measured(self) -> list[Series]:
        return [series for series in (self.orientation, self.acceleration, self.angular_velocity) if series]

    @property
    def span_s(self) -> tuple[float, float]:
        measured = self.measured()
        return min(series.time_s[0] for series in measured), max(series.time_s[-1] for series in measured)
