"""The installed add-on, fed by a real `gaitcast serve`."""

import socket

import numpy as np
import pytest

from blender.characters import add_synthetic, assert_follows, import_real_rig
from blender.walking_server import WALKING, foot_vertices, limb_positions, sent_poses
from gaitcast.body.footfalls import sole_points_m
from support.fidelity import LIMB_JOINTS, REAL_RIGS
from support.server import LOOPBACK, RunningServer, osc_message
from vectors import load

IS_MOVING = "status.endswith('m/s')"


def assert_live(blender, server, bones=LIMB_JOINTS, count=10):
    blender.tick_until(IS_MOVING)
    observations = blender.watch(count, bones, states=WALKING)
    indices, motion = sent_poses(server, [observation["frame"] for observation in observations])
    assert_follows(motion, [observations[index] for index in indices], legs_deg=0.5)


@pytest.fixture
def mannequin(blender, server_with_walker):
    blender.run_operator("add_mannequin")
    blender.connect(server_with_walker.port)
    blender.tick_until(IS_MOVING)
    return blender


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_rigs_follow_the_server_with_feet_on_the_floor(blender, server_with_walker, data, name):
    bones, feet = import_real_rig(blender, data, name)
    before = blender.rest_state()
    blender.connect(server_with_walker.port)
    observations = blender.watch(15, bones, feet, states=WALKING, every=5)
    indices, motion = sent_poses(server_with_walker, [observation["frame"] for observation in observations])
    observations = [observations[index] for index in indices]
    assert_follows(motion, observations, legs_deg=5)  # up to 3.4, by rig and by which frames were caught
    planted = sole_points_m(motion)[..., 1].min(2) < 0.01
    heights = np.stack([foot[..., 1].min(1) for foot in foot_vertices(observations)], 1)
    assert planted.any() and np.abs(heights[planted]).max() < 0.02 * blender.mesh_height()
    assert blender.rest_state() == before


def test_it_needs_no_online_access_thread_or_package(mannequin, server_with_walker):
    assert_live(mannequin, server_with_walker)
    assert mannequin.get("bpy.app.online_access") is False
    assert mannequin.thread_count() == 1
    assert mannequin.run("import sys; result = [name for name in sys.modules if name.startswith('gaitcast')]") == []
    assert "Disconnect" in mannequin.draw_panels() and "leftHand=leftHand" in mannequin.draw_panels()


def test_the_users_pose_comes_back_and_is_what_is_saved(blender, server_with_walker, tmp_path):
    blender.run_operator("add_mannequin")
    blender.run("armature.pose.bones['spine'].rotation_quaternion = (0.8, 0.6, 0, 0)")
    own = blender.observe(LIMB_JOINTS)
    blender.connect(server_with_walker.port)
    for stop, resume in (
        ("settings.preview = False", "settings.preview = True"),
        ("bpy.ops.gaitcast.disconnect()", "bpy.ops.gaitcast.connect()"),
    ):
        assert blender.watch(2, LIMB_JOINTS)[-1]["heads"] != own["heads"]
        blender.run(stop)
        if "preview" in stop:
            blender.watch(2, [])
        assert blender.observe(LIMB_JOINTS) == own
        blender.run(resume)
    blender.watch(2, [])
    blender.save_and_reopen(tmp_path / "a.blend")
    assert blender.observe(LIMB_JOINTS) == own
    assert_live(blender, server_with_walker)


def test_it_survives_undo_editing_deleting_and_a_new_file(mannequin, server_with_walker):
    mannequin.run(
        "bpy.ops.ed.undo_push(); bpy.ops.ed.undo_push(); bpy.ops.gaitcast.add_mannequin(); bpy.ops.ed.undo_push()"
    )
    assert_live(mannequin, server_with_walker)
    mannequin.run("bpy.ops.ed.undo()")
    assert mannequin.get("[armature.name, len(bpy.data.armatures)]") == ["Mannequin", 1]
    assert_live(mannequin, server_with_walker)

    mannequin.run("bpy.context.view_layer.objects.active = armature; bpy.ops.object.mode_set(mode='EDIT')")
    mannequin.tick_until("'Edit Mode' in status")
    mannequin.run(
        "bones = armature.data.edit_bones; bones['leftLowerArm'].roll += 1; bones['leftHand'].head.z -= 0.15\n"
        "bones['neck'].name = 'Nacken'; bpy.ops.object.mode_set(mode='OBJECT')"
    )
    assert_live(mannequin, server_with_walker)

    for delete, status in (
        ("armature.select_set(True); bpy.ops.object.delete()", "Pick an armature"),
        ("bpy.data.objects.remove(armature)", "Pick an armature"),
        ("bpy.ops.wm.read_homefile(use_empty=True)", "Pick an armature"),
    ):
        mannequin.run(delete)
        assert status in mannequin.tick_until("True") and status in mannequin.draw_panels()
        mannequin.run_operator("add_mannequin")
        assert_live(mannequin, server_with_walker, count=3)


