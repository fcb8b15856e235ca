"""Each foot's strides, and their table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.body.skeleton import SIDES
from gaitcast.formats.atomic import atomic_write
from gaitcast.trajectory.feet import SHORTEST_STRIDE_M, STANDING_S
from gaitcast.trajectory.ground_plane import horizontal
from gaitcast.trajectory.paths import FootPath

FORMAT_VERSION = 1


@dataclass(frozen=True, order=True)
class Stride:
    """One foot's movement from the start of a rest to the start of the next."""

    start_s: float
    side: int
    time_s: float
    length_m: float  # over the ground
    rise_m: float


def _strides(foot: FootPath) -> list[Stride]:
    starts_s, ends_s = np.array([(stance.start_s, stance.end_s) for stance in foot.stances]).T
    rests_s, moves_m = (ends_s - starts_s)[:-1], np.diff(foot.footprints_m, axis=0)
    # Standing is no part of a stride, and the first rest is cut off: the median rest is counted for those.
    is_whole = (rests_s < STANDING_S) & (np.arange(len(rests_s)) > 0)
    median_rest_s = np.median(rests_s[is_whole]) if is_whole.any() else 0
    from_s = np.where(is_whole, starts_s[:-1], ends_s[:-1] - np.minimum(median_rest_s, ends_s[:-1]))
    rows = zip(from_s, starts_s[1:] - from_s, np.abs(horizontal(moves_m)), moves_m[:, 1], strict=True)
    return [Stride(start_s, foot.side, *rest) for start_s, *rest in rows if rest[1] >= SHORTEST_STRIDE_M]


def find_strides(feet: list[FootPath]) -> list[Stride]:
    return sorted(stride for foot in feet for stride in _strides(foot))


def write_strides(path: Path, strides: list[Stride]) -> None:
    with atomic_write(path) as file:
        file.write("side,start_s,time_s,length_m,speed_m_s,rise_m,format_version\n")
        for stride in strides:
            numbers = stride.start_s, stride.time_s, stride.length_m, stride.length_m / stride.time_s, stride.rise_m
            file.write(f"{SIDES[stride.side]},{','.join(f'{number:z.3f}' for number in numbers)},{FORMAT_VERSION}\n")
