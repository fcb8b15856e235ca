import shutil

import numpy as np
import pytest

from gaitcast.errors import InputError
from support.devices import G, Imported, Swing, sensor_logger, write, xyz

SWING = Swing()


@pytest.mark.parametrize(
    ("metadata", "files"),
    [
        ("android false", {"TotalAcceleration": SWING.force, "Accelerometer": SWING.linear}),
        ("android false", {"Accelerometer": SWING.linear, "Gravity": SWING.gravity}),
        ("ios false", {"Accelerometer": -SWING.linear, "Gravity": -SWING.gravity}),
        ("ios true", {"Accelerometer": SWING.linear, "Gravity": SWING.gravity}),
        ("ios false", {"Accelerometer": -SWING.linear, "AccelerometerUncalibrated": -SWING.force / G}),
        ("ios false", {"Accelerometer": -SWING.linear, "Orientation": SWING.quaternion}),
        ("", {"Accelerometer": -SWING.linear, "Gravity": -SWING.gravity, "Orientation": SWING.quaternion}),
        ("ios false", {"Accelerometer": SWING.linear, "Gravity": SWING.gravity, "Orientation": SWING.quaternion}),
    ],
)
def test_sensor_logger_on_either_platform(tmp_path, metadata, files):
    folder = sensor_logger(tmp_path / "take", SWING, metadata, Gyroscope=SWING.gyroscope, **files)
    (folder / "Annotation.csv").write_text("")
    archive = shutil.make_archive(tmp_path / "take", "zip", folder)
    Imported(tmp_path, f"pelvis={archive}").assert_is_swing("qag" if "Orientation" in files else "ag")


def test_an_unknown_platform_is_not_guessed(tmp_path):
    folder = sensor_logger(tmp_path / "take", SWING, "", Accelerometer=-SWING.linear, Gravity=-SWING.gravity)
    with pytest.raises(InputError, match=r"Metadata\.csv is missing"):
        Imported(tmp_path, folder)
    Imported(tmp_path, folder, acceleration_sign="down").assert_is_swing("a")
    with pytest.raises(InputError, match="gravity removed"):
        Imported(tmp_path, folder / "Accelerometer.csv")


def test_an_orientation_that_contradicts_the_gyroscope_is_left_out(tmp_path):
    files = {"TotalAcceleration": SWING.force, "Gyroscope": SWING.gyroscope}
    folder = sensor_logger(tmp_path / "take", SWING, "", Orientation=SWING.quaternion[:, [0, 2, 1, 3]], **files)
    result = Imported(tmp_path, folder)
    result.assert_is_swing("ag")
    assert "does not follow the gyroscope" in result.warnings


def test_earphones_beside_the_phone_are_chosen_by_site(tmp_path):
    folder = sensor_logger(tmp_path / "take", SWING, "ios false", Accelerometer=-SWING.linear, Gravity=-SWING.gravity)
    header = ",".join(map(xyz, ("acceleration{1}", "gravity{1}", "rotationRate{1}", "quaternion{1}")))
    columns = -SWING.linear / G, -SWING.gravity, SWING.gyroscope, SWING.quaternion[:, [1, 2, 3, 0]]
    write(folder / "Headphone.csv", f"seconds_elapsed,{header},quaternionW", SWING.time_s, *columns)
    Imported(tmp_path, f"head={folder}").assert_is_swing()
    Imported(tmp_path, f"pelvis={folder}").assert_is_swing("a")


def phyphox(folder, delimiter=",", mark=".", names=("Acceleration {0}", "Gyroscope {0}")):
    forces, turns = Swing(200, start_s=-0.013), Swing(190, start_s=0.021)
    for name, form, swing, values in (
        ("Accelerometer", f'"{names[0]} (m/s^2)"', forces, forces.force),
        ("Linear Acceleration", f'"{names[0]} (m/s^2)"', forces, forces.linear),
        ("Gyroscope", f'"{names[1]} (rad/s)"', turns, turns.gyroscope),
        ("Magnetometer", '"{1} (µT)"', turns, turns.force),
    ):
        header = f'"Time (s)",{xyz(form)}'
        path = write(folder / f"{name}.csv", header, swing.time_s, values, delimiter=delimiter, number="{:.9E}")
        path.write_text(path.read_text("utf-8").replace(".", mark), "utf-8")
    return folder


@pytest.mark.parametrize("form", [(",", "."), (";", ","), ("\t", ","), ("\t", ".", ("{1}", "{1}"))])
def test_phyphox_with_separate_clocks_gives_whole_rows(tmp_path, form):
    result = Imported(tmp_path, phyphox(tmp_path / "take", *form))
    result.assert_is_swing("ag", start_s=-0.013)
    assert np.mean([bool(s.acceleration and s.angular_velocity) for s in result.samples]) > 0.98


def test_a_pause_in_phyphox_becomes_a_gap(tmp_path):
    folder = phyphox(tmp_path / "take")
    (folder / "meta").mkdir()
    (folder / "meta" / "time.csv").write_text(
        '"event","experiment time","system time","system time text"\n"START",0.0E0,1.7E9,"a"\n'
        '"PAUSE",2.0E0,1700000002.0,"b"\n"START",2.0E0,1700000012.0,"c"\n'
    )
    result = Imported(tmp_path, folder)
    result.assert_is_swing("ag", start_s=-0.013)  # the swing repeats after 10 s
    assert "gaps: 1, the longest 10.0" in result.text


def test_phyphox_linear_acceleration_needs_gravity(tmp_path):
    folder = phyphox(tmp_path / "take")
    (folder / "Accelerometer.csv").unlink()
    with pytest.raises(InputError, match="gravity removed"):
        Imported(tmp_path, folder)
    renamed = (folder / "Linear Acceleration.csv").rename(tmp_path / "Raw Data.csv")
    with pytest.raises(InputError, match=r"Raw Data\.csv: .*gravity removed"):
        Imported(tmp_path, renamed)
    swing = Swing(200, start_s=-0.013)
    write(folder / "Gravity.csv", f"Time (s),{xyz('Gravity {1} (m/s^2)')}", swing.time_s, swing.gravity)
    Imported(tmp_path, f"head={renamed.rename(folder / 'Linear.csv')}", f"head={folder}/Gravity.csv").assert_is_swing(
        "a", start_s=-0.013
    )


def test_a_sensor_that_the_phone_lacks_leaves_only_its_column_names(tmp_path):
    gyroscope = phyphox(tmp_path / "take") / "Gyroscope.csv"
    gyroscope.write_text(gyroscope.read_text().splitlines(keepends=True)[0])
    result = Imported(tmp_path, gyroscope.parent)
    result.assert_is_swing("a", start_s=-0.013)
    assert "Gyroscope.csv" in result.text.partition("not used")[2]


def test_sensor_logger_without_elapsed_seconds_keeps_its_platforms_sign(tmp_path):
    folder = sensor_logger(tmp_path / "take", SWING, "ios false")
    for name, values in (("Accelerometer", -SWING.linear), ("Gravity", -SWING.gravity)):
        write(folder / f"{name}.csv", "time,z,y,x", 1.7e18 + SWING.time_s * 1e9, values[:, ::-1], number="{!r}")
    Imported(tmp_path, folder).assert_is_swing("a")
