"""A tracked pose as an IK target."""

from gaitcast.core.fit.jitter_filter import JitterFilter, decayed_offset
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import move_towards, smoothstep
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_FADE_S = 0.4


class Target:
    """Its weight fades in when the sensor returns, and out when it is lost."""

    def __init__(self, site: int) -> None:
        self.site = site
        self.weight = 0.0
        self.from_hips_m = vec.ZERO  # so that a lost hand stays with the body as it fades
        self._joint = SITES[site].joint
        self._jitter_filter = JitterFilter()
        self._orientation: Quat = quat.IDENTITY
        self._fade: float | None = None
        self._offset_m = vec.ZERO  # hides a jump, and decays
        self._has_followed = False

    def follow(self, measured: TrackedPose, hips_m: Vec, has_jumped: bool, step_s: float) -> None:
        from_hips_m = vec.sub(self._jitter_filter.follow(measured.position_m, step_s), hips_m)
        if has_jumped and self._has_followed:
            self._offset_m = vec.sub(self.from_hips_m, from_hips_m)
        self._offset_m, self._has_followed = decayed_offset(self._offset_m, step_s), True
        self.from_hips_m = vec.add(from_hips_m, self._offset_m)

    def orient(self, pose: BodyPose, measured: TrackedPose | None, step_s: float) -> None:
        wanted = float(measured is not None)
        self._fade = wanted if self._fade is None else move_towards(self._fade, wanted, step_s / _FADE_S)
        self.weight = smoothstep(self._fade)
        if measured:
            self._orientation = measured.orientation
        rotations = pose.world_rotations
        if self.weight == 1:
            rotations[self._joint] = self._orientation
        elif self.weight:
            rotations[self._joint] = quat.nlerp(rotations[self._joint], self._orientation, self.weight)
