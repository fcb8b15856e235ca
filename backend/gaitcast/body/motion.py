"""A take on the 22-joint skeleton, and forward kinematics on arrays."""

from dataclasses import dataclass, replace

import numpy as np

from gaitcast.body.skeleton import FEET, JOINTS, MIRRORED, PARENTS, SHINS, UNIT_OFFSETS
from gaitcast.maths import quat_array as qa

_MIRROR_VECTOR = np.array([-1, 1, 1], np.float32)
_MIRROR_QUATERNION = np.array([1, 1, -1, -1], np.float32)


def _ancestry() -> np.ndarray:
    table = np.eye(len(JOINTS), dtype=np.float32)
    for joint, parent in enumerate(PARENTS[1:], 1):
        table[joint] += table[parent]
    return table


ANCESTRY = _ancestry()  # [j, k] is 1 where k is j or one of its ancestors
PARENT_OR_ROOT = np.maximum(PARENTS, 0)


def to_world(local_rotations: np.ndarray) -> np.ndarray:
    """(..., 22, 4) rotations local to the parent, as world rotations."""
    world = local_rotations.copy()
    for joint, parent in enumerate(PARENTS[1:], 1):
        world[..., joint, :] = qa.mul(world[..., parent, :], local_rotations[..., joint, :])
    return world


def to_local(world_rotations: np.ndarray) -> np.ndarray:
    local = qa.mul(qa.inverse(world_rotations.take(PARENT_OR_ROOT, -2)), world_rotations)
    local[..., 0, :] = world_rotations[..., 0, :]
    return local


def joint_positions(world_rotations: np.ndarray, offsets: np.ndarray, hips: np.ndarray) -> np.ndarray:
    """(..., 22, 3) positions from world rotations, in the unit of `offsets` and `hips`."""
    return ANCESTRY @ qa.rotate(world_rotations.take(PARENT_OR_ROOT, -2), offsets) + hips[..., None, :]


def mirror_rotations(rotations: np.ndarray) -> np.ndarray:
    """Swap left and right; local and world rotations alike."""
    return rotations.take(MIRRORED, -2) * _MIRROR_QUATERNION


def stature_m(offsets_m: np.ndarray) -> float:
    """Estimated from the lengths of the thighs and shins in the (22, 3) rest offsets."""
    lengths = np.linalg.norm([offsets_m, np.array(UNIT_OFFSETS)], axis=-1)[:, [*SHINS, *FEET]].sum(1)
    return float(lengths[0] / lengths[1])


@dataclass(frozen=True)
class Motion:
    """A take as arrays: the hips' path and every joint's rotation, at a fixed frame rate."""

    rate_hz: float
    offsets_m: np.ndarray  # (22, 3), each joint from its parent in the T-pose; zero for the hips
    hips_m: np.ndarray  # (frames, 3), in the world
    local_rotations: np.ndarray  # (frames, 22, 4); all identity is the T-pose

    def __len__(self) -> int:
        return len(self.hips_m)

    def world_rotations(self) -> np.ndarray:
        return to_world(self.local_rotations)

    def positions_m(self) -> np.ndarray:
        return joint_positions(self.world_rotations(), self.offsets_m, self.hips_m)

    def as_float32(self) -> "Motion":
        return Motion(
            self.rate_hz, *(a.astype(np.float32) for a in (self.offsets_m, self.hips_m, self.local_rotations))
        )

    def mirrored(self) -> "Motion":
        offsets_m = self.offsets_m.take(MIRRORED, 0) * _MIRROR_VECTOR
        return Motion(self.rate_hz, offsets_m, self.hips_m * _MIRROR_VECTOR, mirror_rotations(self.local_rotations))

    def at(self, frames: np.ndarray) -> "Motion":
        """Resample at fractional frame numbers. A Catmull-Rom spline keeps accelerations meaningful."""
        frames = np.clip(frames, 0, len(self) - 1)
        whole = frames.astype(int)
        t = (frames - whole).astype(self.hips_m.dtype)
        weights = np.stack([t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2, t * (t * (4 - 3 * t) + 1), t * t * (t - 1)])
        for at_end, (outer, end, inner) in ((whole == 0, (0, 1, 2)), (whole == len(self) - 2, (3, 2, 1))):
            beyond = weights[outer] * at_end  # linear extrapolation past the take's ends
            weights[[outer, end, inner]] += [-beyond, 2 * beyond, -beyond]
        near = np.clip(whole + np.arange(-1, 3)[:, None], 0, len(self) - 1)
        first, last = near.min(), near.max()
        rotations = qa.continuous(self.local_rotations[first : last + 1])[near - first]
        return replace(
            self,
            hips_m=np.einsum("kt,kti->ti", weights / 2, self.hips_m[near]),
            local_rotations=qa.unit(np.einsum("kt,ktji->tji", weights, rotations)),
        )
