"""The foot lock: feet that stay where they are planted and above the floor, on knees that bend forwards."""

import math

from gaitcast.body.skeleton import FEET, SHINS, THIGHS, TOES, UNIT_HEEL, UNIT_TIPS, UNIT_TOE_HEIGHT
from gaitcast.core.fit.pose import BodyPose
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import decay, move_towards, smoothstep
from gaitcast.maths.ik import soft_reach, two_bone
from gaitcast.maths.vec import Vec

# The contact probabilities at which a lock begins to hold, and holds fully.
_LOCK_BEGINS = 0.4
_LOCK_HOLDS = 0.75
_LOCK_RATE_HZ = 20.0
_RELEASE_HALF_LIFE_S = 0.045
_MAX_OFFSET_M = 0.3  # a foot that is held further than this from its estimate slides
_MAX_TWIST_RAD = 0.6
_ADJUST_OFFSET_M = 0.1  # while the other is planted, a foot this far from its estimate takes a small step there
_ADJUST_S = 0.36
_ADJUST_LIFT_M = 0.035
_SETTLE_M = 0.04  # a planted foot that hovers less than this is set down
_SETTLE_SHARE = 0.5
_FLOOR_SOFTNESS_M = 0.004
# Over this distance behind the hip, a heel becomes free to lift.
_TRAILING_BEGINS_M = 0.03
_TRAILING_FULLY_M = 0.25
_MAX_HEEL_LIFT_RAD = 0.6
_KNEE_BIAS_M = 0.02
_EASY_STRETCH = 0.985


def _soft_positive(value_m: float) -> float:
    return (value_m + math.hypot(value_m, _FLOOR_SOFTNESS_M)) / 2


