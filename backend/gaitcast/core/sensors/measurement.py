"""What the sensor stage hands to calibration. Everything is in the sensor's own axes and its own heading."""

from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths import vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


class Measurement:
    """One sensor at one observation. What it does not give, or has stopped giving, is None."""

    def __init__(self, last_sample_s: float) -> None:
        self.last_sample_s = last_sample_s
        self.orientation: Quat | None = None
        self.position_m: Vec | None = None
        self.velocity_m_s: Vec = vec.ZERO
        # The accelerometer's mean: in the sensor's world, or without an orientation in its axes.
        self.force_m_s2: Vec | None = None
        self.is_fused = False  # the orientation is our own fusion, so its heading is arbitrary
        self.unusable: str | None = None  # what it sends in vain, in words
        # These cover the time since the previous measurement.
        self.imu_samples: list[ImuSample] | None = None
        self.recentre_rad = 0.0
        self.orientation_jumped = False
        self.position_jumped = False


class MeasuredPose:
    """One sensor with an orientation, at one frame."""

    def __init__(self, position_m: Vec | None, orientation: Quat, is_continuous: bool) -> None:
        self.position_m = position_m
        self.orientation = orientation
        self.is_continuous = is_continuous  # with its position at the previous frame, or without one its orientation
