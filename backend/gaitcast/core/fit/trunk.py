"""Bends the trunk below a tracked head: to trackers on chest and pelvis, to a seat, and out of the floor."""

from gaitcast.body.skeleton import HEAD, NECK, THIGHS, UNIT_HIPS_HEIGHT, UPPER_CHEST
from gaitcast.core.fit.chain import Link, links_from_head, move_end
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.target import Target
from gaitcast.core.sensors.sites import SITE_INDEX, SITES, Site
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import decay, smoothstep
from gaitcast.maths.vec import Vec

HIPS_CLEARANCE_M = 0.06
_TRACKER_TOLERANCE_M = 0.004
_FLOOR_TOLERANCE_M = 0.001
_ITERATIONS = 3
_CHEST = SITES[SITE_INDEX["chest"]]
_PELVIS = SITES[SITE_INDEX["pelvis"]]

# The body counts as resting when both thighs are this far from hanging (as a cosine), or the hips this low.
_THIGHS_LEVEL = 0.5
_THIGHS_HANGING = 0.75
_HIPS_DOWN = 0.55 * UNIT_HIPS_HEIGHT
_HIPS_UP = 0.65 * UNIT_HIPS_HEIGHT
# A seat stays while the estimate is within the first distance of it, and follows at once from the second.
_SEAT_HOLDS_M = 0.015
_SEAT_YIELDS_M = 0.07
_SEAT_SLOW_HALF_LIFE_S = 3.0
_SEAT_FAST_HALF_LIFE_S = 0.06
_SEAT_TOLERANCE_M = 0.008


def move_under_head(
    pose: BodyPose, links: list[Link], doubts_rad: list[float], move_m: Vec, tolerance_m: float
) -> None:
    head_m = pose.position(HEAD)
    move_end(pose, links, doubts_rad, move_m, tolerance_m)
    pose.hips_m = vec.add(pose.hips_m, vec.sub(head_m, pose.position(HEAD)))


def _meet(pose: BodyPose, site: Site, target: Target, first: int, doubts_rad: list[float]) -> None:
    """With the bones from `first` down."""
    site_m = pose.site_position(site)
    wanted_m = vec.add(site_m, target.error_m(site_m))
    for _ in range(_ITERATIONS):
        links = [link for link in links_from_head(pose, site.joint) if link[0] <= first]
        move_under_head(pose, links, doubts_rad, vec.sub(wanted_m, pose.site_position(site)), _TRACKER_TOLERANCE_M)


def meet_trunk_trackers(pose: BodyPose, chest: Target, pelvis: Target, doubts_rad: list[float]) -> None:
    if chest.weight:
        _meet(pose, _CHEST, chest, NECK, doubts_rad)
    if pelvis.weight:
        _meet(pose, _PELVIS, pelvis, UPPER_CHEST - 1 if chest.weight else NECK, doubts_rad)


def lift_hips_from_floor(pose: BodyPose, doubts_rad: list[float]) -> None:
    for _ in range(2 * _ITERATIONS):
        lowest_m = pose.hips_m[1] + min(pose.bone(THIGHS[0])[1], pose.bone(THIGHS[1])[1], 0.0)
        if lowest_m > HIPS_CLEARANCE_M - 2 * _FLOOR_TOLERANCE_M:
            return
        head_m, links = pose.position(HEAD), links_from_head(pose)
        # Only the height is asked for, so the hips may slide along the floor as the trunk tips.
        pull = sum([doubts_rad[j] * doubts_rad[j] * (link[0] * link[0] + link[2] * link[2]) for j, link in links])
        gain = (HIPS_CLEARANCE_M - lowest_m) / (pull + _FLOOR_TOLERANCE_M * _FLOOR_TOLERANCE_M)
        for joint, link in links:
            turn_rad = vec.scale(vec.cross(link, vec.UP), gain * doubts_rad[joint] * doubts_rad[joint])
            pose.turn(joint, quat.from_rotvec(vec.limited(turn_rad, 0.25)))
        pose.hips_m = vec.add(pose.hips_m, vec.sub(head_m, pose.position(HEAD)))


def _resting(pose: BodyPose) -> float:
    hanging = max([quat.rotate(pose.world_rotations[joint], vec.UP)[1] for joint in THIGHS])
    is_low = 1 - smoothstep(pose.hips_m[1] / pose.skeleton.height_m, _HIPS_DOWN, _HIPS_UP)
    return max(1 - smoothstep(hanging, _THIGHS_LEVEL, _THIGHS_HANGING), is_low)


class SeatLock:
    """Keeps the hips of a body that sits or lies still, while its head looks about."""

    def __init__(self) -> None:
        self._seat_m: Vec | None = None

    def release(self) -> None:
        self._seat_m = None

    def apply(self, pose: BodyPose, weight: float, doubts_rad: list[float], step_s: float) -> None:
        weight *= _resting(pose)
        if not weight:
            self._seat_m = None
            return
        offset_m = vec.sub(self._seat_m or pose.hips_m, pose.hips_m)
        yielding = smoothstep(vec.length(offset_m), _SEAT_HOLDS_M, _SEAT_YIELDS_M)
        kept = decay(_SEAT_SLOW_HALF_LIFE_S, step_s) * decay(_SEAT_FAST_HALF_LIFE_S, step_s * yielding)
        offset_m = vec.limited(vec.scale(offset_m, kept), 2 * _SEAT_YIELDS_M)
        self._seat_m = vec.add(pose.hips_m, offset_m)
        move_under_head(pose, links_from_head(pose), doubts_rad, vec.scale(offset_m, weight), _SEAT_TOLERANCE_M)
