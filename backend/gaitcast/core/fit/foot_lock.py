"""The foot lock: feet that stay where they are planted, and above the floor."""

import math

from gaitcast.body.skeleton import FEET, SHINS, THIGHS, TOES, UNIT_HEEL, UNIT_TOE_HEIGHT
from gaitcast.core.fit.legs import FOOT_SITES, lift_toes_from_floor, nudge_ankle, reach_ankle
from gaitcast.core.fit.measured_bones import MeasuredBones
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.target import Target
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import decay, move_towards, smoothstep
from gaitcast.maths.ik import soft_reach
from gaitcast.maths.vec import Vec

# The contact probabilities at which a lock begins to hold, and holds fully.
_LOCK_BEGINS = 0.4
_LOCK_HOLDS = 0.75
_LOCK_RATE_HZ = 20.0
_RELEASE_HALF_LIFE_S = 0.045
_MAX_OFFSET_M = 0.3  # a foot that is held further than this from its estimate slides
_MAX_OFFSET_DOUBTS = 0.6  # likewise for a measured leg, in its length times its doubt
_MEASURED_HALF_LIFE_S = 2.0  # and such a foot creeps back to where its sensors put it
_MAX_TWIST_RAD = 0.6
# The lock lets go of a measured leg whose foot moves at a speed between these.
_STILL_M_S = 0.5
_MOVING_M_S = 1.0
_ADJUST_OFFSET_M = 0.1  # while the other is planted, a foot this far from its estimate takes a small step there
_ADJUST_S = 0.36
_ADJUST_LIFT_M = 0.035
_SETTLE_M = 0.04  # a planted foot that hovers less than this is set down; a higher one rests on something
_SETTLE_SHARE = 0.5
_FLOOR_SOFTNESS_M = 0.004
_MEASURED_TOLERANCE_M = 0.009
_MAX_SINK_M = 0.015  # of a measured leg's sole: to lift it further, a straight knee would have to fold
_DEEP_M = 0.06
_ON_ITS_SIDE = 0.4  # of the ball's height, that is left when the sole does not face down
# Over this distance behind the hip, a heel becomes free to lift.
_TRAILING_BEGINS_M = 0.03
_TRAILING_FULLY_M = 0.25
_MAX_HEEL_LIFT_RAD = 0.6


def _soft_positive(value_m: float) -> float:
    return (value_m + math.hypot(value_m, _FLOOR_SOFTNESS_M)) / 2


