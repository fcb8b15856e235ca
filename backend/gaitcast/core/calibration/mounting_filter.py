"""The mounting filter: one sensor's mounting, as configured or as found by walking, and slips of its strap."""

import math

from gaitcast.core.calibration import mounting_window
from gaitcast.core.calibration.mounting import CONFIDENT, GUIDED_PRIOR, PROFILE_PRIOR, Mounting, standing_rotation
from gaitcast.core.calibration.mounting_average import MountingAverage
from gaitcast.core.calibration.mounting_hint import HintedMounting
from gaitcast.core.calibration.mounting_network import MountingPrediction
from gaitcast.core.calibration.sensor_motion import SensorMotion
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_MEMORY_S = 40.0
_RECENT_MEMORY_S = 1.5
_SETTLED_S = 3.0  # of walking
_HINT_CONFIDENCE = 0.8
_HINT_ERROR_RAD = math.radians(35)

# A strap has slipped when confident predictions contradict the mounting for this long.
_SLIP_S = 2.5
_SLIP_CONFIDENCE = 0.8
# How far they must differ, by part. People carry head and arms as they please.
_SLIP_DEG = {"head": 50, "pelvis": 24, "chest": 24, "thigh": 19, "shin": 19, "foot": 22}
_ARM_SLIP_DEG = 60
_CLAIMED_SLIP_MARGIN = 1.3  # a configured mounting is given up less readily
_PITCH_WEIGHT = 0.6  # a stoop or a crouch tilts every bone forwards without any strap moving


class MountingEstimate:
    """A mounting for one site, and the confidence in it from 0 to 1."""

    def __init__(self, site: int, mounting: Mounting, confidence: float, is_told: bool = False) -> None:
        self.site = site
        self.mounting = mounting
        self.is_told = is_told  # the sensor's axes are said to be the bone's
        self.confidence = confidence
        self.standing_up: Vec = quat.rotate(mounting.standing, vec.UP)  # in the sensor's axes
        self.bone_to_sensor: Quat = quat.mul(mounting.standing, standing_rotation(SITES[site].joint))


class MountingFilter:
    """Averages the mounting network's predictions. A claim (`calibrated`, or a hint) holds until they refute it."""

    def __init__(self) -> None:
        self.interval_s = mounting_window.SEARCHING_INTERVAL_S  # until the next prediction is wanted
        self._average = MountingAverage(_MEMORY_S)
        self._recent = MountingAverage(_RECENT_MEMORY_S)
        self._claimed: Mounting | None = None
        self._hint: HintedMounting | None = None
        self._is_refuted = False
        self._contradicted_s = 0.0

    @property
    def is_claimed(self) -> bool:
        return self._claimed is not None

    @property
    def accepts_claims(self) -> bool:
        return not self._is_refuted

    @property
    def has_evidence(self) -> bool:
        return self.is_claimed or any(self._average.walked_s)

    def lefts(self) -> list[Vec]:
        """The body's left in the sensor's axes, for each site that it might be on."""
        return self._average.lefts()

    def reset_claim(self) -> None:
        """The configuration or the site has changed."""
        self._claimed, self._hint, self._is_refuted = None, None, False

    def reset_average(self) -> None:
        self._average.reset()

    def start_from_profile(self, site: int, mounting: Mounting) -> None:
        self._average.start_from(site, mounting, PROFILE_PRIOR)

    def start_from_guided(self, site: int, mounting: Mounting) -> None:
        """A mounting that was just measured overrules any claim."""
        self._average.start_from(site, mounting, GUIDED_PRIOR)
        self._claimed, self._is_refuted = None, True

    def update(self, prediction: MountingPrediction, seconds: float, site: int | None) -> bool:
        """True if the strap has slipped. The filter then starts afresh."""
        self._recent.add(prediction, seconds)
        has_slipped = site is not None and self._has_slipped(site, prediction.weights[site] * seconds)
        if has_slipped:
            self._average.reset()
            self._claimed, self._is_refuted, self._contradicted_s = None, True, 0.0
        self._average.add(prediction, seconds)
        if self.is_claimed:
            self.interval_s = mounting_window.CLAIMED_INTERVAL_S
        elif site is not None and self._average.walked_s[site] > _SETTLED_S:
            self.interval_s = mounting_window.SETTLED_INTERVAL_S
        else:
            self.interval_s = mounting_window.SEARCHING_INTERVAL_S
        return has_slipped

    def _has_slipped(self, site: int, walked_s: float) -> bool:
        is_settled = self.is_claimed or self._average.walked_s[site] > _SETTLED_S
        if not is_settled or self._recent.confidence(site) < _SLIP_CONFIDENCE:
            return False
        held, recent = self._claimed or self._average.mounting(site), self._recent.mounting(site)
        limit_deg = _SLIP_DEG.get(SITES[site].part, _ARM_SLIP_DEG) * (_CLAIMED_SLIP_MARGIN if self.is_claimed else 1)
        pitch, yaw, roll = quat.to_rotvec(quat.mul(quat.inverse(held.standing), recent.standing))
        contradicts = vec.length((pitch * _PITCH_WEIGHT, yaw, roll)) > math.radians(limit_deg)
        self._contradicted_s = max(self._contradicted_s + (walked_s if contradicts else -walked_s), 0.0)
        return self._contradicted_s > _SLIP_S * (2 if self.is_claimed else 1)

    def claim_bone_axes(self, site: int) -> MountingEstimate:
        """For a sensor whose axes are said to be its bone's."""
        self._claimed = mounting = Mounting.from_standing(quat.inverse(standing_rotation(SITES[site].joint)))
        return MountingEstimate(site, mounting, 1.0, is_told=True)

    def update_hint(
        self, site: int, forward: Vec, motion: SensorMotion, is_upright: bool, is_walking: bool, step_s: float
    ) -> bool:
        """True when `claim_hint` would give something new."""
        self._hint = self._hint or HintedMounting(SITES[site].joint, forward)
        return self._hint.update(motion.up, vec.length(motion.turn_rad_s), is_upright, is_walking, step_s)

    def claim_hint(self, site: int) -> MountingEstimate:
        """A hint is rough and says nothing of posture, so walking that agrees with it is the better measure."""
        assert self._hint
        self._claimed = hinted = Mounting.from_standing(self._hint.standing())
        walked = self._average.mounting(site) if self._average.confidence(site) >= CONFIDENT else hinted
        agrees = quat.angle_between(walked.standing, hinted.standing) < _HINT_ERROR_RAD
        return MountingEstimate(site, walked if agrees else hinted, _HINT_CONFIDENCE)

    def estimate(self, site: int, site_confidence: float) -> MountingEstimate | None:
        """From the predictions and priors alone."""
        if not self._average.walked_s[site]:
            return None
        return MountingEstimate(site, self._average.mounting(site), self._average.confidence(site) * site_confidence)
