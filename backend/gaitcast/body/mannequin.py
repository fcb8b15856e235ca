"""A default character: a mesh of rigid parts on the 22-joint skeleton."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gaitcast.body.retarget.planting import source_legs
from gaitcast.body.retarget.rest import UNIT_LEG
from gaitcast.body.skeleton import FEET, HIPS, JOINTS, MIRRORED, PARENTS, THIGHS, TOES, UNIT_TIPS
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

COLOUR = (0.62, 0.45, 0.3, 1.0)  # linear RGBA

# Half the width and half the depth of each part, as shares of stature, for the trunk and the left side.
_HALF_SIZES = {
    "hips": (0.088, 0.06),
    "spine": (0.072, 0.052),
    "chest": (0.082, 0.058),
    "upperChest": (0.1, 0.06),
    "neck": (0.026, 0.026),
    "head": (0.046, 0.054),
    "leftShoulder": (0.026, 0.026),
    "leftUpperArm": (0.026, 0.026),
    "leftLowerArm": (0.021, 0.021),
    "leftHand": (0.011, 0.024),
    "leftUpperLeg": (0.043, 0.043),
    "leftLowerLeg": (0.031, 0.031),
    "leftFoot": (0.026, 0.023),
    "leftToes": (0.026, 0.012),
}
_OVERLAP = 0.018  # statures past each end, so that bent joints show no gap
_TOE_OVERLAP_SHARE = 0.4
_PELVIS_DEPTH = 0.055  # statures below the hips joint
_FOOT_SETBACK = 0.01  # statures behind the joint
_SEGMENTS = 12  # around a part
_RINGS = 8  # along it
_SQUARENESS = 0.6  # 1 gives an ellipsoid, less a rounded box


@dataclass(frozen=True)
class Mannequin:
    """Bones and a mesh in which each vertex follows one joint. In the T-pose, standing on y = 0."""

    heads_m: list[Vec]  # the joints
    tails_m: list[Vec]  # where each bone ends
    vertices_m: list[Vec]
    vertex_joints: list[int]
    triangles: list[tuple[int, int, int]]


def _superellipse(value: float) -> float:
    return math.copysign(abs(value) ** _SQUARENESS, value)


def _part_vertices(start: Vec, end: Vec, half_width: float, half_depth: float) -> list[Vec]:
    """Two poles, with rings between them."""
    centre, span = vec.lerp(start, end, 0.5), vec.sub(end, start)
    rotation = quat.between(vec.UP, span)
    points = []
    for ring in range(_RINGS + 1):
        latitude = math.pi * (ring / _RINGS - 0.5)
        radius, y = _superellipse(math.cos(latitude)), math.sin(latitude) * vec.length(span) / 2
        for step in range(_SEGMENTS if 0 < ring < _RINGS else 1):
            angle = math.tau * step / _SEGMENTS
            point = (radius * half_width * math.sin(angle), y, radius * half_depth * math.cos(angle))
            points.append(vec.add(centre, quat.rotate(rotation, point)))
    return points


def _part_triangles(first: int) -> list[tuple[int, int, int]]:
    def vertex(ring: int, step: int) -> int:
        return first + (0 if ring == 0 else 1 + (ring - 1) * _SEGMENTS + (step % _SEGMENTS if ring < _RINGS else 0))

    triangles = []
    for ring in range(_RINGS):
        for step in range(_SEGMENTS):
            a, b, c, d = vertex(ring, step), vertex(ring, step + 1), vertex(ring + 1, step + 1), vertex(ring + 1, step)
            triangles += [corners for corners in ((a, b, c), (a, c, d)) if len(set(corners)) == 3]
    return triangles


def build_mannequin(offsets_m: Sequence[Vec]) -> Mannequin:
    legs = source_legs(offsets_m)
    stature_m = sum(leg.length for leg in legs) / 2 / UNIT_LEG
    heads_m = [(0.0, legs[0].length - legs[0].foot.heel[1] - offsets_m[THIGHS[0]][1], 0.0)]
    for joint in range(1, len(JOINTS)):
        heads_m.append(vec.add(heads_m[PARENTS[joint]], offsets_m[joint]))
    tails_m = [
        vec.add_scaled(head_m, UNIT_TIPS[joint], stature_m) if joint in UNIT_TIPS else heads_m[PARENTS.index(joint)]
        for joint, head_m in enumerate(heads_m)
    ]
    mannequin = Mannequin(heads_m, tails_m, [], [], [])
    for joint, (start, end) in enumerate(zip(heads_m, tails_m, strict=True)):
        half_width, half_depth = (share * stature_m for share in _HALF_SIZES[JOINTS[min(joint, MIRRORED[joint])]])
        if joint == HIPS:
            start = vec.add_scaled(start, vec.UP, -_PELVIS_DEPTH * stature_m)
        elif joint in (*FEET, *TOES):  # lying on the floor
            start, end = (start[0], half_depth, start[2] - _FOOT_SETBACK * stature_m), (end[0], half_depth, end[2])
        overlap = vec.scale(
            vec.unit(vec.sub(end, start)), _OVERLAP * stature_m * (_TOE_OVERLAP_SHARE if joint in TOES else 1)
        )
        points = _part_vertices(vec.sub(start, overlap), vec.add(end, overlap), half_width, half_depth)
        mannequin.triangles.extend(_part_triangles(len(mannequin.vertices_m)))
        mannequin.vertices_m.extend(points)
        mannequin.vertex_joints.extend([joint] * len(points))
    return mannequin
