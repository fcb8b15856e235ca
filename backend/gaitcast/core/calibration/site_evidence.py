"""Evidence on which site an unnamed sensor is on.

The mounting network knows the part of the body. Left and right differ in when they swing, against the gait cycle that
the other sensors give; a tracked position tells both directly.
"""

import cmath
import math

import numpy as np

from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa
from gaitcast.maths.vec import Vec

MIN_WALKED_S = 1.5
_MEMORY_S = 8.0
_WORST_LOG_ODDS = -6.0  # no single window rules a site out
_SIDE_LOG_ODDS = 2.5  # a second, for a swing in perfect step
# Part: its height in statures, and the share of the gait cycle at which the left one swings forward fastest.
_PARTS = {
    "head": (0.92, 0.0),
    "chest": (0.76, 0.0),
    "pelvis": (0.57, 0.0),
    "thigh": (0.4, 0.72),
    "shin": (0.15, 0.86),
    "foot": (0.07, 0.85),
    "upper_arm": (0.7, 0.28),
    "forearm": (0.53, 0.3),
    "hand": (0.5, 0.3),
}
_HEIGHTS = np.array([_PARTS[site.part][0] for site in SITES])
_SIDES = np.array([{"left": 1, "right": -1}.get(site.name.split("_")[0], 0) for site in SITES])
_SWINGS = -_SIDES * np.exp(1j * math.tau * np.array([_PARTS[site.part][1] for site in SITES]))
_OTHER_SIDE = np.arange(len(SITES)) + _SIDES
_SAME_PART = np.array([[a.part == b.part for b in SITES] for a in SITES])
# A hand moves much like its forearm, and is seldom where an IMU is worn.
_PRIOR = np.array([{"hand": -0.8, "upper_arm": -0.2}.get(site.part, 0.0) for site in SITES])
_CHIRALITY = 0.5  # how far the network's own left or right is believed; it learned that from few people


class SiteEvidence:
    """Fading log odds of each site, for one sensor."""

    def __init__(self) -> None:
        self.walked_s = 0.0
        self._log_odds = np.zeros(len(SITES))
        self._swing, self._swing_power, self._swung_s = (0j, 0j, 0j), 0.0, 0.0

    def add_prediction(self, site_log_odds: list[float], weights: list[float], seconds: float) -> None:
        log_odds = np.array(site_log_odds)
        odds = np.exp(log_odds)
        seconds *= float(odds @ weights / odds.sum())
        part = np.log(np.maximum(_SAME_PART @ odds / odds.sum(), math.exp(_WORST_LOG_ODDS)))
        own = np.maximum(log_odds - log_odds[_OTHER_SIDE], -3).clip(max=0)
        fade = math.exp(-seconds / _MEMORY_S)
        self._log_odds = self._log_odds * fade + (part + _CHIRALITY * own + _PRIOR) * seconds
        self.walked_s = self.walked_s * fade + seconds

    def add_swing(self, turn_rad_s: Vec, cycle: float, seconds: float) -> None:
        fade, beat = math.exp(-seconds / _MEMORY_S), cmath.rect(seconds, -math.tau * cycle)
        (a, b, c), (x, y, z) = self._swing, turn_rad_s
        self._swing = a * fade + x * beat, b * fade + y * beat, c * fade + z * beat
        self._swing_power = self._swing_power * fade + (x * x + y * y + z * z) * seconds
        self._swung_s = self._swung_s * fade + seconds

    def add_position(self, height: float, leftwards: float, seconds: float) -> None:
        """In statures: above the floor, and to the left of the head."""
        error = np.square((height - _HEIGHTS) / 0.06) + np.square((leftwards - 0.06 * _SIDES) / 0.06)
        self._log_odds += np.maximum((error.min() - error) / 2, _WORST_LOG_ODDS) * seconds

    def log_odds(self, lefts_by_site: list[Vec]) -> np.ndarray:
        lefts = np.array(lefts_by_site)
        about_left = qa.unit(lefts + lefts[_OTHER_SIDE]) @ np.array(self._swing)
        in_step = (about_left * _SWINGS).real / math.sqrt(self._swing_power * self._swung_s / 2 + 1e-9)
        # Only the side that swings out of step loses: this evidence says nothing of the part.
        return self._log_odds + (2 * in_step).clip(-1, 0) * _SIDE_LOG_ODDS * self._swung_s


def match_sites(log_odds: np.ndarray) -> list[tuple[int, float]]:
    """For (sensors, free sites) odds: each sensor's site, one to a site, and by how much that beats any other choice.

    A sensor that is left over gets a site past the last.
    """
    sensors, sites = log_odds.shape
    scores = np.full((max(sensors, sites),) * 2, 0.0)  # rows past the sensors stand for empty sites
    scores[:sensors] = log_odds.min(initial=0.0) - 1
    scores[:sensors, :sites] = log_odds
    chosen = np.arange(len(scores))
    while True:  # swapping pairs finds the best match, or one that leaves some sensor unsure
        held = scores[:, chosen]
        gains = held + held.T - held.diagonal() - held.diagonal()[:, None]
        np.fill_diagonal(gains, -np.inf)
        first, second = divmod(int(gains.argmax()), len(scores))
        if gains[first, second] <= 1e-9:
            return [(int(chosen[sensor]), -float(gains[sensor].max())) for sensor in range(sensors)]
        chosen[[first, second]] = chosen[[second, first]]
