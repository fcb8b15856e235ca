from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.mannequin import build_mannequin
from gaitcast.body.retarget.finder import find_bones
from gaitcast.body.retarget.rig import Rig
from gaitcast.body.retarget.solver import Retargeter
from gaitcast.body.skeleton import FEET, HANDS, JOINTS, PARENTS, TOES
from gaitcast.maths import quat
from support.fidelity import ARM, LEG, direction_errors_deg
from support.poses import OFFSETS_M, POSES, poses, walk
from support.rigs import STYLES, Style, build
from vectors import load

OFFSETS = OFFSETS_M.tolist()


def solver_for(style):
    rig = build(style).rig()
    return Retargeter(rig, find_bones(rig), OFFSETS)


def solved(solver, motion):
    return [solver.pose(*frame) for frame in zip(motion.hips_m.tolist(), motion.local_rotations.tolist(), strict=True)]


def positions(solver, motion):
    posed = solved(solver, motion)
    return {JOINTS[joint]: np.array([pose.positions[joint] for pose in posed]) for joint in solver.bones}


def test_our_own_body_is_left_as_it_is():
    rig = Rig(JOINTS, PARENTS, tuple(build_mannequin(OFFSETS).heads_m))
    for motion in (walk(), poses().at(np.arange(6.0))):
        at = positions(Retargeter(rig, find_bones(rig), OFFSETS), motion)
        np.testing.assert_allclose(np.stack([at[joint] for joint in JOINTS], 1), motion.positions_m(), atol=1e-3)


@settings(max_examples=40)
@given(st.floats(0, 80), st.floats(0, 60), st.sampled_from([0, 90, -90]), st.floats(-180, 180), st.floats(0.01, 100))
def test_rest_pose_facing_and_unit_make_no_difference(arm_drop_deg, elbow_deg, tilt_deg, heading_deg, size):
    turn_deg = (tilt_deg, 0 if tilt_deg else heading_deg, 0)
    plain = positions(solver_for(Style()), poses())
    other = positions(
        solver_for(Style(arm_drop_deg=arm_drop_deg, elbow_deg=elbow_deg, turn_deg=turn_deg, size=size)), poses()
    )
    for joint, at in plain.items():
        np.testing.assert_allclose(other[joint] / size, at, atol=2e-4)


def test_an_a_pose_with_bent_elbows_ends_with_its_palms_down():
    style = Style(arm_drop_deg=50, elbow_deg=40)
    turn = solved(solver_for(style), poses())[0].turns[HANDS[0]]
    palm_at_rest = Rotation.from_euler("z", -50, degrees=True).apply([0, -1, 0])
    np.testing.assert_allclose(quat.rotate(turn, palm_at_rest), [0, -1, 0], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "max_legs_deg", "max_slide_m_s"), [("smpl", 0.15, 0.005), ("dwarf", 1.2, 0.032), ("stilts", 2.0, 0.04)]
)
def test_a_ball_of_the_foot_that_the_source_plants_is_planted(name, max_legs_deg, max_slide_m_s):
    motion, solver = walk(rate_hz=60), solver_for(STYLES[name])
    at, source = positions(solver, motion), sole_points_m(motion)
    assert max(direction_errors_deg(motion, at, ARM)) < 0.01
    assert max(direction_errors_deg(motion, at, LEG)) < max_legs_deg
    for side, toes in enumerate(TOES):
        heel, ball = source[:, side, 0], source[:, side, 1]
        on_ball = (ball[:, 1] < 1e-3) & (ball[:, 1] < heel[:, 1])
        still = on_ball[1:] & on_ball[:-1]
        assert still.sum() > 10
        np.testing.assert_allclose(at[JOINTS[toes]][on_ball, 1], 0.02, atol=1e-4)
        assert np.linalg.norm(np.diff(at[JOINTS[toes]], axis=0)[still], axis=1).mean() * 60 < max_slide_m_s