class FootLock:
    """A lock is an offset from the estimated foot that takes up its sliding, and fades while the foot swings."""

    def __init__(self, side: int) -> None:
        self._side, self._foot, self._toes = side, FEET[side], TOES[side]
        self.weight = 0.0
        self.offset_m = vec.ZERO  # from the estimated foot to the held one, over the ground
        self.clearance_m = 0.0  # of the estimated sole above the floor
        self._twist_rad = 0.0
        self._adjusting = 0.0  # progress of a small step, or 0
        self._speed_m_s = 0.0  # of the estimated foot
        self._last: tuple[Vec, Vec, float] | None = None  # heel, ball and yaw, as estimated

    @property
    def is_planted(self) -> bool:
        return self.weight > 0.9 and not self._adjusting

    def release(self) -> None:
        self._last, self.offset_m, self._twist_rad = None, vec.ZERO, 0.0

    def solve(
        self, pose: BodyPose, bones: MeasuredBones, tracker: Target, contact: float, may_adjust: bool, step_s: float
    ) -> None:
        side, height_m = self._side, pose.skeleton.height_m
        measured = max(bones.weights[THIGHS[side]], bones.weights[SHINS[side]])
        both_measured = min(bones.weights[THIGHS[side]], bones.weights[SHINS[side]])
        moving = both_measured * smoothstep(self._speed_m_s, _STILL_M_S, _MOVING_M_S)
        sole_down = quat.rotate(pose.world_rotations[self._foot], vec.UP)[1]
        contact *= (1 - moving) * (1 - tracker.weight) * smoothstep(sole_down, -0.1, 0.2)
        self._update_weight(contact, may_adjust and not measured, step_s)
        lift = math.sin(math.pi * self._adjusting) ** 2
        fade = decay(_RELEASE_HALF_LIFE_S, step_s * (1.5 * lift if self._adjusting else (1 - self.weight) ** 2))
        fade *= decay(_MEASURED_HALF_LIFE_S, step_s * both_measured)
        yaw_rad = self._hold_yaw(pose, fade, min(_MAX_TWIST_RAD, 4 * bones.doubts_rad[self._foot]))

        hip_m, line_m = pose.position(THIGHS[side]), vec.add(pose.bone(SHINS[side]), pose.bone(self._foot))
        to_tracker_m = tracker.error_m(pose.site_position(SITES[FOOT_SITES[side]])) if tracker.weight else vec.ZERO
        ankle_m = vec.add(vec.add(hip_m, line_m), to_tracker_m)
        heel_m = vec.add_scaled(ankle_m, quat.rotate(pose.world_rotations[self._foot], UNIT_HEEL), height_m)
        ball_drop_m = UNIT_TOE_HEIGHT * height_m * (_ON_ITS_SIDE + (1 - _ON_ITS_SIDE) * smoothstep(sole_down, 0.0, 0.5))
        ball_m = vec.add_scaled(vec.add(ankle_m, pose.bone(self._toes)), vec.UP, -ball_drop_m)
        doubt_m = (bones.doubts_rad[THIGHS[side]] + bones.doubts_rad[SHINS[side]]) * height_m / 2
        most_m = _MAX_OFFSET_M + min(_MAX_OFFSET_DOUBTS * doubt_m - _MAX_OFFSET_M, 0.0) * measured
        self._hold_position(heel_m, ball_m, fade, most_m, step_s)
        self._last = heel_m, ball_m, yaw_rad

        self.clearance_m = (heel_m[1] + ball_m[1] - math.hypot(heel_m[1] - ball_m[1], _FLOOR_SOFTNESS_M)) / 2
        settle = _SETTLE_SHARE * self.weight * (1 - smoothstep(self.clearance_m, _SETTLE_M, 2 * _SETTLE_M))
        rise_m = _soft_positive(self.clearance_m) * (1 - settle) + lift * _ADJUST_LIFT_M - self.clearance_m
        if tracker.weight:  # it knows where the foot is better than the floor's estimate does
            rise_m += (max(-_MAX_SINK_M - self.clearance_m, 0.0) - rise_m) * tracker.weight
        target_m = vec.add(vec.add(line_m, to_tracker_m), (self.offset_m[0], rise_m, self.offset_m[2]))
        target_m = self._lift_heel(pose, line_m, target_m, 1 - bones.weights[self._foot])
        self._move_ankle(pose, bones, measured * (1 - tracker.weight), line_m, target_m)
        lift_toes_from_floor(pose, side, ball_m[1] + rise_m)

    def _move_ankle(self, pose: BodyPose, bones: MeasuredBones, measured: float, line_m: Vec, target_m: Vec) -> None:
        """A measured leg is only nudged, unless that would leave its foot deep in the floor."""
        side, rotations = self._side, pose.world_rotations
        if not measured:
            reach_ankle(pose, side, target_m)
            return
        nudge_ankle(pose, side, target_m, bones.doubts_rad, _MEASURED_TOLERANCE_M)
        risen_m = pose.bone(SHINS[side])[1] + pose.bone(self._foot)[1] - line_m[1]
        exact = max(1 - measured, smoothstep(-self.clearance_m - risen_m, _MAX_SINK_M, _DEEP_M))
        if exact:
            thigh, shin = rotations[THIGHS[side]], rotations[SHINS[side]]
            reach_ankle(pose, side, target_m)
            rotations[THIGHS[side]] = quat.nlerp(thigh, rotations[THIGHS[side]], exact)
            rotations[SHINS[side]] = quat.nlerp(shin, rotations[SHINS[side]], exact)

    def _update_weight(self, contact: float, may_adjust: bool, step_s: float) -> None:
        is_far = vec.length(self.offset_m) + 0.2 * abs(self._twist_rad) > _ADJUST_OFFSET_M
        if self._adjusting or (may_adjust and is_far):
            self._adjusting += step_s / _ADJUST_S
            self._adjusting, contact = (self._adjusting if self._adjusting < 1 else 0.0), 0.0
        weight = smoothstep(contact, _LOCK_BEGINS, _LOCK_HOLDS)
        self.weight = move_towards(self.weight, weight, _LOCK_RATE_HZ * step_s) if self._last else weight

    def _hold_yaw(self, pose: BodyPose, fade: float, most_rad: float) -> float:
        yaw_rad = quat.yaw(pose.world_rotations[self._foot])
        if self._last:
            twist_rad = self._twist_rad * fade - self.weight * math.remainder(yaw_rad - self._last[2], math.tau)
            self._twist_rad = move_towards(0.0, twist_rad, most_rad)
            twist = quat.from_yaw(self._twist_rad)
            pose.turn(self._foot, twist)
            pose.turn(self._toes, twist)
        return yaw_rad

    def _hold_position(self, heel_m: Vec, ball_m: Vec, fade: float, most_m: float, step_s: float) -> None:
        if not self._last:
            return
        # The foot rolls on its heel until the ball is down.
        on_heel = smoothstep(ball_m[1] - heel_m[1], 0.01, 0.04)
        x, y, z = vec.lerp(vec.sub(ball_m, self._last[1]), vec.sub(heel_m, self._last[0]), on_heel)
        self._speed_m_s = vec.length((x, y, z)) / step_s
        offset_m = vec.add_scaled(vec.scale(self.offset_m, fade), (x, 0.0, z), -self.weight)
        self.offset_m = vec.limited(offset_m, most_m)

    def _lift_heel(self, pose: BodyPose, line_m: Vec, target_m: Vec, weight: float) -> Vec:
        """A foot that is held behind its estimate rises onto its ball, or the knee would lock and then snap."""
        to_ankle_m = vec.scale(pose.bone(self._toes), -1.0)
        across = quat.rotate(pose.world_rotations[self._foot], vec.LEFT)
        behind = smoothstep(-vec.dot(target_m, vec.cross(across, vec.UP)), _TRAILING_BEGINS_M, _TRAILING_FULLY_M)
        too_far_m = vec.length(target_m) - vec.length(line_m)
        if not behind * weight or too_far_m <= 0:
            return target_m
        wanted_rad = weight * behind * too_far_m**2 / (too_far_m + _FLOOR_SOFTNESS_M) / vec.length(to_ankle_m)
        turn = quat.from_rotvec(vec.scale(across, soft_reach(wanted_rad, 0.0, _MAX_HEEL_LIFT_RAD)))
        pose.turn(self._foot, turn)
        return vec.add(target_m, vec.sub(quat.rotate(turn, to_ankle_m), to_ankle_m))
