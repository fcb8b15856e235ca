"""Good, calibrated sensors on a take, sample by sample. `wearing` has the rough ones that networks learn from."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from gaitcast.body.take import Take
from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat_array as qa

IMU_RATE_HZ, POSE_RATE_HZ = 100.0, 90.0
GRAVITY = np.array([0, GRAVITY_M_S2, 0])
# Standard deviations, on each axis.
_PLACEMENT_M, _MOUNTING_RAD = 0.01, np.radians(2)
_BIAS_M_S2, _FORCE_NOISE_M_S2, _TURN_NOISE_RAD_S, _POSITION_NOISE_M = 0.05, 0.1, 0.01, 0.0002


@dataclass(frozen=True)
class ImuSignals:
    """An IMU's, in its own axes."""

    times_s: np.ndarray
    orientation: np.ndarray
    force_m_s2: np.ndarray
    turn_rad_s: np.ndarray


def inertial(times_s: np.ndarray, orientations: CubicSpline, acceleration_m_s2: np.ndarray) -> ImuSignals:
    """What a sensor feels that turns so, and accelerates so in the world."""
    orientation = qa.unit(orientations(times_s))
    back = qa.inverse(orientation)
    turn_rad_s = 2 * qa.mul(back, orientations(times_s, 1))[..., 1:]
    return ImuSignals(times_s, orientation, qa.rotate(back, acceleration_m_s2 + GRAVITY), turn_rad_s)


class SimulatedSensors:
    def __init__(self, take: Take, rng: np.random.Generator) -> None:
        self._height_m, self._rng = take.height_m, rng
        self._frames_s = np.arange(len(take.motion)) / take.motion.rate_hz
        self._world = qa.continuous(take.motion.world_rotations()).astype(float)
        self._joints_m = take.motion.positions_m()

    def _paths(self, name: str, sloppiness: float) -> tuple[CubicSpline, CubicSpline]:
        site, errors = SITES[SITE_INDEX[name]], self._rng.normal(0, sloppiness, (2, 3))
        bone, lever_m = self._world[:, site.joint], np.array(site.unit_lever) * self._height_m
        places_m = self._joints_m[:, site.joint] + qa.rotate(bone, lever_m + errors[0] * _PLACEMENT_M)
        orientations = qa.mul(bone, qa.from_rotvec(errors[1] * _MOUNTING_RAD))
        return CubicSpline(self._frames_s, places_m), CubicSpline(self._frames_s, orientations)

    def imu(self, site: str) -> ImuSignals:
        times_s, normal = np.arange(0, self._frames_s[-1], 1 / IMU_RATE_HZ), self._rng.normal
        places_m, orientations = self._paths(site, 1.0)
        true, shape = inertial(times_s, orientations, places_m(times_s, 2)), (len(times_s), 3)
        force_m_s2 = true.force_m_s2 + normal(0, _BIAS_M_S2, 3) + normal(0, _FORCE_NOISE_M_S2, shape)
        return ImuSignals(times_s, true.orientation, force_m_s2, true.turn_rad_s + normal(0, _TURN_NOISE_RAD_S, shape))

    def samples(self, tracked: tuple[str, ...], imus: tuple[str, ...]) -> list[Sample]:
        """In order of time from 0."""
        samples = []
        for site in tracked:
            times_s = np.arange(0, self._frames_s[-1], 1 / POSE_RATE_HZ)
            places_m, orientations = self._paths(site, 0.0)
            positions_m = places_m(times_s) + self._rng.normal(0, _POSITION_NOISE_M, (len(times_s), 3))
            rows = zip(times_s.tolist(), positions_m.tolist(), qa.unit(orientations(times_s)).tolist(), strict=True)
            samples += [Sample(site, time_s, tuple(place), tuple(turn)) for time_s, place, turn in rows]
        for site in imus:
            felt = self.imu(site)
            columns = (map(tuple, values.tolist()) for values in (felt.orientation, felt.force_m_s2, felt.turn_rad_s))
            samples += [Sample(site, t, None, *row) for t, *row in zip(felt.times_s.tolist(), *columns, strict=True)]
        return sorted(samples, key=lambda sample: sample.time_s)
