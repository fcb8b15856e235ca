import pytest

from gaitcast import InputError
from gaitcast.body.skeleton import Skeleton
from gaitcast.body.take import labelled_take
from gaitcast.formats.clips.folder import read_clips, shipped_folder
from gaitcast.maths import quat_array as qa
from gaitcast.training.clip_builder import build_clips
from gaitcast.training.posture_clips import posture_clips
from support import wearer
from support.command import gaitcast


def test_the_command_builds_the_shipped_clips(data, tmp_path):
    assert gaitcast("clips", data / "mocap", "--out-dir", tmp_path).returncode == 0
    built, shipped = read_clips(tmp_path), read_clips(shipped_folder())
    assert built.keys() == shipped.keys()
    for name, clip in built.items():
        assert abs(qa.dot(clip.local_rotations, shipped[name].local_rotations)).min() > 0.9999


def test_the_shipped_postures_are_the_generated_ones_and_rest_on_the_floor():
    shipped = read_clips(shipped_folder())
    for name, clip in posture_clips().items():
        assert abs(qa.dot(clip.local_rotations, shipped[name].local_rotations)).min() > 0.9999
        assert -0.01 < shipped[name].to_motion(Skeleton(), 10).positions_m()[..., 1].min() < 0.08


def test_takes_with_no_move_to_make_a_clip_of_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"examples of each of .*walk_backwards, jump"):
        build_clips([labelled_take("a", "dance", 1.72, wearer.true_motion())], tmp_path, [])
