"""One sensor's samples, in its own axes and its own world: queued, fused and filtered."""

import math
from bisect import insort
from collections import deque
from operator import attrgetter
from typing import Any

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.filters import Continuity, OrientationFilter, PositionFilter
from gaitcast.core.sensors.fusion import GyroFusion
from gaitcast.core.sensors.measurement import MeasuredPose, Measurement
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

LOST_AFTER_S = 0.25
_MAX_QUEUED = 4096
_MAX_LONE_GYRO_SAMPLES = 200  # an accelerometer that reports apart from its gyroscope may start a little later
_REPEAT_S = 0.04  # headsets resend a pose when they have no new one; for this long that is no sign of rest
_RATE_MEMORY_SAMPLES = 100
_TIME = attrgetter("time_s")


def _vec(values: Any) -> Vec | None:
    if values is None:
        return None
    x, y, z = tuple(values)
    return float(x), float(y), float(z)


def _quat(values: Any) -> Quat | None:
    if values is None:
        return None
    w, x, y, z = tuple(values)
    return float(w), float(x), float(y), float(z)


class _Queued:
    """A `Sample` in tuples of Python floats. The caller's may hold lists, arrays or numpy's scalars."""

    def __init__(self, sample: Any) -> None:
        self.time_s = float(sample.time_s)
        self.position, self.orientation = _vec(sample.position), _quat(sample.orientation)
        self.acceleration, self.angular_velocity = _vec(sample.acceleration), _vec(sample.angular_velocity)


