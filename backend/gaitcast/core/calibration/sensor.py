"""One sensor's calibration: its estimators, and the reading of its bone that they give."""

import math

from gaitcast.core.calibration.correction import Correction
from gaitcast.core.calibration.doubt import bone_doubt_rad
from gaitcast.core.calibration.heading import SensorHeading, facing
from gaitcast.core.calibration.live_mounting_features import Row
from gaitcast.core.calibration.mounting import CONFIDENT, USABLE, Mounting
from gaitcast.core.calibration.mounting_filter import MountingEstimate, MountingFilter
from gaitcast.core.calibration.mounting_network import MountingPrediction
from gaitcast.core.calibration.mounting_window import MotionWindow
from gaitcast.core.calibration.restart import RESTART_S
from gaitcast.core.calibration.sensor_motion import SensorMotion
from gaitcast.core.calibration.trunk_sway import TrunkSway
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.config import LearnedMounting, SensorConfig
from gaitcast.core.sensors.fusion import TiltFilter
from gaitcast.core.sensors.measurement import Measurement
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_GRAVITY = (0.0, GRAVITY_M_S2, 0.0)
_EXACT_SITES = (HEAD_SITE, *HAND_SITES)  # a tracked pose there is the bone's own
_ARM_PARTS = ("upper_arm", "forearm", "hand")


