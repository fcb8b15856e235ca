import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gaitcast.errors import InputError
from gaitcast.formats.exports.column_names import parse_column
from gaitcast.formats.exports.site_names import site_from_label
from support.devices import TO_Y_UP, TO_Z_DOWN, G, Imported, Swing, write, xyz

SWING = Swing()
DEG_S = np.degrees(SWING.gyroscope)
SIX = "ax,ay,az,gx,gy,gz"


@pytest.mark.parametrize(
    ("header", "time_s", "force", "turn"),
    [
        (f"time,{SIX}", 1, 1, 1),
        (f"t,{SIX}", 1e3, 1 / G, 180 / np.pi),
        (f"millis,{xyz('acc{1}')},{xyz('gyro{1}')}", 1e3, 1000 / G, 1),
        (f"Timestamp,{xyz('Accel {1} [g]')},{xyz('Gyro {1} [°/s]')}", 1e6, 1 / G, 180 / np.pi),
        (f"time_ms,{xyz('{0}_acc_mps2')},{xyz('{0}_gyr_dps')}", 1e3, 1, 180 / np.pi),
        (f"#timestamp [ns],{xyz('a_RS_S_{0} [m s^-2]')},{xyz('w_RS_S_{0} [rad s^-1]')}", 1e9, 1, 1),
        (f"%time,{xyz('field.linear_acceleration.{0}')},{xyz('field.angular_velocity.{0}')}", 1e9, 1, 1),
        (f"time,{xyz('gF{0}')},{xyz('w{0}')}", 1, 1 / G, 1),
        (f"Time (s),{xyz('Accelerometer {1} (g)')},{xyz('Gyroscope {1} (deg/s)')}", 1, 1 / G, 180 / np.pi),
        (f"seconds,{xyz('A{0}')},{xyz('G{0}')}", 1, 1, 180 / np.pi),
    ],
)
def test_column_names_and_units(tmp_path, header, time_s, force, turn):
    columns = SWING.time_s * time_s, SWING.force * force, SWING.gyroscope * turn, SWING.free * 30
    Imported(tmp_path, write(tmp_path / "a.csv", f"{header},{xyz('mag_{0}')}", *columns)).assert_is_swing("ag")


@pytest.mark.parametrize(
    "rotation", [SWING.rotation, SWING.rotation.inv(), TO_Y_UP * SWING.rotation, (TO_Y_UP * SWING.rotation).inv()]
)
def test_the_world_and_direction_of_a_quaternion_are_found(tmp_path, rotation):
    path = write(tmp_path / "a.csv", f"time,{SIX},qx,qy,qz,qw", SWING.time_s, SWING.force, DEG_S, rotation.as_quat())
    Imported(tmp_path, path).assert_is_swing()


@pytest.mark.parametrize(("sign", "world"), [("up", TO_Z_DOWN * SWING.rotation), ("down", SWING.rotation)])
def test_z_down_and_apples_sign_look_alike_so_the_user_says_which(tmp_path, sign, world):
    force = SWING.force if sign == "up" else -SWING.force
    header = "time,ax,ay,az,roll,pitch,yaw"
    path = write(tmp_path / "a.csv", header, SWING.time_s, force, world.as_euler("xyz", degrees=True))
    with pytest.raises(InputError, match="--acceleration-sign"):
        Imported(tmp_path, path)
    Imported(tmp_path, path, acceleration_sign=sign).assert_is_swing("qa")


def test_apples_columns_without_a_time(tmp_path):
    header = f"{xyz('gravity.{0}')},{xyz('userAcceleration.{0}')},{xyz('rotationRate.{0}')}"
    path = write(tmp_path / "a.csv", header, -SWING.gravity / G, -SWING.linear / G, SWING.gyroscope)
    with pytest.raises(InputError, match="line 1: no column holds the time"):
        Imported(tmp_path, path)
    Imported(tmp_path, path, rate_hz=50).assert_is_swing("ag")


def test_apples_attitude_rolls_about_y_and_pitches_about_x(tmp_path):
    header = f"attitude.yaw,attitude.pitch,attitude.roll,{xyz('gravity.{0}')},{xyz('userAcceleration.{0}')}"
    path = write(tmp_path / "a.csv", header, SWING.rotation.as_euler("ZXY"), -SWING.gravity / G, -SWING.linear / G)
    Imported(tmp_path, path, rate_hz=50).assert_is_swing("qa")


