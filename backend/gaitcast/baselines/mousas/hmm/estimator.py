"""The `hmm` pose estimator: choose IMUs, run the forward algorithm, smooth the pose and track the heading."""

import math
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.mousas.hmm import features
from gaitcast.baselines.mousas.hmm.examples import Activity, concatenate_examples, read_examples
from gaitcast.baselines.mousas.hmm.forward import ForwardFilter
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

# Body parts, the most informative about locomotion first.
_PARTS = ("foot", "shin", "thigh", "hand", "forearm", "upper_arm", "pelvis", "chest", "head")
_SITES_BY_PREFERENCE = tuple(site.name for part in _PARTS for site in reversed(SITES) if site.part == part)
_FLAG_SETS: list[tuple[int, ...]] = [(columns.HAS_ORIENTATION, columns.HAS_ACCELERATION), (columns.HAS_ACCELERATION,)]
# Per-frame prior odds when no foot has an IMU. Higher on the body, a real brisk walk shakes like a captured run.
_ACTIVITY_ODDS = {Activity.WALK: 1.0, Activity.RUN: 0.65, Activity.JUMP: 0.65, Activity.HOP: 0.65}
_OTHER_ACTIVITY_ODDS = 0.8
_FALLBACK_RESIDUALS = (1.9, 3.1)  # over which the fallback's weight rises from 0 to its maximum
_MAX_FALLBACK_WEIGHT = 0.9
_MAX_IMUS = 2
_CACHED_SENSOR_SETS = 8
_LEAD_STEPS = BODY_LEAD_S * RATE_HZ
_FULL_CONFIDENCE_AT = 0.8  # the sensors' confidence from which no clip is blended in
_RESTART_AFTER_S = 0.5  # without any IMU

Imu = tuple[int, bool]  # its site, and whether it has a gyroscope


class _Gains(NamedTuple):
    """The fraction of its error that each smoothed value corrects per step."""

    pose: float = 0.2
    pose_change: float = 0.7
    velocity: float = 0.4
    heading: float = 0.3


_GAINS = _Gains()


