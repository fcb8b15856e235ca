import numpy as np
import pytest

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.skeleton import FEET, HIPS, SHINS, THIGHS
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.maths import quat_array as qa
from support import walks


def path_errors_m(motion, height_m, paths):
    sensors = walks.truth_from_motion(motion, height_m)
    return {
        site: np.linalg.norm(sensors.at(site, times_s) - path_m, axis=1) for site, (times_s, path_m, _) in paths.items()
    }


@pytest.mark.parametrize("sites", [walks.ALL, walks.FEET[:1], ("head", "right_foot")], ids="+".join)
def test_the_body_is_on_the_paths_with_planted_feet_and_knees_that_bend_forwards(sensors, solved, tmp_path, sites):
    paths, _ = solved(sensors.write(tmp_path / "walk.csv", sites))
    motion = read_motion(tmp_path / "walk.trajectory.bvh")
    for site, errors_m in path_errors_m(motion, sensors.truth.height_m, paths).items():
        assert errors_m.mean() < (0.015 if site == "head" else 0.001)
    points_m, joints_m, axes = sole_points_m(motion), motion.positions_m(), qa.to_matrix(motion.world_rotations())
    assert points_m[..., 1].min() > -0.003
    speeds_m_s = np.linalg.norm(np.diff(joints_m[:, FEET], axis=0), axis=-1) * motion.rate_hz
    is_planted = speeds_m_s < 0.05
    assert is_planted.mean(0).min() > 0.5 and points_m[1:, ..., 1].min(2)[is_planted].max() < 0.003
    knees_m = joints_m[:, SHINS] - (joints_m[:, THIGHS] + joints_m[:, FEET]) / 2
    assert np.einsum("fsi,fi->fs", knees_m, axes[:, HIPS, :, 2]).min() > 0
    assert np.linalg.norm(np.diff(joints_m, 2, axis=0), axis=-1).max() < 0.03
    # Each foot, measured or synthesised, keeps to its own side and takes its turn in front.
    left_m, _, ahead_m = np.einsum("fi,fij->jf", joints_m[:, FEET[0]] - joints_m[:, FEET[1]], axes[:, HIPS])
    assert np.median(left_m) > 0.05 and ahead_m.min() < -0.55 and ahead_m.max() > 0.55


def test_a_headset_alone_gets_a_body_under_it(sensors, solved, tmp_path):
    paths, _ = solved(sensors.write(tmp_path / "walk.csv", (), sensors.headset()))
    assert np.median(path_errors_m(read_motion(tmp_path / "walk.trajectory.bvh"), 1.72, paths)["head"]) < 0.005
    assert (tmp_path / "walk.strides.csv").read_text().count("\n") == 1
