"""How one sensor is doing, for people to read."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SensorStatus:
    """What `Tracker.sensors` says of each sensor."""

    site: str | None  # None while it is not known
    rate_hz: float
    age_s: float  # of its latest sample
    confidence: float  # in its site and mounting, 0 to 1
