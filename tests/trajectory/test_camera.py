import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitcast.errors import InputError
from gaitcast.formats.camera_calibration import CameraCalibration
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.vision.camera_model import CameraModel
from support import room, walks


def as_video(sensors, folder, frames, start_s):
    (folder / "camera.yaml").write_text(room.calibration_text(sensors.calibrated_camera_to_imu, start_s))
    return {"camera": room.write_video(folder / "film.avi", frames), "calibration": folder / "camera.yaml"}


def blanked(frames, since_s, until_s):
    noise = np.random.default_rng(0).normal
    return [(t, noise(128, 4, i.shape).astype(np.uint8) if since_s <= t < until_s else i) for t, i in frames]


def test_a_folder_alone_starts_in_motion_and_ignores_what_moves_in_view(filmed, solved, tmp_path):
    frames = [(time_s, image.copy()) for time_s, image in filmed.frames()]
    for index, (_, image) in enumerate(frames):
        image[20 + index : 90 + index, 120:190] = filmed.frames()[0][1][:70, :70]
    paths, _ = solved(filmed.write_camera_folder(tmp_path / "flight", frames, with_imu=True))
    assert list(paths) == ["head"] and walks.errors_m(paths, filmed.truth)["head"] < 0.035


def test_a_videos_time_offset_and_extrinsics_are_refined(filmed, solved, tmp_path):
    video = as_video(filmed, tmp_path, filmed.frames()[6:], start_s=6 / room.RATE_HZ + 0.08)
    misaligned = filmed.calibrated_camera_to_imu.copy()
    misaligned[:3, :3] = misaligned[:3, :3] @ Rotation.from_rotvec([2, -2, 2], degrees=True).as_matrix()
    video["calibration"].write_text(room.calibration_text(misaligned, 6 / room.RATE_HZ + 0.08))
    paths, _ = solved(filmed.write(tmp_path / "walk.csv", ["head"]), **video)
    assert walks.errors_m(paths, filmed.truth)["head"] < 0.05


def test_feet_bridge_a_textureless_period_that_stops_a_camera_alone(filmed, solved, tmp_path):
    folder = filmed.write_camera_folder(tmp_path / "film", blanked(filmed.frames(), 2, 4), with_imu=True)
    paths, warnings = solved(filmed.write(tmp_path / "walk.csv", walks.FEET), camera=folder)
    assert "no texture from 1.8" in warnings and max(walks.errors_m(paths, filmed.truth).values()) < 0.03
    with pytest.raises(InputError, match="no texture from"):
        solved(folder)


def test_a_blank_wall_is_no_texture(filmed, solved, tmp_path):
    folder = filmed.write_camera_folder(tmp_path / "film", blanked(filmed.frames()[:40], 0, 9))
    with pytest.raises(InputError, match=r"no texture.*only 0%"):
        solved(filmed.write(tmp_path / "walk.csv"), camera=folder)


@pytest.mark.parametrize("angular_velocity_rad_s", [0, 0.3], ids=["still", "turning on the spot"])
def test_a_camera_that_goes_nowhere_is_too_little_motion(solved, tmp_path, angular_velocity_rad_s):
    truth = walks.circular_walk(3, stand_s=3)
    truth.positions_m["head"][:] = 0, 1.6, 0
    truth.bones["head"] = qa.from_yaw(angular_velocity_rad_s * np.sin(truth.times_s))
    with pytest.raises(InputError, match="too little motion"):
        solved(walks.SimulatedSensors(truth).write_camera_folder(tmp_path / "film", with_imu=True))


def test_images_that_do_not_go_with_the_imu_are_no_convergence(filmed, solved, tmp_path):
    frames = [(time_s, cv2.flip(image, 0)) for time_s, image in filmed.frames()[:60]]
    with pytest.raises(InputError, match="no convergence"):
        solved(filmed.write_camera_folder(tmp_path / "film", frames, with_imu=True))


def test_camera_input_errors_name_their_file(filmed, solved, tmp_path):
    source, folder = (
        filmed.write(tmp_path / "walk.csv"),
        filmed.write_camera_folder(tmp_path / "film", filmed.frames()[:3]),
    )
    image = folder / "mav0" / "cam0" / "data" / "0.jpg"
    with pytest.raises(InputError, match="start_s"):
        solved(filmed.write(tmp_path / "late.csv", origin_s=100), camera=folder)
    with pytest.raises(InputError, match="needs an IMU"):
        solved(folder)
    with pytest.raises(InputError, match=r"walk\.csv: is not a video"):
        solved(source, camera=source, calibration=folder / "mav0" / "cam0" / "sensor.yaml")
    cv2.imwrite(str(image), np.zeros((100, 100), np.uint8))
    with pytest.raises(InputError, match=r"0\.jpg: is 100 x 100 pixels"):
        solved(source, camera=folder)
    image.write_bytes(b"")
    with pytest.raises(InputError, match=r"0\.jpg: is not an image"):
        solved(source, camera=folder)


@given(st.booleans(), st.sampled_from([640, 1920]), st.floats(0, 1), st.floats(0, 1))
def test_a_pixel_comes_back_from_its_ray(is_fisheye, width, across, down):
    matrix_px = np.array([[0.7 * width, 0, width / 2 - 0.5], [0, 0.7 * width, width / 4 - 0.5], [0, 0, 1]])
    camera_model = CameraModel(
        CameraCalibration((width, width // 2), matrix_px, np.array([-0.2, 0.07, 0, 0]), is_fisheye, np.eye(4), 0)
    )
    pixels = np.array([[across, down], [0.5, 0.5]]) * (camera_model.size_px - 1)
    np.testing.assert_allclose(camera_model.pixels(camera_model.rays(pixels)), pixels, atol=0.01)
    np.testing.assert_allclose(camera_model.rays(pixels)[1], (0, 0, 1), atol=1e-9)
