"""Feet that stay where they are planted and above the floor, on knees that bend forwards."""

import math

from gaitcast.body.skeleton import FEET, SHINS, THIGHS, TOES, UNIT_HEEL, UNIT_TIPS, UNIT_TOE_HEIGHT
from gaitcast.core.fit.pose import BodyPose
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import decay, move_towards, smoothstep
from gaitcast.maths.ik import soft_reach, two_bone
from gaitcast.maths.vec import Vec

_GRIP_CONTACTS = (0.4, 0.75)  # contact beliefs at which a foot begins to grip, and grips fully
_GRIP_RATE_HZ = 20.0
_RELEASE_HALF_LIFE_S = 0.045
_MAX_STRAIN_M = 0.3  # a foot that is held further than this from its estimate slides
_MAX_TWIST_RAD = 0.6
_TIDY_STRAIN_M = 0.1  # while the other is planted, a foot this far from its estimate takes a small step there
_TIDY_S, _TIDY_LIFT_M = 0.36, 0.035
_SETTLE_M = 0.04  # a planted foot that hovers less than this is set down
_SETTLE_SHARE = 0.5
_FLOOR_SOFTNESS_M = 0.004
_TRAILING_M, _MAX_HEEL_LIFT_RAD = (0.03, 0.25), 0.6
_KNEE_BIAS_M = 0.02
_EASY_STRETCH = 0.985


def _soft_positive(value_m: float) -> float:
    return (value_m + math.hypot(value_m, _FLOOR_SOFTNESS_M)) / 2


