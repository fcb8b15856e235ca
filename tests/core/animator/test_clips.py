import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from gaitcast import InputError
from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.skeleton import Skeleton
from gaitcast.core.animator.clip import GAITS, LOOPS, Role
from gaitcast.core.gait.phases import PHASES
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.clips.folder import read_clips, shipped_folder, write_clips
from gaitcast.formats.clips.user_clips import load_clips
from gaitcast.maths import quat_array as qa
from support import wearer

CLIPS = read_clips(shipped_folder())
ENTRIES = {entry["name"]: entry for entry in json.loads((shipped_folder() / "manifest.json").read_text())["clips"]}


def test_every_role_and_direction_is_shipped():
    assert {clip.role for clip in CLIPS.values()} == set(Role)
    speeds = [ENTRIES[name]["speed_m_s"] for name in ("idle", "walk_slow", "walk", "walk_fast", "run")]
    assert speeds[0] == 0 and np.diff(speeds).min() > 0.2
    assert CLIPS["walk_backwards"].velocity[2] < -0.2
    assert CLIPS["side_step_left"].velocity[0] > 0.1 and CLIPS["side_step_right"].velocity[0] < -0.1
    assert CLIPS["turn_left"].turn_rad_s > 0.5 and CLIPS["turn_right"].turn_rad_s < -0.5


@pytest.mark.parametrize("name", [name for name, clip in CLIPS.items() if clip.role in LOOPS])
def test_loops_are_seamless_in_pose_and_speed(name):
    rotations = read_motion(shipped_folder() / f"{name}.bvh").local_rotations[:, 1:]
    turns = qa.to_rotvec(qa.mul(rotations[1:], qa.inverse(rotations[:-1])))
    assert np.abs(qa.to_rotvec(qa.mul(rotations[0], qa.inverse(rotations[-1])))).max() < 1e-3
    assert np.abs(turns[0] - turns[-1]).max() <= 1.3 * np.abs(np.diff(turns, axis=0)).max() + 1e-4
    assert CLIPS[name].hips[0] == pytest.approx(CLIPS[name].hips[-1], abs=1e-3)


@pytest.mark.parametrize("name", [name for name, clip in CLIPS.items() if clip.role in GAITS])
def test_phase_keys_match_the_feet(name):
    soles_m = sole_points_m(read_motion(shipped_folder() / f"{name}.bvh"), 1.72)
    speed = np.linalg.norm(np.gradient(soles_m, axis=0), axis=-1).min(2) * 60
    for side, keys in enumerate(ENTRIES[name]["phase_keys"].values()):
        assert tuple(keys) == PHASES
        stance, swing = round(keys["terminal_stance"]), round(keys["mid_swing"])
        assert speed[stance, side] < 0.3 * speed[swing, side]
        assert abs(soles_m[stance, side, :, 1].min()) < 0.02


def test_a_folder_is_read_as_it_was_written(tmp_path):
    write_clips(tmp_path, CLIPS, {}, {})
    for name, clip in read_clips(tmp_path).items():
        assert clip.hips == pytest.approx(CLIPS[name].hips, abs=3e-3)
        assert np.abs(qa.dot(clip.local_rotations, CLIPS[name].local_rotations)).min() > 0.999
        assert clip.contacts.tolist() == CLIPS[name].contacts.tolist()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format_version": 2', '"format_version": 3', "its format is 3"),
        ('"role": "run"', '"role": "fly"', "fly"),
        ('"file": "run.bvh"', '"file": "../run.bvh"', "beside the manifest"),
        ('"contacts"', '"touches"', "lacks the key 'contacts'"),
        ("{", "[", "cannot be used"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, old, new, cause):
    manifest = shutil.copytree(shipped_folder(), tmp_path / "clips") / "manifest.json"
    manifest.write_text(manifest.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        load_clips(manifest.parent)


def arms_out(clip):
    rotations = clip.local_rotations.copy()
    rotations[:, 6:14] = [1, 0, 0, 0]
    return replace(clip, local_rotations=rotations)


@pytest.mark.parametrize("on_the_spot", [False, True])
def test_a_users_loop_gets_its_phase_and_speed_and_is_played(tmp_path, on_the_spot):
    walk = CLIPS["walk"]
    late = (np.arange(65) + 20) % 64  # it starts anywhere in the stride
    own = arms_out(replace(walk, hips=walk.hips[late], local_rotations=walk.local_rotations[late]))
    write_bvh(tmp_path / "mine.bvh", replace(own, velocity=own.velocity * (not on_the_spot)).to_motion(Skeleton(), 30))
    clips = load_clips(tmp_path)
    assert "walk" not in clips and "walk_backwards" in clips
    assert clips["own/mine.bvh"].velocity == pytest.approx(walk.velocity, abs=0.08)
    assert np.abs(qa.dot(clips["own/mine.bvh"].local_rotations[:, 14:], walk.local_rotations[:, 14:])).min() > 0.99
    frames = wearer.track(wearer.samples(["head"], until_s=4), wearer.calibrated_tracker(pose="clips", clips=tmp_path))
    assert wearer.as_motion(frames).positions_m()[-1, 9, 1] > 1.2


def test_a_real_take_of_another_skeleton_becomes_a_clip(tmp_path, data):
    shutil.copy(data / "mocap_formats/cgspeed_07_01.bvh", tmp_path)
    clip = load_clips(tmp_path)["own/cgspeed_07_01.bvh"]
    assert clip.role == Role.WALK and 0.6 < clip.velocity[2] < 1.1 and 0.55 < clip.contacts.mean() < 0.7


def test_a_folder_without_usable_clips_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds 0 BVH files"):
        load_clips(tmp_path)
    shutil.copy(shipped_folder() / "jump.bvh", tmp_path)
    with pytest.raises(InputError, match=r"jump\.bvh: holds neither"):
        load_clips(tmp_path)
