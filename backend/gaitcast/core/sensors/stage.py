"""The sensor stage: one stream for each sensor that has been heard from."""

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.core.sensors.measurement import MeasuredPose, Measurement
from gaitcast.core.sensors.stream import SensorStream
from gaitcast.errors import InputError

_EVICT_AFTER_S = 30.0  # silent for this long, a sensor gives up its place when all are taken


class Sensors:
    """Takes samples at any rate, and gives every sensor's state by name at the times of the tick."""

    def __init__(self, keeps_imu_samples: bool = False) -> None:
        self.streams: dict[str, SensorStream] = {}
        self._keeps_imu_samples = keeps_imu_samples

    def push(self, sample: Sample) -> None:
        stream = self.streams.get(sample.sensor)
        if stream is None:
            self._make_room(sample.time_s)
            stream = self.streams[sample.sensor] = SensorStream(float(sample.time_s), self._keeps_imu_samples)
        stream.push(sample)

    def _make_room(self, time_s: float) -> None:
        if len(self.streams) >= MAX_SENSORS:
            quietest = min(self.streams, key=lambda name: self.streams[name].last_sample_s)
            if time_s - self.streams[quietest].last_sample_s < _EVICT_AFTER_S:
                raise InputError(f"more than {MAX_SENSORS} sensors")
            del self.streams[quietest]

    def measure(self, time_s: float) -> dict[str, Measurement]:
        """Call it once an observation."""
        return {name: stream.measure(time_s) for name, stream in self.streams.items()}

    def poses(self, time_s: float) -> dict[str, MeasuredPose]:
        """Of the sensors with an orientation. Call it once a frame."""
        poses = {}
        for name, stream in self.streams.items():
            if pose := stream.pose(time_s):
                poses[name] = pose
        return poses
