"""The fit stage alone, on generated postures. Its estimate is a standing body, as from a network that knows nothing."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.body.motion import Motion, to_local
from gaitcast.body.skeleton import FEET, FOREARMS, HANDS, HEAD, HIPS, JOINTS, SHINS, THIGHS, TOES, Skeleton
from gaitcast.core.calibration.bones import MeasuredBody, MeasuredBone
from gaitcast.core.calibration.mounting import standing_rotation
from gaitcast.core.discontinuity import CONTINUOUS
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.stage import Fit
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.postures.takes import posture_take

SKELETON = Skeleton()
STANDING = np.array([standing_rotation(joint) for joint in range(len(JOINTS))])
HEAD_AND_HANDS = ("head", "left_hand", "right_hand")
LEGS = ("left_thigh", "right_thigh", "left_shin", "right_shin")
BOTH_FEET = ("left_foot", "right_foot")
POSTURES = ["chair", "floor", "kneel", "all_fours", "back", "side", "front"]
DOUBT_RAD = math.radians(2.5)
X, Y = np.eye(3)[:2]


def truth(kind, seed=0, frames=40):
    return posture_take([(kind, 1)], np.random.default_rng(seed), bed_odds=0).take.motion.at(np.arange(float(frames)))


def fitted(motion, tracked, imus=(), estimates=None, contacts=(1.0, 1.0)):
    fit, poses = Fit(), []
    for frame, (world, hips_m) in enumerate(
        zip(motion.world_rotations().tolist(), motion.hips_m.tolist(), strict=True)
    ):
        true, bones, places = BodyPose(SKELETON, list(map(tuple, world)), tuple(hips_m)), {}, {}
        for index in sorted(SITE_INDEX[name] for name in (*tracked, *imus)):
            site = SITES[index]
            bones[index] = MeasuredBone(true.world_rotations[site.joint], DOUBT_RAD * (site.name not in HEAD_AND_HANDS))
            if site.name in tracked:
                places[index] = TrackedPose(true.site_position(site), true.world_rotations[site.joint])
        estimate = PoseEstimate(
            STANDING if estimates is None else estimates[frame], (0.0, 0.96, 0.0), vec.ZERO, contacts
        )
        poses.append(fit.apply(SKELETON, estimate, MeasuredBody(bones, places, CONTINUOUS), 1 / 60))
    world = np.array([pose.world_rotations for pose in poses])
    return Motion(60.0, motion.offsets_m, np.array([pose.hips_m for pose in poses]), to_local(world))


def errors_m(found, motion):
    return np.linalg.norm(found.positions_m() - motion.positions_m(), axis=-1)[-1]


def angle_deg(a, b):
    return np.degrees(np.linalg.norm(qa.to_rotvec(qa.mul(a, qa.inverse(b))), axis=-1))


def spoilt(motion, seed, size_rad):
    turns = qa.from_rotvec(np.random.default_rng(seed).normal(0, size_rad, (len(JOINTS), 3)))
    return qa.mul(turns, motion.world_rotations())


@pytest.mark.parametrize("kind", POSTURES)
def test_eight_imus_give_the_posture_whatever_the_estimate_says(kind):
    motion = truth(kind)
    found = fitted(motion, HEAD_AND_HANDS, ("chest", "pelvis", *LEGS, *BOTH_FEET), contacts=(0.0, 0.0))
    assert errors_m(found, motion)[[*SHINS, *FEET, *TOES]].mean() < 0.015


def test_a_small_correction_by_the_estimate_is_kept():
    motion = truth("chair")
    corrected = motion.world_rotations()
    corrected[:, THIGHS] = qa.mul(qa.from_yaw(np.array(0.06)), corrected[:, THIGHS])
    found = fitted(motion, ["head"], LEGS, corrected, contacts=(0.0, 0.0))
    assert angle_deg(found.world_rotations()[-1, THIGHS], corrected[-1, THIGHS]).max() < 0.1


@pytest.mark.parametrize("kind", POSTURES)
def test_every_tracker_with_a_position_is_met(kind):
    motion, tracked = truth(kind), (*HEAD_AND_HANDS, "pelvis", *BOTH_FEET)
    found = fitted(motion, tracked, estimates=spoilt(motion, 0, 0.12))
    assert errors_m(found, motion)[[HEAD, HIPS, *HANDS, *FEET]].max() < 0.007


def test_trackers_at_chest_knees_and_elbows_are_met():
    motion = truth("floor")
    tracked = (*HEAD_AND_HANDS, "chest", "pelvis", "left_thigh", "right_shin", "left_upper_arm", "right_forearm")
    found = fitted(motion, tracked, estimates=spoilt(motion, 1, 0.08), contacts=(0.0, 0.0))
    assert errors_m(found, motion)[[3, *SHINS, *FOREARMS]].max() < 0.025


@pytest.mark.parametrize("kind", ["floor", "kneel", "back", "side", "front"])
@pytest.mark.parametrize("tracked", [["head"], HEAD_AND_HANDS])
def test_nothing_goes_through_the_floor_under_a_low_head(kind, tracked):
    motion = truth(kind)
    found = fitted(motion, tracked)
    assert found.positions_m()[-1, :, 1].min() > -0.001
    assert errors_m(found, motion)[HEAD] < 0.004


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_knees_never_bend_backwards(seed):
    motion = truth("stand", frames=3)
    world = fitted(motion, ["head"], estimates=spoilt(motion, seed, 0.5), contacts=(0.0, 0.0)).world_rotations()[-1]
    shins_in_thighs = qa.rotate(qa.mul(qa.inverse(world[list(THIGHS)]), world[list(SHINS)]), -Y)
    assert shins_in_thighs[:, 2].max() < 0.0


def test_a_seat_stays_still_while_the_head_looks_about():
    motion = truth("chair", frames=1).at(np.zeros(240))
    still = motion.world_rotations()
    nod = qa.from_rotvec(np.outer(0.25 * np.sin(np.arange(240) / 12), X + Y))
    motion.local_rotations[:, 4] = qa.mul(nod, motion.local_rotations[:, 4])
    rigid_m = np.ptp(motion.positions_m()[:, HEAD], axis=0).max()  # a stiff body would move so far
    found = fitted(motion, ["head"], estimates=still)
    assert rigid_m > 0.03 and np.ptp(found.hips_m, axis=0).max() < 0.22 * rigid_m


def test_the_lock_lets_go_of_a_foot_that_its_imus_say_is_moving():
    motion = truth("chair", frames=1).at(np.zeros(50))
    kick = quat.about(vec.LEFT, -0.9)
    shin = motion.local_rotations[:, SHINS[0]]
    shin[:] = qa.nlerp(shin, qa.mul(shin, np.array(kick)), np.linspace(-1, 2, 50).clip(0, 1)[:, None])
    found = fitted(motion, ["head"], ("pelvis", "chest", *LEGS), motion.world_rotations(), contacts=(1.0, 1.0))
    assert np.linalg.norm(found.positions_m() - motion.positions_m(), axis=-1)[:, FEET[0]].max() < 0.037
