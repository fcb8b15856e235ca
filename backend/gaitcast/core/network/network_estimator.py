"""The default estimator: a smooth curve through the network's poses."""

from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.observation import Observation
from gaitcast.core.network.spline import Spline
from gaitcast.core.sensors import readings as columns

# When a sensor comes or goes, the network's output jumps; the body follows by this share a step at first.
_EASED_GAIN = 0.12
_GAIN_RECOVERY = 1.15
_FULL_CONFIDENCE = 0.8


class NetworkPose:
    """Interpolates the network's 30 Hz poses to any frame rate."""

    required_sensors = None

    def __init__(self) -> None:
        self.confidence = 0.0
        self._spline = Spline()
        self._flags = b""
        self._gain = 1.0
        self._has_begun = False

    def update(self, observation: Observation) -> None:
        time_s, pose = observation.time_s, observation.prediction
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE, 1.0) if pose else 0.0
        flags, last_flags = observation.readings[:, columns.FLAGS].tobytes(), self._flags
        self._flags = flags
        if pose is None:
            self._spline.hold(time_s)
            return
        self._gain = _EASED_GAIN if flags != last_flags and self._has_begun else min(self._gain * _GAIN_RECOVERY, 1.0)
        self._has_begun = True
        self._spline.add(time_s, pose.world_rotations, pose.hips_height_m, pose.velocity_m_s, pose.contacts, self._gain)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._spline.pose_at(time_s)