class FootLock:
    """A lock is an offset from the estimated foot that takes up its sliding, and fades while the foot swings."""

    def __init__(self, side: int) -> None:
        self._thigh, self._shin, self._foot, self._toes = THIGHS[side], SHINS[side], FEET[side], TOES[side]
        self.weight = 0.0
        self.offset_m = vec.ZERO  # from the estimated foot to the held one, over the ground
        self.clearance_m = 0.0  # of the estimated sole above the floor
        self._twist_rad = 0.0
        self._adjusting = 0.0  # progress of a small step, or 0
        self._last: tuple[Vec, Vec, float] | None = None  # heel, ball and yaw, as estimated

    def release(self) -> None:
        self._last, self.offset_m, self._twist_rad = None, vec.ZERO, 0.0

    def _hold_yaw(self, pose: BodyPose, fade: float) -> float:
        yaw_rad = quat.yaw(pose.world_rotations[self._foot])
        if self._last:
            twist_rad = self._twist_rad * fade - self.weight * math.remainder(yaw_rad - self._last[2], math.tau)
            self._twist_rad = move_towards(0.0, twist_rad, _MAX_TWIST_RAD)
            twist = quat.from_yaw(self._twist_rad)
            pose.turn(self._foot, twist)
            pose.turn(self._toes, twist)
        return yaw_rad

    def _hold_position(self, heel: Vec, ball: Vec, fade: float) -> None:
        if self._last:
            # The foot rolls on its heel until the ball is down.
            on_heel = smoothstep(ball[1] - heel[1], 0.01, 0.04)
            x, _, z = vec.lerp(vec.sub(ball, self._last[1]), vec.sub(heel, self._last[0]), on_heel)
            offset_m = vec.add_scaled(vec.scale(self.offset_m, fade), (x, 0.0, z), -self.weight)
            size_m = vec.length(offset_m)
            self.offset_m = offset_m if size_m < _MAX_OFFSET_M else vec.scale(offset_m, _MAX_OFFSET_M / size_m)

    def _update_weight(self, contact: float, may_adjust: bool, step_s: float) -> None:
        if self._adjusting or (
            may_adjust and vec.length(self.offset_m) + 0.2 * abs(self._twist_rad) > _ADJUST_OFFSET_M
        ):
            self._adjusting += step_s / _ADJUST_S
            self._adjusting, contact = (self._adjusting if self._adjusting < 1 else 0.0), 0.0
        weight = smoothstep(contact, _LOCK_BEGINS, _LOCK_HOLDS)
        self.weight = move_towards(self.weight, weight, _LOCK_RATE_HZ * step_s) if self._last else weight

    def solve(self, pose: BodyPose, contact: float, may_adjust: bool, step_s: float) -> None:
        self._update_weight(contact, may_adjust, step_s)
        height_m, lift = pose.skeleton.height_m, math.sin(math.pi * self._adjusting) ** 2
        fade = decay(_RELEASE_HALF_LIFE_S, step_s * (1.5 * lift if self._adjusting else (1 - self.weight) ** 2))
        yaw_rad = self._hold_yaw(pose, fade)
        hip = vec.add(pose.hips_m, pose.bone(self._thigh))
        thigh, shin = pose.bone(self._shin), pose.bone(self._foot)
        ankle = vec.add(hip, vec.add(thigh, shin))
        heel = vec.add_scaled(ankle, quat.rotate(pose.world_rotations[self._foot], UNIT_HEEL), height_m)
        ball = vec.add_scaled(vec.add(ankle, pose.bone(self._toes)), vec.UP, -UNIT_TOE_HEIGHT * height_m)
        self._hold_position(heel, ball, fade)
        self._last = heel, ball, yaw_rad

        self.clearance_m = (heel[1] + ball[1] - math.hypot(heel[1] - ball[1], _FLOOR_SOFTNESS_M)) / 2
        settle = _SETTLE_SHARE * self.weight * (1 - smoothstep(self.clearance_m, _SETTLE_M, 2 * _SETTLE_M))
        rise_m = _soft_positive(self.clearance_m) * (1 - settle) + lift * _ADJUST_LIFT_M - self.clearance_m
        target = vec.add(vec.add(thigh, shin), (self.offset_m[0], rise_m, self.offset_m[2]))
        self._reach(pose, thigh, shin, self._lift_heel(pose, vec.add(thigh, shin), target))
        self._lift_toes(pose, ball[1] + rise_m)

    def _lift_heel(self, pose: BodyPose, line: Vec, target: Vec) -> Vec:
        """A foot that is held behind its estimate rises onto its ball, or the knee would lock and then snap."""
        to_ankle, across = (
            vec.scale(pose.bone(self._toes), -1.0),
            quat.rotate(pose.world_rotations[self._foot], vec.LEFT),
        )
        behind = smoothstep(-vec.dot(target, vec.cross(across, vec.UP)), _TRAILING_BEGINS_M, _TRAILING_FULLY_M)
        too_far_m = vec.length(target) - vec.length(line)
        if not behind or too_far_m <= 0:
            return target
        wanted_rad = behind * too_far_m**2 / (too_far_m + _FLOOR_SOFTNESS_M) / vec.length(to_ankle)
        turn = quat.from_rotvec(vec.scale(across, soft_reach(wanted_rad, 0.0, _MAX_HEEL_LIFT_RAD)))
        pose.turn(self._foot, turn)
        return vec.add(target, vec.sub(quat.rotate(turn, to_ankle), to_ankle))

    def _reach(self, pose: BodyPose, thigh: Vec, shin: Vec, target: Vec) -> None:
        length_m, wanted_m, line = vec.length(thigh) + vec.length(shin), vec.length(target), vec.add(thigh, shin)
        reach_m = soft_reach(wanted_m, _EASY_STRETCH * length_m, 0.9995 * length_m)
        if reach_m < wanted_m:
            # A leg that is too short lifts its foot a little rather than drag it, and never sinks it.
            x, y, z = target
            drop_m = math.sqrt(max(reach_m**2 - x * x - z * z, 0.0))
            y = min(max(-drop_m, y), y + 0.05) if y < 0 else y
            across = math.sqrt(max(reach_m**2 - y * y, 0.0) / max(x * x + z * z, 1e-12))
            target = (x * across, y, z * across)
        hinge = quat.rotate(pose.world_rotations[self._thigh], vec.LEFT)
        front = vec.unit(vec.cross(line, hinge))
        sideways_m = vec.dot(thigh, vec.cross(front, vec.unit(line)))
        forwards_m = max(vec.dot(thigh, front), 0.0) + _KNEE_BIAS_M
        bend = vec.add_scaled(vec.scale(vec.unit(vec.cross(target, hinge)), forwards_m), hinge, sideways_m / 2)
        thigh_turn, shin_turn = two_bone(thigh, shin, target, bend)
        pose.turn(self._thigh, thigh_turn)
        pose.turn(self._shin, shin_turn)

    def _lift_toes(self, pose: BodyPose, ball_height_m: float) -> None:
        tip = quat.rotate(pose.world_rotations[self._toes], vec.scale(UNIT_TIPS[self._toes], pose.skeleton.height_m))
        if tip[1] < -ball_height_m:
            flat = vec.unit((tip[0], 0.0, tip[2]), vec.FORWARD)
            level_m = math.sqrt(max(vec.dot(tip, tip) - ball_height_m**2, 0.0))
            pose.turn(self._toes, quat.between(tip, vec.add_scaled((0.0, -ball_height_m, 0.0), flat, level_m)))

    @property
    def is_planted(self) -> bool:
        return self.weight > 0.9 and not self._adjusting
