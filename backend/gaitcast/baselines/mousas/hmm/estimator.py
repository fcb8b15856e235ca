"""From the IMUs that are worn, through the model, to a body that moves smoothly and faces the right way."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from gaitcast.baselines.mousas.hmm import features as x
from gaitcast.baselines.mousas.hmm.examples import Activity, joined, read_examples
from gaitcast.baselines.mousas.hmm.forward import Forward
from gaitcast.baselines.mousas.hmm.gaussians import Gaussians
from gaitcast.baselines.mousas.hmm.hierarchy import Hierarchy
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.layout import BODY_LEAD_S, RATE_HZ
from gaitcast.core.network.observation import Observation
from gaitcast.core.network.spline import ArraySpline
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat_array as qa

# The parts that say most about locomotion come first.
_PARTS = ("foot", "shin", "thigh", "hand", "forearm", "upper_arm", "pelvis", "chest", "head")
_PREFERRED = tuple(site.name for part in _PARTS for site in reversed(SITES) if site.part == part)
_FLAG_SETS: list[tuple[int, ...]] = [(columns.HAS_ORIENTATION, columns.HAS_ACCELERATION), (columns.HAS_ACCELERATION,)]
# A frame's odds for each activity where no foot is measured. Higher up, a real brisk walk shakes like a captured run.
_ODDS = {Activity.WALK: 1.0, Activity.RUN: 0.65, Activity.JUMP: 0.65, Activity.HOP: 0.65}
_OTHER_ODDS = 0.8
_SURPRISES, _MOST_DOUBT = (1.9, 3.1), 0.9  # from no doubt to the most
_LEAD_STEPS = BODY_LEAD_S * RATE_HZ
_FULL_CONFIDENCE = 0.8
_FORGOTTEN_S = 0.5  # without any IMU
# Shares of the way to the new estimate, a step.
_POSE_GAIN, _CHANGE_GAIN, _VELOCITY_GAIN, _HEADING_GAIN = 0.2, 0.7, 0.4, 0.3

Imu = tuple[int, bool]  # its site, and whether it has a gyroscope


class HmmPose:
    def __init__(self, model: Path | None) -> None:
        examples, sites = read_examples(model or shipped_weights("hmm.npz"))
        self._examples = joined([examples, examples.mirrored()])
        self._hierarchy = Hierarchy(self._examples)
        self._bodies = x.body_features(self._examples)[self._hierarchy.frames]
        self._gaussians = lru_cache(8)(self._derive_gaussians)
        self._sites = [SITE_INDEX[name] for name in sites or _PREFERRED]
        sets = [dict.fromkeys(sites, _FLAG_SETS[0])] if len(sites) > 1 else []
        sets += [{name: flags} for flags in _FLAG_SETS for name in sites or _PREFERRED]
        self.needs = RequiredSensors(f"an IMU at {' or '.join(sites) or 'any site'}", tuple(sets))
        self.confidence = 0.0
        self._forward, self._curve = Forward(self._hierarchy), ArraySpline()
        self._window, self._heard_s = columns.empty_readings(x.WINDOW), -math.inf  # newest first
        self._shown: np.ndarray | None = None  # x
        self._heading_rad, self._steps = 0.0, 0

    def update(self, observation: Observation) -> None:
        readings = observation.readings
        self._window = np.concatenate([readings[None], self._window[:-1]])
        imus = self._choose(*self._window[:2])
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE, 1.0) if imus else 0.0
        if not imus:
            self._curve.hold(observation.time_s)
            return
        if observation.time_s - self._heard_s > _FORGOTTEN_S:
            self._forward.restart()
        self._heard_s, self._steps = observation.time_s, self._steps + 1
        signal = np.concatenate([x.live_imu(self._window, site, observation.height_m) for site, _ in imus])
        gaussians = self._gaussians(imus)
        self._forward.observe(gaussians, signal)
        body = self._forward.body(gaussians, signal)
        # Of motion that is like no example, the nearest example is a confident mistake.
        # Away from the feet, real signals are always unlike the simulated ones, so surprise says nothing there.
        doubt = _MOST_DOUBT * float(np.interp(self._forward.surprise, _SURPRISES, (0, 1)))
        if doubt and all(site in x.FOOT_SITES for site, _ in imus):
            body[x.MOVING_POSE] += doubt * (gaussians.any_body_given(signal) - body)[x.MOVING_POSE]
            body[x.TURN_RAD] *= 1 - doubt
        shown = self._blend(body)
        self._face(shown, imus, readings)
        heading, height_m = qa.from_yaw(np.array(self._heading_rad)), observation.height_m
        self._curve.add(
            observation.time_s,
            qa.mul(heading, qa.unit(shown[x.ROTATIONS].reshape(-1, 4))),
            shown[x.HIPS_HEIGHT] * height_m,
            qa.rotate(heading, shown[x.VELOCITY]) * height_m,
            shown[x.CONTACTS].clip(0, 1),
        )

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._curve.pose_at(time_s)

    def _choose(self, readings: np.ndarray, before: np.ndarray) -> tuple[Imu, ...]:
        """The best two. A turn takes two readings, so a sensor counts from its second."""
        flags = readings[:, columns.FLAGS]
        usable = (flags[:, columns.HAS_ACCELERATION] > 0) & (flags == before[:, columns.FLAGS]).all(1)
        imus = [(site, bool(flags[site, columns.HAS_ORIENTATION])) for site in self._sites if usable[site]]
        return tuple(sorted(imus, key=lambda imu: not imu[1])[:2])

    def _derive_gaussians(self, imus: tuple[Imu, ...]) -> Gaussians:
        signals = [x.simulated_imu(self._examples, *imu)[self._hierarchy.frames] for imu in imus]
        noise = np.concatenate([x.imu_noise(site, signal) for (site, _), signal in zip(imus, signals, strict=True)])
        has_foot = any(site in x.FOOT_SITES for site, _ in imus)
        odds = np.array([1.0 if has_foot else _ODDS.get(activity, _OTHER_ODDS) for activity in Activity])
        return Gaussians(self._bodies, np.hstack(signals), noise, self._hierarchy.tie, odds[self._hierarchy.activity])

    def _blend(self, body: np.ndarray) -> np.ndarray:
        """Velocity-based blending: the pose moves as the estimate does, and is drawn towards it only slowly."""
        if self._shown is not None:
            last, at_first = self._shown, 1 / math.sqrt(self._steps)
            for part, gain in ((x.POSE_CHANGE, _CHANGE_GAIN), (x.VELOCITY, _VELOCITY_GAIN)):
                body[part] += (1 - gain) * (last[part] - body[part])
            body[x.POSE] += (1 - max(_POSE_GAIN, at_first)) * (last[x.POSE] + body[x.POSE_CHANGE] - body[x.POSE])
        self._shown = body
        return body

    def _face(self, shown: np.ndarray, imus: tuple[Imu, ...], readings: np.ndarray) -> None:
        """The heading turns as the examples do, and towards the one that puts the worn bones as they are measured."""
        sites = [site for site, turns in imus if turns] or np.flatnonzero(readings[:, columns.HAS_ORIENTATION]).tolist()
        if sites:
            now = (shown[x.ROTATIONS] - _LEAD_STEPS * shown[x.POSE_CHANGE][x.ROTATIONS]).reshape(-1, 4)
            turns = qa.mul(readings[sites, columns.ORIENTATION], qa.inverse(now[[SITES[site].joint for site in sites]]))
            measured_rad = float(np.angle(((turns[:, 0] + 1j * turns[:, 2]) ** 2).sum()))  # the mean of their yaws
            turn_rad = float(shown[x.TURN_RAD])
            error_rad = math.remainder(measured_rad + (_LEAD_STEPS - 1) * turn_rad - self._heading_rad, math.tau)
            self._heading_rad += turn_rad + max(_HEADING_GAIN, 1 / self._steps) * error_rad
