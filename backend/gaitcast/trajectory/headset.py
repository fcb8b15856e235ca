"""A headset's poses, without the repeats and jumps that lost tracking leaves in them."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.motion import ANCESTRY
from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, HEAD, UNIT_HIPS_HEIGHT, UNIT_OFFSETS
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.ground_plane import UP, interpolated
from gaitcast.trajectory.strapdown import cumulative_sum

UNIT_EYE_HEIGHT = float(UNIT_HIPS_HEIGHT + (ANCESTRY[HEAD] @ UNIT_OFFSETS)[1] + SITES[HEAD_SITE].unit_lever[1])
_JUMP_M = 0.15  # a move is a tracking jump if it is longer than this,
_JUMP_M_S = 8.0  # plus what this speed covers in the time
_MAX_GAP_S = 0.5  # a longer gap is lost tracking,
_STATIONARY_M = 0.03  # unless the head moved less than this
_PLAUSIBLE_STATURES_M = (1.1, 2.2)
_MAX_FLOOR_ERROR_M = 0.25  # beyond it, the headset's origin is not on the floor
_START_WINDOW_S = 3.0  # on stairs, only the start tells the eyes' height


@dataclass(frozen=True)
class TrackedPoses(Poses):
    """A headset's poses, which do not cover the gaps where tracking was lost."""

    def covers(self, times_s: np.ndarray) -> np.ndarray:
        after = self.times_s.searchsorted(times_s).clip(1, len(self.times_s) - 1)
        is_short = self.times_s[after] - self.times_s[after - 1] < _MAX_GAP_S
        is_stationary = np.linalg.norm(self.positions_m[after] - self.positions_m[after - 1], axis=1) < _STATIONARY_M
        return super().covers(times_s) & (is_short | is_stationary)


def cleaned(poses: Poses, warnings: list[str]) -> TrackedPoses:
    rows = np.hstack([poses.positions_m, poses.orientations])
    is_new = np.r_[True, np.diff(rows, axis=0).any(1) & (np.diff(poses.times_s) > 0)]
    is_new[-1] |= poses.times_s[-1] > poses.times_s[is_new][-1]
    times_s, positions_m = poses.times_s[is_new], poses.positions_m[is_new]
    moves_m, seconds = np.diff(positions_m, axis=0), np.diff(times_s)[:, None]
    jumps = np.linalg.norm(moves_m, axis=1) > _JUMP_M + _JUMP_M_S * seconds[:, 0]
    if jumps.any() and not jumps.all():
        warnings.append(f"the head's tracking jumps, first at {times_s[1:][jumps][0]:.1f} s; jumps are taken out")
        velocities_m_s = interpolated(times_s[1:][jumps], times_s[1:][~jumps], (moves_m / seconds)[~jumps])
        moves_m[jumps] = velocities_m_s * seconds[jumps]
    return TrackedPoses(times_s, positions_m[0] + cumulative_sum(moves_m), qa.unit(poses.orientations[is_new]))


def with_floor_at_zero(
    head: TrackedPoses, height_m: float | None, is_level: bool, warnings: list[str]
) -> tuple[TrackedPoses, float]:
    """With the floor at zero, which in a headset's space it may not be; and the stature."""
    heights_m = head.positions_m[is_level | (head.times_s < head.times_s[0] + _START_WINDOW_S), 1]
    eyes_m = float(np.percentile(heights_m, 75))
    if height_m is None:
        measured_m = eyes_m / UNIT_EYE_HEIGHT
        height_m = measured_m if _PLAUSIBLE_STATURES_M[0] < measured_m < _PLAUSIBLE_STATURES_M[1] else DEFAULT_HEIGHT_M
    if abs(floor_m := eyes_m - UNIT_EYE_HEIGHT * height_m) < _MAX_FLOOR_ERROR_M:
        return head, height_m
    warnings.append(f"for a stature of {height_m:.2f} m the headset's floor is at {floor_m:.2f} m; it is moved to 0")
    return TrackedPoses(head.times_s, head.positions_m - UP * floor_m, head.orientations), height_m
