import shutil
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.errors import InputError
from gaitcast.formats.exports import members
from support import devices
from support.devices import Imported, Swing, write

SHORT = Swing(duration_s=0.4)
INSERTS = [b"", b",", b";", b"\t", b"\n", b" ", b'"', b"-", b"0", b"e19", b"e999", b"nan", b"\xff", b"\0", b"x", b"<"]


def plain(path, swing=SHORT):
    return write(
        path, "time,ax,ay,az,gx,gy,gz,qw,qx,qy,qz", swing.time_s, swing.force, swing.gyroscope, swing.quaternion
    )


def _phone(folder):
    files = {"Accelerometer": -SHORT.linear, "Gravity": -SHORT.gravity, "Orientation": SHORT.quaternion}
    return devices.sensor_logger(folder / "take", SHORT, "ios false", **files)


EXPORTS = {
    "mt": lambda folder: devices.xsens(folder / "a.txt", SHORT),
    "dot": lambda folder: devices.dot(folder / "a.csv", SHORT),
    "x-imu3": lambda folder: devices.x_imu3(folder / "take", SHORT),
    "sensor logger": _phone,
    "phyphox": lambda folder: write(
        folder / "a.csv", f"Time (s),{devices.xyz('{1} (m/s^2)')}", SHORT.time_s, SHORT.force
    ),
    "mvnx": lambda folder: devices.mvnx(folder / "a.mvnx", SHORT, ("Pelvis",)),
    "plain": lambda folder: plain(folder / "a.csv"),
    "zip": lambda folder: folder / shutil.make_archive(folder / "a", "zip", plain(folder / "in" / "a.csv").parent),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", EXPORTS)
@settings(max_examples=40)
@given(choices=st.data())
def test_any_damage_gives_a_readable_recording_or_one_line(tmp_path_factory, kind, choices):
    folder = tmp_path_factory.mktemp("damaged")
    source = EXPORTS[kind](folder)
    path = choices.draw(st.sampled_from(sorted(source.iterdir()))) if source.is_dir() else source
    data = path.read_bytes()
    for _ in range(choices.draw(st.integers(1, 3))):
        start = choices.draw(st.integers(0, min(len(data), choices.draw(st.sampled_from([300, 10**6])))))
        length = choices.draw(st.sampled_from([0, 1, 7, 90, 10**6]))
        data = data[:start] + choices.draw(st.sampled_from(INSERTS)) + data[start + length :]
    path.write_bytes(data)
    try:
        assert Imported(folder, source).samples
    except InputError as error:
        assert str(error).replace("\\", "/").startswith(source.as_posix()) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda cells: [cells[0], "oops", *cells[2:]], "ax is 'oops'"),
        (lambda cells: cells[:2] + cells[3:], "has 10 cells for 11 columns"),
        (lambda cells: [*cells, "1"], "has 12 cells for 11 columns"),
        (lambda cells: ["", *cells[1:]], "the time cell has no value"),
        (lambda cells: [cells[0], '"1,234"', *cells[2:]], "ax is '1,234', but the decimal mark"),
    ],
)
def test_a_bad_row_is_named_by_its_line(tmp_path, change, cause):
    lines = plain(path := tmp_path / "a.csv").read_text().split("\n")
    lines[9] = ",".join(change(lines[9].split(",")))
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match=rf"a\.csv: line 10: {cause}"):
        Imported(tmp_path, path)


def test_a_cut_last_row_is_left_out_in_any_encoding(tmp_path):
    text = plain(path := tmp_path / "a.csv", Swing()).read_text()
    path.write_text("A walk\n\n" + text[:-60].replace(",", ";").replace(".", ","), "utf-16")
    result = Imported(tmp_path, path)
    result.assert_is_swing()
    assert "line 203: the last row is incomplete" in result.warnings


def test_archives_have_limits_and_cannot_write_outside_the_scratch_folder(tmp_path, monkeypatch):
    text = plain(tmp_path / "a.csv").read_text()
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in (f"{tmp_path.as_posix()}/one.csv", "deep/two.csv", "../three.csv", "__MACOSX/deep/._two.csv"):
            archive.writestr(name, text)
    assert Imported(tmp_path, path).sensors == {"one", "two"}
    assert not (tmp_path / "one.csv").exists()
    monkeypatch.setattr(members, "MAX_UNPACKED_BYTES", len(text))
    with pytest.raises(InputError, match="unpacks to over"):
        Imported(tmp_path, path)
    monkeypatch.setattr(members, "MAX_MEMBERS", 1)
    with pytest.raises(InputError, match="or 1 tables"):
        Imported(tmp_path, path)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b'[{"sensor": "Gyroscope"}]', "is JSON"),
        (b"\xd0\xcf\x11\xe0\xa1", "is a workbook"),
        (b"\xfa\xff\x0d\x00", "Xsens binary log"),
        (b"\x89PNG\0\0\0\r" + bytes(range(40)), "is not a text file"),
        (b"name,price\napple,3\n", "line 1: 'name,price' is not the start of a known export"),
        (b"time,ax,ay,az\n", "line 1: there are column names, but no rows"),
        (b"time,sensor,px,py,pz\n0,head,0,1,0\n", "is a recording already"),
    ],
)
def test_other_files_are_named_for_what_they_are(tmp_path, data, cause):
    (path := tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}"):
        Imported(tmp_path, path)


def test_a_blank_column_is_an_error_and_not_a_dropped_measurement(tmp_path):
    path = write(
        tmp_path / "a.csv", "time,ax,ay,az,gx,gy,gz", SHORT.time_s, SHORT.force, SHORT.gyroscope[:, :2], end=","
    )
    with pytest.raises(InputError, match="line 1: the column gz is blank in every row"):
        Imported(tmp_path, path)
