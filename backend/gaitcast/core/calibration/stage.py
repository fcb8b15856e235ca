"""The calibration stage: from measurements of named sensors to readings of bones in one world."""

import math
from struct import Struct

import numpy as np
from onnxruntime import InferenceSession

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.calibration.body_heading import align_headings, follow_trunk_sway, reset_headings
from gaitcast.core.calibration.bones import MeasuredBody, MeasuredBone
from gaitcast.core.calibration.guided import GuidedCalibration
from gaitcast.core.calibration.heading_keeper import HeadingKeeper
from gaitcast.core.calibration.mounting import CONFIDENT, USABLE
from gaitcast.core.calibration.mounting_network import MountingNetworkRunner
from gaitcast.core.calibration.mounting_scheduler import MountingScheduler
from gaitcast.core.calibration.progress import ProgressReporter
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.calibration.site_assignment import SiteAssignment
from gaitcast.core.calibration.upright import Locomotion, UprightDetector
from gaitcast.core.calibration.wearer import WearerEstimator
from gaitcast.core.discontinuity import CONTINUOUS, Discontinuity
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.config import LearnedMounting, SensorConfig
from gaitcast.core.sensors.measurement import MeasuredPose, Measurement
from gaitcast.core.sensors.readings import WIDTH, ImuSample, TrackedPose, empty_readings
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat

_ASSIGN_EVERY_S = 0.3
_NO_READINGS = empty_readings().tobytes()
_ROW = Struct(f"{WIDTH}f")  # fills a row several times faster than numpy does


class CalibratedReadings:
    """The result of one observation."""

    def __init__(
        self, readings: np.ndarray, confidence: float, imu_samples: dict[int, list[ImuSample]], can_step: bool
    ) -> None:
        self.readings = readings  # see `core.sensors.readings`
        self.confidence = confidence  # of the best sensor in them
        self.imu_samples = imu_samples  # by site, if the sensor stage keeps them
        self.can_step = can_step  # false while the wearer sits, kneels or lies


