"""The installed add-on, fed by a real `gaitcast serve`."""

import socket

import numpy as np
import pytest

from blender.characters import add_made_up, assert_follows, import_shared
from blender.walker import WALKING, foot_vertices, limb_positions, sent_poses
from gaitcast.body.footfalls import sole_points_m
from support.fidelity import LIMB_JOINTS, SHARED_RIGS
from support.server import LOOPBACK, RunningServer
from vectors import load

MOVING = "status.endswith('m/s')"


def assert_live(blender, server, bones=LIMB_JOINTS, count=10):
    blender.tick_until(MOVING)
    seen = blender.watch(count, bones, states=WALKING)
    places, motion = sent_poses(server, [look["frame"] for look in seen])
    assert_follows(motion, [seen[place] for place in places])


@pytest.fixture
def mannequin(blender, walker):
    blender.press("add_mannequin")
    blender.connect(walker.port)
    blender.tick_until(MOVING)
    return blender


@pytest.mark.parametrize("name", SHARED_RIGS)
def test_shared_rigs_follow_the_server_with_feet_on_the_floor(blender, walker, data, name):
    bones, feet = import_shared(blender, data, name)
    before = blender.rest_state()
    blender.connect(walker.port)
    seen = blender.watch(15, bones, feet, states=WALKING, every=5)
    places, motion = sent_poses(walker, [look["frame"] for look in seen])
    seen = [seen[place] for place in places]
    assert_follows(motion, seen, legs_deg=10)
    planted = sole_points_m(motion)[..., 1].min(2) < 0.01
    heights = np.stack([foot[..., 1].min(1) for foot in foot_vertices(seen)], 1)
    assert planted.any() and np.abs(heights[planted]).max() < 0.02 * blender.mesh_height()
    assert blender.rest_state() == before


def test_it_needs_no_online_access_thread_or_package(mannequin, walker):
    assert_live(mannequin, walker)
    assert mannequin.get("bpy.app.online_access") is False
    assert mannequin.thread_count() == 1
    assert mannequin.run("import sys; result = [name for name in sys.modules if name.startswith('gaitcast')]") == []
    assert "Disconnect" in mannequin.draw_panels() and "leftHand=leftHand" in mannequin.draw_panels()


def test_the_users_pose_comes_back_and_is_what_is_saved(blender, walker, tmp_path):
    blender.press("add_mannequin")
    blender.run("armature.pose.bones['spine'].rotation_quaternion = (0.8, 0.6, 0, 0)")
    own = blender.observe(LIMB_JOINTS)
    blender.connect(walker.port)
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
    assert_live(blender, walker)


def test_it_survives_undo_editing_deleting_and_a_new_file(mannequin, walker):
    mannequin.run(
        "bpy.ops.ed.undo_push(); bpy.ops.ed.undo_push(); bpy.ops.gaitcast.add_mannequin(); bpy.ops.ed.undo_push()"
    )
    assert_live(mannequin, walker)
    mannequin.run("bpy.ops.ed.undo()")
    assert mannequin.get("[armature.name, len(bpy.data.armatures)]") == ["Mannequin", 1]
    assert_live(mannequin, walker)

    mannequin.run("bpy.context.view_layer.objects.active = armature; bpy.ops.object.mode_set(mode='EDIT')")
    mannequin.tick_until("'Edit Mode' in status")
    mannequin.run(
        "bones = armature.data.edit_bones; bones['leftLowerArm'].roll += 1; bones['leftHand'].head.z -= 0.15\n"
        "bones['neck'].name = 'Nacken'; bpy.ops.object.mode_set(mode='OBJECT')"
    )
    assert_live(mannequin, walker)

    for delete, status in (
        ("armature.select_set(True); bpy.ops.object.delete()", "Pick an armature"),
        ("bpy.data.objects.remove(armature)", "Pick an armature"),
        ("bpy.ops.wm.read_homefile(use_empty=True)", "Pick an armature"),
    ):
        mannequin.run(delete)
        assert status in mannequin.tick_until("True") and status in mannequin.draw_panels()
        mannequin.press("add_mannequin")
        assert_live(mannequin, walker, count=3)


def test_the_status_says_why_nothing_moves_and_the_link_mends_itself(blender):
    assert blender.status() == "Not connected"
    assert "Connect first" in blender.press("record")
    with RunningServer("serve") as server:
        blender.connect(server.port)
        blender.tick_until("'Pick an armature' in status")
        blender.add_armature(["Hips", "Tail"], [-1, 0], [[0, 1, 0], [0, 1, -1]])
        assert "no bone for head, leftUpperArm" in blender.tick_until("True")
        blender.press("add_mannequin")
        blender.tick_until("'hears no sensor' in status")
        blender.run("armature.data.pose_position = 'REST'")
        assert "Rest Position" in blender.tick_until("True")
        blender.run("armature.data.pose_position = 'POSE'")
    blender.tick_until("'No server on port' in status")
    with RunningServer("demo", "--port", server.port) as again:
        assert_live(blender, again)


