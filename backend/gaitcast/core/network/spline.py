"""A smooth `PoseEstimate` at any time, from one pose an observation."""

from struct import Struct

import numpy as np

from gaitcast.body.skeleton import JOINTS
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.maths import quat
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_Four = tuple[float, float, float, float]
_SHAPE = (len(JOINTS), 4)
_ROTATIONS = Struct(f"{4 * len(JOINTS)}d")  # packs a list several times faster than numpy does


def _sum(a: _Four, of_a: float, b: _Four, of_b: float) -> _Four:
    return (a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b, a[3] * of_a + b[3] * of_b)


class _Channel:
    """Four numbers at the last three controls."""

    def __init__(self, first: _Four) -> None:
        self._oldest = self._middle = self.newest = first

    def add(self, control: _Four, gain: float) -> None:
        self._oldest, self._middle = self._middle, self.newest
        self.newest = control if gain == 1 else _sum(self.newest, 1 - gain, control, gain)

    def at(self, t: float) -> _Four:
        return _sum(
            _sum(self._oldest, (1 - t) * (1 - t) / 2, self._middle, 0.5 + t - t * t), 1.0, self.newest, t * t / 2
        )


class Spline:
    """A quadratic B-spline through the last three poses. It lags by `layout.BODY_LEAD_S`, so give them that early."""

    def __init__(self) -> None:
        self._time_s = 0.0
        self._channels: list[_Channel] = []  # each joint's rotation, then the velocity, then height and contacts

    def add(
        self,
        time_s: float,
        rotations: list[Quat],
        hips_height_m: float,
        velocity_m_s: Vec,
        contacts: tuple[float, float],
        gain: float,
    ) -> None:
        """Rotations and velocity are in the world. The curve goes the share `gain` of the way to this pose."""
        travel = (velocity_m_s[0], velocity_m_s[1], velocity_m_s[2], 0.0)
        stance = (hips_height_m, contacts[0], contacts[1], 0.0)
        self._time_s = time_s
        if not self._channels:
            self._channels = [_Channel(control) for control in [*rotations, travel, stance]]
            return
        for joint, q in enumerate(rotations):
            channel = self._channels[joint]
            channel.add((-q[0], -q[1], -q[2], -q[3]) if quat.dot(q, channel.newest) < 0 else q, gain)
        self._channels[-2].add(travel, gain)
        self._channels[-1].add(stance, gain)

    def hold(self, time_s: float, speed_share: float = 1.0) -> None:
        """There is no new pose, so the last is repeated, with this share of its velocity."""
        self._time_s = time_s
        for channel in self._channels:
            share = speed_share if channel is self._channels[-2] else 1.0
            channel.add(_sum(channel.newest, share, channel.newest, 0.0), 1.0)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        if not self._channels:
            return None
        t = min((time_s - self._time_s) * RATE_HZ, 1.0)
        rotations: list[float] = []
        for channel in self._channels[:-2]:
            w, x, y, z = quat.unit(channel.at(t))
            rotations.append(w)
            rotations.append(x)
            rotations.append(y)
            rotations.append(z)
        x, y, z, _ = self._channels[-2].at(t)
        height_m, left, right, _ = self._channels[-1].at(t)
        return PoseEstimate(
            np.ndarray(_SHAPE, float, _ROTATIONS.pack(*rotations)), (0.0, height_m, 0.0), (x, y, z), (left, right)
        )


class ArraySpline:
    """For estimators that work on arrays. Without a new pose, their body comes to rest."""

    def __init__(self) -> None:
        self._spline = Spline()

    def add(
        self, time_s: float, rotations: np.ndarray, hips_height_m: float, velocity_m_s: np.ndarray, contacts: np.ndarray
    ) -> None:
        (x, y, z), (left, right) = velocity_m_s.tolist(), contacts.astype(float).tolist()
        quats = [(q[0], q[1], q[2], q[3]) for q in rotations.tolist()]
        self._spline.add(time_s, quats, float(hips_height_m), (x, y, z), (left, right), 1.0)

    def hold(self, time_s: float) -> None:
        self._spline.hold(time_s, 0.0)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._spline.pose_at(time_s)
