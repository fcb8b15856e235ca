"""The `warp` pose estimator: a pose from gait events and the paths of the head and feet."""

import cmath
import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.ahmed import foot
from gaitcast.baselines.ahmed.warp.foot_path import FootPath
from gaitcast.baselines.ahmed.warp.profiles import ANGLES, EVENTS, HIPS_HEIGHT, read_profiles, warped
from gaitcast.baselines.ahmed.warp.root import fit_root, horizontal
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.body.motion import joint_positions, to_world
from gaitcast.body.skeleton import UNIT_OFFSETS
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.layout import BODY_LEAD_S, RATE_HZ
from gaitcast.core.network.observation import Observation
from gaitcast.core.network.spline import ArraySpline
from gaitcast.core.sensors.readings import HAS_ACCELERATION, HAS_ORIENTATION, HAS_POSITION, ORIENTATION, POSITION
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import quat_array as qa

_FEET = [SITE_INDEX[name] for name in foot.SITES]
_FIT_SITES = [*_FEET, HEAD_SITE]
_FIT_JOINTS = [SITES[site].joint for site in _FIT_SITES]
_LEVERS = np.array([SITES[site].unit_lever for site in _FIT_SITES])
_OFFSETS = np.array(UNIT_OFFSETS)
_IMU: tuple[int, ...] = (HAS_ORIENTATION, HAS_ACCELERATION)
_TRACKER: tuple[int, ...] = (HAS_ORIENTATION, HAS_POSITION)
_NOMINAL_TOE_OFF = EVENTS[3]
_FULL_CONFIDENCE_AT = 0.8  # the sensors' confidence from which no clip is blended in
_FOOT_DIRECTION_WEIGHT_M2 = 0.15  # in the root fit
_DEFAULT_STRIDE_STATURES = 0.75
_MIN_STRIDE_STATURES = 0.2
_BACKWARDS_M_S = -0.2  # below this forward speed, the profiles play in reverse
_MAX_SPEED_M_S = 5.0  # anything faster is a glitch


class _Gains(NamedTuple):
    """The fraction of its error that each smoothed value corrects per step."""

    cycle: float = 0.2
    stance_share: float = 0.03
    stride: float = 0.12
    heading: float = 0.2
    velocity: float = 0.15
    foot_drift: float = 0.04  # pulls a dead-reckoned foot towards the body
    blend_weight: float = 0.25  # between standing, walking and walking backwards


_GAINS = _Gains()


def _foot_direction(readings: np.ndarray, world_rotations: np.ndarray) -> complex:
    """The heading that the feet's measured orientations imply, weighted as a hint for `fit_root`. 0 without any."""
    measured = horizontal(qa.to_matrix(readings[_FEET, ORIENTATION])[..., 0])
    modelled = horizontal(qa.to_matrix(world_rotations[_FIT_JOINTS[:2]])[..., 0])
    return _FOOT_DIRECTION_WEIGHT_M2 * np.vdot(modelled, measured * readings[_FEET, HAS_ORIENTATION])


