"""Baking a file: the same solver and action writer as live, without waiting for a clock."""

import json

import numpy as np
import pytest

from blender.characters import add_synthetic, assert_follows, bake_walk, import_real_rig, measure_baked
from blender.walking_server import limb_positions
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.reader import read_motion
from support.command import gaitcast
from support.fidelity import LIMB_JOINTS, REAL_RIGS, Baseline
from support.gltf_files import Glb
from vectors import load

# CMU 02_01, baked at 20 frames a second.
BASELINES = {
    "quaternius_male_unreal_names.glb": Baseline(1.00, 0.33, 0.75, 1.76),
    "kaykit_mage.glb": Baseline(3.62, 0.52, 0.97, 0.58),
    "godot_mannequiny.glb": Baseline(1.36, 0.92, 1.49, 1.02),
    "cesium_man.glb": Baseline(1.78, 0.07, 0.28, 1.75),
    "cool_loops_vrm0.vrm": Baseline(3.03, 0.10, 0.21, 3.04),
    "human_male_vrm1beta.vrm": Baseline(1.37, 0.15, 0.63, 2.43),
}
RIGIFY_SKIN = [
    f"DEF-{name}.{side}" for side in "LR" for name in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot")
]


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_rigs_follow_a_real_walk_with_planted_feet(blender, data, name):
    bones, feet = import_real_rig(blender, data, name)
    before, take = blender.rest_state(), data / "mocap" / "cmu_02" / "02_01.bvh.gz"
    blender.run("scene.render.fps = 20")
    measure_baked(blender, take, bones, feet).assert_no_worse_than(BASELINES[name])
    assert blender.rest_state() == before


@pytest.mark.parametrize(
    ("name", "scale", "tilt_deg"),
    [("mixamo", 0.01, 90), ("unreal5", 1, 0), ("demon", 2, -90), ("loose_feet", 1, 0), ("daz", -1, 0)],
)
def test_any_axes_scale_and_rotation_mode(blender, tmp_path, name, scale, tilt_deg):
    bones = add_synthetic(blender, name, scale, tilt_deg)
    blender.run("for n, b in enumerate(armature.pose.bones): b.rotation_mode = ('ZXY', 'AXIS_ANGLE', 'XYZ')[n % 3]")
    before = blender.rest_state()
    motion, observations = bake_walk(blender, tmp_path), blender.play_action(bones)
    assert_follows(motion, observations)
    assert limb_positions(observations)["leftFoot"][:, 1].min() == pytest.approx(
        0.08 * (100 if name == "unreal5" else 1), rel=0.1
    )
    assert blender.rest_state() == before


def test_the_retargeting_vectors(blender):
    vectors = load("retarget")
    for rig in vectors["rigs"]:
        blender.add_armature(rig["names"], rig["parents"], rig["positions"], seed=len(rig["name"]))
        names = [rig["names"][bone] for bone in rig["bones"] if bone >= 0]
        for pose, expected in zip(vectors["poses"], rig["expected"], strict=True):
            turns = blender.run(
                "import sys; write = sys.modules[MODULE + '.channels'].write\n"
                "write(armature, session.binding(armature).channels(offsets, pose['hips'], pose['rotations']))\n"
                "bpy.context.view_layer.update()\n"
                "bones = [armature.pose.bones[name] for name in names]\n"
                "result = [(b.matrix @ b.bone.matrix_local.inverted()).to_quaternion()[:] for b in bones]",
                offsets=vectors["source_offsets"],
                pose=pose,
                names=names,
            )
            y_up = np.array(turns)[:, [0, 1, 3, 2]] * [1, 1, 1, -1]
            apart = np.minimum(*(np.linalg.norm(y_up + sign * np.array(expected["turns"]), axis=1) for sign in (1, -1)))
            assert np.degrees(2 * apart.max()) < vectors["tolerance"]["degrees"], (rig["name"], pose["name"])
            tolerance = vectors["tolerance"]["metres"] * rig["unit"]
            np.testing.assert_allclose(blender.observe(names)["heads"], expected["positions"], atol=tolerance)


def test_a_generated_rigify_rig_and_its_export(blender, tmp_path):
    blender.add_rigify()
    before, ankle_m = blender.rest_state(), blender.observe(["DEF-foot.L"])["heads"][0][1]
    motion, observations = bake_walk(blender, tmp_path), blender.play_action(RIGIFY_SKIN)
    assert_follows(motion, observations, legs_deg=0.7)
    assert limb_positions(observations)["leftFoot"][:, 1].min() == pytest.approx(ankle_m, abs=0.01)
    assert blender.rest_state() == before

    # In a glTF file its constraints are gone, and its skin bones hang loose.
    blender.run(
        "armature.animation_data.action = None\n"
        "bpy.ops.mesh.primitive_cube_add(size=0.1, location=(0, 0, 1)); cube = bpy.context.object\n"
        "cube.vertex_groups.new(name='DEF-spine').add(range(8), 1, 'REPLACE')\n"
        "cube.parent = cube.modifiers.new('Armature', 'ARMATURE').object = armature\n"
        "bpy.data.objects.remove(bpy.data.objects['metarig'])\n"
        "for only in (False, True):\n"
        "    bpy.ops.export_scene.gltf(filepath=f'{folder}/{only}', export_def_bones=only, export_animations=False)",
        folder=tmp_path,
    )
    for only_skin_bones in (False, True):
        done = gaitcast(
            "export", tmp_path / "stroll.bvh", "-o", tmp_path / "out.glb", "--rig", tmp_path / f"{only_skin_bones}.glb"
        )
        assert done.returncode == 0, done.stderr
        glb = Glb(tmp_path / "out.glb")
        at = {name: glb.play()[:, glb.node(name), :3, 3] for name in (*RIGIFY_SKIN, "DEF-breast.L", "DEF-spine.003")}
        assert_follows(
            motion, [{"heads": heads} for heads in np.stack([at[name] for name in RIGIFY_SKIN], 1)], legs_deg=0.7
        )
        assert np.ptp(np.linalg.norm(at["DEF-breast.L"] - at["DEF-spine.003"], axis=1)) < 0.005