class Calibration:
    """Owns every estimate of how the sensors are worn and who wears them."""

    def __init__(self, mounting_network: InferenceSession, messages: Messages, height_m: float | None = None) -> None:
        self.sensors: dict[str, CalibratedSensor] = {}
        self._config, self._messages = SensorConfig(), messages
        self._sites = SiteAssignment(self._config, messages)
        self._wearer = WearerEstimator(height_m, self._config, messages)
        self._scheduler = MountingScheduler(MountingNetworkRunner(mounting_network))
        self._upright = UprightDetector()
        self._headings = HeadingKeeper()
        self._progress = ProgressReporter(messages)
        self._guided: GuidedCalibration | None = None
        self._assigned_s = -math.inf
        self._confidence = 0.0
        # Since the last frame:
        self._orientation_jumped = False
        self._continuous_sites: list[int] = []
        self._tracked_sites: list[int] = []

    @property
    def skeleton(self) -> Skeleton:
        return self._wearer.skeleton

    @property
    def floor_m(self) -> float:
        return self._wearer.floor_m

    @property
    def instruction(self) -> str | None:
        return self._guided.instruction if self._guided else None

    def configure(self, key: str, value: str) -> None:
        config = self._config
        calibrated, forwards, learned = config.calibrated, dict(config.forwards), dict(config.learned)
        if not config.apply(key, value):
            self._messages.warn(f"the setting {key[:40]!r} is unknown and was ignored")
        for sensor in self.sensors.values():
            site, name = sensor.site_name or "", sensor.name.lower()
            if calibrated != config.calibrated or forwards.get(site) != config.forwards.get(site):
                sensor.reset_claim()
            if learned.get(name) != config.learned.get(name):
                sensor.load_profile(config.learned[name])
        self._assigned_s = -math.inf

    def learned(self) -> dict[str, str]:
        """Settings that give back what was found. Those of sensors that are absent today are kept."""
        learned = dict(self._config.learned)
        for site, sensor in self._sites.by_site.items():
            if sensor.estimate and sensor.confidence >= CONFIDENT and not sensor.mounting_filter.is_claimed:
                mounting = sensor.estimate.mounting
                name, found = sensor.name.lower(), LearnedMounting(SITES[site].name, mounting.standing, mounting.left)
                if name not in learned or not found.is_like(learned[name]):  # or rounding would rewrite the profile
                    learned[name] = found
        lines = {f"learned.sensor.{name}": str(values) for name, values in learned.items()}
        return lines | self._wearer.learned()

    def start_guided(self, posture: str) -> None:
        self._guided = GuidedCalibration(posture, self._messages)
        self._scheduler.cancel()

    def reset_heading(self, name_or_site: str | None) -> bool:
        """False if no sensor was meant."""
        chosen = [s for s in self.sensors.values() if name_or_site in (None, s.name, s.site_name)]
        reset_headings(chosen, self._sites.by_site)
        return len(chosen) > 0

    def precompute(self) -> None:
        """Do now what the next `update` would have to. It changes no result."""
        self._scheduler.precompute()

    def update(
        self, measurements: dict[str, Measurement], cycle: float | None, time_s: float, step_s: float
    ) -> CalibratedReadings:
        """Call it once an observation. `cycle` is the gait's while the wearer steps."""
        sensors = self._assign_sites(measurements, time_s)
        self._measure(sensors, measurements, time_s, step_s)
        locomotion = self._upright.update(
            sensors, self._present(), cycle is not None, self.floor_m, self._wearer.height_m, step_s
        )
        if not self._guided:
            self._learn_from_motion(sensors, locomotion, cycle, step_s)
        elif not self._guided.update([s for s in sensors if not s.is_exact], self._sites.by_site, step_s):
            self._guided = None
        present = self._present()
        for site, sensor in present.items():
            sensor.select_mounting(site, self._config, locomotion.is_upright, locomotion.is_walking, step_s)
        follow_trunk_sway(present, locomotion, step_s)
        self._headings.update(present, locomotion, time_s, step_s)
        align_headings(sensors, self._sites.by_site, locomotion, step_s)
        floor_moved = self._wearer.update(present, locomotion.may_be_walking, step_s)
        if floor_moved:
            self._continuous_sites = []
        self._progress.update(sensors, self._sites.unnamed, step_s)
        return self._read(_corrected(present, step_s), floor_moved, locomotion.can_step, step_s)

    def measure_body(self, poses: dict[str, MeasuredPose]) -> MeasuredBody:
        """Call it once a frame."""
        bones, tracked, jumped = {}, {}, []
        for site, sensor in self._sites.by_site.items():
            if not (sensor.is_used and sensor.motion.is_oriented and (pose := poses.get(sensor.name))):
                continue
            bone = sensor.bone(pose.orientation)
            bones[site] = MeasuredBone(bone, sensor.doubt_rad)
            if sensor.motion.is_tracked and pose.position_m:
                tracked[site] = TrackedPose(self._wearer.site_position(site, pose.position_m, bone), bone)
                if not pose.is_continuous or site not in self._continuous_sites:
                    jumped.append(site)
            elif not pose.is_continuous:
                self._orientation_jumped = True
        jumped += [site for site in self._tracked_sites if site not in tracked]
        self._tracked_sites = self._continuous_sites = list(tracked)
        orientations, self._orientation_jumped = self._orientation_jumped, False
        discontinuity = Discontinuity(tuple(jumped), orientations) if jumped or orientations else CONTINUOUS
        return MeasuredBody(bones, tracked, discontinuity)

    def _present(self) -> dict[int, CalibratedSensor]:
        return {site: sensor for site, sensor in self._sites.by_site.items() if sensor.motion.is_present}

    def _assign_sites(self, measurements: dict[str, Measurement], time_s: float) -> list[CalibratedSensor]:
        if measurements.keys() != self.sensors.keys():
            self.sensors = {name: self.sensors.get(name) or self._new_sensor(name) for name in measurements}
            self._assigned_s = -math.inf
        sensors = list(self.sensors.values())
        if time_s - self._assigned_s >= _ASSIGN_EVERY_S:
            self._assigned_s = time_s
            self._sites.assign(sensors, measurements, time_s)
        return sensors

    def _new_sensor(self, name: str) -> CalibratedSensor:
        sensor = CalibratedSensor(name)
        if learned := self._config.learned.get(name.lower()):
            sensor.load_profile(learned)
        return sensor

    def _measure(
        self, sensors: list[CalibratedSensor], measurements: dict[str, Measurement], time_s: float, step_s: float
    ) -> None:
        head = self._sites.by_site.get(HEAD_SITE)
        recentre_rad = measurements[head.name].recentre_rad if head else 0.0
        recentre = quat.from_yaw(recentre_rad) if recentre_rad else None
        for sensor in sensors:
            self._orientation_jumped |= sensor.measure(measurements[sensor.name], recentre, time_s, step_s)

    def _learn_from_motion(
        self, sensors: list[CalibratedSensor], locomotion: Locomotion, cycle: float | None, step_s: float
    ) -> None:
        if result := self._scheduler.take_result():
            sensor, prediction, seconds = result
            has_slipped = sensor.add_prediction(prediction, seconds)
            self._sites.add_prediction(sensor, prediction, seconds)
            if has_slipped:
                self._messages.note(f"sensor {sensor.name!r} does not sit as it did; finding its mounting again")
                for reopened in self._sites.reopen_pair(sensor):
                    self._config.learned.pop(reopened.name.lower(), None)
                    reopened.mounting_filter.reset_average()
        self._scheduler.choose(sensors, locomotion)
        if cycle is not None and locomotion.is_walking and self._confidence >= USABLE:
            self._sites.add_gait(cycle, self.floor_m, self._wearer.height_m, step_s)

    def _read(
        self, used: dict[int, CalibratedSensor], floor_moved: bool, can_step: bool, step_s: float
    ) -> CalibratedReadings:
        rows, imu_samples, self._confidence = bytearray(_NO_READINGS), {}, 0.0
        for site, sensor in used.items():
            motion = sensor.motion
            self._confidence = max(self._confidence, sensor.confidence / (1 if motion.is_oriented else 2))
            position_m = motion.measurement.position_m
            if position_m:
                position_m = self._wearer.site_position(site, position_m, sensor.correction.bone(motion.orientation))
            if row := sensor.read(position_m, floor_moved, step_s):
                _ROW.pack_into(rows, site * _ROW.size, *row)
            if samples := motion.measurement.imu_samples:
                imu_samples[site] = [sensor.correction.in_bone_axes(sample, motion.recentring) for sample in samples]
        return CalibratedReadings(
            np.ndarray((len(SITES), WIDTH), np.float32, rows), self._confidence, imu_samples, can_step
        )


def _corrected(present: dict[int, CalibratedSensor], step_s: float) -> dict[int, CalibratedSensor]:
    """Updates each sensor's correction, and returns those that are used."""
    mounted = {site: sensor for site, sensor in present.items() if sensor.estimate}
    best: CalibratedSensor | None = None
    for sensor in mounted.values():
        if best is None or sensor.confidence > best.confidence:
            best = sensor
    for site, sensor in mounted.items():
        sensor.correct(site, sensor is best, step_s)
    return {site: sensor for site, sensor in mounted.items() if sensor.is_used}
