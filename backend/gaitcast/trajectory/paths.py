"""The solved paths at every moment, in the world that the outputs share."""

from dataclasses import dataclass

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.feet import Stance
from gaitcast.trajectory.guess import Estimate
from gaitcast.trajectory.headset import UNIT_EYE_HEIGHT
from gaitcast.trajectory.inputs import FOOT_SITES
from gaitcast.trajectory.level import UP, level
from gaitcast.trajectory.strapdown import IDENTITY

_BEYOND_S = 0.5  # before its first rest and after its last, a foot's IMU alone is good for this long
_FIRST_M, _FIRST_S = 1.0, 3.0


@dataclass(frozen=True)
class FootPath:
    side: int
    sensor: Poses
    sensor_to_bone: np.ndarray
    stances: list[Stance]
    footprints_m: np.ndarray  # the sensor in each stance


@dataclass(frozen=True)
class Paths:
    height_m: float
    is_level: bool
    feet: list[FootPath]  # left first
    head: Poses | None
    head_forward: np.ndarray | None  # in its sensor's axes, where a camera shows it
    is_head_tracked: bool

    def by_site(self) -> dict[str, Poses]:
        return ({"head": self.head} if self.head else {}) | {FOOT_SITES[foot.side]: foot.sensor for foot in self.feet}


def _to_start(estimate: Estimate, paths: list[Poses]) -> tuple[np.ndarray, np.ndarray]:
    """The turn and shift that make the walk leave the origin along +Z. A headset keeps its own world."""
    if estimate.headset:
        return IDENTITY, np.zeros(3)
    moved = level(paths[0].positions_m - paths[0].positions_m[0])
    away = moved[np.argmax(np.abs(moved) >= min(_FIRST_M, np.abs(moved).max()))]
    turn = qa.from_yaw(np.array(-np.angle(away)))
    start_s = np.array([max(path.times_s[0] for path in paths)])
    shift_m = -qa.rotate(turn, np.mean([path.positions_at(start_s)[0] for path in paths], 0)) * (1 - UP)
    if not estimate.feet:
        heights_m = paths[0].positions_m[estimate.is_level | (paths[0].times_s < start_s + _FIRST_S), 1]
        shift_m[1] = UNIT_EYE_HEIGHT * estimate.height_m - np.percentile(heights_m, 75)
    return turn, shift_m


def dense_paths(estimate: Estimate) -> Paths:
    feet = sorted(estimate.feet, key=lambda foot: foot.side)
    sensors = [foot.chain.path(_BEYOND_S) for foot in feet]
    head = estimate.head.path(_BEYOND_S) if estimate.head else estimate.headset
    turn, shift_m = _to_start(estimate, [head] if head else sensors)
    foot_paths = [
        FootPath(
            foot.side,
            sensor.moved(turn, shift_m),
            foot.sensor_to_bone,
            foot.stances,
            qa.rotate(turn, foot.footprints_m) + shift_m,
        )
        for foot, sensor in zip(feet, sensors, strict=True)
    ]
    forward = qa.to_matrix(estimate.view.rig.camera_to_imu)[:, 2] if estimate.view else None
    head = head.moved(turn, shift_m) if head else None
    return Paths(estimate.height_m, estimate.is_level, foot_paths, head, forward, estimate.headset is not None)
