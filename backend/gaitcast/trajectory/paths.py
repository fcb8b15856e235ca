"""The solved paths at the IMU's rate, in the outputs' world frame."""

from dataclasses import dataclass

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.feet import Stance
from gaitcast.trajectory.ground_plane import UP, horizontal
from gaitcast.trajectory.headset import UNIT_EYE_HEIGHT
from gaitcast.trajectory.initialisation import Estimate
from gaitcast.trajectory.inputs import FOOT_SITES
from gaitcast.trajectory.strapdown import IDENTITY

_EXTRAPOLATION_S = 0.5  # before the first state and after the last, the IMU alone is good for this long
_START_DISTANCE_M = 1.0  # the walk's direction over this distance becomes +Z
_START_WINDOW_S = 3.0  # on stairs, only the start tells the head's height


@dataclass(frozen=True)
class FootPath:
    """A foot sensor's solved path, mounting and stances."""

    side: int
    sensor: Poses
    sensor_to_bone: np.ndarray
    stances: list[Stance]
    footprints_m: np.ndarray  # the sensor in each stance


@dataclass(frozen=True)
class Paths:
    """The solver's result: a dense path for the head and for each foot that had a sensor."""

    height_m: float
    is_level: bool
    feet: list[FootPath]  # left first
    head: Poses | None
    head_forward: np.ndarray | None  # in its sensor's axes, where a camera shows it
    is_head_tracked: bool

    def by_site(self) -> dict[str, Poses]:
        return ({"head": self.head} if self.head else {}) | {FOOT_SITES[foot.side]: foot.sensor for foot in self.feet}


def _output_transform(estimate: Estimate, paths: list[Poses]) -> tuple[np.ndarray, np.ndarray]:
    """The rotation and shift that make the walk leave the origin along +Z. A headset keeps its own world."""
    if estimate.headset:
        return IDENTITY, np.zeros(3)
    displacements = horizontal(paths[0].positions_m - paths[0].positions_m[0])
    away = displacements[np.argmax(np.abs(displacements) >= min(_START_DISTANCE_M, np.abs(displacements).max()))]
    rotation = qa.from_yaw(np.array(-np.angle(away)))
    start_s = np.array([max(path.times_s[0] for path in paths)])
    shift_m = -qa.rotate(rotation, np.mean([path.positions_at(start_s)[0] for path in paths], 0)) * (1 - UP)
    if not estimate.feet:
        heights_m = paths[0].positions_m[estimate.is_level | (paths[0].times_s < start_s + _START_WINDOW_S), 1]
        shift_m[1] = UNIT_EYE_HEIGHT * estimate.height_m - np.percentile(heights_m, 75)
    return rotation, shift_m


def dense_paths(estimate: Estimate) -> Paths:
    feet = sorted(estimate.feet, key=lambda foot: foot.side)
    sensors = [foot.chain.path(_EXTRAPOLATION_S) for foot in feet]
    head = estimate.head.path(_EXTRAPOLATION_S) if estimate.head else estimate.headset
    rotation, shift_m = _output_transform(estimate, [head] if head else sensors)
    foot_paths = [
        FootPath(
            foot.side,
            sensor.transformed(rotation, shift_m),
            foot.sensor_to_bone,
            foot.stances,
            qa.rotate(rotation, foot.footprints_m) + shift_m,
        )
        for foot, sensor in zip(feet, sensors, strict=True)
    ]
    forward = qa.to_matrix(estimate.vision.camera_imu.camera_to_imu)[:, 2] if estimate.vision else None
    head = head.transformed(rotation, shift_m) if head else None
    return Paths(estimate.height_m, estimate.is_level, foot_paths, head, forward, estimate.headset is not None)
