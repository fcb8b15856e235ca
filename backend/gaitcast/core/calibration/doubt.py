"""How wrong a measured bone may be. The fit lets the network move it that far, and no further."""

import math

from gaitcast.core.calibration.mounting_filter import MountingEstimate
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

# All are standard deviations about each axis.
_TOLD_RAD = math.radians(2.5)
_FOUND_RAD = math.radians(4)  # by walking, on the legs and trunk
_FOUND_ELSEWHERE_RAD = math.radians(9)  # people carry head and arms as they please
_UNSURE_RAD = math.radians(30)  # with no confidence at all
_SEATED_THIGH_RAD = math.radians(4)  # its flesh spreads under the strap
_STEADY_PARTS = ("pelvis", "chest", "thigh", "shin", "foot")
_FOUND_BY_SITE_RAD = [_FOUND_RAD if site.part in _STEADY_PARTS else _FOUND_ELSEWHERE_RAD for site in SITES]
_IS_THIGH = [site.part == "thigh" for site in SITES]


def bone_doubt_rad(estimate: MountingEstimate, up: Vec, heading_doubt_rad: float) -> float:
    """`up` is in the sensor's axes. The heading's doubt is about one axis of the three."""
    variance = (_TOLD_RAD if estimate.is_told else _FOUND_BY_SITE_RAD[estimate.site]) ** 2
    variance += (_UNSURE_RAD * (1 - estimate.confidence)) ** 2 + heading_doubt_rad**2 / 3
    if _IS_THIGH[estimate.site]:
        variance += (_SEATED_THIGH_RAD * (1 - min(max(vec.dot(up, estimate.standing_up), 0.0), 1.0))) ** 2
    return math.sqrt(variance)
