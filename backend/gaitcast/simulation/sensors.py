"""Calibrated sensors of good quality on a take, sample by sample. `noisy_readings` has the rougher ones of training."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from gaitcast.body.take import Take
from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat_array as qa

IMU_RATE_HZ = 100.0
POSE_RATE_HZ = 90.0
GRAVITY = np.array([0, GRAVITY_M_S2, 0])


class SensorErrors(NamedTuple):
    """Standard deviations on each axis. The first three are drawn once for each IMU, the rest for each sample."""

    placement_m: float = 0.01
    mounting_rad: float = float(np.radians(2))
    accelerometer_bias_m_s2: float = 0.05
    accelerometer_noise_m_s2: float = 0.1
    gyroscope_noise_rad_s: float = 0.01
    position_noise_m: float = 0.0002  # of a headset, controller or optical tracker


TYPICAL_ERRORS = SensorErrors()


@dataclass(frozen=True)
class ImuSignals:
    """What an IMU measures, in its own axes."""

    times_s: np.ndarray
    orientation: np.ndarray  # sensor to world
    force_m_s2: np.ndarray  # specific force: acceleration with gravity
    turn_rad_s: np.ndarray  # angular velocity


def inertial(times_s: np.ndarray, orientations: CubicSpline, acceleration_m_s2: np.ndarray) -> ImuSignals:
    """The signals of an ideal IMU with these orientations and this acceleration in the world."""
    orientation = qa.unit(orientations(times_s))
    world_to_sensor = qa.inverse(orientation)
    turn_rad_s = 2 * qa.mul(world_to_sensor, orientations(times_s, 1))[..., 1:]
    return ImuSignals(times_s, orientation, qa.rotate(world_to_sensor, acceleration_m_s2 + GRAVITY), turn_rad_s)


class SimulatedSensors:
    """Position trackers and IMUs at any sites of a take's body. `imperfections` spoils their samples further."""

    def __init__(self, take: Take, rng: np.random.Generator, errors: SensorErrors = TYPICAL_ERRORS) -> None:
        self._height_m, self._rng, self._errors = take.height_m, rng, errors
        self._frames_s = np.arange(len(take.motion)) / take.motion.rate_hz
        self._world_rotations = qa.continuous(take.motion.world_rotations()).astype(float)
        self._joints_m = take.motion.positions_m()

    def _trajectory(self, site_name: str, is_strapped: bool) -> tuple[CubicSpline, CubicSpline]:
        """Positions and orientations in the world. A strapped sensor sits a little off its site."""
        site, (shift, tilt) = SITES[SITE_INDEX[site_name]], self._rng.normal(0, float(is_strapped), (2, 3))
        bone, lever_m = self._world_rotations[:, site.joint], np.array(site.unit_lever) * self._height_m
        positions_m = self._joints_m[:, site.joint] + qa.rotate(bone, lever_m + shift * self._errors.placement_m)
        orientations = qa.mul(bone, qa.from_rotvec(tilt * self._errors.mounting_rad))
        return CubicSpline(self._frames_s, positions_m), CubicSpline(self._frames_s, orientations)

    def imu(self, site: str) -> ImuSignals:
        times_s, normal, errors = np.arange(0, self._frames_s[-1], 1 / IMU_RATE_HZ), self._rng.normal, self._errors
        positions_m, orientations = self._trajectory(site, is_strapped=True)
        ideal, shape = inertial(times_s, orientations, positions_m(times_s, 2)), (len(times_s), 3)
        force_m_s2 = ideal.force_m_s2 + normal(0, errors.accelerometer_bias_m_s2, 3)
        force_m_s2 += normal(0, errors.accelerometer_noise_m_s2, shape)
        turn_rad_s = ideal.turn_rad_s + normal(0, errors.gyroscope_noise_rad_s, shape)
        return ImuSignals(times_s, ideal.orientation, force_m_s2, turn_rad_s)

    def _tracker_samples(self, site: str) -> list[Sample]:
        times_s = np.arange(0, self._frames_s[-1], 1 / POSE_RATE_HZ)
        positions_m, orientations = self._trajectory(site, is_strapped=False)
        noisy_m = positions_m(times_s) + self._rng.normal(0, self._errors.position_noise_m, (len(times_s), 3))
        rows = zip(times_s.tolist(), noisy_m.tolist(), qa.unit(orientations(times_s)).tolist(), strict=True)
        return [Sample(site, time_s, tuple(position), tuple(orientation)) for time_s, position, orientation in rows]

    def _imu_samples(self, site: str) -> list[Sample]:
        imu = self.imu(site)
        columns = (map(tuple, values.tolist()) for values in (imu.orientation, imu.force_m_s2, imu.turn_rad_s))
        return [Sample(site, time_s, None, *row) for time_s, *row in zip(imu.times_s.tolist(), *columns, strict=True)]

    def samples(self, tracked: tuple[str, ...], imus: tuple[str, ...]) -> list[Sample]:
        """In order of time from 0."""
        streams = [*map(self._tracker_samples, tracked), *map(self._imu_samples, imus)]
        return sorted((sample for stream in streams for sample in stream), key=lambda sample: sample.time_s)
