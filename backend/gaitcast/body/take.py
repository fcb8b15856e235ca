"""A take of motion capture with its footfalls: the unit of data for training, simulation and evaluation."""

from dataclasses import dataclass

from gaitcast.body.footfalls import Footfalls, find_footfalls
from gaitcast.body.motion import Motion

RATE_HZ = 60.0


@dataclass(frozen=True)
class Take:
    """One subject's motion, with its gait labels and where it came from."""

    subject: str
    description: str
    height_m: float
    motion: Motion
    footfalls: Footfalls
    source: str = ""
    licence: str = ""
    name: str = ""  # of its file, with the folder that it is in
    is_upsampled: bool = False  # it was stored at a lower rate, so it has no impacts


def labelled_take(subject: str, description: str, height_m: float, motion: Motion) -> Take:
    return Take(subject, description, height_m, motion, find_footfalls(motion, height_m))
