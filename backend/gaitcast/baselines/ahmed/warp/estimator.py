"""From gait events and the paths of head and feet to a body."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitcast.baselines.ahmed import foot
from gaitcast.baselines.ahmed.warp.foot_path import FootPath
from gaitcast.baselines.ahmed.warp.profiles import ANGLES, EVENTS, HIPS_HEIGHT, read_profiles, warped
from gaitcast.baselines.ahmed.warp.root import fit_root, level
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
_POINTS = [*_FEET, HEAD_SITE]
_JOINTS = [SITES[site].joint for site in _POINTS]
_LEVERS, _OFFSETS = np.array([SITES[site].unit_lever for site in _POINTS]), np.array(UNIT_OFFSETS)
_IMU: tuple[int, ...] = (HAS_ORIENTATION, HAS_ACCELERATION)
_TRACKER: tuple[int, ...] = (HAS_ORIENTATION, HAS_POSITION)
_STANCE = EVENTS[3]
_FULL_CONFIDENCE = 0.8
_POINTING_M2 = 0.15  # the weight in the fit of the way that a foot points
_USUAL_STRIDE, _LEAST_STRIDE = 0.75, 0.2  # statures
_BACKWARDS_M_S = -0.2
_MAX_SPEED_M_S = 5.0
# Shares of the way to the latest value, a step.
_CYCLE_GAIN, _STANCE_GAIN, _STRIDE_GAIN, _FACING_GAIN, _VELOCITY_GAIN, _TETHER_GAIN = 0.2, 0.03, 0.12, 0.2, 0.15, 0.04
_START_GAIN = 0.25


class WarpPose:
    needs = RequiredSensors(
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
        self._gait, self._paths, self._curve = foot.FootGait(None), (FootPath(), FootPath()), ArraySpline()
        self._cycle, self._stance_shares, self._stride = 0.0, np.full(2, _STANCE), _USUAL_STRIDE
        self._walking = self._backwards = 0.0  # shares of the posture
        self._points_m = np.zeros((0, 3), complex)  # of the last postures: feet and head, in the body's frame
        self._place_m = self._velocity_m_s = self._facing = 0j  # z + ix
        self._fitted: tuple[object, ...] = ()  # which points the last fit had, and of what kind

    def update(self, observation: Observation) -> None:
        gait, height_m = self._detect(observation), observation.height_m
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE, 1.0) if gait else 0.0
        if gait is None:
            self._curve.hold(observation.time_s)
            self._fitted, self._velocity_m_s = (), 0j
            return
        posture, contacts = self._posture(gait, height_m)
        rotations = to_world(qa.from_rotvec(posture[ANGLES].reshape(-1, 3)))
        self._place(observation, rotations, gait)
        self._curve.add(
            observation.time_s,
            qa.mul(qa.from_yaw(np.array(cmath.phase(self._facing))), rotations),
            posture[HIPS_HEIGHT] * height_m,
            np.array([self._velocity_m_s.imag, 0, self._velocity_m_s.real]),
            contacts,
        )

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._curve.pose_at(time_s)

    def _detect(self, observation: Observation) -> GaitEstimate | None:
        feet = list(zip(_FEET, self._paths, strict=True))
        felt = {site: path.read(observation.time_s, observation.readings[site]) for site, path in feet}
        inertial = {site: [sample] if sample else observation.inertial.get(site, []) for site, sample in felt.items()}
        gait = self._gait.estimate(replace(observation, inertial=inertial), BODY_LEAD_S)
        for (site, path), at_rest in zip(feet, self._gait.at_rest, strict=True):
            if not path.is_tracked:
                path.integrate(observation.inertial.get(site, []), at_rest)
        return gait

    def _posture(self, gait: GaitEstimate, height_m: float) -> tuple[np.ndarray, np.ndarray]:
        """Section V-A, and the feet's contacts."""
        if gait.stepping:
            # An event is known late and moves the cycle at once. The less the body walks yet, the sooner it may follow.
            self._cycle += gait.cycle_rate_hz / RATE_HZ
            self._cycle += max(_CYCLE_GAIN, 1 - self._walking) * math.remainder(gait.cycle - self._cycle, 1)
            self._stance_shares += _STANCE_GAIN * (gait.stance_shares - self._stance_shares)
            ahead_m_s = (self._velocity_m_s * self._facing.conjugate()).real
            self._stride += _STRIDE_GAIN * (
                max(abs(ahead_m_s) / gait.cycle_rate_hz / height_m, _LEAST_STRIDE) - self._stride
            )
            self._backwards += _START_GAIN * ((ahead_m_s < _BACKWARDS_M_S) - self._backwards)
        self._walking += _START_GAIN * (gait.stepping - self._walking)
        nominal = warped(self._cycle, tuple(self._stance_shares))
        # In reverse, each landing falls on that foot's toe-off.
        forwards, backwards = (self._profiles.walking(at, self._stride) for at in (nominal, _STANCE - nominal))
        walking = forwards + self._backwards * (backwards - forwards)
        swinging = (nominal + np.array([0, 0.5])) % 1 > _STANCE
        return self._standing + self._walking * (walking - self._standing), 1 - self._walking * swinging

    def _place(self, observation: Observation, rotations: np.ndarray, gait: GaitEstimate) -> None:
        """Section V-B."""
        readings, height_m = observation.readings, observation.height_m
        ahead = joint_positions(rotations, _OFFSETS, np.zeros(3))[_JOINTS] + qa.rotate(rotations[_JOINTS], _LEVERS)
        self._points_m = np.vstack([self._points_m[-2:], level(ahead) * height_m])
        body_m = self._points_m[:2].mean(0)  # postures are made early, and this is that of now
        has_head = bool(readings[HEAD_SITE, HAS_POSITION])
        known = np.array([*(path.is_known for path in self._paths), has_head])
        world_m = np.array([*(path.place_m for path in self._paths), level(readings[HEAD_SITE, POSITION])])
        measured, modelled = (
            level(qa.to_matrix(q)[..., 0]) for q in (readings[_FEET, ORIENTATION], rotations[_JOINTS[:2]])
        )
        pointing = _POINTING_M2 * np.vdot(modelled, measured * readings[_FEET, HAS_ORIENTATION])

        fitted = (*known, *(path.is_tracked for path in self._paths))
        is_steady, self._fitted = fitted == self._fitted, fitted
        # After a change of sensors, feet with IMUs start again from the body, and the body from what is tracked.
        used = known if is_steady else np.array([*fitted[3:], has_head])
        hint = pointing or _POINTING_M2 * (self._velocity_m_s * has_head + self._facing)
        facing = fit_root(world_m[used], body_m[used], hint)[1] if used.any() else hint / abs(hint) if hint else 1
        self._facing += (facing - self._facing) * _FACING_GAIN
        self._facing /= abs(self._facing) or 1
        velocity_m_s = self._velocity_m_s
        if used.any():
            place_m = complex((world_m - self._facing * body_m)[used].mean())
            velocity_m_s = (place_m - self._place_m) * RATE_HZ if is_steady else velocity_m_s
            self._place_m = place_m
        elif is_steady:
            velocity_m_s = self._facing * _USUAL_STRIDE * height_m * gait.cycle_rate_hz * gait.stepping
        if abs(velocity_m_s) < _MAX_SPEED_M_S:
            self._velocity_m_s += _VELOCITY_GAIN * (velocity_m_s - self._velocity_m_s)
        for path, is_used, point_m in zip(self._paths, used, body_m, strict=False):
            if not path.is_tracked:
                path.place_m += (self._place_m + self._facing * point_m - path.place_m) * (
                    _TETHER_GAIN if is_used else 1
                )
