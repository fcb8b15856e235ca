"""Whether the wearer is on their feet and walking, from the sensors themselves.

The gait cycle alone cannot tell: legs that swing from a seat have a rhythm too.
"""

import math

from gaitcast.core.calibration.headset_motion import HeadsetMotion
from gaitcast.core.calibration.mounting import USABLE
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import vec

# Heights of the head joint in statures. It is at 0.88 standing, and at about 0.65 on a chair.
_UNIT_STANDING = 0.74
_UNIT_CRAWLING = 0.52
# Once a walk has shown the wearer's own height, a high stool can be told too.
_UNIT_UPRIGHT_DROP = 0.035
_UNIT_STEPPING_DROP = 0.09
_WALKING_HEIGHT_MEMORY_S = 5.0
_LOW_WALK_S = 20.0  # nobody crouches along for longer: the stature or the floor is wrong

# In every stride, a bone of each of these parts comes at least this near to its standing attitude.
_UPRIGHT_DEG = {"head": 80, "pelvis": 70, "chest": 70, "thigh": 38, "shin": 50}
_UPRIGHT_COSINES = {part: math.cos(math.radians(degrees)) for part, degrees in _UPRIGHT_DEG.items()}
_PERCHED_COSINES = _UPRIGHT_COSINES | {"thigh": math.cos(math.radians(20))}  # when the head has dropped too
_PARTS = [site.part for site in SITES]
_STRIDE_S = 1.2  # the longest wait for that with one sensor on the part
_STEP_S = 0.5  # and with one on each leg
_TRUNK_PARTS = ("pelvis", "chest")

# Of `SensorMotion.vigour`. Walking shakes the whole body, whatever the mountings are thought to be.
_SLOW_WALK_VIGOUR = 0.3
_BRISK_WALK_VIGOUR = 1.0
_BRISK_WALK_S = 4.0  # after which a tilted bone is taken for a wrong mounting

_WINDOW_S = 1.5  # a mounting prediction looks about this far back
_DOUBTFUL_WEIGHT = 0.25
# After the first walk, a few steps that lead nowhere do not count: they are mostly turns and shuffles.
_FIRST_WALK_S = 10.0
_MIN_BOUT_S = 2.5
_MIN_TRAVELLING_BOUT_S = 1.0
_MIN_BOUT_IN_PLACE_S = 6.0


class Locomotion:
    """The judgement at one observation."""

    def __init__(self) -> None:
        self.can_step = True  # false while seated, kneeling or lying
        self.is_upright = True  # as `can_step`, but a crouch does not count
        self.is_walking = False  # upright and stepping, in place too
        # As `is_walking`. But until a first walk, a low head is not held against it: the stature may be what is wrong.
        self.may_be_walking = False
        self.wears_headset = False
        # How far a mounting prediction counts from 0 to 1, for a sensor with a good mounting and for one without.
        self.refining_weight = 0.0
        self.searching_weight = 0.0


