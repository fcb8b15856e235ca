"""One sensor's samples, in its own axes and its own world: queued, fused and filtered."""

import math
from bisect import insort
from collections import deque
from operator import attrgetter
from typing import Any

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.filters import OrientationFilter, PositionFilter
from gaitcast.core.sensors.fusion import GyroFusion
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

LOST_AFTER_S = 0.25
_MAX_QUEUED = 4096
_MAX_BARE_TURNS = 200  # an accelerometer that reports apart from its gyroscope may start a little later
_REPEAT_S = 0.04  # headsets resend a pose when they have no new one; for this long that is no sign of rest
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
    def __init__(self) -> None:
        self.inertial: list[ImuSample] | None = None  # in the sensor's axes; collected only while this is a list
        self.position = PositionFilter()
        self.orientation = OrientationFilter()
        self.is_fused = False  # by us, so its heading is its own
        self.recentred_rad = 0.0  # sudden turns of a tracked pose about the vertical, until the reader clears it
        self._world_turn: Quat | None = None
        self._has_bare_position, self._bare_turns = False, 0
        self.heard_s = self._time_s = self._force_time_s = self._gyro_time_s = self._given_orientation_s = -math.inf
        self._queue: deque[_Queued] = deque()
        self._fusion: GyroFusion | None = None
        self._last_position: Vec | None = None
        self._last_force: Vec | None = None
        self._last_turn: Vec | None = None
        self._force_sum, self._force_count, self._force_mean = vec.ZERO, 0, vec.ZERO
        self._period_s, self._count = 0.0, 0

    @property
    def rate_hz(self) -> float:
        return 1 / self._period_s if self._period_s else 0.0

    @property
    def unusable(self) -> str | None:
        if self._has_bare_position:
            return "positions without an orientation"
        return "a gyroscope without an accelerometer" if self._bare_turns > _MAX_BARE_TURNS else None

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

    def turn_world(self, turn: Quat) -> None:
        """From now on its orientations are turned by this as well."""
        self._world_turn = quat.mul(turn, self._world_turn or quat.IDENTITY)
        self.orientation.latest = quat.mul(turn, self.orientation.latest)
        self.orientation.turn_rad_s = quat.rotate(turn, self.orientation.turn_rad_s)

    def has_orientation(self, time_s: float) -> bool:
        return time_s - self.orientation.time_s < LOST_AFTER_S

    def has_position(self, time_s: float) -> bool:
        return time_s - self.position.time_s < LOST_AFTER_S

    def take_force(self, time_s: float) -> Vec | None:
        """The accelerometer's mean since the last call: in the sensor's world, or without an orientation its axes."""
        if self._force_count:
            self._force_mean = vec.scale(self._force_sum, 1 / self._force_count)
            self._force_sum, self._force_count = vec.ZERO, 0
        return self._force_mean if time_s - self._force_time_s < LOST_AFTER_S else None

    def _take(self, sample: _Queued) -> None:
        time_s = sample.time_s
        if time_s > self._time_s:
            if time_s - self._time_s < 1:
                self._count += 1
                self._period_s += (time_s - self._time_s - self._period_s) / min(self._count, 100)
            self._time_s = self.heard_s = time_s
        if sample.acceleration is not None:
            self._last_force = sample.acceleration
        if sample.angular_velocity is not None:
            self._last_turn = sample.angular_velocity
        if sample.orientation is None:
            self._has_bare_position |= sample.position is not None
            self._fuse(sample)
        elif time_s > self.orientation.time_s and not self._repeats_pose(sample):
            given = quat.unit(sample.orientation)
            if sample.position is None:
                self._orient(time_s, given)
            else:
                self._place(time_s, sample.position, given)
            self._given_orientation_s, self.is_fused = time_s, False
        if sample.acceleration is not None and time_s > self._force_time_s:
            force, orientation = sample.acceleration, None
            if self.has_orientation(time_s):
                fresh = time_s == self.orientation.time_s
                orientation = self.orientation.latest if fresh else self.orientation.at(time_s)
                force = quat.rotate(orientation, force)
            if self.inertial is not None:
                self.inertial.append(ImuSample(time_s, sample.acceleration, self._last_turn, orientation))
            self._force_sum, self._force_count = vec.add(self._force_sum, force), self._force_count + 1
            self._force_time_s = time_s

    def _orient(self, time_s: float, orientation: Quat) -> None:
        self.orientation.update(time_s, quat.mul(self._world_turn, orientation) if self._world_turn else orientation)

    def _place(self, time_s: float, position_m: Vec, orientation: Quat) -> None:
        if not self.position.is_frozen and (yaw_rad := self.orientation.sudden_yaw_rad(time_s, orientation)):
            self.recentred_rad += yaw_rad
            self.orientation.time_s = self.position.time_s = -math.inf  # it is no motion, so both start afresh
        self.orientation.update(time_s, orientation)
        self.position.update(time_s, position_m)
        self._last_position, self._world_turn = position_m, None

    def _repeats_pose(self, sample: _Queued) -> bool:
        same = sample.position is not None and sample.position == self._last_position
        return same and sample.time_s - self.position.time_s < _REPEAT_S

    def _fuse(self, sample: _Queued) -> None:
        time_s = sample.time_s
        if sample.angular_velocity is None or self._last_force is None:
            self._bare_turns += sample.angular_velocity is not None and not self.has_orientation(time_s)
            return
        if time_s <= self._gyro_time_s or time_s - self._given_orientation_s < LOST_AFTER_S:
            return
        self._gyro_time_s = time_s
        self._fusion = self._fusion or GyroFusion()
        if orientation := self._fusion.update(time_s, self._last_force, sample.angular_velocity):
            self._orient(time_s, orientation)
            self.is_fused = True
