"""What is computed from a humanoid take on import: contacts, gait cycles, activities and the centre of mass."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaitcast.body.activities import ACTIVITIES, find_activities
from gaitcast.body.footfalls import Footfalls, find_footfalls, ground_speed_m_s
from gaitcast.body.mass import centre_of_mass
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import SIDES
from gaitcast.library.series import DERIVED, Joint, Series
from gaitcast.maths.signals import runs

ACTIVITY = "activity"
FIELDS = ("com_x", "com_y", "com_z", "speed_m_s", "left_contact", "right_contact", "cycle")
SPEED = FIELDS.index("speed_m_s")
MIN_FRAMES = 3
_LOCOMOTION = ("walk", "run", "jump")


@dataclass(frozen=True)
class LabelledRange:
    """A computed annotation, with its mean speed."""

    keyword: str
    start_s: float
    end_s: float
    speed_m_s: float


def _ranges(footfalls: Footfalls, activities: np.ndarray) -> Iterator[tuple[str, int, int]]:
    for index, name in enumerate(ACTIVITIES):
        keyword = f"{ACTIVITY}/locomotion/{name}" if name in _LOCOMOTION else f"{ACTIVITY}/{name}"
        yield from ((keyword, *frames) for frames in runs(activities == index))
    for side, name in enumerate(SIDES):
        yield from ((f"contact/{name}_contact", *frames) for frames in runs(footfalls.contacts[:, side] > 0))
    for bout in footfalls.bouts:
        for step, next_step in zip(bout, bout[2:], strict=False):
            first, end = (int(np.ceil(landing.land_frame)) for landing in (step, next_step))
            yield f"gait_cycle/{SIDES[step.side]}_cycle", first, end


def derive(motion: Motion, height_m: float, start_s: float) -> tuple[Series, list[LabelledRange]]:
    footfalls, rate_hz = find_footfalls(motion, height_m), motion.rate_hz
    centre_m = centre_of_mass(motion.positions_m())
    speed_m_s = ground_speed_m_s(centre_m, rate_hz)
    cycle = np.where(footfalls.stepping > 0, footfalls.cycle % 1, np.nan)
    values = np.column_stack([centre_m, speed_m_s, footfalls.contacts, cycle]).astype(np.float32)[:, None]
    ranges = [
        LabelledRange(keyword, start_s + first / rate_hz, start_s + end / rate_hz, float(speed_m_s[first:end].mean()))
        for keyword, first, end in _ranges(footfalls, find_activities(motion, footfalls, height_m))
        if first < end
    ]
    return Series(DERIVED, [Joint("body")], FIELDS, values, rate_hz, start_s), ranges
