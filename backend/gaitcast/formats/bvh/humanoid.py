"""Convert any humanoid BVH, AMC or MVNX to the canonical skeleton, whatever its names, unit, up axis and zero pose."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.body.grounding import grounded
from gaitcast.body.motion import Motion, stature_m, to_local
from gaitcast.body.retarget.finder import Corrections, FourLegsError, find_bones, four_legs_error, is_on_all_fours
from gaitcast.body.retarget.rest import UNIT_LEG, measure_rest
from gaitcast.body.retarget.rig import ARMS, LEGS, Bones, NotHumanoidError, Rig, leg_length, unique_names
from gaitcast.body.skeleton import (
    DEFAULT_HEIGHT_M,
    FEET,
    HEAD,
    HEIGHT_RANGE_M,
    HIPS,
    JOINTS,
    PARENTS,
    THIGHS,
    UNIT_OFFSETS,
    UPPER_ARMS,
)
from gaitcast.formats.bvh.axes import learn_axes
from gaitcast.formats.bvh.reader import Bvh, canonical_motion, forward_kinematics
from gaitcast.formats.bvh.writer import ORDERS
from gaitcast.formats.files import path_in_errors
from gaitcast.formats.mocap.takes import read_skeletal
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa

# Metres in a unit, and the statures for which that unit is plausible: cm, m, mm, inches, CMU's, dm, feet.
_UNITS = (
    *((unit_m, (1.0, 2.3)) for unit_m in (0.01, 1.0, 0.001)),
    *((unit_m, (1.4, 2.05)) for unit_m in (0.0254, 0.0254 / 0.45, 0.1, 0.3048)),
)
_LIMB_BONES = [(limb[index], limb[index + 1]) for limb in (*ARMS, *LEGS) for index in range(2)]
_LIMB_ENDS = [end for _, end in _LIMB_BONES]
_PROBE_FRAMES = 24  # sampled to identify the bones
_MAX_LEAD_IN_FRAMES = 30  # of a held T-pose before the motion
_MIN_LEAD_IN_JUMP = 0.1  # leg lengths in one frame, from an inserted pose to the motion
_LEAD_IN_JUMP_RATIO = 6  # to the median movement in a frame
_MAX_ALL_FOURS_SHARE = 0.7  # of the probe frames; above it the skeleton is a quadruped's


@dataclass(frozen=True)
class _RestPoseLimits:
    """Cosines of angles between limbs and body axes that a T-, A- or I-pose satisfies."""

    min_symmetry: float = 0.97  # between a limb bone and its mirrored twin
    min_leg_down: float = 0.85
    max_arm_up: float = 0.3
    min_elbow_straightness: float = 0.7
    min_shoulder_hip_alignment: float = 0.95


_REST_POSE = _RestPoseLimits()


@dataclass(frozen=True)
class _WorldPoses:
    """Every bone in the world. Frame 0 is the zero pose; the file's frames follow."""

    bvh: Bvh
    world_positions: np.ndarray
    world_rotations: np.ndarray

    def rig(self, frame: int) -> Rig:
        positions = tuple((x, y, z) for x, y, z in self.world_positions[frame].tolist())
        return Rig(unique_names(self.bvh.names), tuple(self.bvh.parents), positions, markers=self.bvh.end_sites)

    def probe_frames(self) -> list[int]:
        return sorted(set(np.linspace(1, len(self.world_positions) - 1, _PROBE_FRAMES).astype(int).tolist()))


def is_on_our_skeleton(bvh: Bvh) -> bool:
    joints = [bone for bone in range(len(bvh.names)) if bone not in bvh.end_sites]
    if len(joints) != len(JOINTS) or {bvh.names[bone] for bone in joints} != set(JOINTS):
        return False
    pick = [bvh.names.index(name) for name in JOINTS]
    if [bvh.parents[bone] for bone in pick] != [pick[parent] if parent >= 0 else -1 for parent in PARENTS]:
        return False
    straight = qa.dot(qa.unit(bvh.offsets[pick][_LIMB_ENDS]), qa.unit(np.array(UNIT_OFFSETS)[_LIMB_ENDS])) > 0.9999
    return (
        bool(straight.all()) and HEIGHT_RANGE_M[0] * 0.9 < stature_m(bvh.offsets[pick] / 100) < HEIGHT_RANGE_M[1] * 1.1
    )


def _is_from_gaitcast(bvh: Bvh) -> bool:
    """BVH does not name its exporter, but our mix of rotation orders identifies it."""
    orders = dict(zip(bvh.names, bvh.rotation_orders, strict=False))
    return [orders.get(name) for name in JOINTS] == ORDERS


