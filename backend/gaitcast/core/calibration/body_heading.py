"""Which way the body faces, and every sensor's heading aligned to that."""

import cmath
import math

from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import vec

# A heading is guessed from a sensor's first moments, and then learned only while the wearer steps: at rest, nothing
# says that a bone faces the way of the body.
_FIRST_GUESS_WEIGHT = 0.03
_FIRST_GUESS_S = 0.03
_WALKING_M_S = 0.35
_AHEAD_RAD = math.radians(55)
_GAZE_WEIGHT = 0.25  # a head that does not travel looks about, and says less
_MAX_ROLL_SINE = 0.5  # a bone whose left points further up or down than this is not in a walking attitude
_REFERENCE_ORDER = ("pelvis", "chest", "head", "thigh", "shin", "foot", "upper_arm", "forearm", "hand")


def _rank(sensor: CalibratedSensor) -> tuple[bool, bool, int]:
    assert sensor.site is not None
    return sensor.has_own_heading, not sensor.heading_filter.weight_s, _REFERENCE_ORDER.index(SITES[sensor.site].part)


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
    return min(candidates, key=_rank).facing(), 1.0


def _is_imu(sensor: CalibratedSensor) -> bool:
    return sensor.motion.is_oriented and not sensor.motion.is_tracked


def align_headings(
    sensors: list[CalibratedSensor], by_site: dict[int, CalibratedSensor], stepping: bool, step_s: float
) -> None:
    """The reference sensor is averaged against itself too, so that a better mounting for it turns nobody."""
    imus = [s for s in sensors if _is_imu(s) and (stepping or s.heading_filter.weight_s < _FIRST_GUESS_S)]
    if imus and (found := body_facing(by_site)):
        direction, weight = found
        seconds = step_s * (weight if stepping else _FIRST_GUESS_WEIGHT)
        for sensor in imus:
            roll_sine = vec.dot(sensor.motion.up, sensor.estimate.mounting.left) if sensor.estimate else 0.0
            if not stepping or abs(roll_sine) <= _MAX_ROLL_SINE:
                sensor.heading_filter.update(sensor.motion.orientation, direction, seconds)


def reset_headings(sensors: list[CalibratedSensor], by_site: dict[int, CalibratedSensor]) -> None:
    """These sensors face the way of the body now: as the headset does, or else the reference sensor."""
    found = body_facing(by_site, without=sensors[0] if len(sensors) == 1 else None)
    for sensor in sensors:
        if _is_imu(sensor):
            sensor.reset_heading(found[0] if found else 1 + 0j)
