"""The wearer's dimensions and the floor, as configured or as estimated with a headset."""

from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, Skeleton
from gaitcast.core.calibration import floor, stature
from gaitcast.core.calibration.bone_lengths import BoneLengths
from gaitcast.core.calibration.head_height import UNIT_HEAD_HEIGHT, HeadHeights, HeadHeightStatistics
from gaitcast.core.calibration.mounting import CONFIDENT, USABLE
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.calibration.tracker_offsets import TrackerOffsets
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.config import SensorConfig
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_UPRIGHT_COSINE = 0.7
# A walker may look far down, but neither far up nor with the head on its side, as a headset in the hand does.
_MAX_LOOK_DOWN_COSINE = 0.2
_MAX_TILT_SINE = 0.6
_LENGTHS_EVERY_S = 0.09
_RESIZED_M = 0.04
_ANOTHER_WEARER_M = 0.07


class WearerEstimator:
    """Runs the estimators of the stature, the floor, bone lengths and trackers' offsets, and holds their results."""

    def __init__(self, given_height_m: float | None, config: SensorConfig, messages: Messages) -> None:
        self.floor_m = 0.0  # in the tracked space
        self._found_height_m: float | None = None
        self._given_height_m = given_height_m
        self._config, self._messages = config, messages
        self._statistics = HeadHeightStatistics()
        self._lengths = BoneLengths(config.body, messages)
        self._offsets = TrackerOffsets(config.body, messages)
        self._has_seen_head = False
        self._waited_s = 0.0
        self._evidence_height_m = self._evidence_floor_m = 0.0  # when the evidence on lengths and offsets began

    @property
    def skeleton(self) -> Skeleton:
        return self._lengths.skeleton(self.height_m)

    @property
    def height_m(self) -> float:
        return self._known_height_m or DEFAULT_HEIGHT_M

    @property
    def _known_height_m(self) -> float | None:
        return self._given_height_m or self._config.height_m or self._found_height_m or self._config.learned_height_m

    def learned(self) -> dict[str, str]:
        """Settings that give back what was found, and the dimensions that were set by hand."""
        height_m = self._found_height_m or self._config.learned_height_m
        lines = {"learned.height_m": f"{height_m:.3f}"} if height_m else {}
        return lines | self._lengths.learned() | self._offsets.learned() | self._config.body.given_lines()

    def site_position(self, site: int, position_m: Vec, bone: Quat) -> Vec:
        """From a tracker's position in the tracked space, to its site's in our world."""
        above_floor_m = self._above_floor_m(position_m)
        if site == HEAD_SITE or site in HAND_SITES:
            return above_floor_m
        return vec.sub(above_floor_m, quat.rotate(bone, self._offsets.offset_m(site)))

    def update(self, present: dict[int, CalibratedSensor], walking: bool, step_s: float) -> bool:
        """True if the floor has moved, and with it the position of every tracked site."""
        trackers = [site for site, sensor in present.items() if sensor.motion.is_tracked and not sensor.is_exact]
        self._offsets.ease(trackers, step_s)
        self._lengths.ease(step_s)
        head, floor_m = present.get(HEAD_SITE), self.floor_m
        if not (head and head.is_exact and head.motion.is_oriented and (eyes_m := head.motion.measurement.position_m)):
            return False
        orientation = head.motion.orientation
        head_m = SITES[HEAD_SITE].joint_position(eyes_m, orientation, self.height_m)
        wrists_m = [present[site].motion.measurement.position_m for site in HAND_SITES if site in present]
        wrist_m = min([position_m[1] for position_m in wrists_m if position_m], default=None)
        self._guess_floor(head_m[1], eyes_m[1], wrist_m, orientation)
        self._learn_heights(head_m, wrist_m, walking and _is_worn_upright(orientation), step_s)
        if self.floor_m != floor_m:
            self._messages.note(f"the floor is at y = {self.floor_m:.2f} m in the tracked space")
        self._drop_stale_evidence()
        if trackers:
            self._offsets.learn(self._states(present, head_m, at_sites=False), self.skeleton, walking, step_s)
        self._waited_s += step_s
        if self._waited_s >= _LENGTHS_EVERY_S and self._known_height_m:
            self._waited_s = 0.0
            self._lengths.learn(self._states(present, head_m, at_sites=True), self.height_m)
        return self.floor_m != floor_m

    def _above_floor_m(self, position_m: Vec) -> Vec:
        return position_m[0], position_m[1] - self.floor_m, position_m[2]

    def _guess_floor(self, head_m: float, eyes_m: float, wrist_m: float | None, head: Quat) -> None:
        """Heights are in the tracked space."""
        is_first, self._has_seen_head = not self._has_seen_head, True
        if not self._statistics.has_walked and quat.rotate(head, vec.UP)[1] > _UPRIGHT_COSINE:
            is_below = floor.is_below_zero(head_m, eyes_m, wrist_m, is_first)
            self.floor_m = floor.floor_before_walking_m(self.floor_m, head_m, is_below, self.height_m)

    def _learn_heights(self, head_m: Vec, wrist_m: float | None, stepping: bool, step_s: float) -> None:
        """Heights are in the tracked space."""
        expected_m = self.floor_m + UNIT_HEAD_HEIGHT * self.height_m if self._known_height_m else None
        if heights := self._statistics.update(head_m, wrist_m, stepping, expected_m, step_s):
            is_told = self._given_height_m or self._config.height_m
            likely_m = self.height_m if is_told else self._learn_stature(heights)
            self.floor_m = floor.updated_floor_m(self.floor_m, heights, likely_m)

    def _learn_stature(self, heights: HeadHeights) -> float:
        """Returns the likeliest, which may differ a little from the one in use."""
        height_m, known_m = self.height_m, self._known_height_m
        likely_m = stature.likely_stature_m(heights, height_m)
        if known_m:
            likely_m = stature.no_lower_than_seen_m(likely_m, known_m, heights, self.floor_m)
        self._found_height_m = stature.updated_stature_m(self._found_height_m, likely_m)
        if self.height_m != height_m:
            self._messages.note(f"the wearer is about {self.height_m:.2f} m tall")
        if abs(self.height_m - height_m) > _ANOTHER_WEARER_M and known_m:
            self._lengths.forget_wearer()
        return likely_m

    def _drop_stale_evidence(self) -> None:
        if abs(self.height_m - self._evidence_height_m) + abs(self.floor_m - self._evidence_floor_m) > _RESIZED_M:
            self._evidence_height_m, self._evidence_floor_m = self.height_m, self.floor_m
            self._lengths.forget_evidence()
            self._offsets.forget_evidence()

    def _states(self, present: dict[int, CalibratedSensor], head_m: Vec, at_sites: bool) -> dict[int, SiteState]:
        """Of the sensors that are calibrated well enough. With `at_sites`, trackers' offsets are taken off."""
        states = {}
        for site, sensor in present.items():
            measurement = sensor.motion.measurement
            position_m = head_m if site == HEAD_SITE else measurement.position_m
            is_sure = sensor.is_used and sensor.confidence >= (USABLE if position_m else CONFIDENT)
            if not (measurement.orientation and (is_sure or sensor.is_exact)):
                continue
            bone = sensor.bone(measurement.orientation)
            if position_m:
                position_m = self.site_position(site, position_m, bone) if at_sites else self._above_floor_m(position_m)
            states[site] = SiteState(bone, position_m, measurement.velocity_m_s)
        return states


def _is_worn_upright(head: Quat) -> bool:
    up_x, up_y, up_z = quat.rotate(quat.inverse(head), vec.UP)
    return up_y > _MAX_LOOK_DOWN_COSINE and abs(up_x) < _MAX_TILT_SINE and up_z < _MAX_TILT_SINE
