import numpy as np
import pytest

from gaitcast.formats.bvh.reader import read_motion
from support import trajectories, walks


@pytest.mark.parametrize("name, length_m, limit_m", [("short", 25, 0.055), ("long", 60, 0.3)])
def test_real_loops_close(data, solved, tmp_path, name, length_m, limit_m):
    source = data / "walks" / f"foot_loop_{name}_walk.csv"
    assert np.hypot(*trajectories.closure_m(solved(source)[0]["right_foot"][1])) < limit_m
    strides = trajectories.read_strides(tmp_path, source.stem)
    assert sum(stride["length_m"] for stride in strides) == pytest.approx(length_m, rel=0.1)


def test_two_real_feet_go_20_m_and_come_back_together(data, solved):
    left, right = (path[1] for path in solved(data / "gait" / "feet" / "gaitmap_2x20m.csv")[0].values())
    assert np.linalg.norm(left - left[0], axis=1).max() == pytest.approx(20, abs=0.2)
    assert np.linalg.norm(left[-1] - right[-1]) < 0.32 and trajectories.closure_m(left)[0] < 0.22


def test_real_images_give_the_flight_from_a_start_in_motion(data, solved, tmp_path):
    times_s, positions_m, _ = solved(trajectories.without_early_imu(data / "vio", tmp_path / "flight"))[0]["head"]
    assert np.ptp(times_s) > 4.3 and trajectories.euroc_error_m(data / "vio", times_s, positions_m) < 0.008


def test_a_captured_walk_with_a_half_turn_is_within_7_cm(data, solved, tmp_path):
    truth = walks.truth_from_motion(
        read_motion(data / "mocap" / "accad_female1" / "B15_WalkTurnAround180.bvh.gz"), 1.625
    )
    sensors = walks.SimulatedSensors(truth)
    paths, _ = solved(sensors.write(tmp_path / "walk.csv"), camera=sensors.write_camera_folder(tmp_path / "film"))
    assert max(walks.errors_m(paths, truth).values()) < 0.07 and truth.distance_m > 8
