"""The weighted mean of the mounting network's predictions for one sensor."""

import math

from gaitcast.core.calibration.mounting import Mounting, MountingPrior
from gaitcast.core.calibration.mounting_network import Directions, MountingPrediction
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_INDEPENDENT_WINDOW_S = 0.7
_MAX_INDEPENDENT_WINDOWS = 3.0  # one person's gait errs the same way in every window, so certainty stops growing
_HALF_CONFIDENCE_RAD = math.radians(22)
_ZERO: Directions = (vec.ZERO, vec.ZERO, vec.ZERO)


def _mixed(old: Directions, fade: float, new: Directions, weight: float) -> Directions:
    return (
        vec.add_scaled(vec.scale(old[0], fade), new[0], weight),
        vec.add_scaled(vec.scale(old[1], fade), new[1], weight),
        vec.add_scaled(vec.scale(old[2], fade), new[2], weight),
    )


class MountingAverage:
    """Kept for every site at once, since the site may be found later. It fades with walking, not with time."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s = memory_s
        self._sums = [_ZERO] * len(SITES)
        self.walked_s = [0.0] * len(SITES)

    def add(self, prediction: MountingPrediction, seconds: float) -> None:
        for site, directions in enumerate(prediction.directions):
            weight = prediction.weights[site] * seconds
            fade = math.exp(-weight / self._memory_s)
            self._sums[site] = _mixed(self._sums[site], fade, directions, weight)
            self.walked_s[site] = self.walked_s[site] * fade + weight

    def start_from(self, site: int, mounting: Mounting, prior: MountingPrior) -> None:
        """A mounting that is known by other means says nothing of any other site."""
        self.reset()
        known = quat.rotate(mounting.standing, vec.FORWARD), quat.rotate(mounting.standing, vec.UP), mounting.left
        self._sums[site] = _mixed(_ZERO, 0.0, known, prior.weight_s / prior.error_rad**2)
        self.walked_s[site] = prior.weight_s

    def reset(self) -> None:
        self._sums, self.walked_s = [_ZERO] * len(SITES), [0.0] * len(SITES)

    def lefts(self) -> list[Vec]:
        """By site, not of unit length."""
        return [left for _, _, left in self._sums]

    def mounting(self, site: int) -> Mounting:
        forward, up, left = self._sums[site]
        return Mounting(quat.from_up_and_forward(up, forward), vec.unit(left, vec.LEFT))

    def confidence(self, site: int) -> float:
        walked_s, (forward, _, _) = self.walked_s[site], self._sums[site]
        concentration = vec.length(forward) / max(walked_s, 1e-9)
        concentration *= min(walked_s / _INDEPENDENT_WINDOW_S, _MAX_INDEPENDENT_WINDOWS)
        return concentration / (concentration + _HALF_CONFIDENCE_RAD**-2)
