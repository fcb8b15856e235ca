import gzip
import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast import InputError, Sample
from gaitcast.formats.recording.reader import Recording, Setting
from support.recordings import HEADER, rows, text, write

CLEAN = text(rows(0.5))
POSE = "0,1.6,0,1,0,0,0,,,,,,"


def content(path):
    return [(item.key, item.value) if isinstance(item, Setting) else item for item in Recording(path)]


def each_row(change):
    return "".join((line if line[0] == "#" else change(line)) + "\n" for line in CLEAN.splitlines())


def european(source):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", source.replace(",", ";"))


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzipped utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip("\n"),
    "decimal commas": european(CLEAN),
    "quoted decimal commas": each_row(lambda row: ",".join(f'"{c.replace(".", ",")}"' for c in row.split(","))),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " , "),
    "upper case": CLEAN.upper(),
    "site with a space": CLEAN.replace(",left_shin,", ",Left Shin,"),
    "blank rows": each_row(lambda row: f"\n,,,,\n{row}\n  "),
    "title": "Walk 3, Tuesday\nsep=,\n" + CLEAN,
    "title in a code page": "Gehübung\n".encode("cp1252") + CLEAN.encode(),
    "reordered columns": each_row(lambda row: ",".join(reversed(row.split(",")))),
    "trailing cells left out": each_row(lambda row: row.rstrip(",")),
    "nan for nothing": each_row(lambda row: ",".join(cell or "NaN" for cell in row.split(","))),
    "padded header lines": CLEAN.replace("# height_m: 1.63", '"# height_m: 1,63",,,,'),
    "column names again": CLEAN + HEADER + "\n",
    "epoch clock": re.sub(r"(?m)^0\.", "1700000000.", CLEAN),
    "version 1": "# format_version: 1\n" + CLEAN,
}


def test_a_clean_file_gives_its_settings_and_then_its_samples(tmp_path):
    assert content(write(tmp_path / "a.csv", CLEAN))[:4] == [
        ("height_m", "1.63"),
        ("forward.left_shin", "0 0.1 1"),
        Sample("left_shin", 0.0, acceleration=(0, 9.81, 0), angular_velocity=(3, 0.01, 0)),
        Sample("head", 0.0, position=(0, 1.62, 0), orientation=(1, 0, 0, 0)),
    ]


@pytest.mark.parametrize("form", SAME)
def test_another_form_gives_the_same(tmp_path, form):
    assert content(write(tmp_path / "b.csv", SAME[form])) == content(write(tmp_path / "a.csv", CLEAN))


