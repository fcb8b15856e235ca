"""Which way the body faces, and every sensor's heading aligned to that."""

import cmath
import math

from gaitcast.core.calibration.heading import FIRST_GUESS_S
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.calibration.upright import Locomotion
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import vec

# A heading is guessed from a sensor's first moments, and then learned only while the wearer walks: at rest, nothing
# says that a bone faces the way of the body.
_FIRST_GUESS_WEIGHT = 0.03
_WALKING_M_S = 0.35
_AHEAD_RAD = math.radians(55)
_GAZE_WEIGHT = 0.1  # a head that does not travel looks about, and says less
_MAX_ROLL_SINE = 0.5  # a bone whose left points further up or down than this is not in a walking attitude
_TRUNK_SITES = (SITE_INDEX["pelvis"], SITE_INDEX["chest"])
_REFERENCE_ORDER = ("pelvis", "chest", "head", "thigh", "shin", "foot", "upper_arm", "forearm", "hand")


def _rank(sensor: CalibratedSensor) -> tuple[bool, bool, int]:
    assert sensor.site is not None
    return sensor.has_own_heading, not sensor.heading.walking.weight_s, _REFERENCE_ORDER.index(SITES[sensor.site].part)


def body_facing(
    by_site: dict[int, CalibratedSensor], without: CalibratedSensor | None = None
) -> tuple[complex, float] | None:
    """The direction as z + ix, and its weight."""
    candidates = [s for s in by_site.values() if s.motion.is_oriented and s.estimate and s is not without]
    if not candidates:
        return None
    head = by_site.get(HEAD_SITE)
    if head and head in candidates and head.motion.is_tracked:
        x, _, z = head.motion.measurement.velocity_m_s
        gaze, travel = head.facing(), complex(z, x)
        if abs(travel) > _WALKING_M_S and abs(cmath.phase(travel * gaze.conjugate())) < _AHEAD_RAD:
            return travel / abs(travel), 1.0
        return gaze, _GAZE_WEIGHT
    reference = min(candidates, key=_rank)
    if reference.has_own_heading and not (reference.is_used or reference.mounting_filter.is_claimed):
        return _facing_so_far(candidates), 1.0
    return reference.facing(), 1.0


def _facing_so_far(candidates: list[CalibratedSensor]) -> complex:
    """A sensor that takes hold joins the body as that is shown, which is facing +Z until there is any."""
    used = [sensor for sensor in candidates if sensor.is_used]
    return min(used, key=_rank).facing() if used else 1 + 0j


def _is_imu(sensor: CalibratedSensor) -> bool:
    return sensor.motion.is_oriented and not sensor.motion.is_tracked


def align_headings(
    sensors: list[CalibratedSensor], by_site: dict[int, CalibratedSensor], locomotion: Locomotion, step_s: float
) -> None:
    """The reference sensor is averaged against itself too, so that a better mounting for it turns nobody."""
    is_walking = locomotion.is_walking
    imus = [s for s in sensors if _is_imu(s) and (is_walking or s.heading.walking.weight_s < FIRST_GUESS_S)]
    head = by_site.get(HEAD_SITE)
    put_down = head if is_walking and head and head.is_exact and not locomotion.wears_headset else None
    if imus and (found := body_facing(by_site, without=put_down)):
        direction, weight = found
        seconds = step_s * (weight if is_walking else _FIRST_GUESS_WEIGHT)
        for sensor in imus:
            roll_sine = vec.dot(sensor.motion.up, sensor.estimate.mounting.left) if sensor.estimate else 0.0
            if not is_walking or abs(roll_sine) <= _MAX_ROLL_SINE:
                sensor.heading.align(sensor.motion.orientation, direction, seconds)


def follow_trunk_sway(present: dict[int, CalibratedSensor], locomotion: Locomotion, step_s: float) -> None:
    head = present.get(HEAD_SITE)
    trunk = [present[site] for site in _TRUNK_SITES if site in present and _is_imu(present[site])]
    if not (head and trunk and locomotion.wears_headset):
        return
    found = body_facing(present) if locomotion.is_walking else None
    travel = found[0] if found and found[1] == 1 else None
    for sensor in trunk:
        sensor.sway.update(sensor.motion, head.motion.measurement.velocity_m_s, travel, step_s)


def reset_headings(sensors: list[CalibratedSensor], by_site: dict[int, CalibratedSensor]) -> None:
    """These sensors face the way of the body now: as the headset does, or else the reference sensor."""
    found = body_facing(by_site, without=sensors[0] if len(sensors) == 1 else None)
    for sensor in sensors:
        if _is_imu(sensor):
            sensor.heading.reset(sensor.motion.orientation, found[0] if found else 1 + 0j)
