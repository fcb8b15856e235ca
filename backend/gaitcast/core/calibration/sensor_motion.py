"""One sensor's measurements, as calibration looks at them."""

from gaitcast.core.calibration.live_mounting_features import Row
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.measurement import Measurement
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

# What a brisk walk gives on the trunk, which it moves least.
_WALKING_SHAKE_M_S2 = 1.0
_WALKING_TURN_RAD_S = 0.5
_VIGOUR_MEMORY_S = 0.4


class SensorMotion:
    """The latest measurement, with what follows from the one before. It turns with the play space."""

    def __init__(self) -> None:
        self.measurement = Measurement(0.0)
        self.is_present = self.is_oriented = self.is_tracked = False
        self.orientation = quat.IDENTITY  # the last known
        self.force_m_s2: Vec | None = None  # as in the measurement
        self.up = self.turn_rad_s = vec.ZERO  # in the sensor's axes
        self.recentring: Quat | None = None  # the play space's turns since the sensor was last tracked
        self.vigour = 0.0  # how much it has lately moved, 1 or more in a brisk walk. It needs no mounting
        self._mean_force_m_s2: Vec | None = None

    def update(self, measurement: Measurement, recentre: Quat | None, step_s: float) -> None:
        """`recentre` is a turn of the play space that the sensor has not made by itself."""
        orientation, force_m_s2, was_oriented = measurement.orientation, measurement.force_m_s2, self.is_oriented
        self.measurement, self.is_tracked = measurement, measurement.position_m is not None
        self.is_oriented, self.is_present = orientation is not None, bool(orientation or force_m_s2)
        if force_m_s2 and orientation and self.recentring:
            force_m_s2 = quat.rotate(self.recentring, force_m_s2)
        self.force_m_s2 = force_m_s2
        if self.is_tracked:
            self.recentring = None
        elif recentre:
            self.recentring = quat.mul(recentre, self.recentring or quat.IDENTITY)
            self.orientation = quat.mul(recentre, self.orientation)
        if orientation:
            self._turn_to(
                quat.mul(self.recentring, orientation) if self.recentring else orientation, was_oriented, step_s
            )
        elif force_m_s2:
            self.up, self.turn_rad_s = vec.scale(force_m_s2, 1 / GRAVITY_M_S2), vec.ZERO
        self._update_vigour(min(step_s / _VIGOUR_MEMORY_S, 1.0))

    def _update_vigour(self, share: float) -> None:
        force_m_s2, mean_m_s2 = self.force_m_s2, self._mean_force_m_s2
        if force_m_s2 and mean_m_s2:
            vigour = vec.length(vec.sub(force_m_s2, mean_m_s2)) / _WALKING_SHAKE_M_S2
            self._mean_force_m_s2 = vec.lerp(mean_m_s2, force_m_s2, share)
        else:
            vigour, self._mean_force_m_s2 = vec.length(self.turn_rad_s) / _WALKING_TURN_RAD_S, force_m_s2
        self.vigour += (vigour - self.vigour) * share

    def _turn_to(self, orientation: Quat, was_oriented: bool, step_s: float) -> None:
        turn_rad = quat.to_rotvec(quat.mul(quat.inverse(self.orientation), orientation)) if was_oriented else vec.ZERO
        self.orientation, self.turn_rad_s = orientation, vec.scale(turn_rad, 1 / step_s)
        self.up = quat.rotate(quat.inverse(orientation), vec.UP)

    def window_row(self) -> Row:
        if not self.is_oriented:
            return vec.ZERO, self.force_m_s2 or vec.ZERO, vec.ZERO
        force_m_s2 = quat.rotate(quat.inverse(self.orientation), self.force_m_s2) if self.force_m_s2 else vec.ZERO
        return self.up, force_m_s2, self.turn_rad_s
