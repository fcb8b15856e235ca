"""One pose of the average skeleton, built from the trunk outwards. Lengths are in statures and angles in degrees."""

import math

import numpy as np

from gaitcast.body.skeleton import (
    FEET,
    FOREARMS,
    HANDS,
    HEAD,
    HIPS,
    NECK,
    SHINS,
    SHOULDERS,
    THIGHS,
    TOES,
    UNIT_OFFSETS,
    UPPER_ARMS,
    UPPER_CHEST,
    Skeleton,
)
from gaitcast.core.fit.pose import BodyPose
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

OUTWARDS = (1.0, -1.0)  # the sign of X, by side
THIGH_LENGTH = vec.length(UNIT_OFFSETS[SHINS[0]])
SHIN_LENGTH = vec.length(UNIT_OFFSETS[FEET[0]])
# How high each joint is above a surface that it rests on.
RADII = np.array(
    [0.055, 0.055, 0.06, 0.06, 0.04, 0.045, *[0.04, 0.035, 0.022, 0.016] * 2, *[0.05, 0.03, 0.03, 0.024] * 2]
)
_TRUNK_JOINTS = (*range(NECK), *UPPER_ARMS, *THIGHS)
_SPINE_SHARES = (0.4, 0.75, 1.0)  # of a bend, at each joint from the spine to the upper chest
_MAX_NECK_DEG = 65.0
_UNIT_SKELETON = Skeleton(1.0)


def euler(pitch: float, yaw: float = 0.0, roll: float = 0.0) -> Quat:
    """Yaw about the bone's own length first. A positive pitch tips an upright bone forwards."""
    pitched = quat.mul(quat.about(vec.LEFT, math.radians(pitch)), quat.about(vec.FORWARD, math.radians(roll)))
    return quat.mul(pitched, quat.from_yaw(math.radians(yaw)))


def _limited(parent: Quat, wanted: Quat, low_deg: Vec, high_deg: Vec) -> Quat:
    turn_rad = quat.to_rotvec(quat.mul(quat.inverse(parent), wanted))
    x, y, z = np.clip(turn_rad, np.radians(low_deg), np.radians(high_deg)).tolist()
    return quat.mul(parent, quat.from_rotvec((x, y, z)))


def _two_bones(line: Vec, pole: Vec, upper: float, lower: float) -> tuple[Vec, Vec, Vec]:
    """Both bones, and the normal of their plane."""
    reach = min(max(vec.length(line), 0.18 * (upper + lower)), 0.999 * (upper + lower))
    direction = vec.unit(line)
    side = vec.unit(vec.reject(pole, direction), vec.perpendicular(direction))
    along = min((upper**2 - lower**2 + reach**2) / (2 * reach), upper)
    first = vec.add_scaled(vec.scale(direction, along), side, math.sqrt(upper**2 - along**2))
    return first, vec.sub(vec.scale(direction, reach), first), vec.cross(side, direction)


class Keyframe(BodyPose):
    """Call `bend_trunk` first, then place the hips, then the head and limbs."""

    def __init__(self) -> None:
        super().__init__(_UNIT_SKELETON, [quat.IDENTITY] * len(UNIT_OFFSETS), vec.ZERO)

    def bend_trunk(self, pelvis: Quat, flexion: float, twist: float = 0.0, side_bend: float = 0.0) -> None:
        self.world_rotations[HIPS] = pelvis
        for joint, share in enumerate(_SPINE_SHARES, 1):
            self.world_rotations[joint] = quat.mul(pelvis, euler(flexion * share, twist * share, side_bend * share))
        for joint in SHOULDERS:
            self.world_rotations[joint] = self.world_rotations[UPPER_CHEST]

    def rest_trunk_on(self, height: float) -> None:
        lowest = min(self.position(joint)[1] - float(RADII[joint]) for joint in _TRUNK_JOINTS)
        self.hips_m = (0.0, self.hips_m[1] + height - lowest, 0.0)

    def raise_hip_joints_to(self, height: float) -> None:
        self.hips_m = (0.0, self.hips_m[1] + height - sum(self.position(joint)[1] for joint in THIGHS) / 2, 0.0)

    def turn_head(self, from_chest: Quat) -> None:
        chest = self.world_rotations[UPPER_CHEST]
        self.look(quat.mul(chest, from_chest))

    def look(self, world_rotation: Quat) -> None:
        """As far as the neck allows."""
        chest, most = self.world_rotations[UPPER_CHEST], (_MAX_NECK_DEG, 80.0, 40.0)
        head = _limited(chest, world_rotation, vec.scale(most, -1.0), most)
        self.world_rotations[NECK], self.world_rotations[HEAD] = quat.nlerp(chest, head, 0.5), head

    def bend_leg(self, side: int, flexion: float, abduction: float, turn_out: float, knee: float, ankle: float) -> None:
        sign = OUTWARDS[side]
        thigh = quat.mul(self.world_rotations[HIPS], euler(-flexion, sign * turn_out, sign * abduction))
        self.world_rotations[THIGHS[side]], self.world_rotations[SHINS[side]] = thigh, quat.mul(thigh, euler(knee))
        self._set_foot(side, quat.mul(thigh, euler(knee + ankle)))

    def reach_ankle(self, side: int, ankle: Vec, knee_towards: Vec, ankle_deg: float | None = None) -> None:
        """Without an angle for the ankle, the sole is level."""
        line = vec.sub(ankle, self.position(THIGHS[side]))
        thigh, shin, hinge = _two_bones(line, knee_towards, THIGH_LENGTH, SHIN_LENGTH)
        self.world_rotations[THIGHS[side]] = quat.from_axes(hinge, vec.scale(thigh, -1.0))
        self.world_rotations[SHINS[side]] = lower = quat.from_axes(hinge, vec.scale(shin, -1.0))
        if ankle_deg is None:
            level = quat.from_yaw(math.atan2(-hinge[2], hinge[0]))
            self._set_foot(side, _limited(lower, level, (-40.0, -20.0, -25.0), (50.0, 20.0, 25.0)))
        else:
            self._set_foot(side, quat.mul(lower, euler(ankle_deg)))

    def _set_foot(self, side: int, rotation: Quat) -> None:
        self.world_rotations[FEET[side]] = self.world_rotations[TOES[side]] = rotation

    def reach_wrist(
        self, side: int, wrist: Vec, elbow_towards: Vec, hand: Quat, is_hand_in_world: bool = False
    ) -> None:
        """`hand` is otherwise relative to the forearm."""
        sign, line = OUTWARDS[side], vec.sub(wrist, self.position(UPPER_ARMS[side]))
        lengths = [vec.length(UNIT_OFFSETS[joints[side]]) for joints in (FOREARMS, HANDS)]
        upper, lower, normal = _two_bones(line, elbow_towards, lengths[0], lengths[1])
        hinge = vec.scale(normal, -sign)
        self.world_rotations[UPPER_ARMS[side]] = quat.from_axes(vec.scale(upper, sign), hinge)
        forearm = quat.from_axes(vec.scale(lower, sign), hinge)
        hand = _limited(forearm, hand if is_hand_in_world else quat.mul(forearm, hand), (-110, -45, -80), (110, 45, 80))
        pronation_rad = quat.to_rotvec(quat.mul(quat.inverse(forearm), hand))[0]
        self.world_rotations[FOREARMS[side]] = quat.mul(forearm, quat.about(vec.LEFT, pronation_rad / 2))
        self.world_rotations[HANDS[side]] = hand
