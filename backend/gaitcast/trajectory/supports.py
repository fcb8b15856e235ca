"""Support phases, in which the feet predict the head's position (section IV-C 3)."""

from dataclasses import dataclass

import numpy as np

from gaitcast.trajectory.feet import Foot, Stance
from gaitcast.trajectory.ground_plane import TO_LEFT, UP, to_3d

# In statures: means over the walks of the training split.
HEAD_ABOVE_FEET = 0.86
STEP_WIDTH = 0.065
_HEAD_AHEAD_OF_BOTH = 0.04
_HEAD_AHEAD_OF_ONE = 0.03
_MAX_STEP_S = 0.6  # from one foot's rest to the other's
_STANDING_INTERVAL_S = 1.0  # between the supports of someone who stands
_DOUBLE_SUPPORT_SIGMA_M = 0.1
_SINGLE_SUPPORT_SIGMA_M = 0.14
_STANDING_SIGMA_M = 0.18


@dataclass(frozen=True)
class Support:
    """A moment at which the head is at a known offset from one footprint, or from the middle of two."""

    time_s: float
    footprints: tuple[tuple[int, int], ...]  # which of the feet, and its state
    offset: complex  # from their middle to the head, in statures ahead and to the left
    sigma_m: float

    def middle_m(self, feet: list[Foot]) -> np.ndarray:
        return np.mean([feet[foot].chain.positions_m[state] for foot, state in self.footprints], 0)

    def offset_m(self, feet: list[Foot], height_m: float) -> np.ndarray:
        heading = np.mean([feet[foot].headings(np.array(state)) for foot, state in self.footprints])
        return height_m * (to_3d(heading * self.offset) + UP * HEAD_ABOVE_FEET)


def outwards(foot: Foot) -> complex:
    """Multiplies a heading, to point away from the other foot."""
    return -TO_LEFT if foot.side else TO_LEFT


def _moments_s(start_s: float, end_s: float) -> np.ndarray:
    """The middle of a short span, and all through a long one."""
    count = max(round((end_s - start_s) / _STANDING_INTERVAL_S), 1)
    return start_s + (np.arange(count) + 0.5) * (end_s - start_s) / count


def double_supports(feet: list[Foot]) -> list[Support]:
    """A foot bears weight for longer than it rests, so between two rests counts too."""
    if len(feet) < 2:
        return []
    supports = []
    stances: list[tuple[Stance, int]] = [(stance, index) for index, foot in enumerate(feet) for stance in foot.stances]
    latest: dict[int, Stance] = {}
    for stance, index in sorted(stances, key=lambda item: item[0].start_s):
        latest[index] = stance
        if (other := latest.get(1 - index)) and stance.start_s - other.end_s < _MAX_STEP_S:
            moments_s = _moments_s(stance.start_s, min(stance.end_s, other.end_s))
            footprints = (index, stance.state), (1 - index, other.state)
            sigma_m = _STANDING_SIGMA_M if len(moments_s) > 1 else _DOUBLE_SUPPORT_SIGMA_M
            supports += [Support(time_s, footprints, _HEAD_AHEAD_OF_BOTH, sigma_m) for time_s in moments_s]
    return supports


def find_supports(feet: list[Foot]) -> list[Support]:
    """In order of time. Where the other foot is not measured, the head passes over this one in mid-stance."""
    supports = double_supports(feet)
    paired = {footprint for support in supports for footprint in support.footprints}
    for index, foot in enumerate(feet):
        offset = _HEAD_AHEAD_OF_ONE - outwards(foot) * STEP_WIDTH / 2
        for stance in foot.stances:
            if (index, stance.state) not in paired:
                moments_s = _moments_s(stance.start_s, stance.end_s)
                sigma_m = _SINGLE_SUPPORT_SIGMA_M if len(moments_s) == 1 else 2 * _STANDING_SIGMA_M
                supports += [Support(time_s, ((index, stance.state),), offset, sigma_m) for time_s in moments_s]
    return sorted(supports, key=lambda support: support.time_s)
