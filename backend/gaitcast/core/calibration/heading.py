"""One sensor's heading. While walking, every bone faces the way that the body does.

Level directions are complex numbers here, z + ix, so that a turn about the vertical is a product.
"""

import cmath
import math

from gaitcast.maths import quat, vec
from gaitcast.maths.easing import move_towards
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_MEMORY_S = 12.0  # of walking. At 3 degrees a minute of drift, that lags by 0.6 degrees
WALKING_VARIANCE = math.radians(7) ** 2  # of the heading that one second of walking gives
FIRST_GUESS_S = 0.03  # of walking, that a guess from a sensor's first moments is worth
_RESET_WEIGHT_S = 2.0

# A heading that is said to be the world's:
_CLAIMED_RAD = math.radians(1.5)
_EVIDENT_RAD = math.radians(3)  # is corrected once it has drifted this far
_REFUTED_RAD = math.radians(22)  # and is found by walking once it has been this far off,
_REFUTED_S = 8.0  # over this much walking

_UNSEEN_RAD_S = math.radians(0.3)  # moves a seated wearer's foot by 3 mm a second
_UNSEEN_SHARE = 0.05  # of the bone's own turning
_GLARING_RAD = math.radians(12)  # a larger error is easier to see than its correction
_GLARING_RAD_S = math.radians(20)

_Sums = tuple[complex, complex, complex]


def facing(orientation: Quat, left: Vec) -> complex:
    """Which way a body faces whose left is this direction of the sensor. Short when that is not level."""
    x, _, z = quat.rotate(orientation, left)
    return complex(x, -z)


def _along(sums: _Sums, left: Vec) -> complex:
    return sums[0] * left[0] + sums[1] * left[1] + sums[2] * left[2]


class HeadingFilter:
    """Averages the sensor's three axes against the body's facing, so it needs no mounting until it is asked."""

    def __init__(self) -> None:
        self._sums: _Sums = (0j, 0j, 0j)
        self._taken = self._sums
        self.weight_s = 0.0

    def update(self, orientation: Quat, body_facing: complex, seconds: float) -> None:
        from_world, fade = quat.inverse(orientation), math.exp(-seconds / _MEMORY_S)
        xs, zs = quat.rotate(from_world, vec.LEFT), quat.rotate(from_world, vec.FORWARD)
        against = body_facing.conjugate() * seconds
        self._sums = (
            self._sums[0] * fade + complex(xs[0], -zs[0]) * against,
            self._sums[1] * fade + complex(xs[1], -zs[1]) * against,
            self._sums[2] * fade + complex(xs[2], -zs[2]) * against,
        )
        self.weight_s = self.weight_s * fade + seconds

    def reset(self) -> None:
        self._sums, self.weight_s = (0j, 0j, 0j), 0.0

    def offset_rad(self, left: Vec) -> float:
        """The turn about the vertical that takes the sensor's world to the body's."""
        return -cmath.phase(_along(self._sums, left))

    def limit_weight(self, most_s: float) -> None:
        """What it holds is no surer than so much walking."""
        if self.weight_s > most_s:
            share, (a, b, c) = most_s / self.weight_s, self._sums
            self._sums, self.weight_s = (a * share, b * share, c * share), most_s

    def take_turn_rad(self, left: Vec) -> float:
        """How far the offset has moved since the last call, were the mounting the same."""
        before, self._taken = _along(self._taken, left), self._sums
        return cmath.phase(before * _along(self._sums, left).conjugate())


