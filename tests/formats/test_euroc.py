"""The EuRoC-style folder and the calibration file."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.errors import InputError
from gaitcast.formats import euroc
from gaitcast.formats.camera_calibration import read_camera_calibration
from support import room

TEXT = room.calibration_text(np.eye(4), start_s=1.5)


@pytest.fixture
def camera(tmp_path):
    frames = [(1.4e9 + k / 20, np.zeros((8, 8), np.uint8)) for k in range(3)]
    imu_rows = np.array([[1.4e9 + k / 200, 0.1, 0.2, 0.3, 1, 2, 9.5] for k in range(4)])
    return euroc.camera_folder(room.write_folder(tmp_path, frames, np.eye(4), imu_rows))


@pytest.mark.parametrize("encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_calibration_reads_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "c.yaml").write_text(TEXT.replace("[0, 0, 0, 0]", "[-2e-1, 0, 0, 1E-5] # é"), encoding, newline=newline)
    calibration = read_camera_calibration(tmp_path / "c.yaml")
    assert (calibration.size_px, calibration.start_s, calibration.is_fisheye) == ((320, 240), 1.5, False)
    assert calibration.distortion.tolist() == [-0.2, 0, 0, 1e-5] and calibration.matrix_px[1].tolist() == [
        0,
        386,
        119.5,
    ]


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("[1.0, 0.0", "[-1.0, 0.0", "line 3: T_BS must be a rotation"),
        ("[1.0, 0.0, 0.0, 0.0", "[1.0, 0.0, 0.0, 65", "line 3: T_BS .* metres"),
        ("[320, 240]", "[320]", "line 6: resolution must be a list of 2"),
        ("pinhole", "omni", "line 7: camera_model"),
        ("386.0, 386.0", "1.2, 1.2", "line 8: intrinsics .* pixels"),
        ("intrinsics", "focal", "has no intrinsics"),
        ("radial-tangential", "fov", "line 9: distortion_model"),
        ("1.5", "nan", "line 11: start_s must be a number"),
        ("1.5", "1\nstart_s: 2", "line 12: 'start_s' is given twice"),
        ("start_s: 1.5", "format_version: 2", "line 11: format_version"),
        ("[320, 240]", "[320, 240", "line 7: is not YAML"),
    ],
)
def test_a_bad_calibration_is_refused_by_line(tmp_path, old, new, cause):
    (tmp_path / "c.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=rf"c\.yaml: {cause}"):
        read_camera_calibration(tmp_path / "c.yaml")


@settings(max_examples=150)
@given(st.integers(0, len(TEXT)), st.integers(0, 20), st.text("[]{}:,-&*!|>%#'\"\n\t \0a1.", max_size=6))
def test_a_damaged_calibration_is_valid_or_refused(tmp_path, start, length, junk):
    (tmp_path / "c.yaml").write_text(TEXT[:start] + junk + TEXT[start + length :])
    with contextlib.suppress(InputError):
        assert np.linalg.det(read_camera_calibration(tmp_path / "c.yaml").camera_to_body) == pytest.approx(1)


def test_a_folder_is_found_from_any_level_and_columns_by_name(camera):
    assert {euroc.camera_folder(folder) for folder in (camera, *camera.parents[:2])} == {camera}
    table = camera.parent / "imu0" / "data.csv"
    table.write_text("\n".join(";".join(line.lstrip("#").split(",")[::-1]) for line in table.read_text().splitlines()))
    imu, (times_s, images) = euroc.read_imu(camera), euroc.read_image_list(camera)
    assert imu.angular_velocity_rad_s[0].tolist() == [0.1, 0.2, 0.3] and imu.acceleration_m_s2[3].tolist() == [
        1,
        2,
        9.5,
    ]
    assert times_s[2] - imu.times_s[0] == pytest.approx(0.1, abs=1e-6) and all(image.is_file() for image in images)


@pytest.mark.parametrize(
    "folder, old, new, cause",
    [
        ("cam0", "\n1400000000000000000,", "\n1500000000000000000,", "line 3: the timestamp is not after"),
        ("cam0", ",1400000000000000000.jpg", ",../sensor.yaml", "line 2: there is no image"),
        ("cam0", "filename", "picture", "line 1: there is no column filename"),
        ("imu0", "0.200000", "fast", "line 2: w_RS_S_y is 'fast'"),
        ("imu0", "a_RS_S_z", "other", "line 1: expected one each"),
        ("imu0", "9.500000", "0.9", "line 1: the accelerations must be in m/s²"),
        ("imu0", "0.300000", "30", "line 1: the angular velocities must be in rad/s"),
    ],
)
def test_a_bad_table_is_refused_by_line(camera, folder, old, new, cause):
    table = camera.parent / folder / "data.csv"
    table.write_text(table.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"{folder}.data\.csv: {cause}"):
        (euroc.read_imu if folder == "imu0" else euroc.read_image_list)(camera)