def test_osc_with_a_busy_port_and_bad_datagrams(blender):
    blender.press("add_mannequin")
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
    assert "not a gaitcast pose" in blender.tick_until(f"session.link.dropped == {len(bad)}")
    with RunningServer("demo", "--osc-out", f"{LOOPBACK}:{port}") as server:
        assert_live(blender, server)


def test_a_recording_plays_back_what_was_sent_with_a_marker_for_each_step(mannequin, walker):
    mannequin.watch(1, [], states=WALKING)
    mannequin.run("scene.frame_set(11)")
    mannequin.press("record")
    mannequin.tick_until("session.take.frame_count > 60 and len(session.take.steps()) >= 3")
    start_s = mannequin.get("session.take._start_s")
    assert "Stop (" in mannequin.draw_panels()
    assert mannequin.press("stop_recording") is None
    mannequin.press("disconnect")

    seen = mannequin.play_action(LIMB_JOINTS)
    frames, times_s = np.array([message.params[:2] for message in walker.osc.at("/gaitcast/pose")]).T
    wanted = np.interp(start_s + np.arange(len(seen)) / 30, times_s, frames).round().astype(int).tolist()
    places, motion = sent_poses(walker, wanted)
    assert_follows(motion, [seen[place] for place in places], arms_deg=3)

    at = limb_positions(seen)
    ahead = np.cross(at["leftUpperLeg"] - at["rightUpperLeg"], [0, 1, 0])
    left_leads = ((at["leftFoot"] - at["rightFoot"]) * ahead).sum(1) > 0
    markers = mannequin.get("[(m.name, m.frame) for m in scene.timeline_markers]")
    assert np.mean([left_leads[frame - 11] == (name == "left step") for name, frame in markers]) > 0.6


def test_a_recording_outlives_its_armature(mannequin):
    mannequin.press("record")
    mannequin.tick_until("session.take.frame_count > 5")
    mannequin.run("bpy.data.objects.remove(armature)")
    mannequin.tick_until("True")
    assert mannequin.press("stop_recording") is None
    assert mannequin.get("bpy.data.actions[0].frame_range[1]") > 5


def leads_by_cycle(seen):
    """How well the left foot's lead over the right follows the cosine of the cycle, which peaks at left contact."""
    at = limb_positions(seen)
    lead = ((at["leftFoot"] - at["rightFoot"]) * np.cross(at["leftUpperLeg"] - at["rightUpperLeg"], [0, 1, 0])).sum(1)
    return np.corrcoef(lead, np.cos(2 * np.pi * np.array([look["cycle"] for look in seen])))[0, 1]


def test_the_shipped_clips_are_locked_to_the_live_cycle(blender, walker):
    bones = add_made_up(blender, "vroid")
    blender.run("settings.source = 'CLIPS'")
    blender.connect(walker.port)
    seen = blender.watch(120, bones, states=WALKING)
    assert leads_by_cycle(seen) > 0.75
    places, motion = sent_poses(walker, [look["frame"] for look in seen])
    at = limb_positions([seen[place] for place in places])
    assert 0.06 < at["leftFoot"][:, 1].min() < 0.12
    travel = (at["leftUpperLeg"] + at["rightUpperLeg"])[:, ::2] / 2
    np.testing.assert_allclose(travel, motion.hips_m[:, ::2] * 0.88 / 0.911, atol=0.1, rtol=0.03)


def test_an_own_action_is_locked_to_the_live_cycle(mannequin, walker):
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
    seen = mannequin.watch(90, LIMB_JOINTS, states=WALKING)
    assert leads_by_cycle(seen) > 0.97
    assert mannequin.get("scene.frame_current") == 1
    places, motion = sent_poses(walker, [look["frame"] for look in seen])
    at = limb_positions([seen[place] for place in places])
    away = np.linalg.norm((at["leftUpperLeg"] + at["rightUpperLeg"])[:, ::2] / 2 - motion.hips_m[:, ::2], axis=1)
    assert (away < 0.05 + 0.03 * np.linalg.norm(motion.hips_m, axis=1)).all()


def test_disabling_leaves_nothing_behind(mannequin):
    left = mannequin.run(
        "import sys; timer = sys.modules[MODULE + '.session'].on_timer\n"
        "bpy.ops.preferences.addon_disable(module=MODULE)\n"
        "hooks = [*bpy.app.handlers.save_pre, *bpy.app.handlers.load_post]\n"
        "result = [bpy.app.timers.is_registered(timer), hasattr(scene, 'gaitcast'), session.link is not None,\n"
        "    hasattr(bpy.types, 'GAITCAST_PT_main'), any(MODULE in hook.__module__ for hook in hooks)]\n"
        "bpy.ops.preferences.addon_enable(module=MODULE)"
    )
    assert left == [False] * 5
