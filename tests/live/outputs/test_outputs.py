"""What VMC and VRChat receivers would show."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast import InputError
from gaitcast.body.motion import Motion, joint_positions, to_world
from gaitcast.body.skeleton import FEET, HEAD, HIPS, JOINTS, PARENTS, THIGHS, UPPER_ARMS, UPPER_CHEST, Skeleton
from gaitcast.core.frame import Frame, Gait
from gaitcast.formats.gltf.animation import animate_character
from gaitcast.formats.gltf.container import write_glb
from gaitcast.formats.gltf.rig import find_humanoid, read_character
from gaitcast.live import wire
from gaitcast.live.outputs.apps import AppOutputs
from gaitcast.live.outputs.vmc import VmcOutput
from gaitcast.live.outputs.vmc_avatar import Avatar
from gaitcast.live.outputs.vrchat import VrchatOutput
from gaitcast.live.settings import VRCHAT_PARTS, Settings
from support.gltf_files import Glb, write_figure
from support.live_inputs import InputHarness, rotation
from support.rigs import STYLES
from support.server import OscListener

SCENE = wire.OutputContext(Skeleton(1.8), floor_m=0.0, has_head=True, alignments=0)
MIRROR_X = np.diag([-1.0, 1, 1, 1])
MIRROR_Z = np.diag([1.0, 1, -1, 1])


def frame_of(rotvecs, hips_m=(1.0, 0.95, 2.0), in_place_m_s=0.0):
    rotations = Rotation.from_rotvec([rotvecs.get(joint, (0, 0, 0)) for joint in range(22)]).as_quat(scalar_first=True)
    gait = Gait("standing", 0.0, ("none", "none"), (1.0, 1.0), 0.0, 0.0, in_place_m_s)
    return Frame(0, 0.0, hips_m, tuple(map(tuple, rotations.tolist())), gait, ())


RANDOM_POSE = frame_of(dict(enumerate(np.random.default_rng(1).normal(0, 0.3, (22, 3)))))


def vmc_bones(frame, avatar=None):
    messages = VmcOutput(avatar).messages(frame, SCENE)
    return {name[0].lower() + name[1:]: pose for address, _, (name, *pose) in messages if "Bone" in address}


def test_vmc_has_unitys_numbers_for_a_hanging_arm_and_a_raised_thigh():
    bones = vmc_bones(frame_of({UPPER_ARMS[0]: (0, 0, -np.pi / 2), THIGHS[1]: (-np.pi / 2, 0, 0)}))
    assert bones["leftUpperArm"][3:] == pytest.approx([0, 0, 0.7071, 0.7071], abs=1e-4)
    assert bones["rightUpperLeg"][3:] == pytest.approx([-0.7071, 0, 0, 0.7071], abs=1e-4)
    assert bones["hips"][:3] == [-1.0, 0.95, 2.0] and bones["leftHand"][0] < 0


def test_an_avatar_without_an_upper_chest_still_gets_its_head_and_arms_right():
    bones, world = vmc_bones(RANDOM_POSE), {-1: Rotation.identity()}
    for joint, name in enumerate(JOINTS):
        world[joint] = world[PARENTS[joint]] * Rotation.from_quat(
            (0, 0, 0, 1) if joint == UPPER_CHEST else bones[name][3:]
        )
    for joint in (HEAD, *UPPER_ARMS):
        truth = rotation(to_world(np.array(RANDOM_POSE.rotations))[joint]).as_matrix()
        assert world[joint].as_matrix() == pytest.approx(MIRROR_X[:3, :3] @ truth @ MIRROR_X[:3, :3])


def check_against_export(path, mirror, tmp_path):
    """Import the file as Unity does, write the wire's values into its bones, and compare with the exported take."""
    character, bones = find_humanoid(read_character(path), None)
    nodes = {JOINTS[joint]: character.bone_nodes[bone] for joint, bone in bones.items()}
    local = {node: mirror @ matrix @ mirror for node, matrix in character.rest.items()}
    for name, pose in vmc_bones(RANDOM_POSE, Avatar(path)).items():
        matrix = local[nodes[name]]
        if name != "hips":
            assert pose[:3] == pytest.approx(matrix[:3, 3], abs=1e-6)  # or the avatar would be stretched
        matrix[:3, :3] = Rotation.from_quat(pose[3:]).as_matrix() * np.linalg.norm(matrix[:3, :3], axis=0)
        matrix[:3, 3] = pose[:3]
    shown = character.nodes.in_world(local)
    motion = Motion(
        30.0, np.array(SCENE.skeleton.offsets_m), np.array([RANDOM_POSE.hips_m]), np.array([RANDOM_POSE.rotations])
    )
    write_glb(tmp_path / "take.glb", animate_character(character, bones, motion, "take", False))
    exported = Glb(tmp_path / "take.glb").play()[0]
    for node in nodes.values():
        assert shown[node][:3, 3] == pytest.approx((MIRROR_X @ exported[node])[:3, 3], abs=1e-3)


