import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitcast.body.motion import Motion, to_local
from gaitcast.body.skeleton import FEET, MIRRORED, Skeleton
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.ik import soft_reach, two_bone

numbers = st.floats(-1, 1).map(lambda value: round(value, 3))
quats = st.tuples(numbers, numbers, numbers, numbers).filter(any).map(quat.unit)
vecs = st.tuples(numbers, numbers, numbers)
bones = vecs.filter(lambda v: vec.length(v) > 0.05)


def same_rotation(a, b):
    return quat.angle_between(tuple(a), tuple(b)) < 1e-6


@given(quats, quats, vecs)
def test_tuples_and_arrays_agree_with_scipy(a, b, v):
    reference = Rotation.from_quat(a, scalar_first=True) * Rotation.from_quat(b, scalar_first=True)
    for product in (quat.mul(a, b), qa.mul(np.array(a), np.array(b))):
        assert same_rotation(product, reference.as_quat(scalar_first=True))
    assert quat.rotate(quat.mul(a, b), v) == pytest.approx(reference.apply(v), abs=1e-9)
    assert qa.rotate(np.array(quat.mul(a, b)), np.array(v)) == pytest.approx(reference.apply(v), abs=1e-9)


@given(quats)
def test_conversions_come_back(q):
    matrix = qa.to_matrix(np.array(q))
    assert same_rotation(quat.from_rotvec(quat.to_rotvec(q)), q)
    assert same_rotation(qa.from_rotvec(qa.to_rotvec(np.array(q))), q)
    assert same_rotation(qa.from_axes(2 * matrix[:, 0], matrix[:, 1] + 0.3 * matrix[:, 0]), q)
    assert same_rotation(quat.from_axes(tuple(2 * matrix[:, 0]), tuple(matrix[:, 1] + 0.3 * matrix[:, 0])), q)
    assert same_rotation(quat.from_up_and_forward(quat.rotate(q, vec.UP), quat.rotate(q, vec.FORWARD)), q)


@given(bones, bones)
def test_between_points_one_vector_along_another(a, b):
    for target in (b, vec.scale(a, -1)):
        assert vec.unit(quat.rotate(quat.between(a, target), a)) == pytest.approx(vec.unit(target), abs=1e-4)


@given(st.floats(-3, 3), st.floats(-1.57, 2.5))
def test_yaw_survives_looking_straight_down(yaw_rad, pitch_rad):
    assert quat.yaw(quat.mul(quat.from_yaw(yaw_rad), quat.about(vec.LEFT, pitch_rad))) == pytest.approx(yaw_rad)


@given(bones, bones, vecs, vecs)
def test_two_bones_reach_the_target_or_get_as_near_as_they_can(upper, lower, target, bend):
    upper_turn, lower_turn = two_bone(upper, lower, target, bend)
    end = vec.add(quat.rotate(upper_turn, upper), quat.rotate(lower_turn, lower))
    a, b, wanted = vec.length(upper), vec.length(lower), vec.length(target)
    assert math.dist(end, target) == pytest.approx(max(wanted - a - b, abs(a - b) - wanted, 0), abs=1e-4)


def test_the_middle_joint_goes_to_the_side_asked_for():
    turn, _ = two_bone((0, -1, 0), (0, -1, 0), (0, -math.sqrt(2), 0), (0, 5, 1))
    assert quat.rotate(turn, (0, -1, 0)) == pytest.approx((0, -math.sqrt(0.5), math.sqrt(0.5)))


def test_bones_without_length_are_left_alone():
    assert two_bone(vec.ZERO, vec.ZERO, vec.UP, vec.UP) == (quat.IDENTITY, quat.IDENTITY)


def test_soft_reach_rises_steadily_to_its_limit():
    reach = [soft_reach(wanted, 0.9, 1.0) for wanted in np.linspace(0, 1.5, 151)]
    assert reach[:91] == pytest.approx(np.linspace(0, 0.9, 91))
    assert np.diff(reach).min() > 0 and 0.999 < reach[-1] < 1


def test_kinematics_mirror_and_invert():
    rng = np.random.default_rng(0)
    motion = Motion(60, np.array(Skeleton().offsets_m), rng.normal(size=(5, 3)), qa.unit(rng.normal(size=(5, 22, 4))))
    assert to_local(motion.world_rotations()) == pytest.approx(motion.local_rotations)
    assert motion.mirrored().positions_m() == pytest.approx(motion.positions_m()[:, MIRRORED] * [-1, 1, 1])
    assert motion.at(np.arange(5.0)).positions_m() == pytest.approx(motion.positions_m())


def test_the_t_pose_has_its_left_at_positive_x_and_its_ankles_just_above_the_floor():
    skeleton = Skeleton(2.0)
    hips_m = np.array([[0, skeleton.hips_height_m, 0]])
    left, right = Motion(60, np.array(skeleton.offsets_m), hips_m, np.tile([1.0, 0, 0, 0], (1, 22, 1))).positions_m()[
        0, FEET
    ]
    assert left[0] == -right[0] > 0 and 0.08 < left[1] < 0.1