def _vigour(sensors: list[CalibratedSensor]) -> float:
    """Of half of the strapped sensors, and of one on the trunk if there is any. Infinite without sensors."""
    strapped = [sensor for sensor in sensors if sensor.motion.is_present and not sensor.is_exact]
    if not strapped:
        return math.inf
    trunk = [s.motion.vigour for s in strapped if s.site is not None and _PARTS[s.site] in _TRUNK_PARTS]
    median = sorted([sensor.motion.vigour for sensor in strapped])[len(strapped) // 2]
    return min(median, max(trunk)) if trunk else median


class UprightDetector:
    """A headset's height and travel have the last word. Bones with a known mounting tell by their tilt."""

    def __init__(self) -> None:
        self._headset = HeadsetMotion()
        self._tilted_s: dict[str, float] = {}  # by part
        self._upright_s = _WINDOW_S
        self._brisk_s = 0.0
        self._low_walk_s = math.inf  # since the last walk at full height
        self._unit_walking = 0.0  # the head joint's height in such walks
        self._has_dropped = False
        self._scale = (0.0, 0.0)  # the floor and stature that it is measured by
        self._walked_s = self._bout_s = 0.0

    def update(
        self,
        sensors: list[CalibratedSensor],
        present: dict[int, CalibratedSensor],
        stepping: bool,
        floor_m: float,
        height_m: float,
        step_s: float,
    ) -> Locomotion:
        """`stepping` is whether the gait cycle runs."""
        locomotion, headset, vigour = Locomotion(), self._headset, _vigour(sensors)
        is_tilted, is_lively = self._is_tilted(present, step_s), vigour > _SLOW_WALK_VIGOUR
        self._has_dropped = False
        self._brisk_s = self._brisk_s + step_s if vigour > _BRISK_WALK_VIGOUR else 0.0
        locomotion.can_step = locomotion.is_upright = not is_tilted or self._brisk_s > _BRISK_WALK_S
        if (floor_m, height_m) != self._scale:
            self._scale, self._unit_walking = (floor_m, height_m), 0.0
        head = present.get(HEAD_SITE)
        if head and head.is_exact and (eyes_m := head.motion.measurement.position_m):
            headset.update(eyes_m, head.motion.orientation, head.motion.measurement.position_jumped, height_m, step_s)
            locomotion.wears_headset = headset.is_worn
            if headset.is_worn:
                self._judge_by_headset(locomotion, (headset.neck_height_m - floor_m) / height_m, is_tilted, step_s)
            else:
                locomotion.can_step &= is_lively and vigour < math.inf
        self._upright_s = self._upright_s + step_s if locomotion.is_upright else 0.0
        travels = locomotion.wears_headset and headset.is_travelling
        is_moving = locomotion.is_upright and (is_lively or travels)
        self._count_bout(locomotion, is_moving and stepping and locomotion.can_step, travels, step_s)
        if is_moving and self._upright_s >= _WINDOW_S:
            self._weigh_predictions(locomotion, stepping, travels)
        is_first = self._low_walk_s == math.inf
        locomotion.may_be_walking = locomotion.is_walking or (is_first and stepping and not is_tilted)
        return locomotion

    def _judge_by_headset(self, locomotion: Locomotion, unit_head: float, is_tilted: bool, step_s: float) -> None:
        is_tall, unit_drop = unit_head > _UNIT_STANDING, self._unit_walking - unit_head
        self._has_dropped = unit_drop > _UNIT_UPRIGHT_DROP
        if not self._headset.is_travelling:
            is_standing = is_tall and not is_tilted
            locomotion.is_upright = is_standing and not self._has_dropped
            locomotion.can_step = is_standing and unit_drop < _UNIT_STEPPING_DROP and self._headset.is_carried_by_steps
            return
        if is_tall:
            self._unit_walking -= unit_drop * (step_s / _WALKING_HEIGHT_MEMORY_S if self._unit_walking else 1.0)
        self._low_walk_s = 0.0 if is_tall else self._low_walk_s + step_s
        locomotion.is_upright = is_tall or self._low_walk_s > _LOW_WALK_S
        locomotion.can_step = locomotion.is_upright or unit_head > _UNIT_CRAWLING

    def _count_bout(self, locomotion: Locomotion, stepping: bool, travels: bool, step_s: float) -> None:
        self._bout_s = self._bout_s + step_s if stepping else 0.0
        least_s = (
            _MIN_TRAVELLING_BOUT_S if travels else _MIN_BOUT_IN_PLACE_S if locomotion.wears_headset else _MIN_BOUT_S
        )
        locomotion.is_walking = stepping and (self._bout_s > least_s or self._walked_s < _FIRST_WALK_S)
        self._walked_s += step_s * locomotion.is_walking

    def _weigh_predictions(self, locomotion: Locomotion, stepping: bool, travels: bool) -> None:
        # The gait cycle may have stopped because a strap has slipped, and steps in place may be a dance.
        signs = int(travels) + int(locomotion.is_walking) if locomotion.wears_headset else 1 + int(stepping)
        locomotion.refining_weight = (0.0, _DOUBTFUL_WEIGHT, 1.0)[signs]
        is_early = self._walked_s < _FIRST_WALK_S  # without mountings, the gait cycle may not run
        locomotion.searching_weight = 1.0 if is_early or locomotion.is_walking else locomotion.refining_weight

    def _is_tilted(self, present: dict[int, CalibratedSensor], step_s: float) -> bool:
        limits = _PERCHED_COSINES if self._has_dropped else _UPRIGHT_COSINES
        cosines: dict[str, list[float]] = {}
        for site, sensor in present.items():
            if _PARTS[site] in _UPRIGHT_COSINES and sensor.estimate and sensor.confidence >= USABLE:
                cosine = vec.dot(sensor.estimate.standing_up, vec.unit(sensor.motion.up))
                cosines.setdefault(_PARTS[site], []).append(cosine)
        is_tilted = False
        for part, each in cosines.items():
            tilted_s = 0.0 if max(each) > limits[part] else self._tilted_s.get(part, 0.0) + step_s
            self._tilted_s[part] = tilted_s
            is_tilted |= tilted_s > (_STEP_S if len(each) > 1 else _STRIDE_S)
        return is_tilted
