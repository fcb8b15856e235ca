from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.core.animator.inertializer import Inertializer
from gaitcast.core.animator.player import ClipPlayer, Travel
from gaitcast.core.animator.states import LEGAL, STILL, State, StateMachine
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.formats.clips.user_clips import load_clips
from gaitcast.maths import quat_array as qa


def run(activities, on_frame=None, postures=None):
    """One letter an estimate: s(tand), w(alk), r(un) or j(ump). Returns the state after each."""
    machine, clock, states = StateMachine(), CycleClock(), []
    for tick, activity in enumerate(activities):
        stance = 0.35 if activity == "r" else 0.62
        estimate = GaitEstimate(activity in "wr", (0.1 + tick / 30) % 1, 1.0, (stance, stance), activity == "j")
        cycle = clock.update(tick / 30, estimate)
        machine.vote(cycle)
        for time_s in (tick / 30, tick / 30 + 1 / 60):
            machine.step(cycle, time_s, 1 / 60, postures[tick] if postures else State.STANDING)
            if on_frame:
                on_frame(machine, cycle, time_s)
        states.append(machine.state)
    return states


def entered(states):
    return [b for a, b in pairwise([None, *states]) if a != b]


def test_a_walk_starts_and_finishes_on_the_swinging_foot():
    assert entered(run("w" * 45 + "s" * 30)) == ["standing", "start_walk_right", "walk", "finish_walk_left", "standing"]


def test_a_step_that_has_begun_is_finished():
    states = run("w" * 4 + "s" * 60)
    assert entered(states) == ["standing", "start_walk_right", "finish_walk_left", "standing"]
    assert states.count(State.START_RIGHT) >= 9


def test_only_three_contradictions_in_a_row_change_the_state():
    assert set(run("w" * 20 + "rrwjjwssw" * 5)[20:]) == {State.WALK}
    assert run("w" * 20 + "rrr")[-2:] == [State.WALK, State.RUN]


def test_the_vote_is_over_the_last_five():
    assert run("w" * 20 + "wjjr")[-1] == State.AIRBORNE


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from("swrj"), st.integers(1, 25)), max_size=12))
def test_any_estimates_give_legal_transitions_and_end_in_standing(spells):
    states = []
    run("".join(letter * count for letter, count in spells) + "s" * 70, lambda m, *_: states.append(m.state))
    assert all(b in LEGAL[a] for a, b in pairwise(entered(states)))
    assert states[-1] == State.STANDING


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from("swrj"), st.sampled_from(STILL), st.integers(1, 25)), max_size=12))
def test_any_postures_among_them_give_legal_transitions(spells):
    activities = "".join(letter * count for letter, _, count in spells) + "s" * 70
    postures = [posture for _, posture, count in spells for _ in range(count)] + [State.LIE] * 70
    states = []
    run(activities, lambda machine, *_: states.append(machine.state), postures)
    assert all(b in LEGAL[a] for a, b in pairwise(entered(states)))
    assert states[-1] == State.LIE


def largest_jolt_rad():
    """The largest change of any bone's turn from one frame to the next, through every kind of state."""
    player, poses = ClipPlayer(load_clips()), []

    def play(machine, cycle, time_s):
        poses.append(player.play(machine, cycle, Travel(0, 0, (0, 0, 1.4)), 1.7, time_s, 1 / 60).world_rotations)

    assert len(set(run("s" * 10 + "w" * 37 + "r" * 33 + "j" * 12 + "w" * 25 + "s" * 30, play))) >= 6
    turns = qa.to_rotvec(qa.mul(np.array(poses[1:]), qa.inverse(np.array(poses[:-1]))))
    return np.linalg.norm(np.diff(turns, axis=0), axis=-1).max()


def test_transitions_are_far_smoother_than_cuts(monkeypatch):
    blended_rad = largest_jolt_rad()
    monkeypatch.setattr(Inertializer, "cut", lambda *_: None)
    assert blended_rad < 0.12 * largest_jolt_rad()
