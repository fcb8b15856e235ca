"""For a while after a discontinuity, no joint may move faster than a runner's foot."""

from gaitcast.core.discontinuity import Discontinuity
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.root import RootMove
from gaitcast.maths import quat, vec

_MAX_SPEED_M_S = 8.4
_ACTIVE_S = 1.0  # at other times a sprint or a kick may be as fast as it likes
_FAR_BEHIND = 0.4  # while a frame goes no more than this share of the way, that time does not run
_ITERATIONS = 4


class SpeedLimiter:
    """Shows a pose on the way from the last one shown to the one that is wanted."""

    def __init__(self) -> None:
        self._shown: BodyPose | None = None
        self._active_s = 0.0

    def limit(self, pose: BodyPose, discontinuity: Discontinuity, root: RootMove, step_s: float) -> BodyPose:
        if discontinuity.orientations or root.is_frozen:  # other sensors contradict a frozen one, so the pose may flail
            self._active_s = _ACTIVE_S
        self._active_s = _ACTIVE_S if discontinuity.tracked_sites and self._shown else self._active_s - step_s
        if self._shown and self._active_s > 0 and not root.is_cut:
            pose = self._towards(self._shown, pose, _MAX_SPEED_M_S * step_s)
        self._shown = pose
        return pose

    def _towards(self, shown: BodyPose, wanted: BodyPose, most_m: float) -> BodyPose:
        from_m, pose, share = shown.positions(), wanted, 1.0
        for _ in range(_ITERATIONS):  # joints move on arcs, so a share of the turns is not quite that share of the way
            move_m = max([vec.length(vec.sub(a, b)) for a, b in zip(from_m, pose.positions(), strict=True)])
            if move_m <= most_m:
                break
            share *= 0.98 * most_m / move_m
            pairs = zip(shown.world_rotations, wanted.world_rotations, strict=True)
            world_rotations = [quat.nlerp(a, b, share) for a, b in pairs]
            pose = BodyPose(wanted.skeleton, world_rotations, vec.lerp(shown.hips_m, wanted.hips_m, share))
        if share < _FAR_BEHIND:
            self._active_s = _ACTIVE_S
        return pose
