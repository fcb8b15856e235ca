"""Which way a trunk IMU faces, from how it sways with the headset.

The trunk moves so little in some walks that the mounting network cannot tell its front from its back. But it sways as
the head does, which gives the IMU's heading, and then the way of the walk is its front.
"""

import math

from gaitcast.core.calibration.mounting_network import MountingPrediction
from gaitcast.core.calibration.sensor_motion import SensorMotion
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_VELOCITY_MEMORY_S = 0.5  # it leaks, so that only the sway is left
_MEMORY_S = 8.0  # of walking
_MIN_WALKED_S = 1.5
_MIN_COHERENCE = 0.5
_ERROR_RAD = math.radians(10)


def _level(direction: Vec) -> complex:
    return complex(direction[2], direction[0])


class TrunkSway:
    """Level directions are z + ix, as in `heading`."""

    def __init__(self) -> None:
        self._head_m_s: complex | None = None
        self._head_sway_m_s = self._own_sway_m_s = self._product = 0j
        self._head_power = self._own_power = self._walked_s = 0.0
        self._axes = [0j, 0j, 0j]  # the sensor's in its own world, against the way of the walk

    def update(self, motion: SensorMotion, head_velocity_m_s: Vec, travel: complex | None, step_s: float) -> None:
        """`travel` is the unit direction of the walk, while the wearer walks forwards."""
        if not (motion.is_oriented and motion.force_m_s2):
            return
        head_m_s, kept = _level(head_velocity_m_s), 1 - step_s / _VELOCITY_MEMORY_S
        change_m_s = 0j if self._head_m_s is None else head_m_s - self._head_m_s
        self._head_m_s, self._head_sway_m_s = head_m_s, self._head_sway_m_s * kept + change_m_s
        self._own_sway_m_s = self._own_sway_m_s * kept + _level(motion.force_m_s2) * step_s
        if travel is None:
            return
        kept = 1 - step_s / _MEMORY_S
        self._product = self._product * kept + self._head_sway_m_s * self._own_sway_m_s.conjugate()
        self._head_power = self._head_power * kept + abs(self._head_sway_m_s) ** 2
        self._own_power = self._own_power * kept + abs(self._own_sway_m_s) ** 2
        self._walked_s += step_s
        for index, axis in enumerate([vec.LEFT, vec.UP, vec.FORWARD]):
            against = _level(quat.rotate(motion.orientation, axis)) * travel.conjugate()
            self._axes[index] = self._axes[index] * kept + against

    def sharpen(self, prediction: MountingPrediction, site: int) -> MountingPrediction:
        """The prediction, with what the sway says of forward and left at this site."""
        if self._walked_s < _MIN_WALKED_S:
            return prediction
        if abs(self._product) <= _MIN_COHERENCE * math.sqrt(self._head_power * self._own_power):
            return prediction
        x, y, z = [axis * self._product for axis in self._axes]
        directions, concentration = list(prediction.directions), 1 / _ERROR_RAD**2
        forward, up, left = directions[site]
        directions[site] = (
            vec.add_scaled(forward, vec.unit((x.real, y.real, z.real)), concentration),
            up,
            vec.add_scaled(left, vec.unit((x.imag, y.imag, z.imag)), concentration),
        )
        return MountingPrediction(prediction.site_log_odds, directions)
