import pytest

from gaitcast.errors import InputError
from gaitcast.formats.exports.track import ImportOptions
from gaitcast.formats.recording.reader import Recording
from gaitcast.offline.importing import import_recording, parse_source
from support import devices
from support.command import gaitcast
from support.devices import Imported, Swing


def test_it_says_what_it_understood_and_what_it_could_not_align(tmp_path):
    first, second = devices.xsens(tmp_path / "a=b.txt", Swing()), devices.x_imu3(tmp_path / "x", Swing())
    done = gaitcast("import", f"Left Foot={first}", f"puck={second}", "-o", tmp_path / "out.csv.gz")
    assert done.returncode == 0
    assert "left_foot: Xsens MT Manager" in done.stdout and "puck (the tracker finds its site): x-IMU3" in done.stdout
    assert "200 samples at 50 Hz, 3.98 s from 0.000 s, no gaps" in done.stdout and "deg/s" in done.stdout
    assert done.stderr.startswith("warning: not aligned in time")
    assert Recording(tmp_path / "out.csv.gz").sensors == ["left_foot", "puck"]


def test_bad_input_is_one_line_and_keeps_the_older_output(tmp_path):
    (out := tmp_path / "out.csv").write_text("older")
    done = gaitcast("import", f"head={tmp_path / 'missing'}", "-o", out)
    assert (
        done.returncode == 2 and done.stderr == f"gaitcast: {tmp_path / 'missing'}: there is no such file or folder\n"
    )
    assert out.read_text() == "older"


def test_no_input_is_overwritten_but_an_earlier_output_is(tmp_path):
    folder = devices.x_imu3(tmp_path / "x", Swing())
    for source in (folder, folder / "Inertial.csv"):
        with pytest.raises(InputError, match="is an input"):
            import_recording([parse_source(str(source))], folder / "Inertial.csv", ImportOptions())
    for _ in range(2):
        import_recording([parse_source(f"head={folder}")], folder / "out.csv", ImportOptions())
    assert Recording(folder / "out.csv").sample_count == 200


def test_one_name_cannot_be_two_sensors(tmp_path):
    paths = [devices.dot(tmp_path / take / "Pelvis.csv", Swing()) for take in ("one", "two")]
    with pytest.raises(InputError, match="cannot all be head"):
        Imported(tmp_path, *(f"head={path}" for path in paths))
    with pytest.raises(InputError, match=r"would be pelvis, as .* is: import one take at a time"):
        Imported(tmp_path, tmp_path)


@pytest.mark.parametrize("shift", ["head", "head=soon", "head=nan", "head=9999", "chest=1"])
def test_a_bad_shift(tmp_path, shift):
    with pytest.raises(InputError, match="must be NAME=SECONDS"):
        Imported(tmp_path, f"head={devices.dot(tmp_path / 'a.csv', Swing())}", shifts=[shift])