def _world_poses(bvh: Bvh) -> _WorldPoses:
    local_rotations = np.concatenate(
        [np.broadcast_to(quat.IDENTITY, bvh.local_rotations[:1].shape), bvh.local_rotations]
    )
    return _WorldPoses(
        bvh,
        *forward_kinematics(
            bvh.parents, np.concatenate([bvh.offsets[None], bvh.resolved_local_translations()]), local_rotations
        ),
    )


def _is_rest_pose(rig: Rig, bones: Bones) -> bool:
    """A T, A or I: standing, with straight limbs that mirror each other."""
    up = vec.unit(vec.sub(rig.middle(*(bones[j] for j in UPPER_ARMS)), rig.middle(*(bones[j] for j in THIGHS))))
    left = vec.unit(rig.span(bones[THIGHS[1]], bones[THIGHS[0]]))
    spans = [vec.unit(rig.span(bones[start], bones[end])) for start, end in _LIMB_BONES]
    for first, second in ((0, 2), (1, 3), (4, 6), (5, 7)):
        mirrored = vec.add_scaled(spans[second], left, -2 * vec.dot(spans[second], left))
        if vec.dot(spans[first], mirrored) < _REST_POSE.min_symmetry:
            return False
    return (
        all(vec.dot(span, up) < -_REST_POSE.min_leg_down for span in spans[4:])
        and all(vec.dot(span, up) < _REST_POSE.max_arm_up for span in spans[:4])
        and all(vec.dot(spans[upper], spans[upper + 1]) > _REST_POSE.min_elbow_straightness for upper in (0, 2))
        and vec.dot(vec.unit(rig.span(bones[UPPER_ARMS[1]], bones[UPPER_ARMS[0]])), left)
        > _REST_POSE.min_shoulder_hip_alignment
    )


def _find_bones_and_rest_frame(take: _WorldPoses, corrections: Corrections | None) -> tuple[Bones, int | None]:
    """The bones, and a frame that is a rest pose if there is one."""
    errors: list[NotHumanoidError] = []
    found: list[Bones] = []
    for frame in (0, *take.probe_frames()):
        try:
            found.append(find_bones(rig := take.rig(frame), corrections))
        except NotHumanoidError as error:
            errors.append(error)
            continue
        if frame <= 1 and _is_rest_pose(rig, found[-1]):
            # A T-pose frame that the exporter inserted takes precedence over the zero pose.
            is_added = frame == 0 and _lead_in_frames(take, found[-1]) > 0 and _is_rest_pose(take.rig(1), found[-1])
            return found[-1], 1 if is_added else frame
    quadruped_errors = [error for error in errors if isinstance(error, FourLegsError)]
    if len(found) < 0.2 * len(errors) or len(found) < 0.5 * len(quadruped_errors):
        raise (quadruped_errors or errors)[-1]
    bones = max(found, key=found.count)
    if np.mean([is_on_all_fours(take.rig(frame), bones) for frame in take.probe_frames()]) > _MAX_ALL_FOURS_SHARE:
        raise four_legs_error(bones)
    return bones, None


def _lead_in_frames(take: _WorldPoses, bones: Bones) -> int:
    """How many frames were put before the motion: a rest or zero pose, then a jump."""
    joints = take.world_positions[1:, list(bones.values())]
    steps = np.linalg.norm(np.diff(joints, axis=0), axis=-1).max(1) / leg_length(take.rig(1), bones)
    moves = np.flatnonzero(steps[:_MAX_LEAD_IN_FRAMES] > 1e-4)
    if not len(moves) or len(steps) < moves[0] + 3:
        return 0
    is_jump = steps[moves[0]] > max(_MIN_LEAD_IN_JUMP, _LEAD_IN_JUMP_RATIO * np.median(steps[moves[0] + 1 :]))
    is_zero = np.abs(take.bvh.local_rotations[0, 1:, 0]).min(initial=1) > 0.9999
    return int(moves[0]) + 1 if is_jump and (is_zero or _is_rest_pose(take.rig(1), bones)) else 0


def _to_y_up(positions: np.ndarray, bones: Bones, leg: float) -> quat.Quat:
    """Up is the axis along which the head is above the feet, unless the body just lies on a floor at y = 0."""
    heights = (positions[:, bones[HEAD]] - positions[:, [bones[joint] for joint in FEET]].mean(1)).mean(0)
    axis = int(np.abs(heights).argmax())
    if axis == 1 and heights[1] > 0:
        return quat.IDENTITY
    sign = float(np.sign(heights[axis]))
    joints = positions[:, list(bones.values())]
    lowest_y, lowest = joints[..., 1].min(1), (sign * joints[..., axis]).min(1)
    rests_on_y = np.median(np.abs(lowest_y)) < 0.15 * leg
    if rests_on_y and (np.median(np.abs(lowest)) > 0.2 * leg or np.ptp(lowest) > max(3 * np.ptp(lowest_y), 0.5 * leg)):
        return quat.IDENTITY
    x, y, z = (sign * np.eye(3)[axis]).tolist()
    return quat.between((x, y, z), vec.UP)


