"""Weighted least-squares IK: turns a chain of bones, each as far as it is in doubt, so that its end moves."""

from gaitcast.body.skeleton import HEAD, HIPS, PARENTS
from gaitcast.core.fit.pose import BodyPose
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

# A joint, and the part of the way from the chain's start to its end that its bone carries, in the world.
Link = tuple[int, Vec]
_MAX_TURN_RAD = 0.5  # the solution is linearised


def links_from_head(pose: BodyPose, last: int = HIPS) -> list[Link]:
    """Down the trunk to that joint."""
    return [(PARENTS[joint], vec.scale(pose.bone(joint), -1.0)) for joint in range(HEAD, last, -1)]


def _solve(rows: tuple[Vec, Vec, Vec], wanted: Vec) -> Vec:
    """For a symmetric matrix, by Cramer's rule."""
    a, b, c = rows
    bc = vec.cross(b, c)
    inverse = 1 / vec.dot(a, bc)
    return (
        vec.dot(wanted, bc) * inverse,
        vec.dot(wanted, vec.cross(c, a)) * inverse,
        vec.dot(wanted, vec.cross(a, b)) * inverse,
    )


def move_end(pose: BodyPose, links: list[Link], doubts_rad: list[float], move_m: Vec, tolerance_m: float) -> None:
    """`tolerance_m` is the doubt of the move itself. It also damps a chain that is nearly straight."""
    xx = yy = zz = tolerance_m * tolerance_m
    xy = xz = yz = 0.0
    for joint, link in links:
        x, y, z = vec.scale(link, doubts_rad[joint])
        xx, yy, zz = xx + y * y + z * z, yy + x * x + z * z, zz + x * x + y * y
        xy, xz, yz = xy - x * y, xz - x * z, yz - y * z
    pull = _solve(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)), move_m)
    for joint, link in links:
        turn_rad = vec.scale(vec.cross(link, pull), doubts_rad[joint] * doubts_rad[joint])
        pose.turn(joint, quat.from_rotvec(vec.limited(turn_rad, _MAX_TURN_RAD)))


def raise_end(pose: BodyPose, joint: int, bone_m: Vec, rise_m: float) -> None:
    """Turn one bone upwards, exactly, so that its end rises this far."""
    length_m = vec.length(bone_m)
    y = min(bone_m[1] + rise_m, length_m)
    level = vec.unit((bone_m[0], 0.0, bone_m[2]), quat.rotate(pose.world_rotations[joint], vec.FORWARD))
    raised_m = vec.add_scaled((0.0, y, 0.0), level, max(length_m * length_m - y * y, 0.0) ** 0.5)
    pose.turn(joint, quat.between(bone_m, raised_m))
