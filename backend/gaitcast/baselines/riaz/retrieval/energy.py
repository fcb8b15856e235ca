"""Pose synthesis (Riaz, 3.4.3): the pose of least energy, given the retrieved ones and the two before it.

    energy = prior * (pose + motion + smoothness) + control

The thesis names the terms and leaves their formulas to Tautges et al. (2011). Here a pose is a point: its joints'
positions from the hips, and its bones' quaternions, which alone say how a bone is twisted. Each prior is a weighted
sum over the candidates of a kernel of the distance to what that candidate expects:
- pose: the candidate itself;
- motion: the last pose, advanced by the candidate's velocity;
- smoothness: the last pose, advanced by its own velocity and the candidate's acceleration.
Control is the squared distance of the wrists from where the measured accelerations take them, both relative to the
lower back, since the root's translation is not solved for.
"""

import numpy as np

from gaitcast.baselines.riaz.retrieval.knowledge_base import SENSORS
from gaitcast.body.motion import ANCESTRY, PARENT_OR_ROOT
from gaitcast.body.skeleton import JOINTS, UNIT_OFFSETS
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.maths import quat_array as qa

_PRIOR_WEIGHTS = np.array([0.2, 0.4, 0.4])  # pose, motion and smoothness
_CONTROL_WEIGHT = 0.1
_QUATERNION_SCALE = 0.1  # statures per unit of a quaternion
_KERNEL_WIDTH_STATURES = 0.4  # over all joints; candidates beyond it are progressively down-weighted
_ITERATIONS = 2
_BONES = len(JOINTS)
_SENSOR_BONES = [site.joint for site in SENSORS]


def _levers() -> np.ndarray:
    """[point, bone]: what a bone adds to each joint's position, then to each wrist's from the pelvis, in its axes."""
    joints = np.einsum("jk,kb,ki->jbi", ANCESTRY, np.eye(_BONES)[PARENT_OR_ROOT], UNIT_OFFSETS)
    sensors = joints[_SENSOR_BONES]
    sensors[range(len(SENSORS)), _SENSOR_BONES] += [site.unit_lever for site in SENSORS]
    return np.concatenate([joints, sensors[1:] - sensors[0]])


_LEVERS = _levers()
_FLAT_LEVERS = _LEVERS.reshape(len(_LEVERS), -1).astype(np.float32)
# Parts of a pose's coordinates.
_WRISTS = slice(3 * _BONES, 3 * len(_LEVERS))
_IS_PRIOR = np.ones(_WRISTS.stop + 4 * _BONES, np.float32)
_IS_PRIOR[_WRISTS] = 0
_AXES = np.eye(3)
_CROSS = np.cross(_AXES[:, None], _AXES).transpose(1, 2, 0)  # [j, i, axis]: part i of that axis times axis j
_HALF_AXIS_QUATERNIONS = np.hstack([np.zeros((3, 1)), _AXES / 2])


def _coordinates(world_rotations: np.ndarray) -> np.ndarray:
    leading = world_rotations.shape[:-2]
    positions = _FLAT_LEVERS @ qa.to_matrix(world_rotations).swapaxes(-1, -2).reshape(*leading, -1, 3)
    quaternions = world_rotations.reshape(*leading, -1) * _QUATERNION_SCALE
    return np.concatenate([positions.reshape(*leading, -1), quaternions], -1)


def _jacobian(world_rotations: np.ndarray) -> np.ndarray:
    """Of the coordinates, with respect to a small rotation of each bone about each axis of the world."""
    levers = np.einsum("bij,pbj->pbi", qa.to_matrix(world_rotations), _LEVERS)
    positions = (levers @ _CROSS.reshape(3, 9)).reshape(-1, _BONES, 3, 3).swapaxes(1, 2)
    quaternions = np.zeros((_BONES, 4, _BONES, 3))
    derivatives = qa.mul(_HALF_AXIS_QUATERNIONS, world_rotations[:, None])
    quaternions[range(_BONES), :, range(_BONES)] = derivatives.swapaxes(1, 2)
    return np.vstack([positions.reshape(-1, 3 * _BONES), quaternions.reshape(-1, 3 * _BONES) * _QUATERNION_SCALE])


class PoseSynthesiser:
    """Minimises the energy frame by frame, starting from the previous pose."""

    def __init__(self) -> None:
        self._world_rotations: np.ndarray | None = None
        self._last = self._before = self._last_wrist_acceleration = np.zeros(0)

    def reset(self) -> None:
        self._world_rotations = None

    def solve(
        self, candidates: np.ndarray, weights: np.ndarray, forces_m_s2: np.ndarray, height_m: float
    ) -> np.ndarray:
        """The next (22, 4) pose. `candidates` is (3, count, 22, 4): each one's frame before, itself, and after."""
        is_first = self._world_rotations is None
        world_rotations = candidates[1, weights.argmax()] if self._world_rotations is None else self._world_rotations
        middle = candidates[1] * np.copysign(1, qa.dot(candidates[1], world_rotations.astype(candidates.dtype)))
        before, now, after = _coordinates(candidates * np.copysign(1, qa.dot(candidates, middle)))
        # Gravity cancels in the difference between two sensors.
        displacements = qa.rotate(world_rotations[_SENSOR_BONES], forces_m_s2) / (height_m * RATE_HZ**2)
        wrist_acceleration = (displacements[1:] - displacements[0]).ravel()
        if is_first:
            self._last, self._before = weights @ before, weights @ (2 * before - now)
            self._last_wrist_acceleration = wrist_acceleration
        extrapolated = 2 * self._last - self._before
        expected = np.stack([now, self._last + now - before, extrapolated + before - 2 * now + after])
        # Each reading is a mean over the step before it, so two of them are centred on the last pose.
        wrists = extrapolated[_WRISTS] + (wrist_acceleration + self._last_wrist_acceleration) / 2

        for _ in range(_ITERATIONS):
            world_rotations = self._gauss_newton_step(world_rotations, expected, weights, wrists)
        self._world_rotations, self._last_wrist_acceleration = world_rotations, wrist_acceleration
        self._before, self._last = self._last, _coordinates(world_rotations)
        return world_rotations

    def _gauss_newton_step(
        self, world_rotations: np.ndarray, expected: np.ndarray, weights: np.ndarray, wrists: np.ndarray
    ) -> np.ndarray:
        """A Gauss-Newton step, reweighted for the kernel, which grows as the square root of a large distance."""
        coordinates = _coordinates(world_rotations)
        errors = expected - coordinates
        kernel = (1 + errors**2 @ _IS_PRIOR / _KERNEL_WIDTH_STATURES**2) ** -0.75
        kernel_weights = _PRIOR_WEIGHTS[:, None] * weights * kernel
        precision = _IS_PRIOR * kernel_weights.sum()
        gradient = kernel_weights.ravel() @ errors.reshape(kernel_weights.size, -1)
        precision[_WRISTS], gradient[_WRISTS] = _CONTROL_WEIGHT, _CONTROL_WEIGHT * (wrists - coordinates[_WRISTS])
        jacobian = _jacobian(world_rotations)
        increments = np.linalg.solve(jacobian.T * precision @ jacobian, gradient @ jacobian)
        return qa.unit(qa.mul(qa.from_rotvec(increments.reshape(-1, 3)), world_rotations))
