"""Keeps every IMU's heading between walks: against drift, and across silences."""

from gaitcast.core.calibration.body_heading import body_facing
from gaitcast.core.calibration.drift_filter import DriftFilter, SensedBone
from gaitcast.core.calibration.heading import facing
from gaitcast.core.calibration.joints import links
from gaitcast.core.calibration.mounting import USABLE
from gaitcast.core.calibration.restart import RESTART_S, ReturnEvidence
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.calibration.upright import Locomotion
from gaitcast.core.sensors.sites import HEAD_SITE
from gaitcast.maths import vec
from gaitcast.maths.quat import Quat

_UPDATE_EVERY_S = 1.0
_EVIDENT_SPREADS = 3.0  # of a drift's rate


class HeadingKeeper:
    """Feeds the drift filter with the bones that are known, and hands its corrections to their sensors."""

    def __init__(self) -> None:
        self._filter = DriftFilter()
        self._owners: dict[int, CalibratedSensor] = {}  # by site: whose drift the filter holds
        self._silences: dict[int, tuple[float, dict[int, Quat]]] = {}  # by site: since when, and all bones then
        self._known: dict[int, CalibratedSensor] = {}
        self._waited_s = 0.0
        self._has_walked = False

    def update(
        self, present: dict[int, CalibratedSensor], locomotion: Locomotion, time_s: float, step_s: float
    ) -> None:
        known = {site: sensor for site, sensor in present.items() if _is_known(site, sensor, locomotion)}
        if known != self._known:
            self._note_silences(known, time_s)
            self._check_returns(known, locomotion.is_walking, time_s)
            self._known = known
        self._waited_s += step_s
        self._has_walked |= locomotion.is_walking
        if self._waited_s >= _UPDATE_EVERY_S - step_s / 2:
            self._hold_drift(known)
            self._waited_s, self._has_walked = 0.0, False

    def _note_silences(self, known: dict[int, CalibratedSensor], time_s: float) -> None:
        bones = {site: sensor.estimated_bone() for site, sensor in self._known.items() if sensor.estimate}
        for site, sensor in self._known.items():
            if site in bones and site not in known and not sensor.motion.is_oriented:
                self._silences[site] = min(sensor.motion.measurement.last_sample_s, time_s), bones

    def _check_returns(self, known: dict[int, CalibratedSensor], is_walking: bool, time_s: float) -> None:
        """From the trunk outwards, each against those that never left or have been checked."""
        trusted = {site: sensor for site, sensor in known.items() if site not in self._silences}
        for site, sensor in known.items():
            if site in trusted:
                continue
            since_s, before = self._silences.pop(site)
            walking = body_facing(trusted) if is_walking else None
            trusted[site] = sensor
            if time_s - since_s > RESTART_S and sensor.can_drift and self._owners.get(site) is sensor:
                now = {each: trusted[each].estimated_bone() for each in sorted(trusted)}
                evidence = ReturnEvidence(site, before, now, time_s - since_s)
                evidence.add_neighbours(links(now))
                if walking:
                    evidence.add_walking(facing(now[site], vec.LEFT), walking[0])
                self._judge_return(site, sensor, evidence)

    def _judge_return(self, site: int, sensor: CalibratedSensor, evidence: ReturnEvidence) -> None:
        probability = evidence.restart_probability(self._filter.variance(site), sensor.motion.measurement.is_fused)
        if probability > 0.5:
            sensor.heading.restart(evidence.turn_rad)
            self._filter.set_variance(site, evidence.variance)
        else:
            self._filter.add_variance(site, probability * (evidence.turn_rad**2 + evidence.variance))
        sensor.heading.set_variance(self._filter.variance(site))

    def _hold_drift(self, known: dict[int, CalibratedSensor]) -> None:
        bones: dict[int, SensedBone] = {}
        for site, sensor in known.items():
            if sensor.can_drift:
                self._take_walk(site, sensor)
            bones[site] = SensedBone(sensor.estimated_bone(), sensor.motion.orientation, sensor.can_drift)
        self._owners = {site: sensor for site, sensor in self._owners.items() if sensor.site == site}
        if not self._owners:
            return
        turns_rad = self._filter.update(bones, self._waited_s, self._has_walked)
        for site, sensor in self._owners.items():
            sensor.heading.add_drift(turns_rad[site], self._filter.is_drifting(site, _EVIDENT_SPREADS))
            sensor.heading.set_variance(self._filter.variance(site))

    def _take_walk(self, site: int, sensor: CalibratedSensor) -> None:
        assert sensor.estimate
        heading = sensor.heading
        was_reset, turn_rad, walked_s = heading.take_changes(sensor.estimate.mounting.left)
        if self._owners.get(site) is not sensor:
            self._owners[site] = sensor
            self._filter.start(site, heading.found_variance())
        elif was_reset:
            self._filter.set_variance(site, heading.found_variance())
        elif walked_s:
            self._filter.add_walk(site, turn_rad, walked_s)


def _is_known(site: int, sensor: CalibratedSensor, locomotion: Locomotion) -> bool:
    """Whether its bone's orientation is."""
    if site == HEAD_SITE and sensor.motion.is_tracked and sensor.is_exact:
        return locomotion.wears_headset
    return sensor.motion.is_oriented and sensor.confidence >= USABLE
