import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast.errors import InputError
from support import devices
from support.devices import MT_PREAMBLE, TO_Z_DOWN, Imported, Swing, write, xyz

NEW_PREAMBLE = "// General information: \n//  DeviceId: 00B40001\n// Coordinate system: ENU\n"
SWING = Swing()


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", " "])
def test_mt_manager_with_blank_columns_and_a_matrix_by_columns(tmp_path, delimiter):
    matrix = ",".join(f"Mat[{row}][{column}]" for column in "123" for row in "123")
    columns = SWING.count, np.full((200, 2), np.nan), SWING.force, SWING.rotation.inv().as_matrix().reshape(-1, 9)
    header = f"PacketCounter,SampleTimeFine,Year,{xyz('Acc_{1}')},{matrix}"
    path = write(tmp_path / "a.txt", header, *columns, delimiter=delimiter, preamble=MT_PREAMBLE)
    path.write_text(path.read_text().replace("nan", ""))
    Imported(tmp_path, f"pelvis={path}").assert_is_swing("qa")


@pytest.mark.parametrize("rate_hz", [40, 60, 100])
def test_a_rate_that_is_not_stated_is_measured(tmp_path, rate_hz):
    result = Imported(tmp_path, devices.xsens(tmp_path / "a.txt", Swing(rate_hz), preamble=NEW_PREAMBLE))
    result.assert_is_swing(sensor="00b40001")
    assert f"at {rate_hz} Hz" in result.text


def test_a_rate_that_cannot_be_measured_must_be_given(tmp_path):
    path = write(tmp_path / "a.txt", f"PacketCounter,{xyz('Acc_{1}')}", SWING.count, SWING.force, preamble=NEW_PREAMBLE)
    with pytest.raises(InputError, match=r"a\.txt: line 4: .*--rate HZ"):
        Imported(tmp_path, path)
    Imported(tmp_path, path, rate_hz=50).assert_is_swing("a")


def test_free_acceleration_in_a_world_with_z_down_and_ticks_that_wrap(tmp_path):
    ticks = (2**32 - 9000 + SWING.count * 200) % 2**32
    angles_deg, free = (TO_Z_DOWN * SWING.rotation).as_euler("xyz", degrees=True), TO_Z_DOWN.apply(SWING.free)
    header = "SampleTimeFine,Roll,Pitch,Yaw,FreeAcc_N,FreeAcc_E,FreeAcc_D"
    path = write(tmp_path / "a.txt", header, ticks, angles_deg, free, preamble=NEW_PREAMBLE.replace("ENU", "NED"))
    Imported(tmp_path, path).assert_is_swing("qa")


def test_a_counter_that_restarts_is_not_taken_for_a_wrap(tmp_path):
    swing = Swing()
    swing.count = swing.count % 150
    with pytest.raises(InputError, match=r"line 154: time goes back by 2\.98 s"):
        Imported(tmp_path, devices.xsens(tmp_path / "a.txt", swing, first_count=30_000))


def test_lost_packets_are_reported_and_not_invented(tmp_path):
    path = devices.xsens(tmp_path / "a.txt", SWING)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:50] + lines[60:]))
    result = Imported(tmp_path, path)
    result.assert_is_swing()
    assert "190 samples at 50 Hz, 3.98 s from 0.000 s, gaps: 1, the longest 0.220 s" in result.text


@pytest.mark.parametrize(
    "preamble",
    [
        "sep=,\nDeviceTag:,L Tibia,,,,,\nSyncStatus:,Synced,,,,,\n© Xsens,,,,,\n,,,,,\n",
        "DeviceTag: L Tibia,FirmwareVersion: 2.4.0,SyncStatus: Synced,OutputRate: 60Hz,Xsens 2005-2023\n",
    ],
)
def test_dot_with_euler_angles_and_either_preamble(tmp_path, preamble):
    header = f"SampleTimeFine,{xyz('Euler_{1}')},{xyz('FreeAcc_{1}')},{xyz('Gyr_{1}')}"
    columns = SWING.time_s * 1e6, SWING.euler_deg, SWING.free, np.degrees(SWING.gyroscope)
    path = write(
        tmp_path / "D422CD_20240531_140359.csv", header, *columns, number=" {:.6f}", end=",", preamble=preamble
    )
    Imported(tmp_path, path).assert_is_swing(sensor="left_shin")


def test_dot_without_a_preamble_and_with_a_first_row_of_zeros(tmp_path):
    force = SWING.force * (SWING.count > 0)[:, None]
    header = f"PacketCounter,SampleTimeFine,{xyz('Acc_{1}')},{xyz('Gyr_{1}')}"
    path = write(tmp_path / "a.csv", header, SWING.count, SWING.time_s * 1e6, force, np.degrees(SWING.gyroscope))
    Imported(tmp_path, path).assert_is_swing("ag")


def test_dot_increments(tmp_path):
    turns = Rotation.from_rotvec(SWING.gyroscope / 50).as_quat(scalar_first=True)
    header = f"SampleTimeFine,dq_W,{xyz('dq_{1}')},dv[1],dv[2],dv[3]"
    path = write(tmp_path / "a.csv", header, SWING.time_s * 1e6, turns, SWING.force / 50)
    Imported(tmp_path, path).assert_is_swing("ag")


def test_free_acceleration_alone_is_refused(tmp_path):
    header = f"SampleTimeFine,{xyz('FreeAcc_{1}')}"
    with pytest.raises(InputError, match="gravity removed"):
        Imported(tmp_path, write(tmp_path / "a.csv", header, SWING.time_s * 1e6, SWING.free))


def test_x_imu3_with_each_kind_of_orientation(tmp_path):
    down, stamps = TO_Z_DOWN * SWING.rotation, np.round(9e8 + SWING.time_s * 1e6)
    for name, header, values in (
        ("Quaternion", "W Element,X Element,Y Element,Z Element", down.as_quat(scalar_first=True)),
        ("EulerAngles", "Roll (deg),Pitch (deg),Yaw (deg)", SWING.euler_deg),
        ("RotationMatrix", "XX,XY,XZ,YX,YY,YZ,ZX,ZY,ZZ", SWING.rotation.as_matrix().reshape(-1, 9)),
    ):
        folder = devices.x_imu3(tmp_path / name / "Right Upper Leg 0123ABCD (USB)", SWING)
        (folder / "Quaternion.csv").unlink()
        write(folder / f"{name}.csv", f"Timestamp (us),{header}", stamps, values)
        write(folder / "HighGAccelerometer.csv", f"Timestamp (us),{xyz('{1} (g)')}", stamps, SWING.force)
        result = Imported(tmp_path, folder.parent)
        result.assert_is_swing(sensor="right_thigh")
        assert "not used: HighGAccelerometer.csv" in result.text


@pytest.mark.parametrize(("name", "values"), [("Earth", SWING.free), ("Linear", SWING.linear)])
def test_x_imu3_without_its_inertial_messages(tmp_path, name, values):
    header = f"Timestamp (us),W Element,{xyz('{1} Element')},{xyz('{1} Axis (g)')}"
    path = write(tmp_path / f"{name}Acceleration.csv", header, SWING.time_s * 1e6, SWING.quaternion, values / 9.81)
    Imported(tmp_path, path).assert_is_swing("qa")
