"""The wearer's size and the floor, as configured or as estimated from a headset."""

from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, Skeleton
from gaitcast.core.calibration import floor, stature
from gaitcast.core.calibration.head_height import HeadHeightStatistics
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.config import SensorConfig
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_UPRIGHT_COSINE = 0.7


class WearerEstimator:
    """Runs the stature and floor estimators, and holds their results."""

    def __init__(self, given_height_m: float | None, config: SensorConfig, messages: Messages) -> None:
        self.floor_m = 0.0  # in the tracked space
        self._found_height_m: float | None = None
        self._given_height_m = given_height_m
        self._config, self._messages = config, messages
        self._statistics = HeadHeightStatistics()
        self._has_seen_head = False
        self._skeleton = Skeleton()

    @property
    def skeleton(self) -> Skeleton:
        if self._skeleton.height_m != self.height_m:
            self._skeleton = Skeleton(self.height_m)
        return self._skeleton

    @property
    def height_m(self) -> float:
        told_m = self._given_height_m or self._config.height_m
        return told_m or self._found_height_m or self._config.learned_height_m or DEFAULT_HEIGHT_M

    def learned(self) -> dict[str, str]:
        """Settings that give back what was found."""
        height_m = self._found_height_m or self._config.learned_height_m
        return {"learned.height_m": f"{height_m:.3f}"} if height_m else {}

    def site_position(self, site: int, position_m: Vec, bone: Quat) -> Vec:
        """From a tracker's position in the tracked space, to its site's in our world."""
        return position_m[0], position_m[1] - self.floor_m, position_m[2]

    def update(self, present: dict[int, CalibratedSensor], walking: bool, step_s: float) -> bool:
        """True if the floor has moved, and with it the position of every tracked site."""
        head, floor_m = present.get(HEAD_SITE), self.floor_m
        if not (head and head.is_exact and (eyes_m := head.motion.measurement.position_m)):
            return False
        wrists_m = [present[site].motion.measurement.position_m for site in HAND_SITES if walking and site in present]
        wrist_m = min([position_m[1] for position_m in wrists_m if position_m], default=None)
        self._update_heights(eyes_m[1], head.motion.orientation, wrist_m, walking, step_s)
        return self.floor_m != floor_m

    def _update_heights(self, eyes_m: float, head: Quat, wrist_m: float | None, walking: bool, step_s: float) -> None:
        """Heights are in the tracked space."""
        height_m, floor_m = self.height_m, self.floor_m
        head_m = eyes_m - quat.rotate(head, SITES[HEAD_SITE].unit_lever)[1] * height_m
        if not self._has_seen_head:
            self._has_seen_head = True
            self.floor_m = floor.initial_floor_m(head_m, quat.rotate(head, vec.UP)[1] > _UPRIGHT_COSINE, height_m)
        if not self._statistics.has_walked:
            self.floor_m = floor.floor_before_walking_m(self.floor_m, head_m)
        if heights := self._statistics.update(head_m, wrist_m, walking, step_s):
            likely_m = height_m
            if not (self._given_height_m or self._config.height_m):
                likely_m = stature.likely_stature_m(heights, height_m)
                self._found_height_m = stature.updated_stature_m(self._found_height_m, likely_m)
            self.floor_m = floor.updated_floor_m(self.floor_m, heights, likely_m)
        if self.height_m != height_m:
            self._messages.note(f"the wearer is about {self.height_m:.2f} m tall")
        if self.floor_m != floor_m:
            self._messages.note(f"the floor is at y = {self.floor_m:.2f} m in the tracked space")