class CalibratedSensor:
    """Its public fields are for reading. Each observation calls `measure`, `select_mounting`, `correct` and `read`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.site: int | None = None
        self.site_confidence = 0.0  # 1 when it was named
        self.motion = SensorMotion()
        self.mounting_filter = MountingFilter()
        self.heading = SensorHeading()
        self.sway = TrunkSway()  # fed only on the trunk, and with a headset
        self.correction = Correction()
        self.estimate: MountingEstimate | None = None
        self.is_exact = False  # a headset or controller: it needs no calibration
        self.is_used = False
        self.doubt_rad = 0.0  # the error that its bone's orientation may have, about each axis
        self._is_told_tracker = False  # it has a position, and is said to be calibrated
        self._window = MotionWindow()
        self._tilt_filter = TiltFilter()
        self._is_outdated = True  # the estimate is
        self._has_snapped = self._skips_reading = self._was_read_tracked = False
        self._oriented_s = -math.inf

    @property
    def confidence(self) -> float:
        return self.estimate.confidence if self.estimate else 0.0

    @property
    def can_drift(self) -> bool:
        return not (self.motion.is_tracked or self.is_exact)

    @property
    def has_own_heading(self) -> bool:
        return self.can_drift and self.heading.is_own

    @property
    def is_searching(self) -> bool:
        """For its site or mounting."""
        return self.confidence < CONFIDENT

    def bone(self, orientation: Quat) -> Quat:
        """Its bone in our world, from an orientation as the sensor gives it."""
        recentring = self.motion.recentring
        return self.correction.bone(quat.mul(recentring, orientation) if recentring else orientation)

    def estimated_bone(self) -> Quat:
        """Its bone in our world by the latest estimates, which the correction may not have reached."""
        assert self.estimate
        heading_rad = self.heading.estimate_rad(self.estimate.mounting.left) if self.can_drift else 0.0
        return quat.mul(quat.from_yaw(heading_rad), quat.mul(self.motion.orientation, self.estimate.bone_to_sensor))

    @property
    def site_name(self) -> str | None:
        return None if self.site is None else SITES[self.site].name

    def assign(self, site: int | None, confidence: float) -> None:
        if site != self.site:
            self.site, self.estimate, self.is_used = site, None, False
            self.sway = TrunkSway()
            self.reset_claim()
        self.site_confidence, self._is_outdated = confidence, True

    def reset_claim(self) -> None:
        """What the configuration says of this sensor has changed."""
        self.mounting_filter.reset_claim()
        self.heading.accept_claims()
        self._is_outdated = True

    def load_profile(self, learned: LearnedMounting) -> None:
        self.mounting_filter.start_from_profile(
            SITE_INDEX[learned.site], Mounting(quat.unit(learned.standing), vec.unit(learned.left))
        )
        self._is_outdated = True

    def load_guided(self, site: int, mounting: Mounting) -> None:
        self.mounting_filter.start_from_guided(site, mounting)
        self._is_outdated = True

    def measure(self, measurement: Measurement, recentre: Quat | None, time_s: float, step_s: float) -> bool:
        """True if its bone's orientation does not follow from the one before."""
        motion, was_oriented = self.motion, self.motion.is_oriented
        if motion.is_tracked or self.is_exact:
            recentre = None  # it has turned with the play space
        motion.update(measurement, recentre, step_s)
        self._skips_reading |= recentre is not None or (measurement.position_jumped and self._was_read_tracked)
        # A controller that is out of the cameras' sight sends its orientation alone, still in the same axes.
        has_been_tracked = motion.is_tracked or (self.is_exact and not measurement.is_fused)
        is_exact = has_been_tracked and self.site in _EXACT_SITES and self.site_confidence == 1
        self.is_exact, self._is_outdated = is_exact, self._is_outdated or is_exact != self.is_exact
        if motion.is_oriented:
            if time_s - self._oriented_s > RESTART_S and self.confidence < USABLE:
                self.heading.forget()  # without a mounting, nothing tells whether it has restarted
            self._oriented_s = time_s
        if motion.is_oriented and not was_oriented:
            self.sway = TrunkSway()  # its world may be another
        if motion.is_oriented != was_oriented or not motion.is_present:
            self._window.clear()
        if motion.is_present and not ((is_exact or self._is_told_tracker) and motion.is_oriented):
            self._window.add(motion.window_row(), step_s)
        has_snapped, self._has_snapped = self._has_snapped, False  # that reading was skipped, so it shows only now
        return has_snapped or measurement.orientation_jumped

    def window_urgency(self) -> float:
        return self._window.urgency(self.mounting_filter.interval_s)

    def take_window(self, weight: float) -> tuple[list[Row], float] | None:
        """The rows and the seconds that they count for. A sensor without any estimate takes what there is."""
        if not self.mounting_filter.has_evidence:
            return self._window.take(skip_if_still=False)
        if not weight:
            self._window.skip()
            return None
        window = self._window.take(skip_if_still=True)
        return (window[0], window[1] * weight) if window else None

    def add_prediction(self, prediction: MountingPrediction, seconds: float) -> bool:
        """True if the strap has slipped."""
        self._is_outdated = True
        if self.site is not None:
            prediction = self.sway.sharpen(prediction, self.site)
        has_slipped = self.mounting_filter.update(prediction, seconds, self.site)
        if has_slipped:
            self.heading.forget()
            self.sway = TrunkSway()
        return has_slipped

    def select_mounting(
        self, site: int, config: SensorConfig, is_upright: bool, is_walking: bool, step_s: float
    ) -> None:
        """The best there is: exact, said to be calibrated, hinted at, or found."""
        mountings, motion = self.mounting_filter, self.motion
        self._is_told_tracker = config.calibrated and (motion.is_tracked or self._is_told_tracker)
        is_calibrated = self.is_exact or (config.calibrated and mountings.accepts_claims)
        forward = config.forwards.get(SITES[site].name) if mountings.accepts_claims else None
        if is_calibrated:
            if self._is_outdated or not mountings.is_claimed:
                self.estimate = mountings.claim_bone_axes(site)
        elif forward:
            has_changed = mountings.update_hint(site, forward, motion, is_upright, is_walking, step_s)
            if has_changed or self._is_outdated:
                self.estimate = mountings.claim_hint(site)
        elif self._is_outdated:
            self.estimate = mountings.estimate(site, self.site_confidence) or self.estimate
        self._is_outdated = False
        self.heading.claim(is_calibrated and not motion.measurement.is_fused)

    def facing(self) -> complex:
        """Which way the body faces by this sensor, in our world."""
        assert self.estimate
        left, heading_rad = self.estimate.mounting.left, self.correction.heading_rad
        if self.has_own_heading and self.heading.walking.weight_s:
            heading_rad = self.heading.estimate_rad(left)  # the correction may still be that of an older mounting
        return facing(quat.mul(quat.from_yaw(heading_rad), self.motion.orientation), left)

    def correct(self, site: int, is_best: bool, step_s: float) -> None:
        """Move the correction towards the latest estimates, and decide whether the sensor is used."""
        assert self.estimate
        left, heading_rad = self.estimate.mounting.left, 0.0
        if self.can_drift:
            heading_rad = self.heading.shown_rad(left, vec.length(self.motion.turn_rad_s), step_s)
            if not self.heading.is_own and SITES[site].part not in _ARM_PARTS:
                self.heading.check_claim(left)
        self._has_snapped = self.correction.update(self.estimate.bone_to_sensor, heading_rad, self.is_used)
        self.is_used = is_best or self.confidence > (USABLE / 2 if self.is_used else USABLE)
        heading_doubt_rad = self.heading.doubt_rad() if self.can_drift else 0.0
        self.doubt_rad = 0.0 if self.is_exact else bone_doubt_rad(self.estimate, self.motion.up, heading_doubt_rad)

    def read(self, position_m: Vec | None, floor_moved: bool, step_s: float) -> tuple[float, ...] | None:
        """A row of `core.sensors.readings`. None for the step of a jump, which the network would take for motion."""
        motion, force = self.motion, self.motion.force_m_s2
        if not motion.is_oriented:
            return self._read_accelerometer(step_s)
        skips = (
            self._skips_reading or self._has_snapped or (floor_moved and motion.is_tracked and self._was_read_tracked)
        )
        self._skips_reading, self._was_read_tracked = False, self._was_read_tracked or motion.is_tracked
        if skips:
            return None
        bone = self.correction.bone(motion.orientation)
        if position_m:
            return (1, 0, 1, *bone, *vec.ZERO, *position_m)
        acceleration = vec.ZERO
        if force:
            acceleration = vec.sub(quat.rotate(quat.from_yaw(self.correction.heading_rad), force), _GRAVITY)
        return (1, force is not None, 0, *bone, *acceleration, *vec.ZERO)

    def _read_accelerometer(self, step_s: float) -> tuple[float, ...]:
        assert self.motion.force_m_s2
        force = quat.rotate(quat.inverse(self.correction.bone_to_sensor), self.motion.force_m_s2)
        if self._has_snapped:
            self._tilt_filter = TiltFilter()
        tilt = self._tilt_filter.tilt(force, step_s)
        return (0, 1, 0, *tilt, *vec.sub(quat.rotate(tilt, force), _GRAVITY), *vec.ZERO)