@pytest.mark.parametrize("style", ["mixamo", "minimal"])
def test_an_avatar_with_odd_rest_rotations_stands_as_it_does_in_an_export(style, tmp_path):
    check_against_export(write_figure(tmp_path / "avatar.glb", STYLES[style]), MIRROR_X, tmp_path)


@pytest.mark.parametrize("name, mirror", [("cool_loops_vrm0", MIRROR_Z), ("human_male_vrm1beta", MIRROR_X)])
def test_real_vrms_of_both_versions_stand_as_in_an_export(data, name, mirror, tmp_path):
    check_against_export(data / "rigs" / f"{name}.vrm", mirror, tmp_path)


def sent(output, frame, scene=SCENE):
    return {address.removeprefix("/tracking/trackers/"): values for address, _, values in output.messages(frame, scene)}


def test_vrchat_trackers_are_on_the_body_in_the_headsets_space():
    values = sent(VrchatOutput(VRCHAT_PARTS, False), RANDOM_POSE, replace(SCENE, floor_m=-1.5))
    world = to_world(np.array(RANDOM_POSE.rotations))
    places = joint_positions(world, np.array(SCENE.skeleton.offsets_m), np.array(RANDOM_POSE.hips_m))
    assert len(values) == 18
    for tracker, joint in (("1", HIPS), ("2", FEET[0]), ("3", FEET[1]), ("6", UPPER_CHEST), ("head", HEAD)):
        assert values[f"{tracker}/position"] == pytest.approx(places[joint] * [-1, 1, 1] - [0, 1.5, 0])
    x, y, z = values["4/rotation"]
    truth = MIRROR_X[:3, :3] @ rotation(world[THIGHS[0]]).as_matrix() @ MIRROR_X[:3, :3]
    assert Rotation.from_euler("YXZ", [y, x, z], degrees=True).as_matrix() == pytest.approx(truth)


def test_without_a_headset_vrchat_is_aligned_only_at_the_start_and_at_a_reset():
    output, to_the_left = VrchatOutput(["hip"], False), frame_of({HIPS: (0, np.pi / 2, 0)})
    yaws = [
        sent(output, to_the_left, replace(SCENE, has_head=False, alignments=k)).get("head/rotation") for k in (0, 0, 1)
    ]
    assert yaws == [pytest.approx((0, -90, 0)), None, pytest.approx((0, -90, 0))]


def test_the_in_place_speed_is_on_the_wire_while_stepping_and_ends_with_zeros():
    stream = wire.InPlaceStream()
    frames = [replace(frame_of({}, in_place_m_s=1.5 * (k == 1)), index=k, time_s=k / 2) for k in range(6)]
    assert [values for frame in frames for *_, values in stream.messages(frame)] == [(1, 1.5), (2, 0), (3, 0)]
    assert wire.json_frame(frames[1])["gait"]["in_place_speed"] == 1.5


def test_stepping_in_place_moves_forward_only_when_asked_and_always_stops():
    stepping = frame_of({}, in_place_m_s=1.0)
    assert "/input/Vertical" not in sent(VrchatOutput([], False), stepping)
    output = VrchatOutput([], True)
    inputs = [sent(output, frame).get("/input/Vertical") for frame in (RANDOM_POSE, stepping, *[RANDOM_POSE] * 20)]
    assert inputs[:4] == [None, (0.5,), (0.0,), (0.0,)] and inputs[-1] is None
    with OscListener() as vrchat:
        outputs = AppOutputs(Settings(vrchat=vrchat.address, vrchat_walk=True), InputHarness().notifier)
        outputs.send(stepping, SCENE.skeleton, 0.0, True)
        outputs.close()
        assert [message.params for message in vrchat.wait_for("/input/Vertical", 2)[:2]] == [[0.5], [0.0]]


@pytest.mark.parametrize("to, cause", [("192.0.2.1:9000", "only with --lan"), ("some.name:9000", "an IP address")])
def test_a_command_cannot_point_an_output_just_anywhere(to, cause):
    outputs = AppOutputs(Settings(), InputHarness().notifier)
    with pytest.raises(InputError, match=cause):
        outputs.switch("vmc", False, to)