@settings(max_examples=60)
@given(
    st.sampled_from(["smpl", "dwarf", "stilts", "minimal"]), st.integers(0, 2**32), st.floats(0.1, 3), st.floats(0, 1.3)
)
def test_any_pose_is_finite_and_changes_continuously(name, seed, spread_rad, height_m):
    solver, random = solver_for(STYLES[name]), np.random.default_rng(seed)
    turns = random.normal(size=(22, 3)) * spread_rad / 3
    first, second = (
        solver.pose((0, height_m + nudge, 0), Rotation.from_rotvec(turns + nudge).as_quat(scalar_first=True).tolist())
        for nudge in (0, 1e-6)
    )
    np.testing.assert_allclose(np.linalg.norm([*first.turns.values()], axis=1), 1, atol=1e-6)
    np.testing.assert_allclose([*first.positions.values()], [*second.positions.values()], atol=1e-3)


@pytest.mark.parametrize("name", ["dwarf", "stilts"])
def test_no_joint_pops_during_a_walk(name):
    motion, solver = walk(1.2, 600), solver_for(STYLES[name])
    steps = np.linalg.norm(np.diff([*positions(solver, motion).values()], axis=1), axis=-1)
    assert steps.max() / solver.scale < 2 * np.linalg.norm(np.diff(motion.positions_m(), axis=0), axis=-1).max()


def test_a_source_that_sinks_does_not_take_the_feet_through_the_floor():
    assert solved(solver_for(Style()), poses())[-1].positions[FEET[0]][1] == pytest.approx(0.08, abs=1e-4)


def pose_named(solver, name):
    return solved(solver, poses())[list(POSES).index(name)]


@pytest.mark.parametrize("name", ["smpl", "dwarf", "stilts"])
def test_a_foot_on_tiptoe_past_the_vertical_stands_on_flat_toes(name):
    posed = pose_named(solver_for(STYLES[name]), "tiptoe_past_the_vertical")
    assert posed.positions[TOES[0]][1] == pytest.approx(0.02, abs=0.002)
    np.testing.assert_allclose(quat.rotate(posed.turns[TOES[0]], (0, 0, 1)), [0, 0, 1], atol=1e-3)


def test_a_small_foot_hovers_by_its_own_size_but_still_clears_the_floor():
    style = STYLES["stilts"]
    solver = solver_for(style)
    clearance = pose_named(solver, "just_off_the_floor").positions[FEET[0]][1] - style.ankle_m
    assert clearance == pytest.approx(0.021, abs=0.001)  # the source's 2.5 cm is 4.3 cm at this rig's scale


def test_soles_come_from_the_skin_when_the_origin_is_at_the_hips():
    rig = build(Style(ankle_m=0.2)).rig()
    skin = tuple((x, -1.04, z) for x in (-0.1, 0.1) for z in (-0.08, 0.18))
    rig = replace(rig, positions=tuple((x, y - 1.04, z) for x, y, z in rig.positions), skin=skin)
    assert solved(Retargeter(rig, find_bones(rig), OFFSETS), poses())[0].positions[FEET[0]][1] == pytest.approx(
        0.2, abs=1e-3
    )


@pytest.mark.parametrize("case", load("retarget")["rigs"], ids=lambda case: case["name"])
def test_the_shared_vectors(case):
    vectors = load("retarget")
    rig = Rig(tuple(case["names"]), tuple(case["parents"]), tuple(map(tuple, case["positions"])))
    bones = find_bones(rig)
    assert [bones.get(joint, -1) for joint in range(22)] == case["bones"]
    solver = Retargeter(rig, bones, vectors["source_offsets"])
    for pose, expected in zip(vectors["poses"], case["expected"], strict=True):
        posed = solver.pose(pose["hips"], pose["rotations"])
        apart_rad = max(map(quat.angle_between, posed.turns.values(), expected["turns"]))
        assert np.degrees(apart_rad) < vectors["tolerance"]["degrees"], pose["name"]
        tolerance = vectors["tolerance"]["metres"] * case["unit"]
        np.testing.assert_allclose([*posed.positions.values()], expected["positions"], atol=tolerance)