def test_the_status_says_why_nothing_moves_and_it_reconnects(blender):
    assert blender.status() == "Not connected"
    assert "Connect first" in blender.run_operator("record")
    with RunningServer("serve") as server:
        blender.connect(server.port)
        blender.tick_until("'Pick an armature' in status")
        blender.add_armature(["Hips", "Tail"], [-1, 0], [[0, 1, 0], [0, 1, -1]])
        assert "no bone for head, leftUpperArm" in blender.tick_until("True")
        blender.run_operator("add_mannequin")
        blender.tick_until("'no active sensor' in status")
        blender.run("armature.data.pose_position = 'REST'")
        assert "Rest Position" in blender.tick_until("True")
        blender.run("armature.data.pose_position = 'POSE'")
    blender.tick_until("'No server on port' in status")
    with RunningServer("demo", "--port", server.port) as again:
        assert_live(blender, again)


def test_osc_with_a_busy_port_and_bad_datagrams(blender):
    blender.run_operator("add_mannequin")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind((LOOPBACK, 0))
        port = other.getsockname()[1]
        blender.connect(port, "OSC")
        blender.tick_until("'Another program has UDP port' in status")
    blender.tick_until("'Nothing arrives' in status")
    bad = load("wire")["bad_out"]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for case in bad:
            sender.sendto(bytes.fromhex(case["hex"]), (LOOPBACK, port))
    assert "not a gaitcast pose" in blender.tick_until(f"session.connection.dropped == {len(bad)}")
    with RunningServer("demo", "--osc-out", f"{LOOPBACK}:{port}") as server:
        assert_live(blender, server)


def test_a_recording_plays_back_what_was_sent_with_a_marker_for_each_step(mannequin, server_with_walker):
    mannequin.watch(1, [], states=WALKING)
    mannequin.run("scene.frame_set(11)")
    mannequin.run_operator("record")
    mannequin.tick_until("session.take.frame_count > 60 and len(session.take.steps()) >= 3")
    start_s = mannequin.get("session.take._start_s")
    assert "Stop (" in mannequin.draw_panels()
    assert mannequin.run_operator("stop_recording") is None
    mannequin.run_operator("disconnect")

    observations = mannequin.play_action(LIMB_JOINTS)
    frames, times_s = np.array([message.params[:2] for message in server_with_walker.osc.at("/gaitcast/pose")]).T
    wanted = np.interp(start_s + np.arange(len(observations)) / 30, times_s, frames).round().astype(int).tolist()
    indices, motion = sent_poses(server_with_walker, wanted)
    assert_follows(
        motion, [observations[index] for index in indices], arms_deg=3, legs_deg=5
    )  # a key may fall between frames

    at = limb_positions(observations)
    ahead = np.cross(at["leftUpperLeg"] - at["rightUpperLeg"], [0, 1, 0])
    left_leads = ((at["leftFoot"] - at["rightFoot"]) * ahead).sum(1) > 0
    markers = mannequin.get("[(m.name, m.frame) for m in scene.timeline_markers]")
    assert markers and all(left_leads[frame - 11] == (name == "left step") for name, frame in markers)


def test_a_recording_outlives_its_armature(mannequin):
    mannequin.run_operator("record")
    mannequin.tick_until("session.take.frame_count > 5")
    mannequin.run("bpy.data.objects.remove(armature)")
    mannequin.tick_until("True")
    assert mannequin.run_operator("stop_recording") is None
    assert mannequin.get("bpy.data.actions[0].frame_range[1]") > 5


