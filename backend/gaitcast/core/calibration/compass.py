"""Which way the body faces, and every sensor's heading brought to that."""

import cmath
import math

from gaitcast.core.calibration.sensor import Worn
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import vec

# A heading is guessed from a sensor's first moments, and then learned only while the wearer steps: at rest, nothing
# says that a bone faces the way of the body.
_FIRST_WEIGHT, _FIRST_WORTH_S = 0.03, 0.03
_RESET_WORTH_S = 2.0
_WALKING_M_S = 0.35
_AHEAD_RAD = math.radians(55)
_BY_GAZE_WEIGHT = 0.25  # a head that does not travel looks about, and says less
_LEVEL = 0.5  # a bone whose left points further up or down than this is not in a walking attitude
_LEADERS = ("pelvis", "chest", "head", "thigh", "shin", "foot", "upper_arm", "forearm", "hand")


def body_facing(by_site: dict[int, Worn], without: Worn | None = None) -> tuple[complex, float] | None:
    """The direction as z + ix, and how much it is to be believed."""
    candidates = [w for w in by_site.values() if w.is_oriented and w.mounting and w is not without]
    if not candidates:
        return None
    head = by_site.get(HEAD_SITE)
    if head in candidates and head and head.is_tracked:
        x, _, z = head.stream.position.velocity_m_s
        gaze, travel = head.facing(), complex(z, x)
        if abs(travel) > _WALKING_M_S and abs(cmath.phase(travel * gaze.conjugate())) < _AHEAD_RAD:
            return travel / abs(travel), 1.0
        return gaze, _BY_GAZE_WEIGHT

    def rank(worn: Worn) -> tuple[bool, bool, int]:
        assert worn.site is not None
        return worn.has_own_heading, not worn.heading.worth_s, _LEADERS.index(SITES[worn.site].part)

    return min(candidates, key=rank).facing(), 1.0


def align_headings(sensors: list[Worn], by_site: dict[int, Worn], stepping: bool, step_s: float) -> None:
    """The sensor that leads is averaged against itself too, so that a better mounting for it turns nobody."""
    free = [
        w for w in sensors if w.is_oriented and not w.is_tracked and (stepping or w.heading.worth_s < _FIRST_WORTH_S)
    ]
    if free and (found := body_facing(by_site)):
        direction, weight = found
        for worn in free:
            if not (stepping and worn.mounting and abs(vec.dot(worn.up, worn.mounting.left)) > _LEVEL):
                worn.heading.add(worn.orientation, direction, step_s * (weight if stepping else _FIRST_WEIGHT))


def reset_headings(sensors: list[Worn], by_site: dict[int, Worn]) -> None:
    """These sensors face the way of the body now: as the headset does, or else the leading sensor."""
    found = body_facing(by_site, without=sensors[0] if len(sensors) == 1 else None)
    for worn in sensors:
        if worn.is_oriented and not worn.is_tracked:
            worn.free_heading()
            worn.heading.forget()
            worn.heading.add(worn.orientation, found[0] if found else 1, _RESET_WORTH_S)
