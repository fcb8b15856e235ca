"""The animator on true poses, and on estimates that are wrong in known ways. No network runs here."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import FEET, HEAD, SPINE, Skeleton
from gaitcast.body.take import labelled_take
from gaitcast.core.animator.states import LEGAL, State
from gaitcast.core.calibration.bones import MeasuredBody
from gaitcast.core.discontinuity import CONTINUOUS
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.postures.takes import KINDS
from support import scripted
from support.postures import LEGS, RATE_HZ, animate, generated, moments, spells

HEIGHT_M = Skeleton().height_m
NO_SENSORS = (None, MeasuredBody({}, {}, CONTINUOUS), GaitEstimate())
STANDING = next(moments(scripted.take("squat")))


def held(kind, seed=0, on_bed=False):
    """One moment of a true posture, under a headset."""
    return next(moments(generated([(kind, 0.1)], seed, on_bed).take))


def lasting(seconds, moment, estimated=None):
    """With the estimate of another moment, if given."""
    return [((estimated or moment)[0], *moment[1:])] * round(seconds * RATE_HZ)


def states(animations):
    return spells(animation.gait.state for animation in animations)


def joints_m(pose):
    return joint_positions(pose.world_rotations, np.array(Skeleton().offsets_m), np.array(pose.hips_m))


@pytest.mark.parametrize(
    "kind", ["crouch", "chair", "lean_back", "floor", "back", "side", "front", "kneel", "all_fours"]
)
@pytest.mark.parametrize("on_bed", [False, True])
def test_a_true_posture_is_found_held_and_left(kind, on_bed):
    posture = generated([("stand", 0.5), (kind, 6), ("stand", 1)], 1, on_bed)
    inputs = list(moments(posture.take, LEGS))
    animations = animate(inputs, HEIGHT_M)
    gaits = [animations[frame].gait for frame in np.flatnonzero(posture.kinds[:: 60 // RATE_HZ] == kind)[RATE_HZ:]]
    on_furniture = kind in ("chair", "lean_back") or (on_bed and kind != "crouch")
    assert {(gait.state, gait.on_furniture) for gait in gaits} == {(KINDS[kind].posture, on_furniture)}
    entered = states(animations)
    assert entered[-1] == "standing" and all(b in LEGAL[a] for a, b in pairwise(entered))
    assert all(animation.pose is estimate for animation, (estimate, _, _) in zip(animations, inputs, strict=True))


@pytest.mark.parametrize(
    ("name", "height_m", "expected"),
    [
        ("mocap/cmu_14/14_27", 1.756, {"standing", "sit"}),
        ("mocap/accad_female1/B24_WalkToCrouch", 1.625, {"standing", "crouch"}),
        ("mocap/accad_female1/A09_LieT2", 1.625, {"standing", "lie"}),
        ("mocap_more/accad_male1/A07_Crouch", 1.87, {"standing", "crouch"}),  # upright, on the heels
        ("mocap_more/cmu_23/23_03", 1.672, {"standing", "kneel"}),
        ("mocap_more/cmu_115/115_01", 1.691, {"standing"}),  # bends from the waist
        ("mocap_more/cmu_136/136_11", 1.666, {"standing"}),  # walks crouched
        ("mocap_more/cmu_143/143_41", 1.665, {"standing"}),  # sneaks
    ],
)
def test_real_people_have_the_postures_that_their_takes_are_named_for(data, name, height_m, expected):
    motion = read_motion(data / f"{name}.bvh.gz")
    motion = replace(motion.at(np.arange(0, len(motion) - 1, motion.rate_hz / 60)), rate_hz=60.0)
    animations = animate(moments(labelled_take("", "", height_m, motion), LEGS), height_m)
    assert {animation.gait.posture for animation in animations} == expected


def test_a_bow_is_standing():
    take = scripted.take("heel kick")
    rotations = take.motion.local_rotations.copy()
    rotations[:, SPINE] = qa.from_rotvec(np.array([np.pi / 2, 0, 0]))
    bowed = replace(take, motion=replace(take.motion, local_rotations=rotations))
    assert states(animate(moments(bowed), HEIGHT_M)) == ["standing"]


def stepping(inputs):
    return [(*moment[:2], GaitEstimate(1.0, frame / RATE_HZ % 1, 1.0)) for frame, moment in enumerate(inputs)]


def test_steps_with_bent_knees_are_a_walk():
    deepest = list(moments(scripted.take("squat"), LEGS))[round(2.5 * RATE_HZ)]
    animations = animate(lasting(2, deepest) + stepping(lasting(4, deepest)), HEIGHT_M)
    assert [state.removesuffix("_right").removesuffix("_left") for state in states(animations)] in (
        ["standing", "crouch", "start_walk", "walk"],
        ["standing", "crouch", "standing", "start_walk", "walk"],
    )


def test_a_half_squat_that_outlasts_anyones_legs_is_on_a_seat():
    deepest = list(moments(scripted.take("squat"), LEGS))[round(2.5 * RATE_HZ)]
    animations = animate(lasting(30, deepest), HEIGHT_M)
    assert states(animations) == ["standing", "crouch", "sit"] and animations[10 * RATE_HZ].gait.state == "crouch"


@pytest.mark.parametrize("kind", ["chair", "back"])
def test_nobody_steps_while_seated_or_lying(kind):
    animations = animate(lasting(2, held(kind)) + stepping(lasting(4, held(kind))), HEIGHT_M)[2 * RATE_HZ :]
    assert states(animations) == [KINDS[kind].posture]
    assert {(a.allows_steps, a.gait.phases, a.gait.cadence_spm) for a in animations} == {(False, ("none", "none"), 0)}


def test_a_walk_frees_a_wearer_whom_a_wrong_floor_has_seated():
    estimate, measured, gait = STANDING
    ((site, head),) = measured.tracked.items()

    def at(z_m):
        tracked = {site: type(head)((0.0, head.position_m[1] - 0.4, z_m), head.orientation)}
        return estimate, MeasuredBody(measured.bones, tracked, CONTINUOUS), gait

    walk = stepping([at(0.8 * frame / RATE_HZ) for frame in range(2 * RATE_HZ)])
    entered = states(animate(lasting(3, at(0.0)) + walk, HEIGHT_M))
    assert entered[:3] == ["standing", "sit", "standing"] and entered[-1] == "walk"


def test_an_estimate_that_wavers_under_a_still_head_changes_neither_state_nor_body():
    chair, kneeling = held("chair"), held("kneel", 3)
    inputs = lasting(6, chair) + (lasting(1.5, chair, kneeling) + lasting(1.5, chair)) * 6
    animations = animate(inputs, HEIGHT_M)
    assert states(animations) == ["standing", "sit"]
    assert animations[5 * RATE_HZ].pose is chair[0]
    assert np.ptp([joints_m(animation.pose) for animation in animations[9 * RATE_HZ :]], axis=0).max() < 0.03


@pytest.mark.parametrize(
    ("kind", "on_bed"), [("chair", False), ("floor", False), ("back", False), ("back", True), ("side", False)]
)
def test_a_network_that_only_stands_gives_way_to_a_clip_that_fits_the_head(kind, on_bed):
    moment = held(kind, 2, on_bed)
    last = animate(lasting(5, moment, STANDING), HEIGHT_M)[-1]
    assert (last.gait.state, last.gait.on_furniture) == (KINDS[kind].posture, on_bed or kind == "chair")
    shown_m, true_m = joints_m(last.pose), joints_m(moment[0])
    assert shown_m[HEAD, 1] == pytest.approx(true_m[HEAD, 1], abs=0.03) and shown_m[:, 1].min() > -0.03
    assert np.linalg.norm((shown_m[0] - shown_m[HEAD]) - (true_m[0] - true_m[HEAD])) < 0.25


def test_someone_whose_sensors_drop_out_stays_on_the_bed():
    moment = held("side", 2, on_bed=True)
    animations = animate(lasting(3, moment) + lasting(20, NO_SENSORS), HEIGHT_M)
    assert states(animations) == ["standing", "lie"]
    assert np.linalg.norm(joints_m(animations[-1].pose) - joints_m(moment[0]), axis=1)[: HEAD + 1].max() < 0.15


@pytest.mark.parametrize("pinned", ["crouch", "sit", "kneel", "lie"])
def test_a_pin_shows_its_clip_without_a_jolt(pinned):
    animations = animate(lasting(0.5, STANDING) + lasting(3, NO_SENSORS), HEIGHT_M, pinned)
    assert states(animations)[-1] == State(pinned)
    shown_m = np.array([joints_m(animation.pose) for animation in animations])
    assert shown_m[:, FEET, 1].min() > 0.04 and np.abs(np.diff(shown_m, axis=0)).max() * RATE_HZ < 4
