"""For a while after a sensor has jumped, gone or come back, no joint may move faster than a runner's foot."""

from gaitcast.body.skeleton import PARENTS
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_MAX_SPEED_M_S = 8.4
_WARY_S = 1.0  # at other times a sprint or a kick may be as fast as it likes
_FAR_BEHIND = 0.4  # while a frame goes no more than this share of the way, that time does not run
_TRIES = 4


def _positions_m(figure: BodyPose) -> list[Vec]:
    positions_m = [figure.hips_m]
    for joint in range(1, len(PARENTS)):
        positions_m.append(vec.add(positions_m[PARENTS[joint]], figure.bone(joint)))
    return positions_m


class Limiter:
    def __init__(self) -> None:
        self._shown: BodyPose | None = None
        self._tracking = (0, 0)
        self._wary_s = 0.0

    def be_wary(self) -> None:
        self._wary_s = _WARY_S

    def limit(self, figure: BodyPose, tracked: dict[int, TrackedPose], is_cut: bool, step_s: float) -> BodyPose:
        """The figure, or one on the way to it. After a cut it is shown at once."""
        jumps = 0
        for pose in tracked.values():
            jumps += pose.jumps
        tracking, shown = (len(tracked), jumps), self._shown
        self._wary_s = _WARY_S if tracking != self._tracking and shown else self._wary_s - step_s
        if shown and self._wary_s > 0 and not is_cut:
            figure = self._towards(shown, figure, _MAX_SPEED_M_S * step_s)
        self._tracking, self._shown = tracking, figure
        return figure

    def _towards(self, shown: BodyPose, wanted: BodyPose, most_m: float) -> BodyPose:
        from_m, figure, share = _positions_m(shown), wanted, 1.0
        for _ in range(_TRIES):  # joints move on arcs, so a share of the turns is not quite that share of the way
            move_m = max([vec.length(vec.sub(a, b)) for a, b in zip(from_m, _positions_m(figure), strict=True)])
            if move_m <= most_m:
                break
            share *= 0.98 * most_m / move_m
            rotations = [
                quat.nlerp(a, b, share) for a, b in zip(shown.world_rotations, wanted.world_rotations, strict=True)
            ]
            figure = BodyPose(wanted.skeleton, rotations, vec.lerp(shown.hips_m, wanted.hips_m, share))
        if share < _FAR_BEHIND:
            self._wary_s = _WARY_S
        return figure
