"""Plays the clips of a posture, chosen and placed to fit what is known of the body. Lengths are in statures."""

import math

import numpy as np

from gaitcast.body.motion import to_world
from gaitcast.body.skeleton import FEET, HEAD, HIPS, NECK, SHINS, SPINE, THIGHS, TOES, UPPER_CHEST
from gaitcast.core.animator.body_shape import BodyShape, joints_from_hips
from gaitcast.core.animator.clip import SAMPLES, Clip
from gaitcast.core.animator.states import POSTURES, State
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.easing import decay
from gaitcast.maths.quat import Quat

_COMPARED_JOINTS = (HIPS, UPPER_CHEST, HEAD, *THIGHS, *SHINS)
_UPRIGHT_COSINE = 0.7
_HEIGHT_COST = 3.0  # of a stature by which a clip misses the head, against one bone's tilt in radians
_SWITCH_MARGIN = 0.35
_NECK_TURN_RAD = 0.9  # the head turns this far before the body follows
_MAX_LEAN_RAD = 0.9
_MAX_CONTACT_LIFT = 0.04
_MIN_LEG_HEIGHT = 0.026
_HALF_LIFE_S = 0.13  # of each of two filters in a row, so that a change of clip starts gently


class _PostureClip:
    """A clip in its heading frame, with the measures by which it is chosen."""

    def __init__(self, clip: Clip) -> None:
        self.duration_s = clip.duration_s
        self.world_rotations = qa.continuous(to_world(clip.local_rotations))
        self.first: list[Quat] = [(q[0], q[1], q[2], q[3]) for q in self.world_rotations[0].tolist()]
        joints = joints_from_hips(self.first)
        self.hips_height = float(clip.hips[0, 1])
        self.head_height = self.hips_height + joints[HEAD][1]
        self.is_upright = vec.unit(joints[NECK])[1] > _UPRIGHT_COSINE
        self._trunk = vec.sub(joints[HEAD], joints[SPINE])
        self.contact = float(clip.contacts.min())

    def lean(self, drop: float) -> Quat:
        """The turn of the trunk that lowers the head by so much: forwards if upright, and else the way it leans."""
        length, rise = vec.length(self._trunk), self._trunk[1]
        angle_rad = math.acos(max((rise - drop) / length, -1.0)) - math.acos(rise / length)
        axis = vec.LEFT if self.is_upright else vec.unit(vec.cross(vec.UP, self._trunk), vec.LEFT)
        return quat.about(axis, min(angle_rad, _MAX_LEAN_RAD))

    def at(self, time_s: float) -> np.ndarray:
        position = time_s / self.duration_s % 1 * SAMPLES
        row = min(int(position), SAMPLES - 1)
        return self.world_rotations[row] + (self.world_rotations[row + 1] - self.world_rotations[row]) * (
            position - row
        )


