"""Experiments on calibration. The tests run them short, and `make results` in full."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, SIDES, THIGHS
from gaitcast.core.calibration.stage import CalibratedReadings, Calibration
from gaitcast.core.messages import Messages
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import Sample
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX
from gaitcast.core.sensors.stage import Sensors
from gaitcast.core.sensors.stream import SensorStream
from gaitcast.formats.models.networks import open_mounting_network
from gaitcast.formats.recording.reader import Recording
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.quat import Quat
from gaitcast.playback import Playback, drive, frame_times_s, play
from gaitcast.simulation.imperfections import RandomMountings
from gaitcast.tracker import Tracker

_WALKING_M_S = 0.4  # of the headset, which stands in for the network's opinion
_STRIDE_SETTLED_S = 1.5  # after the start of a walk

# The recording of eleven real IMUs: its wearer stands, sits, gets up and walks.
_REAL_FILE = "gait/body/qmt_eleven_imus.csv"
_REAL_HEIGHT_M = 1.75
_REAL_STANDS_UNTIL_S = 2.0
_REAL_FROM_S = 50.0  # still seated
_REAL_WALKS_FROM_S = 55.5


class CalibrationStages:
    """The sensor and calibration stages alone, without the body network."""

    def __init__(self, height_m: float | None = None) -> None:
        self.messages, self._sensors = Messages(), Sensors()
        self.calibration = Calibration(open_mounting_network(), self.messages, height_m)

    def push(self, sample: Sample) -> None:
        self._sensors.push(sample)

    def observe(self, time_s: float, cycle: float | None = None) -> CalibratedReadings:
        """Call it at the network's rate, with the gait cycle while the wearer steps."""
        return self.calibration.update(self._sensors.measure(time_s), cycle, time_s, 1 / RATE_HZ)

    def read(self, time_s: float, cycle: float | None = None) -> np.ndarray:
        """`observe`, for the readings alone."""
        return self.observe(time_s, cycle).readings


class StrapSlip(NamedTuple):
    time_s: float
    site: str
    degrees: float


class BoneErrors(NamedTuple):
    """Calibrated orientations against the true bones', in frames of walking."""

    times_s: np.ndarray
    heading_deg: np.ndarray  # (frames, IMUs), signed; the IMUs in the order of their first samples
    total_deg: np.ndarray  # (frames, IMUs)


class MountingExperiment:
    """Runs `CalibrationStages` on ideal samples of a headset and IMUs that it is given randomly mounted."""

    def __init__(self, mountings: RandomMountings, slip: StrapSlip | None = None) -> None:
        self.stages = CalibrationStages(DEFAULT_HEIGHT_M)
        self._mountings, self._slip = mountings, slip
        self._true_bones: dict[str, Quat] = {}
        self._head_m: np.ndarray | None = None
        self._is_walking = False

    def run(self, samples: Iterable[Sample], seconds: float) -> BoneErrors:
        times_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
        errors_deg, is_walking = zip(*drive(samples, times_s.tolist(), self._feed, self._step), strict=True)
        walking_deg = np.array(errors_deg)[np.array(is_walking)]
        return BoneErrors(times_s[np.array(is_walking)], walking_deg[..., 1], np.linalg.norm(walking_deg, axis=-1))

    def _feed(self, sample: Sample) -> None:
        if self._slip and sample.time_s >= self._slip.time_s:
            self._mountings.turn(self._slip.site, self._slip.degrees)
            self._slip = None
        if sample.orientation and not sample.position:
            self._true_bones[sample.sensor] = sample.orientation
        self.stages.push(self._mountings(sample))

    def _step(self, time_s: float) -> tuple[np.ndarray, bool]:
        """Each IMU's error as a rotation vector in the world, and whether the wearer walks."""
        readings = self.stages.read(time_s, 0.0 if self._is_walking else None)
        head_m, before_m = readings[HEAD_SITE, columns.POSITION], self._head_m
        self._is_walking = before_m is not None and math.dist(head_m, before_m) * RATE_HZ > _WALKING_M_S
        self._head_m = head_m
        found = readings[[SITE_INDEX[name] for name in self._true_bones], columns.ORIENTATION]
        true = np.array(list(self._true_bones.values()))
        return np.degrees(qa.to_rotvec(qa.mul(found, qa.inverse(true)))), self._is_walking