class Leg:
    """A lock is an offset from the estimated foot that takes up its sliding, and fades while the foot swings."""

    def __init__(self, side: int) -> None:
        self._thigh, self._shin, self._foot, self._toes = THIGHS[side], SHINS[side], FEET[side], TOES[side]
        self.grip = 0.0
        self.strain_m = vec.ZERO  # from the estimated foot to the held one, over the ground
        self.hover_m = 0.0  # of the estimated sole above the floor
        self._twist_rad = 0.0
        self._tidying = 0.0  # progress of a small step, or 0
        self._last: tuple[Vec, Vec, float] | None = None  # heel, ball and yaw, as estimated

    def release(self) -> None:
        self._last, self.strain_m, self._twist_rad = None, vec.ZERO, 0.0

    def _hold_yaw(self, figure: BodyPose, fade: float) -> float:
        yaw_rad = quat.yaw(figure.world_rotations[self._foot])
        if self._last:
            twist_rad = self._twist_rad * fade - self.grip * math.remainder(yaw_rad - self._last[2], math.tau)
            self._twist_rad = move_towards(0.0, twist_rad, _MAX_TWIST_RAD)
            twist = quat.from_yaw(self._twist_rad)
            figure.turn(self._foot, twist)
            figure.turn(self._toes, twist)
        return yaw_rad

    def _hold_place(self, heel: Vec, ball: Vec, fade: float) -> None:
        if self._last:
            # The foot rolls on its heel until the ball is down.
            on_heel = smoothstep(ball[1] - heel[1], 0.01, 0.04)
            x, _, z = vec.lerp(vec.sub(ball, self._last[1]), vec.sub(heel, self._last[0]), on_heel)
            strain_m = vec.add_scaled(vec.scale(self.strain_m, fade), (x, 0.0, z), -self.grip)
            size_m = vec.length(strain_m)
            self.strain_m = strain_m if size_m < _MAX_STRAIN_M else vec.scale(strain_m, _MAX_STRAIN_M / size_m)

    def _update_grip(self, contact: float, may_tidy: bool, step_s: float) -> None:
        if self._tidying or (may_tidy and vec.length(self.strain_m) + 0.2 * abs(self._twist_rad) > _TIDY_STRAIN_M):
            self._tidying += step_s / _TIDY_S
            self._tidying, contact = (self._tidying if self._tidying < 1 else 0.0), 0.0
        grip = smoothstep(contact, _GRIP_CONTACTS[0], _GRIP_CONTACTS[1])
        self.grip = move_towards(self.grip, grip, _GRIP_RATE_HZ * step_s) if self._last else grip

    def solve(self, figure: BodyPose, contact: float, may_tidy: bool, step_s: float) -> None:
        self._update_grip(contact, may_tidy, step_s)
        height_m, lift = figure.skeleton.height_m, math.sin(math.pi * self._tidying) ** 2
        fade = decay(_RELEASE_HALF_LIFE_S, step_s * (1.5 * lift if self._tidying else (1 - self.grip) ** 2))
        yaw_rad = self._hold_yaw(figure, fade)
        hip = vec.add(figure.hips_m, figure.bone(self._thigh))
        thigh, shin = figure.bone(self._shin), figure.bone(self._foot)
        ankle = vec.add(hip, vec.add(thigh, shin))
        heel = vec.add_scaled(ankle, quat.rotate(figure.world_rotations[self._foot], UNIT_HEEL), height_m)
        ball = vec.add_scaled(vec.add(ankle, figure.bone(self._toes)), vec.UP, -UNIT_TOE_HEIGHT * height_m)
        self._hold_place(heel, ball, fade)
        self._last = heel, ball, yaw_rad

        self.hover_m = (heel[1] + ball[1] - math.hypot(heel[1] - ball[1], _FLOOR_SOFTNESS_M)) / 2
        settle = _SETTLE_SHARE * self.grip * (1 - smoothstep(self.hover_m, _SETTLE_M, 2 * _SETTLE_M))
        rise_m = _soft_positive(self.hover_m) * (1 - settle) + lift * _TIDY_LIFT_M - self.hover_m
        target = vec.add(vec.add(thigh, shin), (self.strain_m[0], rise_m, self.strain_m[2]))
        self._reach(figure, thigh, shin, self._lift_heel(figure, vec.add(thigh, shin), target))
        self._lift_toes(figure, ball[1] + rise_m)

    def _lift_heel(self, figure: BodyPose, line: Vec, target: Vec) -> Vec:
        """A foot that is held behind its estimate rises onto its ball, or the knee would lock and then snap."""
        to_ankle, across = (
            vec.scale(figure.bone(self._toes), -1.0),
            quat.rotate(figure.world_rotations[self._foot], vec.LEFT),
        )
        behind = smoothstep(-vec.dot(target, vec.cross(across, vec.UP)), _TRAILING_M[0], _TRAILING_M[1])
        too_far_m = vec.length(target) - vec.length(line)
        if not behind or too_far_m <= 0:
            return target
        wanted_rad = behind * too_far_m**2 / (too_far_m + _FLOOR_SOFTNESS_M) / vec.length(to_ankle)
        turn = quat.from_rotvec(vec.scale(across, soft_reach(wanted_rad, 0.0, _MAX_HEEL_LIFT_RAD)))
        figure.turn(self._foot, turn)
        return vec.add(target, vec.sub(quat.rotate(turn, to_ankle), to_ankle))

    def _reach(self, figure: BodyPose, thigh: Vec, shin: Vec, target: Vec) -> None:
        length_m, wanted_m, line = vec.length(thigh) + vec.length(shin), vec.length(target), vec.add(thigh, shin)
        reach_m = soft_reach(wanted_m, _EASY_STRETCH * length_m, 0.9995 * length_m)
        if reach_m < wanted_m:
            # A leg that is too short lifts its foot a little rather than drag it, and never sinks it.
            x, y, z = target
            drop_m = math.sqrt(max(reach_m**2 - x * x - z * z, 0.0))
            y = min(max(-drop_m, y), y + 0.05) if y < 0 else y
            across = math.sqrt(max(reach_m**2 - y * y, 0.0) / max(x * x + z * z, 1e-12))
            target = (x * across, y, z * across)
        hinge = quat.rotate(figure.world_rotations[self._thigh], vec.LEFT)
        front = vec.unit(vec.cross(line, hinge))
        sideways_m = vec.dot(thigh, vec.cross(front, vec.unit(line)))
        forwards_m = max(vec.dot(thigh, front), 0.0) + _KNEE_BIAS_M
        bend = vec.add_scaled(vec.scale(vec.unit(vec.cross(target, hinge)), forwards_m), hinge, sideways_m / 2)
        thigh_turn, shin_turn = two_bone(thigh, shin, target, bend)
        figure.turn(self._thigh, thigh_turn)
        figure.turn(self._shin, shin_turn)

    def _lift_toes(self, figure: BodyPose, ball_height_m: float) -> None:
        tip = quat.rotate(
            figure.world_rotations[self._toes], vec.scale(UNIT_TIPS[self._toes], figure.skeleton.height_m)
        )
        if tip[1] < -ball_height_m:
            flat = vec.unit((tip[0], 0.0, tip[2]), vec.FORWARD)
            level_m = math.sqrt(max(vec.dot(tip, tip) - ball_height_m**2, 0.0))
            figure.turn(self._toes, quat.between(tip, vec.add_scaled((0.0, -ball_height_m, 0.0), flat, level_m)))

    @property
    def is_planted(self) -> bool:
        return self.grip > 0.9 and not self._tidying
