"""Plays the clips that a state calls for, locked to the gait cycle and scaled to the speed."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.motion import to_world
from gaitcast.body.skeleton import UNIT_HIPS_HEIGHT
from gaitcast.core.animator.clip import GAITS, JUMP_FLIGHT, LOOPS, SAMPLES, Clip, Role
from gaitcast.core.animator.inertializer import Inertializer, Pose
from gaitcast.core.animator.states import FINISH_STEPS, FINISHES, STARTS, STILL, State, StateMachine
from gaitcast.core.gait.clock import GaitCycle
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.easing import decay
from gaitcast.maths.ik import soft_reach
from gaitcast.maths.vec import Vec

# Columns of a clip's table. The last two are the contacts.
_ROTATIONS = slice(0, 88)
_HIPS = slice(88, 91)
_HIPS_HEIGHT = 89
_TRANSITION_HALF_LIFE_S = 0.09
_CHOICE_HALF_LIFE_S = 0.15
_TURN_AS_SPEED = 0.35  # statures a radian, when clips are compared with the motion
_STRIDE_SCALES = (0.35, 1.25)  # the least still lifts the feet, for stepping in place


@dataclass(slots=True)
class Travel:
    """How the body moves over the ground."""

    heading_rad: float = 0.0
    turn_rad_s: float = 0.0
    velocity_m_s: Vec = vec.ZERO  # in the world


def _table(clip: Clip, reference: np.ndarray) -> np.ndarray:
    world = qa.continuous(to_world(clip.local_rotations))
    world *= np.copysign(1, qa.dot(world.mean(0), reference))
    # A start or a finish changes speed, which the wearer's own travel does already.
    hips = clip.hips * (1, 1, clip.role in LOOPS)
    return np.column_stack([world.reshape(len(world), -1), hips, clip.contacts])


def _row(table: np.ndarray, progress: float) -> np.ndarray:
    """Just past either end the motion carries on, so that a transition knows its speed there."""
    position = min(max(progress, -0.1), 1.1) * SAMPLES
    row = min(max(int(position), 0), SAMPLES - 1)
    return table[row] + (table[row + 1] - table[row]) * (position - row)


class ClipPlayer:
    """Gaits are a blend of the clips nearest to the travel; every other state has one clip, a posture the idle."""

    def __init__(self, clips: dict[str, Clip]) -> None:
        self._clips = {clip.role: clip for clip in clips.values()}
        reference = to_world(self._clips[Role.IDLE].local_rotations[0])
        self._tables = {role: _table(clip, reference) for role, clip in self._clips.items()}
        gaits = [clip for clip in clips.values() if clip.role in GAITS]
        self._gait_tables = np.stack([_table(clip, reference) for clip in gaits], 1)
        self._gait_means = self._gait_tables.mean(0)
        self._gait_means[:, _HIPS_HEIGHT] = (self._gait_means[:, _HIPS_HEIGHT] + UNIT_HIPS_HEIGHT) / 2
        self._gait_motions = np.array([(*clip.velocity[::2], clip.turn_rad_s * _TURN_AS_SPEED) for clip in gaits])
        self._gait_strides = np.array([np.linalg.norm(clip.velocity) * clip.duration_s for clip in gaits])
        self._gait_runs = np.array([clip.role == Role.RUN for clip in gaits])
        self._inertializer = Inertializer(_TRANSITION_HALF_LIFE_S)
        self._weights: np.ndarray | None = None
        self._stride_scale = 1.0
        self._playing: tuple[State, int] | None = None

    def pause(self) -> None:
        """The clips are not being shown, so there is nothing to blend from when they are again."""
        self._inertializer.forget()
        self._weights = None

    def _choose_gaits(
        self, running: bool, travel: Travel, cycle_rate_hz: float, height_m: float, step_s: float
    ) -> None:
        across, _, ahead = quat.rotate(quat.from_yaw(-travel.heading_rad), vec.scale(travel.velocity_m_s, 1 / height_m))
        error = np.square(self._gait_motions - (across, ahead, travel.turn_rad_s * _TURN_AS_SPEED)).sum(1)
        weights = (self._gait_runs == running) / (error + 0.003) ** 2
        weights /= weights.sum()
        stride = vec.length((across, 0.0, ahead)) / cycle_rate_hz
        scale = min(max(stride / max(weights @ self._gait_strides, 1e-3), _STRIDE_SCALES[0]), _STRIDE_SCALES[1])
        old = 0.0 if self._weights is None else decay(_CHOICE_HALF_LIFE_S, step_s)
        self._weights = weights if self._weights is None else weights + (self._weights - weights) * old
        self._stride_scale = scale + (self._stride_scale - scale) * old

    def _pose(self, machine: StateMachine, cycle: GaitCycle, time_s: float, ago_s: float = 0.0) -> np.ndarray:
        state, steps_ago = machine.state, ago_s * 2 * cycle.estimate.cycle_rate_hz
        if state in STARTS + FINISHES:
            progress = (machine.progress - steps_ago) / (FINISH_STEPS if state in FINISHES else 1)
            return _row(self._tables[Role(state)], progress)
        if state in STILL:
            return _row(self._tables[Role.IDLE], (machine.progress - ago_s) / self._clips[Role.IDLE].duration_s % 1)
        if state == State.AIRBORNE:
            # A jump is recognised a little after take-off, and holds its last moment until the landing is.
            up, down = JUMP_FLIGHT
            progress = up + (machine.progress - ago_s + 0.1) / self._clips[Role.JUMP].duration_s
            return _row(self._tables[Role.JUMP], soft_reach(progress, down - 0.1, down))
        assert self._weights is not None
        row, mean = (
            self._weights @ _row(self._gait_tables, cycle.at(time_s - ago_s) % 1),
            self._weights @ self._gait_means,
        )
        row[:-2] = mean[:-2] + (row[:-2] - mean[:-2]) * self._stride_scale
        return row

    def play(
        self, machine: StateMachine, cycle: GaitCycle, travel: Travel, height_m: float, time_s: float, step_s: float
    ) -> PoseEstimate:
        def split(row: np.ndarray) -> Pose:
            return qa.unit(row[_ROTATIONS].reshape(-1, 4)), row[_HIPS]

        is_cut = self._playing != (machine.state, cycle.restarts)
        if is_cut:
            self._playing, self._weights = (machine.state, cycle.restarts), None
        if machine.state in (State.WALK, State.RUN):
            self._choose_gaits(machine.state == State.RUN, travel, cycle.estimate.cycle_rate_hz, height_m, step_s)
        if is_cut:
            before, last = (split(self._pose(machine, cycle, time_s, frames * step_s)) for frames in (2, 1))
            self._inertializer.cut(before, last, step_s)
        row = self._pose(machine, cycle, time_s)
        rotations, hips = self._inertializer.apply(*split(row), step_s)
        heading = quat.from_yaw(travel.heading_rad)
        hips_m = quat.rotate(heading, tuple((hips * height_m).tolist()))
        return PoseEstimate(
            qa.mul(np.array(heading), rotations), hips_m, travel.velocity_m_s, (float(row[-2]), float(row[-1]))
        )
