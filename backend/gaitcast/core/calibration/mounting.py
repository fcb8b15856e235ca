"""How a sensor sits on its bone."""

from dataclasses import dataclass

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(frozen=True, slots=True)
class Mounting:
    standing: Quat  # from the axes of the body standing at ease to the sensor's
    left: Vec  # the body's left in the sensor's axes, on average while walking

    @classmethod
    def square(cls, standing: Quat) -> "Mounting":
        return cls(standing, quat.rotate(standing, vec.LEFT))
