"""Two-bone inverse kinematics, one limb at a time."""

import math

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


def soft_reach(wanted: float, start: float, limit: float) -> float:
    """`wanted` up to `start`, then easing towards `limit`: near full stretch a joint moves much for little reach."""
    if wanted <= start:
        return wanted
    return start + (limit - start) * math.tanh((wanted - start) / (limit - start)) if limit > start else start


def two_bone(upper: Vec, lower: Vec, target: Vec, bend: Vec) -> tuple[Quat, Quat]:
    """The turns of both bones, in their common space, that put the limb's end at `target` or as near as it reaches.

    `target` is from the limb's root, and the middle joint goes to the side of `bend`. If that lies along the
    target, any side is taken.
    """
    upper_length, lower_length = vec.length(upper), vec.length(lower)
    direction = vec.unit(target, vec.unit(upper))
    reach = min(max(vec.length(target), max(abs(upper_length - lower_length), 1e-9)), upper_length + lower_length)
    if not reach:
        return quat.IDENTITY, quat.IDENTITY
    along = (vec.dot(upper, upper) - vec.dot(lower, lower) + reach * reach) / (2 * reach)
    side = vec.reject(bend, direction)
    side = vec.unit(side) if vec.length(side) > 1e-9 else vec.perpendicular(direction)
    aside = math.sqrt(max(vec.dot(upper, upper) - along * along, 0.0))
    middle = vec.add_scaled(vec.scale(direction, along), side, aside)
    return quat.between(upper, middle), quat.between(lower, vec.sub(vec.scale(direction, reach), middle))