class HmmPose:
    """`--pose hmm`: a full-body pose from one or two IMUs, by a hierarchical hidden Markov model of examples."""

    def __init__(self, model: Path | None) -> None:
        examples, sites = read_examples(model or shipped_weights("hmm.npz"))
        self._examples = concatenate_examples([examples, examples.mirrored()])
        self._hierarchy = Hierarchy(self._examples)
        self._bodies = features.body_features(self._examples)[self._hierarchy.frames]
        self._gaussians = lru_cache(_CACHED_SENSOR_SETS)(self._derive_gaussians)
        self._sites = [SITE_INDEX[name] for name in sites or _SITES_BY_PREFERENCE]
        sets = [dict.fromkeys(sites, _FLAG_SETS[0])] if len(sites) > 1 else []
        sets += [{name: flags} for flags in _FLAG_SETS for name in sites or _SITES_BY_PREFERENCE]
        self.required_sensors = RequiredSensors(f"an IMU at {' or '.join(sites) or 'any site'}", tuple(sets))
        self.confidence = 0.0
        self._forward, self._spline = ForwardFilter(self._hierarchy), ArraySpline()
        self._window, self._last_reading_s = columns.empty_readings(features.WINDOW_FRAMES), -math.inf  # newest first
        self._smoothed: np.ndarray | None = None  # the smoothed body features
        self._heading_rad, self._steps = 0.0, 0

    def update(self, observation: Observation) -> None:
        readings = observation.readings
        self._window = np.concatenate([readings[None], self._window[:-1]])
        imus = self._choose_imus(*self._window[:2])
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE_AT, 1.0) if imus else 0.0
        if not imus:
            self._spline.hold(observation.time_s)
            return
        if observation.time_s - self._last_reading_s > _RESTART_AFTER_S:
            self._forward.restart()
        self._last_reading_s, self._steps = observation.time_s, self._steps + 1
        signal = np.concatenate([features.live_imu(self._window, site, observation.height_m) for site, _ in imus])
        gaussians = self._gaussians(imus)
        self._forward.observe(gaussians, signal)
        body = self._forward.body(gaussians, signal)
        # For motion unlike any example, the nearest example is confidently wrong, so fall back to the regression.
        # Only at the feet: elsewhere real signals always differ from simulated ones, and the residual means nothing.
        fallback = _MAX_FALLBACK_WEIGHT * float(np.interp(self._forward.residual, _FALLBACK_RESIDUALS, (0, 1)))
        if fallback and all(site in features.FOOT_SITES for site, _ in imus):
            correction = gaussians.global_body_given(signal) - body
            body[features.POSE_AND_CHANGE] += fallback * correction[features.POSE_AND_CHANGE]
            body[features.TURN_RAD] *= 1 - fallback
        smoothed = self._blend(body)
        self._update_heading(smoothed, imus, readings)
        heading, height_m = qa.from_yaw(np.array(self._heading_rad)), observation.height_m
        self._spline.add(
            observation.time_s,
            qa.mul(heading, qa.unit(smoothed[features.ROTATIONS].reshape(-1, 4))),
            smoothed[features.HIPS_HEIGHT] * height_m,
            qa.rotate(heading, smoothed[features.VELOCITY]) * height_m,
            smoothed[features.CONTACTS].clip(0, 1),
        )

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._spline.pose_at(time_s)

    def _choose_imus(self, readings: np.ndarray, before: np.ndarray) -> tuple[Imu, ...]:
        """The two most informative IMUs. Angular velocity takes two readings, so a sensor counts from its second."""
        flags = readings[:, columns.FLAGS]
        usable = (flags[:, columns.HAS_ACCELERATION] > 0) & (flags == before[:, columns.FLAGS]).all(1)
        imus = [(site, bool(flags[site, columns.HAS_ORIENTATION])) for site in self._sites if usable[site]]
        return tuple(sorted(imus, key=lambda imu: not imu[1])[:_MAX_IMUS])

    def _derive_gaussians(self, imus: tuple[Imu, ...]) -> Gaussians:
        signals = [features.simulated_imu(self._examples, *imu)[self._hierarchy.frames] for imu in imus]
        noise = [features.imu_noise(site, signal) for (site, _), signal in zip(imus, signals, strict=True)]
        has_foot = any(site in features.FOOT_SITES for site, _ in imus)
        odds = [1.0 if has_foot else _ACTIVITY_ODDS.get(activity, _OTHER_ACTIVITY_ODDS) for activity in Activity]
        state_odds = np.array(odds)[self._hierarchy.activity]
        return Gaussians(self._bodies, np.hstack(signals), np.concatenate(noise), self._hierarchy.tie, state_odds)

    def _blend(self, body: np.ndarray) -> np.ndarray:
        """Velocity-based blending: integrate the estimated change of pose, and correct slowly towards the estimate."""
        if self._smoothed is not None:
            last, startup_gain = self._smoothed, 1 / math.sqrt(self._steps)
            for part, gain in ((features.POSE_CHANGE, _GAINS.pose_change), (features.VELOCITY, _GAINS.velocity)):
                body[part] += (1 - gain) * (last[part] - body[part])
            integrated = last[features.POSE] + body[features.POSE_CHANGE]
            body[features.POSE] += (1 - max(_GAINS.pose, startup_gain)) * (integrated - body[features.POSE])
        self._smoothed = body
        return body

    def _update_heading(self, smoothed: np.ndarray, imus: tuple[Imu, ...], readings: np.ndarray) -> None:
        """Integrate the examples' yaw rate, and correct towards the heading that the sensors' orientations imply."""
        sites = [site for site, has_gyro in imus if has_gyro]
        sites = sites or np.flatnonzero(readings[:, columns.HAS_ORIENTATION]).tolist()
        if sites:
            change = smoothed[features.POSE_CHANGE][features.ROTATIONS]
            present = (smoothed[features.ROTATIONS] - _LEAD_STEPS * change).reshape(-1, 4)
            modelled = present[[SITES[site].joint for site in sites]]
            offsets = qa.mul(readings[sites, columns.ORIENTATION], qa.inverse(modelled))
            measured_rad = float(np.angle(((offsets[:, 0] + 1j * offsets[:, 2]) ** 2).sum()))  # the mean of their yaws
            turn_rad = float(smoothed[features.TURN_RAD])
            error_rad = math.remainder(measured_rad + (_LEAD_STEPS - 1) * turn_rad - self._heading_rad, math.tau)
            self._heading_rad += turn_rad + max(_GAINS.heading, 1 / self._steps) * error_rad