@dataclass(frozen=True)
class RealWalk:
    """Eleven real IMUs, named by their sites, from a little before their wearer gets up."""

    samples: list[Sample]
    standing: list[Sample]  # from the start of the recording

    @classmethod
    def load(cls, data: Path, until_s: float) -> "RealWalk":
        samples = list(takewhile(lambda sample: sample.time_s < until_s, Recording(data / _REAL_FILE).samples()))
        return cls(
            [
                replace(sample, time_s=sample.time_s - _REAL_FROM_S)
                for sample in samples
                if sample.time_s >= _REAL_FROM_S
            ],
            [sample for sample in samples if sample.time_s < _REAL_STANDS_UNTIL_S],
        )

    @property
    def times_s(self) -> list[float]:
        return list(frame_times_s(round(self.samples[-1].time_s * RATE_HZ), RATE_HZ))

    def seconds_to_find_sites(self) -> float:
        """With the names hidden: the walking after which every sensor stays at its true site; infinite if never."""
        sites = sorted({sample.sensor for sample in self.samples})
        names = {site: f"imu{index}" for index, site in enumerate(sites)}
        anonymous = (replace(sample, sensor=names[sample.sensor]) for sample in self.samples)
        tracker, found_s = Tracker(height_m=_REAL_HEIGHT_M), math.inf
        for frame in play(tracker, anonymous, self.times_s):
            is_correct = {status.site: name for name, status in tracker.sensors().items()} == names
            found_s = min(found_s, frame.time_s) if is_correct else math.inf
        return found_s + _REAL_FROM_S - _REAL_WALKS_FROM_S

    def thigh_swing_rmse_deg(self) -> float:
        """Thighs inferred from the other nine IMUs, against the real thigh IMUs."""
        tracker, others = Tracker(height_m=_REAL_HEIGHT_M), [s for s in self.samples if "thigh" not in s.sensor]
        playback = Playback.collect(play(tracker, others, self.times_s), tracker, RATE_HZ)
        ups = qa.rotate(qa.inverse(playback.motion.world_rotations()[:, THIGHS]), np.array(vec.UP))
        is_scored = np.array([gait.state == "walk" for gait in playback.gaits])
        is_scored &= np.array(self.times_s) + _REAL_FROM_S > _REAL_WALKS_FROM_S + _STRIDE_SETTLED_S
        inferred_deg = np.degrees(np.arctan2(ups[..., 2], ups[..., 1]))[is_scored]
        real_deg = np.stack([self._swing_deg(f"{side}_thigh") for side in SIDES], 1)[is_scored]
        real_deg *= np.sign(real_deg.mean(0))  # a thigh swings further forwards than back
        return float(np.sqrt(np.mean(np.square(inferred_deg - real_deg))))

    def _swing_deg(self, site: str) -> np.ndarray:
        """An IMU's tilt from standing, about the axis that it turns most about. It owes nothing to the calibration."""
        samples = [sample for sample in self.samples if sample.sensor == site]
        standing_up = qa.unit(np.array([s.acceleration for s in self.standing if s.sensor == site]).mean(0))
        turns_rad_s = np.array([sample.angular_velocity for sample in samples])
        turns_rad_s -= np.outer(turns_rad_s @ standing_up, standing_up)
        forward = np.cross(np.linalg.svd(turns_rad_s, full_matrices=False)[2][0], standing_up)
        ups = _fused_ups(samples, self.times_s)
        return np.asarray(np.degrees(np.arctan2(ups @ forward, ups @ standing_up)))


def _fused_ups(samples: Sequence[Sample], times_s: Sequence[float]) -> np.ndarray:
    """(frames, 3): the world's up in the sensor's axes."""
    stream = SensorStream()

    def up(time_s: float) -> vec.Vec:
        stream.advance(time_s)
        return quat.rotate(quat.inverse(stream.orientation.latest), vec.UP)

    return np.array(list(drive(samples, times_s, stream.push, up)))
