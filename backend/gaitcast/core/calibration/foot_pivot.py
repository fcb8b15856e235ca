"""Where a foot's tracker sits, from the point that the foot turns about as its heel rises."""

from collections import deque
from statistics import median

from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

# In statures: the ball of the foot from the ankle, in the training subjects' walking, and its spread up and forwards.
_UNIT_PIVOT = (0.0, -0.035, 0.094)
UNIT_PIVOT_SPREAD = 0.013
_UNIT_PIVOT_FROM_SITE = vec.sub(_UNIT_PIVOT, SITES[SITE_INDEX["left_foot"]].unit_lever)
_RESTING_M_S = 0.15
_FLAT_COSINE = 0.95
_MAX_ROLL_S = 0.45
_MIN_PITCH_RAD = 0.35
_MAX_PITCH_RAD = 0.65
_MAX_SWERVE_RAD = 0.3
_LIFTED_M = 0.05  # a pivot this far above the tracker is the knee: the foot has left the floor
_MIN_STEPS = 3
_MAX_STEPS = 15
_MAX_SCATTER_M = 0.03


class FootPivot:
    """Compares the last pose of a flat, resting foot with the first in which its heel is well up."""

    def __init__(self) -> None:
        self._flat: SiteState | None = None
        self._since_flat_s = 0.0
        self._pivots_m: deque[Vec] = deque(maxlen=_MAX_STEPS)  # from the tracker, in the bone's axes

    def update(self, foot: SiteState, step_s: float) -> None:
        self._since_flat_s += step_s
        if vec.length(foot.velocity_m_s) < _RESTING_M_S and quat.rotate(foot.bone, vec.UP)[1] > _FLAT_COSINE:
            self._flat, self._since_flat_s = foot, 0.0
        flat = self._flat
        if not (flat and flat.position_m and foot.position_m) or self._since_flat_s > _MAX_ROLL_S:
            return
        from_world = quat.inverse(flat.bone)
        turn = quat.mul(from_world, foot.bone)
        pitch_rad, yaw_rad, roll_rad = quat.to_rotvec(turn)
        if pitch_rad > _MIN_PITCH_RAD:
            self._flat = None
            pivot_m = _centre_m(quat.rotate(from_world, vec.sub(foot.position_m, flat.position_m)), turn)
            if pitch_rad < _MAX_PITCH_RAD and abs(yaw_rad) + abs(roll_rad) < _MAX_SWERVE_RAD and pivot_m[1] < _LIFTED_M:
                self._pivots_m.append(pivot_m)

    def offset_m(self, height_m: float) -> Vec | None:
        """None until some steps agree. It says nothing of left and right."""
        if len(self._pivots_m) < _MIN_STEPS:
            return None
        pivot_m = (0.0, median([y for _, y, _ in self._pivots_m]), median([z for _, _, z in self._pivots_m]))
        errors_m = sorted(vec.length(vec.reject(vec.sub(other_m, pivot_m), vec.LEFT)) for other_m in self._pivots_m)
        if errors_m[2 * len(errors_m) // 3] > _MAX_SCATTER_M:
            return None
        return vec.sub(vec.scale(_UNIT_PIVOT_FROM_SITE, height_m), pivot_m)


def _centre_m(move_m: Vec, turn: quat.Quat) -> Vec:
    """From a point that moved by this much in the turn, to the turn's axis."""
    w, x, y, z = turn
    axis = (x, y, z)
    across_m = vec.scale(vec.cross(axis, move_m), w / vec.dot(axis, axis))
    return vec.scale(vec.add(vec.reject(move_m, vec.unit(axis)), across_m), 0.5)
