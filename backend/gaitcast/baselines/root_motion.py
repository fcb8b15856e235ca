"""Root motion for baselines that estimate only rotations: the hips' height and velocity come from the soles."""

from typing import NamedTuple

import numpy as np

from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import FEET, TOES, UNIT_HEEL, UNIT_OFFSETS, UNIT_TOE_HEIGHT
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.network.spline import ArraySpline
from gaitcast.maths import quat_array as qa

_OFFSETS = np.array(UNIT_OFFSETS)  # in statures
_HEEL = np.array(UNIT_HEEL)
_HORIZONTAL = np.array([1, 0, 1])
_LEAD_STEPS = 0.7  # offsets part of the spline's lag of 1.5 steps; more would amplify jitter
_FLOOR_CLEARANCE = 0.025  # statures between any joint and the floor
_FREE_FALL_M_S2 = -7.0
_MAX_FLIGHT_M = 0.6
_MAX_SPEED_M_S = 10.0


class _Gains(NamedTuple):
    """The fraction of its error that each estimate corrects per step."""

    velocity_with_accelerometer: float = 0.15
    velocity_without_accelerometer: float = 0.5
    height: float = 0.3
    slip: float = 0.6
    pose_after_gap: float = 0.12
    pose_recovery: float = 1.15  # the factor by which the pose's gain then grows each step, up to 1


class _ContactScales(NamedTuple):
    """How a sole's height and speed decide its load and its probability of contact."""

    load_height_m: float = 0.02  # a sole point's load falls by a factor of e for each such height
    load_speed_m_s: float = 0.5  # and for each such speed
    height_m: float = 0.08  # contact has a probability of 0.5 at this height
    slip_m_s: float = 1.0  # or at this slip speed
    slip_per_body_speed: float = 0.3  # plus this fraction of the body's speed


_GAINS = _Gains()
_CONTACT = _ContactScales()


class RootMotion:
    """Adds hip height, velocity and foot contacts to a stream of poses, and interpolates between them.

    Call `update` at each observation that has a pose, and `hold` at each that has none.
    """

    def __init__(self) -> None:
        self._spline = ArraySpline()
        self._world_rotations: np.ndarray | None = None
        self._soles_m: np.ndarray | None = None  # both heels, then both balls of the feet, relative to the hips
        self._velocity_m_s = np.zeros(3)
        self._hips_height_m = 0.0
        self._slip_m_s = np.zeros((4, 2))
        self._pose_gain = 1.0

    def hold(self, time_s: float) -> None:
        """Stop the body in its current pose. It will ease into the next one."""
        self._spline.hold(time_s)
        if self._world_rotations is not None:
            self._velocity_m_s, self._pose_gain = np.zeros(3), _GAINS.pose_after_gap

    def update(
        self, time_s: float, world_rotations: np.ndarray, height_m: float, acceleration_m_s2: np.ndarray | None
    ) -> None:
        """(22, 4) rotations and the trunk's acceleration without gravity, both in the world."""
        last = world_rotations if self._world_rotations is None else self._world_rotations
        self._world_rotations = world_rotations = qa.nlerp(last, world_rotations, self._pose_gain)
        self._pose_gain = min(self._pose_gain * _GAINS.pose_recovery, 1.0)
        predicted = qa.unit(world_rotations + _LEAD_STEPS * (world_rotations - last))
        contacts = self._update_root(predicted, height_m, acceleration_m_s2)
        self._spline.add(time_s, predicted, self._hips_height_m, self._velocity_m_s * _HORIZONTAL, contacts)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._spline.pose_at(time_s)

    def _update_root(
        self, world_rotations: np.ndarray, height_m: float, acceleration_m_s2: np.ndarray | None
    ) -> np.ndarray:
        """Update the hips' height and velocity. Returns each foot's probability of contact."""
        joints = joint_positions(world_rotations, _OFFSETS, np.zeros(3))
        heels = joints[FEET, :] + qa.rotate(world_rotations[FEET, :], _HEEL)
        soles_m = np.vstack([heels, joints[TOES, :] - (0, UNIT_TOE_HEIGHT, 0)]) * height_m
        standing_m = -min(soles_m[:, 1].min(), (joints[:, 1].min() - _FLOOR_CLEARANCE) * height_m)
        soles_m_s = np.zeros((4, 3)) if self._soles_m is None else (soles_m - self._soles_m) * RATE_HZ
        is_first, self._soles_m = self._soles_m is None, soles_m

        velocity_m_s, gain, is_falling = self._velocity_m_s, _GAINS.velocity_without_accelerometer, False
        if acceleration_m_s2 is not None:
            velocity_m_s, gain = velocity_m_s + acceleration_m_s2 / RATE_HZ, _GAINS.velocity_with_accelerometer
            is_falling = acceleration_m_s2[1] < _FREE_FALL_M_S2
        coasting_m = min(self._hips_height_m + velocity_m_s[1] / RATE_HZ, standing_m + _MAX_FLIGHT_M)
        if is_first:
            self._hips_height_m = standing_m
        elif is_falling and coasting_m > standing_m:
            self._hips_height_m = coasting_m
        else:
            self._hips_height_m = coasting_m + _GAINS.height * (standing_m - coasting_m)
            speeds_m_s = np.linalg.norm(soles_m_s + velocity_m_s, axis=1)
            cost = soles_m[:, 1] / _CONTACT.load_height_m + speeds_m_s / _CONTACT.load_speed_m_s
            load = np.exp(cost.min() - cost)
            velocity_m_s = velocity_m_s - gain * (load @ soles_m_s / load.sum() + velocity_m_s)
        self._velocity_m_s = velocity_m_s.clip(-_MAX_SPEED_M_S, _MAX_SPEED_M_S)

        self._slip_m_s += _GAINS.slip * ((soles_m_s + self._velocity_m_s)[:, ::2] - self._slip_m_s)
        heights_m = soles_m[:, 1] - soles_m[:, 1].min() + max(self._hips_height_m - standing_m, 0)
        slip_limit_m_s = _CONTACT.slip_m_s + _CONTACT.slip_per_body_speed * np.linalg.norm(self._velocity_m_s[::2])
        lift = np.hypot(heights_m / _CONTACT.height_m, np.linalg.norm(self._slip_m_s, axis=1) / slip_limit_m_s)
        return 1 / (1 + lift.reshape(2, 2).min(0) ** 4)
