"""One sensor's mounting: taken on trust or found by walking, and mended when its strap slips."""

import math
from collections import deque

from gaitcast.core.calibration import mounting_features
from gaitcast.core.calibration.live_mounting_features import Row, mean_variance
from gaitcast.core.calibration.mounting import Mounting
from gaitcast.core.calibration.mounting_average import Evidence
from gaitcast.core.calibration.mounting_network import Judgement
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_MEMORY_S, _RECENT_S = 40.0, 1.5
_SLIP_S = 2.5  # of walking that contradicts the mounting
_SURE = 0.8
# How far a bone's apparent mounting may stray before that is a slip: people carry head and arms as they please.
_SLIP_DEG = {"head": 50, "pelvis": 24, "chest": 24, "thigh": 19, "shin": 19, "foot": 22}
_ARM_SLIP_DEG = 60
_TRUSTED_MARGIN = 1.3  # a mounting that we were told is given up less readily
# Seconds between judgements. They are dear, so a settled sensor is checked seldom.
_EAGER_S, _SETTLED_S, _TRUSTED_S = 0.13, 0.5, 1.0
_STILL = 0.01  # mean variance of a window's columns


class Strap:
    def __init__(self) -> None:
        self.evidence = Evidence(_MEMORY_S)
        self.trusted: Mounting | None = None  # from `calibrated: true` or a hint; it holds until walking refutes it
        self.refuted = False
        self.slips = 0
        self._recent = Evidence(_RECENT_S)
        self._rows: deque[Row] = deque(maxlen=mounting_features.MAX_STEPS)
        self._unjudged_s = self._contradicted_s = 0.0
        self._interval_s = _EAGER_S

    def observe(self, up: Vec, force: Vec, turn_rad_s: Vec, step_s: float) -> None:
        """One row of the window; see `core.calibration.mounting_features`."""
        self._rows.append((up, force, turn_rad_s))
        self._unjudged_s += step_s

    def take(self, site: int, mounting: Mounting, error_rad: float, worth_s: float) -> None:
        """A mounting that was just measured overrules what we were told."""
        self.evidence.replace(site, mounting, error_rad, worth_s)
        self.refuted, self.trusted = True, None

    def interrupt(self) -> None:
        self._rows.clear()

    @property
    def overdue(self) -> float:
        """Above 1 when a judgement is due."""
        return self._unjudged_s / self._interval_s if len(self._rows) >= mounting_features.MIN_STEPS else 0.0

    def take_window(self) -> tuple[list[Row], float] | None:
        """The rows to judge and the seconds that they stand for; None if the sensor lies still and is known already."""
        rows, seconds = list(self._rows), min(self._unjudged_s, _TRUSTED_S)
        self._unjudged_s = 0.0
        if (self.trusted or any(self.evidence.walked_s)) and mean_variance(rows) < _STILL:
            return None
        return rows, seconds

    def heed(self, judgement: Judgement, seconds: float, site: int | None) -> None:
        self._recent.add(judgement, seconds)
        if site is not None:
            self._check(site, judgement, seconds)
        self.evidence.add(judgement, seconds)
        settled = site is not None and self.evidence.walked_s[site] > 3
        self._interval_s = _TRUSTED_S if self.trusted else _SETTLED_S if settled else _EAGER_S

    def _check(self, site: int, judgement: Judgement, seconds: float) -> None:
        if self._recent.confidence(site) < _SURE or not (self.trusted or self.evidence.walked_s[site] > 3):
            return
        held, recent = self.trusted or self.evidence.mounting(site), self._recent.mounting(site)
        limit_deg = _SLIP_DEG.get(SITES[site].part, _ARM_SLIP_DEG) * (_TRUSTED_MARGIN if self.trusted else 1)
        # A stoop or a crouch tilts every bone forwards without any strap moving, so pitch counts for less.
        pitch, yaw, roll = quat.to_rotvec(quat.mul(quat.inverse(held.standing), recent.standing))
        contradicts = vec.length((pitch * 0.6, yaw, roll)) > math.radians(limit_deg)
        walked_s = judgement.telling[site] * seconds
        self._contradicted_s = max(self._contradicted_s + (walked_s if contradicts else -walked_s), 0.0)
        if self._contradicted_s > _SLIP_S * (2 if self.trusted else 1):
            self.evidence.forget()
            self.refuted, self.trusted, self._contradicted_s = True, None, 0.0
            self.slips += 1