def cycle_correlation(observations):
    """How well the left foot's lead over the right follows the cosine of the cycle, which peaks at left contact."""
    at = limb_positions(observations)
    lead = ((at["leftFoot"] - at["rightFoot"]) * np.cross(at["leftUpperLeg"] - at["rightUpperLeg"], [0, 1, 0])).sum(1)
    return np.corrcoef(lead, np.cos(2 * np.pi * np.array([observation["cycle"] for observation in observations])))[0, 1]


def test_the_shipped_clips_are_locked_to_the_live_cycle(blender, server_with_walker):
    bones = add_synthetic(blender, "vroid")
    blender.run("settings.source = 'CLIPS'")
    blender.connect(server_with_walker.port)
    observations = blender.watch(120, bones, states=WALKING)
    assert cycle_correlation(observations) > 0.85
    indices, motion = sent_poses(server_with_walker, [observation["frame"] for observation in observations])
    at = limb_positions([observations[index] for index in indices])
    assert 0.06 < at["leftFoot"][:, 1].min() < 0.12
    travel = (at["leftUpperLeg"] + at["rightUpperLeg"])[:, ::2] / 2
    np.testing.assert_allclose(travel, motion.hips_m[:, ::2] * 0.88 / 0.911, atol=0.03, rtol=0.01)


def test_the_shipped_clips_show_a_posture(blender, start_server):
    server = start_server("serve", "--rate", 20)
    server.send(osc_message("/gaitcast/in/command", "ss", "posture", "lie"))
    blender.run_operator("add_mannequin")
    blender.run("settings.source = 'CLIPS'")
    blender.connect(server.port)
    at = limb_positions(blender.watch(60, LIMB_JOINTS, states=["lie"])[-1:])
    assert max(at[joint][0, 1] for joint in ("leftUpperArm", "leftUpperLeg", "leftFoot")) < 0.3


def test_an_own_action_is_locked_to_the_live_cycle(mannequin, server_with_walker):
    mannequin.run("settings.source = 'ACTION'")
    mannequin.tick_until("status == 'Pick the action to play'")
    # 40 frames in which the left heel lands after 10, and the hips wander off.
    mannequin.run(
        "settings.preview = False; session.end_preview(); bones = armature.pose.bones\n"
        "for frame in range(0, 41, 5):\n"
        "    for name, sign in (('leftUpperLeg', 1), ('rightUpperLeg', -1)):\n"
        "        bone = bones[name]; axis = bone.bone.matrix_local.to_3x3().transposed().col[0]\n"
        "        swing = -0.5 * sign * math.cos(math.tau * (frame - 10) / 40)\n"
        "        bone.rotation_quaternion = Matrix.Rotation(swing, 3, axis).to_quaternion()\n"
        "        bone.keyframe_insert('rotation_quaternion', frame=frame)\n"
        "    bones['hips'].location.x = frame / 30; bones['hips'].keyframe_insert('location', frame=frame)\n"
        "settings.walk_action, settings.contact_offset, settings.preview = armature.animation_data.action, 10, True"
    )
    observations = mannequin.watch(90, LIMB_JOINTS, states=WALKING)
    assert cycle_correlation(observations) > 0.99
    assert mannequin.get("scene.frame_current") == 1
    indices, motion = sent_poses(server_with_walker, [observation["frame"] for observation in observations])
    at = limb_positions([observations[index] for index in indices])
    away = np.linalg.norm((at["leftUpperLeg"] + at["rightUpperLeg"])[:, ::2] / 2 - motion.hips_m[:, ::2], axis=1)
    assert (away < 0.05 + 0.03 * np.linalg.norm(motion.hips_m, axis=1)).all()


def test_disabling_leaves_nothing_behind(mannequin):
    left = mannequin.run(
        "import sys; timer = sys.modules[MODULE + '.session'].on_timer\n"
        "bpy.ops.preferences.addon_disable(module=MODULE)\n"
        "hooks = [*bpy.app.handlers.save_pre, *bpy.app.handlers.load_post]\n"
        "result = [bpy.app.timers.is_registered(timer), hasattr(scene, 'gaitcast'), session.connection is not None,\n"
        "    hasattr(bpy.types, 'GAITCAST_PT_main'), any(MODULE in hook.__module__ for hook in hooks)]\n"
        "bpy.ops.preferences.addon_enable(module=MODULE)"
    )
    assert left == [False] * 5
