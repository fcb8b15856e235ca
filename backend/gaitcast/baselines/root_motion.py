"""Root motion for methods that give rotations alone: the soles say how high the hips are and how they travel."""

import numpy as np

from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import FEET, TOES, UNIT_HEEL, UNIT_OFFSETS, UNIT_TOE_HEIGHT
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.network.spline import ArraySpline
from gaitcast.maths import quat_array as qa

_OFFSETS, _HEEL = np.array(UNIT_OFFSETS), np.array(UNIT_HEEL)
_GROUND = np.array([1, 0, 1])
_LEAD_STEPS = 0.7  # makes up part of the curve's lag of 1.5 steps; more would amplify jitter
_FLESH = 0.025  # statures between any joint and the floor
# A point of a sole bears less of the body by a factor e for each of these that it is higher, or faster.
_BEARING_M, _BEARING_M_S = 0.02, 0.5
# Shares a step by which the feet correct the velocity, with and without an accelerometer, and the height.
_FOOTING_GAIN, _UNAIDED_GAIN, _HEIGHT_GAIN = 0.15, 0.5, 0.3
_FALLING_M_S2 = -7.0
_MAX_FLIGHT_M, _MAX_SPEED_M_S = 0.6, 10.0
# A foot is as likely to be in the air when it is this high, or slips at this speed plus this share of the body's.
_CONTACT_M, _CONTACT_M_S, _CONTACT_SHARE = 0.08, 1.0, 0.3
_SLIP_GAIN = 0.6
_EASED_GAIN, _GAIN_RECOVERY = 0.12, 1.15


class RootMotion:
    """Give it a pose at each observation, or tell it that there is none. It draws a smooth curve through them."""

    def __init__(self) -> None:
        self._curve = ArraySpline()
        self._rotations: np.ndarray | None = None
        self._soles_m: np.ndarray | None = None  # both heels, then both balls, from the hips
        self._velocity_m_s = np.zeros(3)
        self._hips_height_m = 0.0
        self._slip_m_s = np.zeros((4, 2))
        self._gain = 1.0

    def hold(self, time_s: float) -> None:
        """The body comes to rest as it is, and will ease into the next pose."""
        self._curve.hold(time_s)
        if self._rotations is not None:
            self._velocity_m_s, self._gain = np.zeros(3), _EASED_GAIN

    def carry(
        self, time_s: float, rotations: np.ndarray, height_m: float, acceleration_m_s2: np.ndarray | None
    ) -> None:
        """(22, 4) rotations and the trunk's acceleration without gravity, both in the world."""
        last = rotations if self._rotations is None else self._rotations
        self._rotations = rotations = qa.nlerp(last, rotations, self._gain)
        self._gain = min(self._gain * _GAIN_RECOVERY, 1.0)
        ahead = qa.unit(rotations + _LEAD_STEPS * (rotations - last))
        contacts = self._stand(ahead, height_m, acceleration_m_s2)
        self._curve.add(time_s, ahead, self._hips_height_m, self._velocity_m_s * _GROUND, contacts)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._curve.pose_at(time_s)

    def _stand(self, rotations: np.ndarray, height_m: float, acceleration_m_s2: np.ndarray | None) -> np.ndarray:
        """Find the hips' height and velocity. Returns the two contacts."""
        joints = joint_positions(rotations, _OFFSETS, np.zeros(3))
        heels = joints[FEET, :] + qa.rotate(rotations[FEET, :], _HEEL)
        soles_m = np.vstack([heels, joints[TOES, :] - (0, UNIT_TOE_HEIGHT, 0)]) * height_m
        standing_m = -min(soles_m[:, 1].min(), (joints[:, 1].min() - _FLESH) * height_m)
        soles_m_s = np.zeros((4, 3)) if self._soles_m is None else (soles_m - self._soles_m) * RATE_HZ
        is_first, self._soles_m = self._soles_m is None, soles_m

        velocity_m_s, gain, is_falling = self._velocity_m_s, _UNAIDED_GAIN, False
        if acceleration_m_s2 is not None:
            velocity_m_s, gain = velocity_m_s + acceleration_m_s2 / RATE_HZ, _FOOTING_GAIN
            is_falling = acceleration_m_s2[1] < _FALLING_M_S2
        coasting_m = min(self._hips_height_m + velocity_m_s[1] / RATE_HZ, standing_m + _MAX_FLIGHT_M)
        if is_first:
            self._hips_height_m = standing_m
        elif is_falling and coasting_m > standing_m:
            self._hips_height_m = coasting_m
        else:
            self._hips_height_m = coasting_m + _HEIGHT_GAIN * (standing_m - coasting_m)
            speeds_m_s = np.linalg.norm(soles_m_s + velocity_m_s, axis=1)
            doubt = soles_m[:, 1] / _BEARING_M + speeds_m_s / _BEARING_M_S
            bearing = np.exp(doubt.min() - doubt)
            velocity_m_s = velocity_m_s - gain * (bearing @ soles_m_s / bearing.sum() + velocity_m_s)
        self._velocity_m_s = velocity_m_s.clip(-_MAX_SPEED_M_S, _MAX_SPEED_M_S)

        self._slip_m_s += _SLIP_GAIN * ((soles_m_s + self._velocity_m_s)[:, ::2] - self._slip_m_s)
        heights_m = soles_m[:, 1] - soles_m[:, 1].min() + max(self._hips_height_m - standing_m, 0)
        slack_m_s = _CONTACT_M_S + _CONTACT_SHARE * np.linalg.norm(self._velocity_m_s[::2])
        lift = np.hypot(heights_m / _CONTACT_M, np.linalg.norm(self._slip_m_s, axis=1) / slack_m_s)
        return 1 / (1 + lift.reshape(2, 2).min(0) ** 4)