REFUSED = {
    "is empty": "",
    "has no samples": HEADER + "\n",
    "line 1: no row names the columns": "0,head," + POSE,
    "line 1: orientation needs the columns qw,qx,qy,qz, and qw is missing": "time,sensor,qx,qy,qz\n",
    "line 1: there are two columns named ax": HEADER + ",AX\n",
    "line 1: no column holds a measurement": "time,sensor,acc_x\n",
    "line 1: format version 2 is newer": "# format_version: 2\n" + CLEAN,
    "line 1: 'furlong' is not a unit of position": "# position_unit: furlong\n" + CLEAN,
    "line 2: time_unit must come above": f"{HEADER}\n# time_unit: ms\n",
    "line 2: py is 'tall'": f"{HEADER}\n0,head,0,tall,0\n",
    "line 2: py is 'inf'": f"{HEADER}\n0.0,head,0,inf,0\n",
    "line 2: py has no number": f"{HEADER}\n0.0,head,0,nan,0\n",
    "line 2: the time cell has no value": f"{HEADER}\n#N/A,head,{POSE}\n",
    "line 2: time is '#REF!'": f"{HEADER}\n#REF!,head,{POSE}\n",
    "line 2: the sensor cell has no value": f"{HEADER}\n0,,{POSE}\n",
    "line 2: has 16 cells for 15 columns": f"{HEADER}\n0,head,{POSE},1\n",
    "line 2: orientation is not a unit quaternion": f"{HEADER}\n0,head,,,,0,0,0,0\n",
    "line 2: pz is '1,234', but the decimal mark": f'{HEADER}\n0.5,head,0,1,"1,234"\n',
    "line 2: the sensor's name is not UTF-8": f"{HEADER}\n0,füße,{POSE}\n".encode("cp1252"),
    "line 2: is longer than": f"{HEADER}\n{'0' * 100_000}\n",
    "line 3: the time of 'head' goes back": f"{HEADER}\n5,head,{POSE}\n0,head,{POSE}\n",
    "line 3: time jumps": f"{HEADER}\n0,head,{POSE}\n1e9,head,{POSE}\n",
    "line 66: there are more than 64 sensors": text([f"0,s{k},{POSE}" for k in range(65)], ""),
    "more than 10000 header lines": "# a: b\n" * 10_001,
    "gzip data is cut short": gzip.compress(CLEAN.encode())[:-20],
    "workbook": b"PK\x03\x04 and so on",
    "not a text file": b"\x89PNG\0\0\0\x0dIHDR",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_file_line_and_cause(tmp_path, cause):
    path = write(tmp_path / "bad.csv", REFUSED[cause])
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{re.escape(cause)}"):
        Recording(path)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        Recording(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        Recording(tmp_path)


def test_repeated_and_backward_stamps_are_sorted_and_counted_from_the_earliest(tmp_path):
    path = write(tmp_path / "a.csv", text([f"{t},head,{POSE}" for t in (7.01, 7.0, 7.03, 7.03, 7.02)]))
    assert [sample.time_s for sample in Recording(path).samples()] == [0, 0.01, 0.02, 0.03, 0.03]


def test_one_sensor_after_another_is_merged(tmp_path):
    lines = sorted(rows(), key=lambda line: "head" in line)
    assert content(write(tmp_path / "b.csv", text(lines))) == content(write(tmp_path / "a.csv"))


def test_a_setting_among_the_rows_keeps_its_place(tmp_path):
    lines = [f"0,head,{POSE}", "# site.AA:BB 1: left_shin", "# just a remark: nothing", f"0.1,head,{POSE}"]
    assert content(write(tmp_path / "a.csv", text(lines, "")))[1:-1] == [("site.aa:bb 1", "left_shin")]


def test_a_last_row_that_was_cut_is_left_out_with_a_warning(tmp_path):
    recording = Recording(write(tmp_path / "a.csv", CLEAN + "0.51,head,0,1.6,0.1"))
    assert recording.duration_s == 0.5
    assert "cut short" in recording.warnings[0]


def test_unknown_columns_are_named_in_a_warning(tmp_path):
    assert "battery" in Recording(write(tmp_path / "a.csv", CLEAN.replace("gz", "gz,battery"))).warnings[0]


def test_memory_does_not_grow_with_length(tmp_path):
    def peak_bytes(seconds):
        path = write(tmp_path / "a.csv", text(rows(seconds)))
        tracemalloc.start()
        try:
            assert sum(1 for _ in Recording(path).samples()) == 150 * seconds + 2
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(40) < peak_bytes(4) + 200_000


PIECES = st.sampled_from([b'"', b"#", b"\n", b",", b";", b"\0", b"1e308", b"-1e308", b"nan"]) | st.binary(max_size=4)


@pytest.mark.parametrize("form", ["bom", "utf-16", "gzip", "decimal commas"])
@given(edits=st.lists(st.tuples(st.integers(0, 900), st.integers(0, 9), PIECES), max_size=4), end=st.integers(0, 1500))
def test_a_damaged_file_is_read_in_order_or_refused_in_one_line(tmp_path, form, edits, end):
    data = bytearray(SAME[form] if isinstance(SAME[form], bytes) else SAME[form].encode())[:end]
    for start, length, piece in edits:
        data[start : start + length] = piece
    try:
        recording = Recording(write(tmp_path / "a.csv", bytes(data)))
    except InputError as error:
        assert "a.csv: " in str(error) and "\n" not in str(error)
    else:
        times_s = [sample.time_s for sample in recording.samples()]
        assert times_s == sorted(times_s) and len(times_s) == recording.sample_count