class WarpPose:
    """`--pose warp`: plays nominal walking profiles in time with the feet, and fits the root to the sensors.

    Horizontal vectors are complex numbers, z + ix, and the heading is a unit complex number.
    """

    required_sensors = RequiredSensors(
        "an IMU or a tracker on each foot",
        (
            dict.fromkeys(foot.SITES, _IMU) | {"head": _TRACKER},
            *(
                dict(zip(foot.SITES, (left, right), strict=True))
                for left in ((HAS_ACCELERATION,), _TRACKER)
                for right in ((HAS_ACCELERATION,), _TRACKER)
            ),
        ),
    )

    def __init__(self, model: Path | None) -> None:
        self.confidence = 0.0
        self._profiles = read_profiles(model or shipped_weights("warp.npz"))
        self._standing = self._profiles.standing()
        self._gait, self._paths, self._spline = foot.FootGait(None), (FootPath(), FootPath()), ArraySpline()
        self._cycle = 0.0
        self._stance_shares = np.full(2, _NOMINAL_TOE_OFF)
        self._stride_statures = _DEFAULT_STRIDE_STATURES
        self._walking_weight = self._backwards_weight = 0.0  # blend weights of the posture
        self._points_m = np.zeros((0, 3), complex)  # of the last postures: feet and head, in the body's frame
        self._position_m = self._velocity_m_s = self._heading = 0j  # z + ix
        self._last_sensor_set: tuple[object, ...] = ()  # which points the last fit had, and of what kind

    def update(self, observation: Observation) -> None:
        gait, height_m = self._detect_gait(observation), observation.height_m
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE_AT, 1.0) if gait else 0.0
        if gait is None:
            self._spline.hold(observation.time_s)
            self._last_sensor_set, self._velocity_m_s = (), 0j
            return
        posture, contacts = self._posture(gait, height_m)
        world_rotations = to_world(qa.from_rotvec(posture[ANGLES].reshape(-1, 3)))
        self._fit_root_to_sensors(observation, world_rotations, gait)
        self._spline.add(
            observation.time_s,
            qa.mul(qa.from_yaw(np.array(cmath.phase(self._heading))), world_rotations),
            posture[HIPS_HEIGHT] * height_m,
            np.array([self._velocity_m_s.imag, 0, self._velocity_m_s.real]),
            contacts,
        )

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._spline.pose_at(time_s)

    def _detect_gait(self, observation: Observation) -> GaitEstimate | None:
        feet = list(zip(_FEET, self._paths, strict=True))
        synthetic = {site: path.read(observation.time_s, observation.readings[site]) for site, path in feet}
        imu_samples = {
            site: [sample] if sample else observation.imu_samples.get(site, []) for site, sample in synthetic.items()
        }
        gait = self._gait.estimate(replace(observation, imu_samples=imu_samples), BODY_LEAD_S)
        for (site, path), at_rest in zip(feet, self._gait.at_rest, strict=True):
            if not path.is_tracked:
                path.integrate(observation.imu_samples.get(site, []), at_rest)
        return gait

    def _posture(self, gait: GaitEstimate, height_m: float) -> tuple[np.ndarray, np.ndarray]:
        """Section V-A: the warped posture, and the feet's contacts."""
        if gait.stepping:
            # A late event makes the cycle jump. Follow it at once when starting, and smoothly when walking.
            self._cycle += gait.cycle_rate_hz / RATE_HZ
            self._cycle += max(_GAINS.cycle, 1 - self._walking_weight) * math.remainder(gait.cycle - self._cycle, 1)
            self._stance_shares += _GAINS.stance_share * (gait.stance_shares - self._stance_shares)
            forward_m_s = (self._velocity_m_s * self._heading.conjugate()).real
            stride_statures = max(abs(forward_m_s) / gait.cycle_rate_hz / height_m, _MIN_STRIDE_STATURES)
            self._stride_statures += _GAINS.stride * (stride_statures - self._stride_statures)
            self._backwards_weight += _GAINS.blend_weight * ((forward_m_s < _BACKWARDS_M_S) - self._backwards_weight)
        self._walking_weight += _GAINS.blend_weight * (gait.stepping - self._walking_weight)
        nominal = warped(self._cycle, tuple(self._stance_shares))
        # In reverse, each heel strike falls on that foot's toe-off.
        forwards = self._profiles.walking(nominal, self._stride_statures)
        backwards = self._profiles.walking(_NOMINAL_TOE_OFF - nominal, self._stride_statures)
        walking = forwards + self._backwards_weight * (backwards - forwards)
        swinging = (nominal + np.array([0, 0.5])) % 1 > _NOMINAL_TOE_OFF
        return self._standing + self._walking_weight * (walking - self._standing), 1 - self._walking_weight * swinging

    def _fit_root_to_sensors(self, observation: Observation, world_rotations: np.ndarray, gait: GaitEstimate) -> None:
        """Section V-B: update the root's position, heading and velocity."""
        readings, height_m = observation.readings, observation.height_m
        joints = joint_positions(world_rotations, _OFFSETS, np.zeros(3))
        points = joints[_FIT_JOINTS] + qa.rotate(world_rotations[_FIT_JOINTS], _LEVERS)
        self._points_m = np.vstack([self._points_m[-2:], horizontal(points) * height_m])
        body_m = self._points_m[:2].mean(0)  # postures are computed ahead of time; this is the present one
        has_head = bool(readings[HEAD_SITE, HAS_POSITION])
        known = np.array([*(path.is_known for path in self._paths), has_head])
        world_m = np.array([*(path.position_m for path in self._paths), horizontal(readings[HEAD_SITE, POSITION])])
        foot_direction = _foot_direction(readings, world_rotations)

        sensor_set = (*known, *(path.is_tracked for path in self._paths))
        has_same_sensors, self._last_sensor_set = sensor_set == self._last_sensor_set, sensor_set
        # After a change of sensors, feet with IMUs start again from the body, and the body from what is tracked.
        used = known if has_same_sensors else np.array([*sensor_set[3:], has_head])
        hint = foot_direction or _FOOT_DIRECTION_WEIGHT_M2 * (self._velocity_m_s * has_head + self._heading)
        heading = fit_root(world_m[used], body_m[used], hint)[1] if used.any() else hint / abs(hint) if hint else 1
        self._heading += (heading - self._heading) * _GAINS.heading
        self._heading /= abs(self._heading) or 1
        velocity_m_s = self._velocity_m_s
        if used.any():
            position_m = complex((world_m - self._heading * body_m)[used].mean())
            velocity_m_s = (position_m - self._position_m) * RATE_HZ if has_same_sensors else velocity_m_s
            self._position_m = position_m
        elif has_same_sensors:
            velocity_m_s = self._heading * _DEFAULT_STRIDE_STATURES * height_m * gait.cycle_rate_hz * gait.stepping
        if abs(velocity_m_s) < _MAX_SPEED_M_S:
            self._velocity_m_s += _GAINS.velocity * (velocity_m_s - self._velocity_m_s)
        self._correct_foot_drift(used, body_m)

    def _correct_foot_drift(self, used: np.ndarray, body_m: np.ndarray) -> None:
        """Pull each dead-reckoned foot towards the body's. One that had no part in the fit goes there at once."""
        for path, is_used, point_m in zip(self._paths, used, body_m, strict=False):
            if not path.is_tracked:
                error_m = self._position_m + self._heading * point_m - path.position_m
                path.position_m += error_m * (_GAINS.foot_drift if is_used else 1)
