"""Which sensor is on which site: as named, as remembered, or as found from its motion."""

import math

import numpy as np

from gaitcast.core.calibration.mounting_network import MountingPrediction
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.calibration.site_evidence import MIN_WALKED_S, SiteEvidence, match_sites
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.config import SensorConfig
from gaitcast.core.sensors.measurement import Measurement
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import vec

_SILENT_S = 3.0  # silent for this long, a sensor gives up its site to another that claims it
_SURE_LOG_ODDS = 3.0
_PROFILE_CONFIDENCE = 0.9
_DOUBT_PROFILE_AFTER_S = 5.0  # of walking


class SiteAssignment:
    """Gives each site at most one sensor, and gathers evidence on those that have no named site."""

    def __init__(self, config: SensorConfig, messages: Messages) -> None:
        self.by_site: dict[int, CalibratedSensor] = {}  # in the order of `SITES`
        self.unnamed: list[CalibratedSensor] = []
        self._evidence: dict[str, SiteEvidence] = {}
        self._config, self._messages = config, messages

    def assign(self, sensors: list[CalibratedSensor], measurements: dict[str, Measurement], time_s: float) -> None:
        """Named sensors first, then those whose site was remembered or is clear from their motion."""
        self._evidence = {sensor.name: self._evidence.get(sensor.name) or SiteEvidence() for sensor in sensors}
        silent = {name for name, measured in measurements.items() if time_s - measured.last_sample_s > _SILENT_S}
        by_site = self._assign_named(sensors, silent)
        held = {site for site, sensor in by_site.items() if sensor.name not in silent}
        self._find_sites([site for site in range(len(SITES)) if site not in held])
        for sensor in sorted(self.unnamed, key=lambda s: (s.name in silent, -s.site_confidence)):
            if sensor.site is None:
                continue
            rival = by_site.get(sensor.site)
            if rival is None or (rival.name in silent and sensor.name not in silent):
                by_site[sensor.site] = sensor
            else:
                sensor.assign(None, 0.0)
        self.by_site = dict(sorted(by_site.items()))

    def _assign_named(self, sensors: list[CalibratedSensor], silent: set[str]) -> dict[int, CalibratedSensor]:
        by_site: dict[int, CalibratedSensor] = {}
        self.unnamed = []
        for sensor in sorted(sensors, key=lambda s: (s.name in silent, s.name.lower() not in self._config.sites)):
            site = SITE_INDEX.get(self._config.site_of(sensor.name) or "")
            if site is None:
                self.unnamed.append(sensor)
                if sensor.site_confidence == 1:
                    sensor.assign(None, 0.0)
            elif site in by_site:
                sensor.assign(None, 0.0)
                self._messages.warn(f"sensor {sensor.name!r} is not used: another one is on {SITES[site].name}")
            else:
                by_site[site] = sensor
                if (sensor.site, sensor.site_confidence) != (site, 1):
                    sensor.assign(site, 1.0)
        return by_site

    def _find_sites(self, free: list[int]) -> None:
        walked = []
        for sensor in self.unnamed:
            learned, walked_s = self._config.learned.get(sensor.name.lower()), self._evidence[sensor.name].walked_s
            if learned and walked_s < _DOUBT_PROFILE_AFTER_S:
                if sensor.site is None and SITE_INDEX[learned.site] in free:
                    sensor.assign(SITE_INDEX[learned.site], _PROFILE_CONFIDENCE)
            elif walked_s > MIN_WALKED_S and sensor.motion.is_present:
                walked.append(sensor)
        if walked and free:
            self._match(walked, free)

    def _match(self, sensors: list[CalibratedSensor], free: list[int]) -> None:
        log_odds = np.array([self._evidence[s.name].log_odds(s.mounting_filter.lefts())[free] for s in sensors])
        for sensor, (choice, margin) in zip(sensors, match_sites(log_odds), strict=True):
            site = free[choice] if choice < len(free) else None
            confidence = min(1 / (1 + math.exp(-margin)), 0.99)
            if site == sensor.site or margin > _SURE_LOG_ODDS:
                if site is not None and site != sensor.site:
                    self._messages.note(f"sensor {sensor.name!r} is on {SITES[site].name}")
                sensor.assign(site, confidence)
            elif sensor.site is not None:
                sensor.assign(sensor.site, 1 - confidence)

    def add_prediction(self, sensor: CalibratedSensor, prediction: MountingPrediction, seconds: float) -> None:
        if sensor in self.unnamed:
            self._evidence[sensor.name].add_prediction(prediction.site_log_odds, prediction.weights, seconds)

    def add_gait(self, cycle: float, floor_m: float, height_m: float, step_s: float) -> None:
        """While the wearer steps: when each unnamed sensor swings, and where it is."""
        head = self.by_site.get(HEAD_SITE)
        head_m = head.motion.measurement.position_m if head and head.estimate else None
        for sensor in self.unnamed:
            evidence, position_m = self._evidence[sensor.name], sensor.motion.measurement.position_m
            evidence.add_swing(sensor.motion.turn_rad_s, cycle, step_s)
            if position_m and head and head_m:
                (x, _, z), gaze = vec.sub(position_m, head_m), head.facing()
                leftwards_m = x * gaze.real - z * gaze.imag
                evidence.add_position((position_m[1] - floor_m) / height_m, leftwards_m / height_m, step_s)

    def reopen_pair(self, slipped: CalibratedSensor) -> list[CalibratedSensor]:
        """A remembered sensor that sits differently may have changed places, most likely with its opposite number.

        Both start afresh, and are returned: while they drive the gait cycle, it would only confirm their sides.
        """
        if slipped.site is None or slipped not in self.unnamed or slipped.name.lower() not in self._config.learned:
            return []
        part = SITES[slipped.site].part
        pair = [sensor for sensor in self.unnamed if sensor.site is not None and SITES[sensor.site].part == part]
        for sensor in pair:
            sensor.assign(None, 0.0)
            self._evidence[sensor.name] = SiteEvidence()
        self.by_site = {site: sensor for site, sensor in self.by_site.items() if sensor.site == site}
        return pair
