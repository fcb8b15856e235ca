"""The mounting and heading that are applied to a sensor. They ease towards the latest estimates."""

import math

from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths import quat
from gaitcast.maths.quat import Quat

_SNAP_RAD = math.radians(25)  # a larger change is made at once
_EASING = 0.15  # of the remaining change, an observation
_SETTLED_RAD = 1e-4


class Correction:
    """Takes a sensor's orientation to its bone's: `heading_rad` acts on the left, and the mounting on the right."""

    def __init__(self) -> None:
        self.bone_to_sensor = quat.IDENTITY
        self.heading_rad = 0.0

    def update(self, bone_to_sensor: Quat, heading_rad: float, is_shown: bool) -> bool:
        """True if a sensor that is shown has snapped to the new values."""
        if bone_to_sensor == self.bone_to_sensor and heading_rad == self.heading_rad:
            return False
        turn_rad = math.remainder(heading_rad - self.heading_rad, math.tau)
        change_rad = max(abs(turn_rad), quat.angle_between(self.bone_to_sensor, bone_to_sensor))
        if is_shown and _SETTLED_RAD < change_rad <= _SNAP_RAD:
            self.bone_to_sensor = quat.nlerp(self.bone_to_sensor, bone_to_sensor, _EASING)
            self.heading_rad += turn_rad * _EASING
        else:
            self.bone_to_sensor, self.heading_rad = bone_to_sensor, heading_rad
        return is_shown and change_rad > _SNAP_RAD

    def bone(self, orientation: Quat) -> Quat:
        if self.bone_to_sensor != quat.IDENTITY:
            orientation = quat.mul(orientation, self.bone_to_sensor)
        return quat.mul(quat.from_yaw(self.heading_rad), orientation) if self.heading_rad else orientation

    def in_bone_axes(self, sample: ImuSample, recentring: Quat | None) -> ImuSample:
        to_bone, turn, orientation = quat.inverse(self.bone_to_sensor), sample.turn_rad_s, sample.orientation
        if orientation and recentring:
            orientation = quat.mul(recentring, orientation)
        return ImuSample(
            sample.time_s,
            quat.rotate(to_bone, sample.force_m_s2),
            None if turn is None else quat.rotate(to_bone, turn),
            None if orientation is None else self.bone(orientation),
        )