class SensorHeading:
    """One sensor's heading offset: what walking found, and the drift that was undone besides.

    Its public fields are for reading.
    """

    def __init__(self) -> None:
        self.walking = HeadingFilter()  # of orientations with the drift undone
        self.is_own = True  # false while it is said to share the world's heading
        self.is_refuted = False  # walking or the wearer said that it does not
        self.variance = 0.0
        self._drift_rad = self._shown_drift_rad = 0.0
        self._is_drifting = self._was_reset = False
        self._walked_s = 0.0

    def estimate_rad(self, left: Vec) -> float:
        return self._drift_rad + (self.walking.offset_rad(left) if self.is_own else 0.0)

    def shown_rad(self, left: Vec, turn_rad_s: float, step_s: float) -> float:
        """Call it once an observation. It follows the estimate too slowly to be seen, and faster in a moving bone."""
        if self.is_own or self._is_drifting:
            most_rad = (_UNSEEN_RAD_S + _UNSEEN_SHARE * turn_rad_s) * step_s
            if abs(self._drift_rad - self._shown_drift_rad) > _GLARING_RAD:
                most_rad = _GLARING_RAD_S * step_s
            self._shown_drift_rad = move_towards(self._shown_drift_rad, self._drift_rad, most_rad)
        return self._shown_drift_rad + (self.walking.offset_rad(left) if self.is_own else 0.0)

    def doubt_rad(self) -> float:
        """Of what is shown. A claim of the world's heading is believed until drift is evident."""
        if not (self.is_own or self._is_drifting):
            return 0.0
        return math.sqrt(self.variance + (self._drift_rad - self._shown_drift_rad) ** 2)

    def found_variance(self) -> float:
        """By walking, a reset, a first guess or a claim alone."""
        if not self.is_own:
            return _CLAIMED_RAD**2
        return WALKING_VARIANCE / max(self.walking.weight_s, FIRST_GUESS_S)

    def claim(self, shares_heading: bool) -> None:
        is_own = self.is_refuted or not shares_heading
        self._was_reset |= is_own != self.is_own
        if self.is_own and not is_own:
            self._drift_rad = self._shown_drift_rad = 0.0
            self.walking.reset()
        self.is_own = is_own

    def accept_claims(self) -> None:
        self.is_refuted = False

    def check_claim(self, left: Vec) -> None:
        if self.walking.weight_s > _REFUTED_S:
            self.is_refuted |= abs(self.walking.offset_rad(left)) > _REFUTED_RAD

    def align(self, orientation: Quat, body_facing: complex, seconds: float) -> None:
        """The sensor's bone faces this way now, as surely as so much walking would tell."""
        self.walking.update(orientation, body_facing * cmath.rect(1, -self._drift_rad), seconds)
        self._walked_s += seconds

    def forget(self) -> None:
        """Until the next first guess."""
        self.walking.reset()
        self._was_reset, self._shown_drift_rad = True, self._drift_rad

    def reset(self, orientation: Quat, body_facing: complex) -> None:
        """The wearer says that the bone faces this way, whatever was claimed."""
        self.is_own = self.is_refuted = True
        self.forget()
        self.align(orientation, body_facing, _RESET_WEIGHT_S)

    def restart(self, turn_rad: float) -> None:
        """The sensor has a new heading, which this undoes at once."""
        self._drift_rad = self._shown_drift_rad = self._drift_rad + turn_rad
        self.is_refuted = self._is_drifting = True

    def add_drift(self, turn_rad: float, is_rate_evident: bool) -> None:
        self._drift_rad += turn_rad
        self._is_drifting |= is_rate_evident and abs(self._drift_rad) > _EVIDENT_RAD

    def set_variance(self, variance: float) -> None:
        """The more it is in doubt, the sooner a walk replaces it."""
        self.variance = variance
        if self.is_own:
            self.walking.limit_weight(max(WALKING_VARIANCE / max(variance, 1e-9), 2 * FIRST_GUESS_S))

    def take_changes(self, left: Vec) -> tuple[bool, float, float]:
        """Since the last call: whether it was reset, how far walking turned it, and the seconds of that walking."""
        changes = self._was_reset, self.walking.take_turn_rad(left), self._walked_s * self.is_own
        self._was_reset, self._walked_s = False, 0.0
        return changes