class _Fitted:
    """A blend of two clips that has the head at a given height, or as near to it as they go."""

    def __init__(self, family: list[_PostureClip], head_height: float | None) -> None:
        height = family[len(family) // 2].head_height if head_height is None else head_height
        self.low = ([clip for clip in family if clip.head_height <= height] or family[:1])[-1]
        self.high = ([clip for clip in family if clip.head_height > height] or family[-1:])[0]
        span = self.high.head_height - self.low.head_height
        self.share = (height - self.low.head_height) / span if span > 0 else 0.0
        self.lift = 0.0 if span > 0 else height - self.low.head_height  # as by a bed; below zero, the clip is too tall

    def rotation(self, joint: int) -> Quat:
        return quat.nlerp(self.low.first[joint], self.high.first[joint], self.share)

    def cost(self, bones: dict[int, Quat]) -> float:
        """By the bones' tilts, which do not depend on the heading."""
        tilts = [
            math.dist(quat.rotate(quat.inverse(bone), vec.UP), quat.rotate(quat.inverse(self.rotation(joint)), vec.UP))
            for joint, bone in bones.items()
        ]
        return sum(tilts) + _HEIGHT_COST * max(-self.lift, 0.0)

    def pose(self, time_s: float) -> tuple[np.ndarray, float, float]:
        """World rotations in the heading frame, the hips' height, and the feet's contact."""
        low, high, share = self.low, self.high, self.share
        rotations = qa.nlerp(low.at(time_s), high.at(time_s), share)
        if self.lift < 0:
            rotations[SPINE : THIGHS[0]] = qa.mul(np.array(low.lean(-self.lift)), rotations[SPINE : THIGHS[0]])
        hips_height = low.hips_height + (high.hips_height - low.hips_height) * share + max(self.lift, 0.0)
        return rotations, hips_height, min(low.contact, high.contact) if self.lift < _MAX_CONTACT_LIFT else 0.0


def _families(clips: list[_PostureClip]) -> list[list[_PostureClip]]:
    """The upright clips blend by height. Each other one stands alone."""
    upright = sorted([clip for clip in clips if clip.is_upright], key=lambda clip: clip.head_height)
    return ([upright] if upright else []) + [[clip] for clip in clips if not clip.is_upright]


def above_floor(pose: PoseEstimate, height_m: float) -> PoseEstimate:
    """On the way between two postures, straight blending would swing the legs through the floor."""
    joints = joints_from_hips([(q[0], q[1], q[2], q[3]) for q in pose.world_rotations.tolist()])
    least_m = (_MIN_LEG_HEIGHT - min([joints[joint][1] for joint in SHINS + FEET + TOES])) * height_m
    x, y, z = pose.hips_m
    return PoseEstimate(pose.world_rotations, (x, max(y, least_m), z), pose.velocity_m_s, pose.contacts)


class PosturePlayer:
    """`place` it now and then, and `play` it at each frame in which it shows."""

    def __init__(self, clips: dict[str, Clip]) -> None:
        self._families = {
            state: _families([_PostureClip(clip) for clip in clips.values() if clip.role.value == state.value])
            for state in POSTURES
        }
        self._state = State.STANDING
        self._family = 0
        self._fitted = _Fitted(self._families[State.SIT][0], None)
        self._heading_rad = 0.0
        self._filtered: list[tuple[np.ndarray, float]] = []

    def pause(self) -> None:
        self._filtered = []

    def place(self, state: State, body: BodyShape | None, trusts_estimate: bool, heading_rad: float) -> None:
        """With nothing to go by it stays as it is, and a new posture takes the given heading."""
        is_new, self._state = state != self._state, state
        if state not in POSTURES:
            return
        if is_new:
            self._family, self._heading_rad = 0, heading_rad
            self._fitted = _Fitted(self._families[state][0], None)
        if body is None or not (trusts_estimate or body.head is not None):
            return
        known = [joint for joint in _COMPARED_JOINTS if trusts_estimate or joint in body.measured_bones]
        bones = {joint: body.world_rotations[joint] for joint in known}
        self._choose(bones, body.height(HEAD) if body.head is None else body.head[1], is_new)
        self._face(bones, is_new)

    def _choose(self, bones: dict[int, Quat], head_height: float, is_new: bool) -> None:
        choices = [_Fitted(family, head_height) for family in self._families[self._state]]
        costs = [choice.cost(bones) for choice in choices]
        costs[self._family] -= 0.0 if is_new else _SWITCH_MARGIN
        self._family = costs.index(min(costs))
        self._fitted = choices[self._family]

    def _face(self, bones: dict[int, Quat], is_new: bool) -> None:
        for joint in (HIPS, UPPER_CHEST, HEAD):
            if joint in bones:
                wanted_rad = quat.yaw(quat.mul(bones[joint], quat.inverse(self._fitted.rotation(joint))))
                slack_rad = 0.0 if is_new or joint != HEAD else _NECK_TURN_RAD
                turn_rad = math.remainder(wanted_rad - self._heading_rad, math.tau)
                self._heading_rad += turn_rad - min(max(turn_rad, -slack_rad), slack_rad)
                return

    def play(self, height_m: float, time_s: float, step_s: float) -> PoseEstimate:
        rotations, hips_height, contact = self._fitted.pose(time_s)
        rotations = qa.mul(np.array(quat.from_yaw(self._heading_rad)), rotations)
        old = decay(_HALF_LIFE_S, step_s)
        filtered = []
        for last_rotations, last_height in self._filtered or [(rotations, hips_height)] * 2:
            rotations = qa.nlerp(rotations, last_rotations, old)
            hips_height += (last_height - hips_height) * old
            filtered.append((rotations, hips_height))
        self._filtered = filtered
        return PoseEstimate(rotations, (0.0, hips_height * height_m, 0.0), vec.ZERO, (contact, contact))