def _unit_m(leg: float) -> float:
    stature = leg / UNIT_LEG
    return next((m for m, (low, high) in _UNITS if low <= stature * m <= high), DEFAULT_HEIGHT_M / stature)


def _rest_axes(take: _WorldPoses, bones: Bones, frame: int) -> dict[int, quat.Quat]:
    to_t_pose = measure_rest(take.rig(frame), bones).to_t_pose
    return {
        joint: quat.inverse(quat.mul(to_t_pose[joint], tuple(take.world_rotations[frame, bone].tolist())))
        for joint, bone in bones.items()
    }


def _assemble(
    rate_hz: float, world_positions_m: dict[int, np.ndarray], mapped_rotations: dict[int, np.ndarray]
) -> Motion:
    """Limbs keep their own lengths, so that planted feet stay planted; the trunk is ours, scaled."""
    world_rotations = np.empty((len(world_positions_m[HIPS]), len(JOINTS), 4))
    for joint, parent in enumerate(PARENTS):
        world_rotations[:, joint] = mapped_rotations[joint] if joint in mapped_rotations else world_rotations[:, parent]
    offsets_m = np.array(UNIT_OFFSETS)
    lengths_m = {}
    # From positions, since helper bones between ours may move too.
    for start, end, joint in (*((start, end, start) for start, end in _LIMB_BONES), (THIGHS[1], THIGHS[0], HIPS)):
        spans_m = world_positions_m[end] - world_positions_m[start]
        along = np.array(vec.LEFT) if joint == HIPS else qa.unit(offsets_m[end])
        world_rotations[:, joint] = qa.mul(
            qa.between(qa.rotate(world_rotations[:, joint], along), spans_m), world_rotations[:, joint]
        )
        lengths_m[end] = np.median(np.linalg.norm(spans_m, axis=-1))
    offsets_m *= sum(lengths_m[end] for _, *ends in LEGS for end in ends) / 2 / UNIT_LEG
    for end in _LIMB_ENDS:
        offsets_m[end] = qa.unit(offsets_m[end]) * lengths_m[end]
    offsets_m[list(THIGHS), 0] = lengths_m[THIGHS[0]] / 2, -lengths_m[THIGHS[0]] / 2
    pelvis_m = (world_positions_m[THIGHS[0]] + world_positions_m[THIGHS[1]]) / 2
    hips_m = pelvis_m - qa.rotate(world_rotations[:, HIPS], offsets_m[list(THIGHS)].mean(0))
    return Motion(rate_hz, offsets_m, hips_m, qa.continuous(qa.unit(to_local(world_rotations))))


def _converted(bvh: Bvh, corrections: Corrections | None) -> Motion:
    take = _world_poses(bvh)
    bones, rest_frame = _find_bones_and_rest_frame(take, corrections)
    first = 1 + _lead_in_frames(take, bones)
    leg = leg_length(take.rig(first), bones)
    to_y_up = np.array(_to_y_up(take.world_positions[first:], bones, leg))
    columns = list(bones.values())
    positions_m = qa.rotate(to_y_up, take.world_positions[first:, columns]) * _unit_m(leg)
    world_rotations = qa.mul(to_y_up, take.world_rotations[first:, columns])
    column_of = {joint: index for index, joint in enumerate(bones)}
    axes = (
        learn_axes(column_of, positions_m, world_rotations)
        if rest_frame is None
        else _rest_axes(take, bones, rest_frame)
    )
    return _assemble(
        bvh.rate_hz,
        {joint: positions_m[:, index] for joint, index in column_of.items()},
        {joint: qa.mul(world_rotations[:, index], np.array(axes[joint])) for joint, index in column_of.items()},
    )


def humanoid_motion(bvh: Bvh, corrections: Corrections | None = None, for_rig: bool = False) -> Motion:
    """Planting a rig's feet needs the floor at y = 0, so `for_rig` also levels others' takes on our skeleton."""
    is_canonical = is_on_our_skeleton(bvh)
    is_converted = bool(corrections) or not is_canonical
    motion = _converted(bvh, corrections) if is_converted else canonical_motion(bvh)
    if is_canonical and _is_from_gaitcast(bvh):  # its floor is known, and levelling would flatten a low step
        return motion
    return grounded(motion) if is_converted or for_rig else motion


def read_humanoid(path: Path, corrections: Corrections | None = None, for_rig: bool = False) -> Motion:
    """Metres, Y up, on the floor, at human size and without an inserted T-pose. gaitcast's own takes pass through."""
    bvh = read_skeletal(path)
    with path_in_errors(path):
        return humanoid_motion(bvh, corrections, for_rig)
