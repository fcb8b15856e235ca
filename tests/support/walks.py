"""Walks with ground truth, and their simulated sensors: noisy, biased IMUs with random mountings, and a camera."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.sensors import inertial
from support import room
from support.recordings import HEADER

FEET = ("left_foot", "right_foot")
ALL = ("head", *FEET)
IMU_RATE_HZ = 100.0
# Standard deviations on each axis. The noise is that of one sample.
ACCELEROMETER_BIAS_M_S2 = 0.05
ACCELEROMETER_NOISE_M_S2 = 0.05
GYROSCOPE_BIAS_RAD_S = 0.005
GYROSCOPE_NOISE_RAD_S = 0.005
CALIBRATION_ERROR_RAD = np.radians(0.5)
CALIBRATION_ERROR_M = 0.005


@dataclass
class Truth:
    height_m: float
    times_s: np.ndarray
    positions_m: dict  # by site
    bones: dict  # by site: w x y z

    def at(self, site, times_s):
        return CubicSpline(self.times_s, self.positions_m[site])(times_s)

    @property
    def distance_m(self):
        """Over the ground, without the sway of single steps."""
        places_m = self.at("head", np.arange(0, self.times_s[-1], 0.5))
        return np.linalg.norm(np.diff(places_m[:, ::2], axis=0), axis=1).sum()


def truth_from_motion(motion, height_m):
    world, joints_m = qa.continuous(motion.world_rotations()).astype(float), motion.positions_m()
    sites = {name: SITES[SITE_INDEX[name]] for name in ALL}
    bones = {name: world[:, site.joint] for name, site in sites.items()}
    positions_m = {
        name: joints_m[:, site.joint] + qa.rotate(bones[name], np.array(site.unit_lever) * height_m)
        for name, site in sites.items()
    }
    return Truth(height_m, np.arange(len(motion)) / motion.rate_hz, positions_m, bones)


def _eased(share):
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def circular_walk(seconds, stand_s=1.5, stride_m=1.2, stride_s=1.1, radius_m=3.0, climb=0.0, swing=0.62):
    """Round a circle to the left, from formulas. `climb` is the slope, and `swing` the share of a stride in motion."""
    times_s, height_m = np.arange(0, seconds, 1 / 200), 1.72
    cycles = (times_s - stand_s) / stride_s + (0 if stand_s else 1.3)
    last = np.floor(cycles[-1] - stand_s / stride_s - 0.6) if stand_s else np.inf

    def placed(along_m, left_m, up_m):
        yaw_rad, out_m = along_m / radius_m, radius_m - left_m
        return np.stack([radius_m - out_m * np.cos(yaw_rad), up_m + climb * along_m, out_m * np.sin(yaw_rad)], 1)

    def turned(yaw_rad, pitch_rad):
        return qa.mul(qa.from_yaw(yaw_rad), qa.from_rotvec(np.outer(pitch_rad, [1, 0, 0])))

    positions_m, bones, alongs_m = {}, {}, []
    for site, late, left_m in zip(FEET, (0, 0.5), (0.06, -0.06), strict=True):
        whole, share = np.divmod(np.clip(cycles - late, 0, last), 1)
        along_m = stride_m * (whole + _eased(share / swing) + late - 0.25)
        lift = np.sin(np.pi * np.clip(share / swing, 0, 1)) ** 3
        positions_m[site] = placed(along_m, left_m, 0.046 * height_m + 0.1 * lift)
        bones[site] = turned(along_m / radius_m, 1.5 * lift * np.cos(np.pi * np.clip(share / swing, 0, 1)))
        alongs_m.append(along_m)
    along_m = gaussian_filter1d(np.mean(alongs_m, 0), 40 * stride_s, mode="nearest")
    pace = np.gradient(along_m, times_s) * stride_s / stride_m
    bob = pace * np.cos(4 * np.pi * (cycles - swing / 2))
    sway_m = -0.025 * pace * np.cos(2 * np.pi * (cycles - swing / 2))
    positions_m["head"] = placed(along_m + 0.05 - 0.01 * np.roll(bob, round(25 * stride_s)), sway_m, 1.56 + 0.02 * bob)
    bones["head"] = turned(along_m / radius_m + 0.25 * pace * np.sin(1.3 * times_s), 0.15 + 0.02 * bob)
    return Truth(height_m, times_s, positions_m, bones)


class SimulatedSensors:
    """A head IMU, two foot IMUs, a headset and a head camera that follow a `Truth`."""

    def __init__(self, truth, seed=0):
        self.truth, self._rng = truth, np.random.default_rng(seed)
        self.mountings = {site: qa.unit(self._rng.normal(size=4)) for site in ALL}  # sensor to bone
        self.imus = {site: self._imu(site) for site in ALL}  # rows of time, accelerometer and gyroscope
        to_imu = qa.to_matrix(qa.inverse(self.mountings["head"]))
        self._camera_to_imu = np.eye(4)
        self._camera_to_imu[:3] = to_imu @ np.column_stack([np.diag([-1.0, -1, 1]), [0.03, 0.01, 0.02]])
        error = np.eye(4)
        error[:3, :3] = Rotation.from_rotvec(self._rng.normal(0, CALIBRATION_ERROR_RAD, 3)).as_matrix()
        error[:3, 3] = self._rng.normal(0, CALIBRATION_ERROR_M, 3)
        self.calibrated_camera_to_imu = self._camera_to_imu @ error

    def orientations(self, site):
        return CubicSpline(self.truth.times_s, qa.mul(self.truth.bones[site], self.mountings[site]))

    def _imu(self, site):
        truth, normal = self.truth, self._rng.normal
        times_s = np.arange(0, truth.times_s[-1], 1 / IMU_RATE_HZ)
        accelerations_m_s2 = CubicSpline(truth.times_s, truth.positions_m[site])(times_s, 2)
        ideal, shape = inertial(times_s, self.orientations(site), accelerations_m_s2), (len(times_s), 3)
        force_m_s2 = (
            ideal.force_m_s2 + normal(0, ACCELEROMETER_BIAS_M_S2, 3) + normal(0, ACCELEROMETER_NOISE_M_S2, shape)
        )
        turn_rad_s = ideal.turn_rad_s + normal(0, GYROSCOPE_BIAS_RAD_S, 3) + normal(0, GYROSCOPE_NOISE_RAD_S, shape)
        return np.column_stack([times_s, force_m_s2, turn_rad_s])

    def headset(self):
        """Rows of time, position and orientation."""
        times_s = np.arange(0, self.truth.times_s[-1], 1 / 90)
        bones = qa.unit(CubicSpline(self.truth.times_s, self.truth.bones["head"])(times_s))
        return np.column_stack([times_s, self.truth.at("head", times_s), bones])

    def write(self, path, sites=ALL, headset=None, origin_s=0.0):
        lines = [
            f"{origin_s + row[0]:.5f},{site},,,,,,,," + ",".join(f"{value:.5f}" for value in row[1:])
            for site in sites
            for row in self.imus[site].tolist()
        ]
        for row in [] if headset is None else headset.tolist():
            lines.append(f"{origin_s + row[0]:.5f},head," + ",".join(f"{value:.5f}" for value in row[1:]) + ",,,,,,")
        lines.sort(key=lambda line: float(line.partition(",")[0]))
        path.write_text("\n".join([f"# height_m: {self.truth.height_m}", HEADER, *lines, ""]))
        return path

    def frames(self, start_s=0.0, contrast=1.0):
        scene = room.Room.around(self.truth.positions_m["head"], contrast)
        times_s = np.arange(start_s, self.truth.times_s[-1], 1 / room.RATE_HZ)
        poses = np.tile(np.eye(4), (len(times_s), 1, 1))
        poses[:, :3, :3] = qa.to_matrix(qa.unit(self.orientations("head")(times_s)))
        poses[:, :3, 3] = self.truth.at("head", times_s)
        for time_s, pose in zip(times_s, poses, strict=True):
            yield time_s, scene.image(pose @ self._camera_to_imu, self._rng)

    def write_camera_folder(self, folder, frames=None, with_imu=False):
        imu_rows = self.imus["head"][:, [0, 4, 5, 6, 1, 2, 3]] if with_imu else None
        return room.write_folder(folder, frames or self.frames(), self.calibrated_camera_to_imu, imu_rows)


def aligned_errors_m(found_m, true_m):
    """RMSE by site, after the one shift and the one turn about the vertical that suit all sites best."""
    found, true = (np.vstack([paths[site] for site in found_m]) for paths in (found_m, true_m))
    flat_found, flat_true = ((p - p.mean(0)) @ [1j, 0, 1] for p in (found, true))
    turn = qa.from_yaw(np.array(np.angle(np.vdot(flat_found, flat_true))))
    errors_m = {site: qa.rotate(turn, p - found.mean(0)) + true.mean(0) - true_m[site] for site, p in found_m.items()}
    return {site: float(np.sqrt((error_m**2).sum(1).mean())) for site, error_m in errors_m.items()}


def errors_m(paths, truth):
    """`paths` has each site's times and positions."""
    true_m = {site: truth.at(site, times_s) for site, (times_s, *_) in paths.items()}
    return aligned_errors_m({site: positions_m for site, (_, positions_m, *_) in paths.items()}, true_m)