@pytest.mark.parametrize(
    "stamp",
    [
        lambda s: f"2024-05-31T14:03:{s:06.3f}+02:00",
        lambda s: f"2024-05-31 14:03:{int(s):02}",
        lambda s: f"23:59:{58 + s:06.3f}" if s < 2 else f"00:00:{s - 2:06.3f}",
        lambda s: str(1717157039000 + round(s * 50) // 4 * 80),
    ],
)
def test_times_as_text_and_coarse_or_shared_stamps(tmp_path, stamp):
    rows = [",".join([stamp(s), *map(str, force)]) for s, force in zip(SWING.time_s, SWING.force.tolist(), strict=True)]
    (path := tmp_path / "a.csv").write_text("\n".join(["timestamp,ax,ay,az", *rows]))
    Imported(tmp_path, path).assert_is_swing("a")


def test_a_time_that_may_be_a_count_is_not_guessed(tmp_path):
    path = write(tmp_path / "a.csv", "time,ax,ay,az", SWING.count, SWING.force)
    with pytest.raises(InputError, match="rises by 1"):
        Imported(tmp_path, path)
    Imported(tmp_path, path, rate_hz=50).assert_is_swing("a")


def test_units_in_a_row_of_their_own(tmp_path):
    header = f"Timestamp,{SIX}\nms,m/(s^2),m/(s^2),m/(s^2),deg/s,deg/s,deg/s"
    result = Imported(tmp_path, write(tmp_path / "a.csv", header, SWING.time_s * 1e3, SWING.force, DEG_S))
    result.assert_is_swing("ag")
    assert "inferred" not in result.text


def test_several_sensors_by_column_by_row_and_by_file(tmp_path):
    late = Swing(start_s=0.5)
    wide = write(
        tmp_path / "wide.csv",
        f"t,{xyz('LeftFoot_Acc_{1}')},t,{xyz('puck.acc.{0}')}",
        SWING.time_s,
        SWING.force,
        late.time_s,
        late.force,
    )
    rows = np.concatenate(
        [np.c_[SWING.time_s, np.ones(200), SWING.force], np.c_[late.time_s, np.full(200, 2), late.force]]
    )
    long = write(tmp_path / "long.csv", "time,device_id,ax,ay,az", rows)
    write(tmp_path / "files" / "shank_r.csv", "time,ax,ay,az", SWING.time_s, SWING.force)
    write(tmp_path / "files" / "sacrum.csv", "time,ax,ay,az", late.time_s, late.force)
    for path, names in (
        (wide, {"left_foot", "puck"}),
        (long, {"1", "2"}),
        (tmp_path / "files", {"right_shin", "pelvis"}),
    ):
        result = Imported(tmp_path, path)
        assert result.sensors == names and result.recording.duration_s == pytest.approx(4.48)
        result.assert_is_swing("a")


def test_a_file_for_each_measurement(tmp_path):
    write(tmp_path / "take" / "accel.csv", "time,x,y,z", SWING.time_s, SWING.force)
    write(tmp_path / "take" / "other.csv", f"elapsed (s),{xyz('{0}-axis (deg/s)')}", SWING.time_s, DEG_S)
    Imported(tmp_path, f"chest={tmp_path / 'take'}").assert_is_swing("ag")


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("time,ax,ay,az", SWING.force * 1670, "raw counts"),
        ("time,ax,ay,az", SWING.linear, "gravity removed"),
        (f"time,{xyz('a{0} (m/s^2)')}", SWING.force / G, "gravity does not come out"),
        (f"time,{xyz('a{0} (ft/s2)')}", SWING.force, "not a unit of acceleration"),
        ("time,gx,gy,gz", SWING.gyroscope, "neither acceleration nor orientation"),
        ("time,x,y,z", SWING.force, "line 1: the columns time, x, y, z name no acceleration"),
        ("time,ax,ay,gz", SWING.force, "line 1: the acceleration has no column for its z axis"),
        ("time,qw,qx,qy,qz", SWING.quaternion * 3, "line 2: the quaternion has a magnitude of 3"),
        ("time,pos_x,pos_y,pos_z,qw,qx,qy,qz", np.c_[SWING.free, SWING.quaternion], "tracked position"),
    ],
)
def test_what_cannot_be_used_is_named(tmp_path, header, values, cause):
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}"):
        Imported(tmp_path, write(tmp_path / "a.csv", header, SWING.time_s, values))
    assert not list(tmp_path.glob("imported/*"))


@pytest.mark.parametrize(
    ("label", "site"),
    [
        ("LFemur", "left_thigh"),
        ("tibia_r_imu", "right_shin"),
        ("rightforearm", "right_forearm"),
        ("LeftForeArm", "left_forearm"),
        ("Lower Back", "pelvis"),
        ("left leg", None),
        ("foot", None),
        ("left and right foot", None),
        ("handheld_l", None),
    ],
)
def test_only_clear_names_are_sites(label, site):
    assert site_from_label(label) == site


@given(st.lists(st.sampled_from([*"agwqxyzX01 _(-)", "acc", "quat", "roll", "(g)", "free", "rate", "é"]), max_size=6))
@example(["x", " ", "w"])
def test_any_name_is_a_column_and_only_an_axis_makes_it_a_measurement(parts):
    column = parse_column("".join(parts))
    assert column.axis in ("x", "y", "z", "w") or (column.axis, column.quantity) == (None, None)