class SensorStream:
    """Sorts one sensor's samples by time, and gives its state at any later time."""

    def __init__(self, first_sample_s: float = -math.inf, keeps_imu_samples: bool = False) -> None:
        self.last_sample_s = first_sample_s
        self.orientation = OrientationFilter()
        self._position = PositionFilter()
        self._fusion: GyroFusion | None = None
        self._queue: deque[_Queued] = deque()
        self._keeps_imu_samples = keeps_imu_samples
        self._next = Measurement(first_sample_s)  # gathers what happens between measurements
        self._position_is_continuous = self._orientation_is_continuous = True
        self._is_fused = self._has_lone_position = False
        self._lone_gyro_samples = 0
        self._time_s = self._force_time_s = self._gyro_time_s = self._given_orientation_s = -math.inf
        self._last_position_m: Vec | None = None
        self._last_force_m_s2: Vec | None = None
        self._last_turn_rad_s: Vec | None = None
        self._force_sum, self._force_count, self._force_mean = vec.ZERO, 0, vec.ZERO
        self._period_s, self._periods = 0.0, 0

    @property
    def rate_hz(self) -> float:
        return 1 / self._period_s if self._period_s else 0.0

    def push(self, sample: Sample) -> None:
        queue, queued = self._queue, _Queued(sample)
        if len(queue) >= _MAX_QUEUED:
            queue.pop()  # the one furthest in the future, so that wrong stamps cannot block the right ones
        if queue and queued.time_s < queue[-1].time_s:
            insort(queue, queued, key=_TIME)
        else:
            queue.append(queued)

    def advance(self, time_s: float) -> None:
        """Take in the samples up to this time."""
        queue = self._queue
        while queue and queue[0].time_s <= time_s + 1e-9:
            self._take(queue.popleft())

    def measure(self, time_s: float) -> Measurement:
        self.advance(time_s)
        measurement, self._next = self._next, Measurement(time_s)
        if self._keeps_imu_samples:
            self._next.imu_samples = []
        measurement.last_sample_s, measurement.is_fused = self.last_sample_s, self._is_fused
        measurement.unusable = self._unusable()
        if self._has_orientation(time_s):
            measurement.orientation = self.orientation.at(time_s)
        if self._has_position(time_s):
            measurement.position_m, measurement.velocity_m_s = self._position.at(time_s), self._position.velocity_m_s
        else:
            measurement.force_m_s2 = self._mean_force(time_s)
        return measurement

    def pose(self, time_s: float) -> MeasuredPose | None:
        """Call it once a frame. None for a sensor without an orientation."""
        self.advance(time_s)
        if not self._has_orientation(time_s):
            return None
        has_position = self._has_position(time_s)
        is_continuous = self._position_is_continuous if has_position else self._orientation_is_continuous
        self._position_is_continuous = self._orientation_is_continuous = True
        return MeasuredPose(
            self._position.at(time_s) if has_position else None, self.orientation.at(time_s), is_continuous
        )

    def _has_orientation(self, time_s: float) -> bool:
        return time_s - self.orientation.time_s < LOST_AFTER_S

    def _has_position(self, time_s: float) -> bool:
        return time_s - self._position.time_s < LOST_AFTER_S

    def _unusable(self) -> str | None:
        if self._has_lone_position:
            return "positions without an orientation"
        return "a gyroscope without an accelerometer" if self._lone_gyro_samples > _MAX_LONE_GYRO_SAMPLES else None

    def _mean_force(self, time_s: float) -> Vec | None:
        if self._force_count:
            self._force_mean = vec.scale(self._force_sum, 1 / self._force_count)
            self._force_sum, self._force_count = vec.ZERO, 0
        return self._force_mean if time_s - self._force_time_s < LOST_AFTER_S else None

    def _take(self, sample: _Queued) -> None:
        time_s = sample.time_s
        self._count_sample(time_s)
        self._last_force_m_s2 = sample.acceleration or self._last_force_m_s2
        self._last_turn_rad_s = sample.angular_velocity or self._last_turn_rad_s
        if sample.orientation is None:
            self._has_lone_position |= sample.position is not None
            self._fuse(sample)
        elif time_s > self.orientation.time_s and not self._repeats_pose(sample):
            if sample.position is None:
                self._take_orientation(time_s, quat.unit(sample.orientation))
            else:
                self._take_pose(time_s, sample.position, quat.unit(sample.orientation))
            self._given_orientation_s, self._is_fused = time_s, False
        if sample.acceleration is not None and time_s > self._force_time_s:
            self._take_force(time_s, sample.acceleration)

    def _count_sample(self, time_s: float) -> None:
        if time_s <= self._time_s:
            return
        if time_s - self._time_s < 1:
            self._periods += 1
            self._period_s += (time_s - self._time_s - self._period_s) / min(self._periods, _RATE_MEMORY_SAMPLES)
        self._time_s = self.last_sample_s = time_s

    def _take_force(self, time_s: float, force_m_s2: Vec) -> None:
        orientation: Quat | None = None
        if self._has_orientation(time_s):
            orientation = self.orientation.latest if time_s == self.orientation.time_s else self.orientation.at(time_s)
        if self._next.imu_samples is not None:
            self._next.imu_samples.append(ImuSample(time_s, force_m_s2, self._last_turn_rad_s, orientation))
        self._force_sum = vec.add(self._force_sum, quat.rotate(orientation, force_m_s2) if orientation else force_m_s2)
        self._force_count, self._force_time_s = self._force_count + 1, time_s

    def _take_orientation(self, time_s: float, orientation: Quat) -> None:
        if self.orientation.update(time_s, orientation):
            self._next.orientation_jumped, self._orientation_is_continuous = True, False

    def _take_pose(self, time_s: float, position_m: Vec, orientation: Quat) -> None:
        if not self._position.is_frozen and (yaw_rad := self.orientation.sudden_yaw_rad(time_s, orientation)):
            self._next.recentre_rad += yaw_rad
            self.orientation.restart()
            self._position.restart()
        self._take_orientation(time_s, orientation)
        continuity = self._position.update(time_s, position_m)
        if continuity is not Continuity.SMOOTH:
            self._position_is_continuous = False
            self._next.position_jumped |= continuity is Continuity.JUMPED
        self._last_position_m = position_m

    def _repeats_pose(self, sample: _Queued) -> bool:
        is_same = sample.position is not None and sample.position == self._last_position_m
        return is_same and sample.time_s - self._position.time_s < _REPEAT_S

    def _fuse(self, sample: _Queued) -> None:
        time_s = sample.time_s
        if sample.angular_velocity is None or self._last_force_m_s2 is None:
            self._lone_gyro_samples += sample.angular_velocity is not None and not self._has_orientation(time_s)
            return
        if time_s <= self._gyro_time_s or time_s - self._given_orientation_s < LOST_AFTER_S:
            return
        self._gyro_time_s = time_s
        self._fusion = self._fusion or GyroFusion()
        if orientation := self._fusion.update(time_s, self._last_force_m_s2, sample.angular_velocity):
            self._take_orientation(time_s, orientation)
            self._is_fused = True
