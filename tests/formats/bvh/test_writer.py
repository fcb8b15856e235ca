import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS, Skeleton
from gaitcast.core.frame import Frame, Gait
from gaitcast.formats.bvh.writer import open_bvh, write_bvh
from gaitcast.maths import quat_array as qa

SKELETON = Skeleton(1.6)
STANDING = Gait("standing", 0.0, ("none", "none"), (1.0, 1.0), 0.0, 0.0)


def motion_of(rotations):
    hips_m = np.linspace((0, 0.9, 0), (1, 0.8, -2), len(rotations))
    return Motion(60.0, np.array(SKELETON.offsets_m), hips_m, rotations)


def frames_of(motion):
    for k, (hips_m, rotations) in enumerate(zip(motion.hips_m.tolist(), motion.local_rotations.tolist(), strict=True)):
        yield Frame(k, k / 60, tuple(hips_m), tuple(map(tuple, rotations)), STANDING, ())


def read(path):
    """The channels, and the motion that scipy makes of them."""
    header, body = re.split(r"Frame Time: \S+\n", path.read_text())
    channels = np.loadtxt(body.splitlines(), ndmin=2)
    orders = ["".join(axes) for axes in re.findall(r"(.)rotation (.)rotation (.)rotation", header)]
    angles = channels[:, 3:].reshape(len(channels), -1, 3)
    turns = [
        Rotation.from_euler(o, angles[:, j], degrees=True).as_quat(scalar_first=True) for j, o in enumerate(orders)
    ]
    offsets_cm = np.loadtxt(re.findall(r"(?:ROOT|JOINT) \w+\s+\{\s+OFFSET (.*)", header))
    return channels, Motion(60.0, offsets_cm / 100, channels[:, :3] / 100, np.stack(turns, 1))


def spinning(frame_count=600):
    """Each joint turns many times about an axis of its own; every other one lies along X, Y or Z."""
    axes = qa.unit(np.random.default_rng(0).normal(size=(22, 3)))
    axes[::2] = np.eye(3)[np.arange(11) % 3]
    return qa.from_rotvec(np.radians(np.arange(frame_count) * 2.0 + 1)[:, None, None] * axes)


def test_the_header_is_the_skeleton_in_centimetres(tmp_path):
    write_bvh(tmp_path / "a.bvh", motion_of(spinning(3)))
    text = (tmp_path / "a.bvh").read_text()
    assert tuple(re.findall(r"(?:ROOT|JOINT) (\w+)", text)) == JOINTS
    assert text.startswith("HIERARCHY\nROOT hips\n{\n\tOFFSET 0 0 0\n")
    assert "Frames: 3\nFrame Time: 0.0166666667\n" in text
    tips = re.findall(r"End Site\s+\{\s+OFFSET (.*)", text)
    assert len(tips) == 5 and tips[0].split() == ["0.0000", "16.0000", "0.0000"]


@pytest.mark.parametrize("kind", ["random", "right angles"])
def test_any_rotation_comes_back(tmp_path, kind):
    rng = np.random.default_rng(1)
    # The 24 turns of a cube include every gimbal lock.
    cube = Rotation.create_group("O").as_quat(scalar_first=True)
    rotations = qa.unit(rng.normal(size=(300, 22, 4))) if kind == "random" else cube[rng.integers(24, size=(300, 22))]
    write_bvh(tmp_path / "a.bvh", motion := motion_of(rotations))
    found = read(tmp_path / "a.bvh")[1]
    np.testing.assert_allclose(qa.to_matrix(found.local_rotations), qa.to_matrix(rotations), atol=1e-5)
    np.testing.assert_allclose(found.positions_m(), motion.positions_m(), atol=1e-5)


def test_channels_do_not_jump_through_whole_turns(tmp_path):
    write_bvh(tmp_path / "a.bvh", motion_of(spinning()))
    steps_deg = np.abs(np.diff(read(tmp_path / "a.bvh")[0][:, 3:], axis=0)).reshape(-1, 22, 3)
    assert steps_deg[:, ::2].max() < 2.01
    assert steps_deg.max() < 16


def test_rounding_adds_no_jerk(tmp_path):
    write_bvh(tmp_path / "a.bvh", motion := motion_of(spinning()))
    error_m = read(tmp_path / "a.bvh")[1].positions_m() - motion.positions_m()
    assert np.linalg.norm(np.diff(error_m, 3, axis=0), axis=-1).mean() * 60**3 < 1.0


def test_streaming_gives_the_same_file(tmp_path):
    write_bvh(tmp_path / "a.bvh", motion := motion_of(spinning()))
    with open_bvh(tmp_path / "b.bvh", SKELETON, 60.0, len(motion)) as writer:
        for frame in frames_of(motion):
            writer.write(frame)
    assert (tmp_path / "b.bvh").read_bytes() == (tmp_path / "a.bvh").read_bytes()


def test_a_wrong_count_or_a_broken_pose_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="frame count"), open_bvh(tmp_path / "a.bvh", SKELETON, 60.0, 2) as writer:
        writer.write(next(frames_of(motion_of(spinning(1)))))
    with pytest.raises(ValueError, match="not finite"):
        write_bvh(tmp_path / "a.bvh", motion_of(spinning(2) * np.nan))
    assert not list(tmp_path.iterdir())
