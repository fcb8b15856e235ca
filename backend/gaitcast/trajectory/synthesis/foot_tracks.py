"""The pose of each foot bone in every frame, whether measured or synthesised."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.skeleton import TOES, UNIT_ANKLE_HEIGHT, UNIT_HEEL, UNIT_OFFSETS
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.feet import STANDING_S
from gaitcast.trajectory.ground_plane import UP, horizontal, interpolated
from gaitcast.trajectory.paths import FootPath
from gaitcast.trajectory.supports import STEP_WIDTH

_UNIT_LEVER = np.array(SITES[SITE_INDEX["left_foot"]].unit_lever)
_UNIT_SOLE = np.array([UNIT_HEEL, (0, -UNIT_ANKLE_HEIGHT, UNIT_OFFSETS[TOES[0]][2])])  # heel and ball
_MIRROR = np.array([1, 1, -1, -1])  # reflects a quaternion from left to right
_MAX_SWING_S = 0.8
_MAX_SWING_SHARE = 0.9  # of the time between two synthesised swings


@dataclass(frozen=True)
class FootTrack:
    """One foot's ankle pose in every frame, and its stances."""

    side: int
    ankle: Poses
    stances_s: np.ndarray  # (stances, 2): start and end

    @property
    def footprints(self) -> Poses:
        """The ankle in the middle of each stance."""
        return self.ankle.at(self.stances_s.mean(1))

    @property
    def ground_m(self) -> np.ndarray:
        """In each frame: the ankle's height if the foot lay flat below it."""
        return np.interp(self.ankle.times_s, self.stances_s.ravel(), self.footprints.positions_m[:, 1].repeat(2))


def _above_ground(foot: FootTrack, height_m: float) -> FootTrack:
    """A sensor may be anywhere on the shoe, so a tilted sole can be some centimetres off."""
    ankle = foot.ankle
    soles_m = ankle.positions_m[:, None] + qa.rotate(ankle.orientations[:, None], _UNIT_SOLE * height_m)
    lowest_m, levels_m = soles_m[..., 1].min(1), foot.footprints.positions_m[:, 1] - UNIT_ANKLE_HEIGHT * height_m
    lower_m = np.minimum(levels_m[:-1], levels_m[1:])  # of each swing's two ends
    swing = foot.stances_s[:, 0].searchsorted(ankle.times_s).clip(1, len(levels_m) - 1) - 1
    rise_m = np.maximum(lower_m[swing] - lowest_m, 0)
    return FootTrack(
        foot.side, Poses(ankle.times_s, ankle.positions_m + np.outer(rise_m, UP), ankle.orientations), foot.stances_s
    )


def measured_foot(path: FootPath, times_s: np.ndarray, height_m: float) -> FootTrack:
    sensor = path.sensor.at(times_s)
    bones = qa.mul(sensor.orientations, qa.inverse(path.sensor_to_bone))
    ankle = Poses(times_s, sensor.positions_m - qa.rotate(bones, _UNIT_LEVER * height_m), bones)
    stances_s = np.array([(stance.start_s, stance.end_s) for stance in path.stances])
    return _above_ground(FootTrack(path.side, ankle, stances_s), height_m)


def _other_foot_swings(foot: FootTrack) -> np.ndarray:
    """Rows of a swing's start and end, where it lands, counted in footprints, and the swing that it copies."""
    last = len(foot.stances_s) - 1
    swings: list[tuple[float, float, int]] = []
    for index, (start_s, end_s) in enumerate(foot.stances_s):
        before, after = max(index - 1, 0), min(index, last - 1)
        if end_s - start_s > STANDING_S:  # it closes beside the other foot, stands, and steps off first
            swings += [(start_s + STANDING_S / 5, index, before)] * (index > 0)
            swings += [(end_s - STANDING_S / 5, index + 0.5, after)] * (index < last)
        else:
            swings.append(((start_s + end_s) / 2, min(index + 0.5, last), after))
    midpoints_s, footprints, copied = np.array(swings).T
    room_s = np.diff(midpoints_s, prepend=-np.inf, append=np.inf) * _MAX_SWING_SHARE
    lengths_s = (foot.stances_s[1:, 0] - foot.stances_s[:-1, 1])[copied.astype(int)]
    lengths_s = np.min([lengths_s.clip(max=_MAX_SWING_S), room_s[:-1], room_s[1:]], 0)
    return np.column_stack([midpoints_s - lengths_s / 2, midpoints_s + lengths_s / 2, footprints, copied])


def synthesise_other_foot(foot: FootTrack, height_m: float) -> FootTrack:
    """The foot that had no sensor. It lands beside the middle of each stride, and swings as the other does."""
    times_s, footprints, swings = foot.ankle.times_s, foot.footprints, _other_foot_swings(foot)
    counts = np.r_[0 if np.ptp(foot.stances_s[0]) > STANDING_S else -0.5, swings[:, 2]]
    yaws_rad = np.unwrap(qa.yaw(footprints.orientations))
    own_yaws_rad = np.interp(counts, np.arange(len(yaws_rad)), yaws_rad)
    own_m = interpolated(counts, np.arange(len(yaws_rad)), footprints.positions_m)
    own_m += min(counts[0], 0) * np.outer(counts < 0, footprints.positions_m[1] - footprints.positions_m[0])
    own_m += qa.rotate(qa.from_yaw(own_yaws_rad), np.array([STEP_WIDTH * height_m * (2 * foot.side - 1), 0, 0]))

    swing = (swings[:, 0].searchsorted(times_s) - 1).clip(0)
    share = ((times_s - swings[swing, 0]) / (swings[swing, 1] - swings[swing, 0])).clip(0, 1)
    eased, copied = share**2 * (3 - 2 * share), swings[swing, 3].astype(int)
    left_s, landed_s = foot.stances_s[copied, 1], foot.stances_s[copied + 1, 0]
    start, template, end = (foot.ankle.at(left_s + part * (landed_s - left_s)) for part in (0, share, 1))
    # The template swing's lift and tilt, apart from its travel and turn, and less of them for a shorter stride.
    strides_m, template_strides_m = own_m[swing + 1] - own_m[swing], end.positions_m - start.positions_m
    size = np.minimum(np.abs(horizontal(strides_m)) / (np.abs(horizontal(template_strides_m)) + 1e-6), 1)
    lift_m = size * (template.positions_m - start.positions_m - eased[:, None] * template_strides_m)[:, 1]
    flat = qa.nlerp(start.orientations, end.orientations, eased[:, None])
    tilts_rad = qa.to_rotvec(qa.mul(qa.inverse(flat), template.orientations) * _MIRROR) * size[:, None]
    headings = qa.from_yaw(own_yaws_rad[swing] + eased * np.diff(own_yaws_rad)[swing])
    positions_m = own_m[swing] + eased[:, None] * strides_m + np.outer(lift_m, UP)
    ankle = Poses(times_s, positions_m, qa.mul(headings, qa.from_rotvec(tilts_rad)))
    edges_s = np.r_[min(times_s[0], swings[0, 0]), swings[:, :2].ravel(), max(times_s[-1], swings[-1, 1])]
    return _above_ground(FootTrack(1 - foot.side, ankle, edges_s.reshape(-1, 2)), height_m)
