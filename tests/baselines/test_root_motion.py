import numpy as np
import pytest

from gaitcast.baselines.root_motion import RootMotion
from gaitcast.body.footfalls import find_footfalls
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.demo_walk import SKELETON
from support import wearer

T_POSE = np.tile([1.0, 0, 0, 0], (22, 1))


@pytest.mark.parametrize("has_accelerometer", [True, False])
def test_a_walk_recovers_its_travel_height_and_contacts(has_accelerometer):
    motion, root_motion, poses = wearer.true_motion(), RootMotion(), []
    hips_m = motion.hips_m[:480:2]
    velocities_m_s = np.gradient(hips_m, axis=0) * 30
    for step, rotations in enumerate(motion.world_rotations()[:480:2]):
        acceleration = (velocities_m_s[step] - velocities_m_s[max(step - 1, 0)]) * 30
        root_motion.update(step / 30, rotations, SKELETON.height_m, acceleration if has_accelerometer else None)
        poses.append(root_motion.pose_at((step + 1) / 30))
    path_m = np.linalg.norm(velocities_m_s[:, ::2], axis=1).sum() / 30
    missed_m = np.sum([pose.velocity_m_s for pose in poses], 0) / 30 - (hips_m[-1] - hips_m[0])
    assert np.linalg.norm(missed_m[::2]) < 0.017 * path_m
    assert np.abs([pose.hips_m[1] for pose in poses] - hips_m[:, 1]).mean() < 0.006
    contacts = find_footfalls(motion, SKELETON.height_m).contacts[:480:2]
    assert ((np.array([pose.contacts for pose in poses]) > 0.5) == contacts).mean() > 0.92


def test_a_body_that_is_thrown_up_flies_and_lands():
    root_motion, poses = RootMotion(), []
    for step, upwards in enumerate([0] * 5 + [40] * 3 + [-9.81] * 16 + [0] * 40):
        root_motion.update(step / 30, T_POSE, SKELETON.height_m, np.array([0, upwards, 0]))
        poses.append(root_motion.pose_at(step / 30))
    top = max(poses, key=lambda pose: pose.hips_m[1])
    assert top.hips_m[1] > SKELETON.hips_height_m + 0.2 and max(top.contacts) < 0.1
    assert poses[-1].hips_m[1] == pytest.approx(SKELETON.hips_height_m, abs=0.01)


def test_after_a_gap_the_body_eases_into_its_new_pose():
    root_motion = RootMotion()
    root_motion.hold(0.0)
    assert root_motion.pose_at(0.0) is None
    root_motion.update(0.0, T_POSE, 1.7, None)
    root_motion.hold(1 / 30)
    yaws_rad = []
    for step in range(2, 40):
        root_motion.update(step / 30, qa.from_yaw(np.full(22, 2.0)), 1.7, None)
        yaws_rad.append(qa.yaw(root_motion.pose_at(step / 30).world_rotations[0]))
    assert np.abs(np.diff(yaws_rad, prepend=0)).max() < 0.33
    assert yaws_rad[-1] == pytest.approx(2, abs=0.01)
