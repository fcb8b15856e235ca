"""Each measure on errors that were put in on purpose, so that its value is known."""

from dataclasses import replace

import numpy as np
import pytest

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS, SHINS, Skeleton
from gaitcast.core.frame import Event
from gaitcast.core.gait.phases import PHASES
from gaitcast.evaluation.measures import complete_strides, f1, match, pose_errors, step_f1, step_reference
from gaitcast.maths import quat_array as qa

STEPS = [(1.0, "left"), (1.5, "right"), (2.0, "left"), (2.5, "right")]
TIMES_S = np.arange(181) / 60


def body(x_m=0.0, y_m=0.0, z_m=0.0):
    """A rigid T-pose whose hips follow these coordinates."""
    hips_m = np.stack(np.broadcast_arrays(x_m, y_m, z_m, TIMES_S)[:3], -1)
    return Motion(60.0, np.array(Skeleton().offsets_m), hips_m, np.tile([1.0, 0, 0, 0], (len(TIMES_S), len(JOINTS), 1)))


def test_a_step_is_a_hit_only_within_150_ms_and_only_once():
    hits = match(step_reference(STEPS), np.array([1.14, 1.66, 2.0, 2.01, 2.5]))
    assert (hits.true.tolist(), hits.found.tolist(), hits.missed, hits.extra) == ([0, 2, 3], [0, 2, 4], 1, 2)
    assert f1([hits]) == pytest.approx(2 / 3)


def test_steps_reported_twice_lower_the_score():
    assert step_f1(step_reference(STEPS), sorted(STEPS * 2)) == pytest.approx(2 / 3)


def test_steps_outside_the_scored_spans_count_for_nothing():
    assert step_f1(step_reference(STEPS, (1.2, 2.2)), [(0.3, "left"), *STEPS[1:3]]) == 1


def test_the_wrong_foot_counts_only_when_sides_are_asked_for():
    found = [(1.0, "right"), *STEPS[1:]]
    assert [step_f1(step_reference(STEPS), found, by_side) for by_side in (False, True)] == [1, 0.75]


def test_finding_nothing_scores_zero():
    assert step_f1(step_reference(STEPS), []) == 0


def test_a_stride_with_a_phase_missing_or_repeated_is_not_complete():
    names = [*PHASES, *PHASES[:-1], *PHASES, PHASES[-1], PHASES[0]]
    events = [Event(name, "left", index / 8, 0, index) for index, name in enumerate(names)]
    assert complete_strides(events).tolist() == [True, False, False]


def test_a_shift_is_the_joint_error_and_its_height_the_floor_error():
    errors = pose_errors(body(), body(x_m=0.04, y_m=0.03))
    assert (errors.joints_m.mean(), errors.legs_m.mean(), errors.floor_m.mean()) == pytest.approx((0.05, 0.05, 0.03))
    assert (errors.angles_deg.max(), errors.skate_m_s.max(), errors.jerk_m_s3.max()) == (0, 0, 0)


def test_a_bent_knee_is_wrong_in_that_leg_alone():
    rotations = body().local_rotations
    rotations[:, SHINS[0]] = qa.from_rotvec(np.radians([60.0, 0, 0]))
    errors = pose_errors(body(), replace(body(), local_rotations=rotations))
    assert errors.angles_deg[0].sum() == pytest.approx(3 * 60)  # shin, foot and toes
    assert errors.legs_m[0].sum() == pytest.approx(errors.joints_m[0].sum())
    shin_m = np.linalg.norm(body().offsets_m[SHINS[0] + 1])
    assert errors.joints_m[0, SHINS[0] + 1] == pytest.approx(shin_m, rel=0.01)  # an equilateral triangle


def test_skate_counts_only_while_a_true_foot_is_planted():
    errors = pose_errors(body(z_m=np.maximum(TIMES_S - 1, 0)), body(x_m=0.2 * TIMES_S))
    assert errors.skate_m_s == pytest.approx(np.full(60, 0.2))


def test_jerk_is_the_third_derivative():
    assert pose_errors(body(), body(y_m=TIMES_S**3)).jerk_m_s3.mean() == pytest.approx(6)


def test_travel_is_the_drift_over_the_path_and_needs_a_path():
    assert pose_errors(body(z_m=TIMES_S), body(z_m=5 + 0.9 * TIMES_S), False).travel_share == pytest.approx([0.1])
    assert not len(pose_errors(body(z_m=TIMES_S / 2), body(), False).travel_share)