def test_constraints_and_odd_bone_settings_do_not_get_in_the_way(blender, tmp_path):
    bones = add_synthetic(blender, "unreal5", size=1.0)
    blender.run(
        "ik = armature.pose.bones['calf_l'].constraints.new('IK')\n"
        "ik.target, ik.subtarget, ik.chain_count = armature, 'ik_foot_l', 2\n"
        "armature.data.bones['upperarm_r'].use_inherit_rotation = False\n"
        "armature.pose.bones['spine_02'].rotation_quaternion = (0.8, 0.6, 0, 0)\n"
        "bpy.ops.object.mode_set(mode='EDIT'); bones = armature.data.edit_bones\n"
        "bones['root'].tail = bones['pelvis'].head; bones['pelvis'].use_connect = True\n"
        "bones['root'].use_local_location = False; bpy.ops.object.mode_set(mode='OBJECT')"
    )
    motion, observations = bake_walk(blender, tmp_path), blender.play_action(bones)
    assert_follows(motion, observations)
    hips = limb_positions(observations)["leftUpperLeg"]
    np.testing.assert_allclose(hips[-1] - hips[0], motion.hips_m[-1] - motion.hips_m[0], atol=0.03)


def test_the_motion_goes_with_the_object(blender, tmp_path):
    blender.run_operator("add_mannequin")
    blender.run(
        "armature.location, armature.rotation_euler.z = (5, 0, 2), math.pi / 2; bpy.context.view_layer.update()"
    )
    motion = bake_walk(blender, tmp_path)
    hips = np.array([observation["heads"][0] for observation in blender.play_action(["hips"])])
    np.testing.assert_allclose(hips, motion.hips_m[:, [2, 1, 0]] * [1, 1, -1] + [5, 2, 0], atol=0.001)


def test_a_foreign_take_gets_the_scenes_rate_and_a_marker_for_each_step(blender, data):
    path = data / "mocap_formats" / "cgspeed_07_01.bvh"
    blender.run_operator("add_mannequin")
    blender.run("scene.frame_set(101); scene.frame_end = 110")
    assert blender.run_operator("bake", filepath=path) is None
    motion = read_humanoid(path)
    assert_follows(motion.at(np.arange(0, len(motion), 4.0)), blender.play_action(LIMB_JOINTS), legs_deg=0.6)
    assert blender.get("[*armature.animation_data.action.frame_range, scene.frame_end]") == [101, 179, 179]
    frames, names = zip(*blender.get("sorted((m.frame, m.name) for m in scene.timeline_markers)"), strict=True)
    assert len(names) >= 4
    assert {*names[::2]} | {*names[1::2]} == {"left step", "right step"} and len({*names[::2]}) == 1
    assert np.diff(frames) == pytest.approx(16.5, abs=1)


def test_a_second_bake_keeps_the_first_and_bad_files_are_named(blender, tmp_path):
    blender.run_operator("add_mannequin")
    bake_walk(blender, tmp_path)
    bake_walk(blender, tmp_path)
    assert blender.get("[(a.name, a.use_fake_user) for a in bpy.data.actions]") == [
        ["stroll", True],
        ["stroll.001", True],
    ]
    (tmp_path / "cut.bvh").write_bytes((tmp_path / "stroll.bvh").read_bytes()[:9000])
    error = blender.run_operator("bake", filepath=tmp_path / "cut.bvh")
    assert "cut.bvh: line" in error and "\n" not in error


def test_a_map_is_corrected_kept_and_shared_with_export(blender, tmp_path):
    bones = add_synthetic(blender, "loose_feet", opaque=True)
    assert "found no bone for" in blender.run_operator("bake", filepath=tmp_path / "stroll.bvh")
    assert "leftFoot" in blender.draw_panels()
    for joint, bone in zip(LIMB_JOINTS, bones, strict=True):
        blender.run(f"settings.bones.{joint} = {bone!r}")
    assert_follows(bake_walk(blender, tmp_path), blender.play_action(bones))

    blender.save_and_reopen(tmp_path / "a.blend")
    assert blender.run_operator("save_map", filepath=tmp_path / "map.json") is None
    saved = json.loads((tmp_path / "map.json").read_text())["bones"]
    assert [saved[joint] for joint in LIMB_JOINTS] == bones and saved["head"]
    blender.run_operator("reset_map")
    assert blender.get("settings.bones.leftFoot") == ""
    assert blender.run_operator("load_map", filepath=tmp_path / "map.json") is None
    assert blender.get("settings.bones.leftFoot") == bones[5]


def test_blender_reads_what_export_writes(blender, data, tmp_path):
    take = data / "mocap" / "cmu_02" / "02_01.bvh.gz"
    assert gaitcast("export", take, "-o", tmp_path / "out.glb").returncode == 0
    blender.run("scene.render.fps = 60")
    blender.import_character(tmp_path / "out.glb")
    assert_follows(read_motion(take), blender.play_action(LIMB_JOINTS), legs_deg=0.01)
