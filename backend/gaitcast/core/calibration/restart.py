"""A sensor that returns from a silence may have kept its heading, or have restarted with any other."""

import cmath
import math

from gaitcast.core.calibration.joints import Link
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat

RESTART_S = 1.0  # no sensor restarts faster
_HALF_ODDS_S = 20.0  # a silence this long is as likely a restart as not
_OWN_TURN_RAD = math.radians(8)  # of a bone that is tilted as before, between neighbours that have not moved
_OWN_TURN_RAD_S = math.radians(0.5)
_TURN_PER_TILT = 1.5
_TWIST_KEPT = 0.7
_WALKING_RAD = math.radians(15)
# People also move in ways that the spreads above do not allow for.
_SURPRISE_ODDS = 0.1
_SURPRISE_SPREADS = 2.5


def _density(angle_rad: float, variance: float) -> float:
    return math.exp(-angle_rad * angle_rad / (2 * variance)) / math.sqrt(math.tau * variance)


class ReturnEvidence:
    """Guesses at how far the returning sensor's heading must turn for its bone to be where the body has it.

    `before` and `now` hold bones in the world by site, at the two ends of the silence.
    """

    def __init__(self, site: int, before: dict[int, Quat], now: dict[int, Quat], silent_s: float) -> None:
        self._site, self._before, self._now, self._silent_s = site, before, now, silent_s
        self._sum = 0j  # of directions, each as long as its precision

    @property
    def turn_rad(self) -> float:
        return cmath.phase(self._sum)

    @property
    def variance(self) -> float:
        return 1 / max(abs(self._sum), 0.1)

    def add_neighbours(self, links: list[Link]) -> None:
        before, now, site = self._before, self._now, self._site
        moved_rad: list[float] = []
        for link in links:
            if site not in (link.child, link.parent):
                continue
            other = link.parent if site == link.child else link.child
            twist_rad, weight = link.twist(now[link.child], now[link.parent])
            if other in before:
                held_rad, held_weight = link.twist(before[link.child], before[link.parent])
                twist_rad -= _TWIST_KEPT * held_weight * held_rad
                moved_rad.append(quat.angle_between(now[other], before[other]))
            self._add(-twist_rad if site == link.child else twist_rad, link.spread_rad**2 / weight)
        if moved_rad:  # with nothing else to go by, the whole body may have turned
            x, y, z = quat.to_rotvec(quat.mul(now[site], quat.inverse(before[site])))
            own_rad = _OWN_TURN_RAD + _OWN_TURN_RAD_S * self._silent_s + _TURN_PER_TILT * vec.length((x, 0.0, z))
            self._add(-y, own_rad**2 + max(moved_rad) ** 2)

    def add_walking(self, own_facing: complex, body_facing: complex) -> None:
        self._add(cmath.phase(body_facing * own_facing.conjugate()), _WALKING_RAD**2)

    def _add(self, turn_rad: float, variance: float) -> None:
        self._sum += cmath.rect(1 / variance, turn_rad)

    def restart_probability(self, kept_variance: float, is_fused: bool) -> float:
        """Our own fusion misses whatever turned in the silence, so it is as likely wrong as not."""
        if not self._sum:
            return 0.0
        variance = self.variance + kept_variance
        kept = (1 - _SURPRISE_ODDS) * _density(self.turn_rad, variance)
        kept += _SURPRISE_ODDS * _density(self.turn_rad, _SURPRISE_SPREADS**2 * variance)
        restarted = (1.0 if is_fused else min(self._silent_s / _HALF_ODDS_S, 1.0)) / math.tau
        return restarted / (restarted + kept)
