"""The heading filter: while walking, every bone faces the way that the body does.

Level directions are complex numbers here, z + ix, so that a turn about the vertical is a product.
"""

import cmath
import math

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_MEMORY_S = 12.0  # of walking. At 3 degrees a minute of drift, that lags by 0.6 degrees


def facing(orientation: Quat, left: Vec) -> complex:
    """Which way a body faces whose left is this direction of the sensor. Short when that is not level."""
    x, _, z = quat.rotate(orientation, left)
    return complex(x, -z)


class HeadingFilter:
    """Averages the sensor's three axes against the body's facing, so it needs no mounting until it is asked."""

    def __init__(self) -> None:
        self._sums = (0j, 0j, 0j)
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
        a, b, c = self._sums
        return -cmath.phase(a * left[0] + b * left[1] + c * left[2])
