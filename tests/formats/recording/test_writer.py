import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast import InputError, Sample
from gaitcast.formats.recording.columns import sensor_name
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.writer import write_recording

SAMPLES = [
    Sample("head", 0.0, (0.0, 1.6, -0.25), (1.0, 0.0, 0.0, 0.0)),
    Sample("aa:01", 0.0125, acceleration=(0.5, 9.75, 0.0), angular_velocity=(0.125, 0.0, -1.0)),
]


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_what_is_written_is_read_back(tmp_path, name):
    settings = {"height_m": "1.8", "site.aa:01": "left_shin", "note": 'a, "b"; c'}
    write_recording(tmp_path / name, SAMPLES, settings)
    recording = Recording(tmp_path / name)
    assert list(recording.samples()) == SAMPLES
    assert {setting.key: setting.value for setting in recording.settings} == settings
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b" if name.endswith(".gz") else b"# format_version: 1\n")


@given(st.text("=+-@'\",;# aü", min_size=1, max_size=8).map(sensor_name).filter(bool))
def test_any_name_survives_and_is_never_a_formula(tmp_path, name):
    write_recording(tmp_path / "a.csv", [Sample(name, 0.0, (1.0, 1.0, 1.0))], {"note": name})
    assert Recording(tmp_path / "a.csv").sensors == [name]
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        assert not any(cell.startswith(("=", "+", "-", "@")) for row in csv.reader(file) for cell in row)


@pytest.mark.parametrize(
    "key, value", [("note", "a\n0,head"), ("time_unit", "ms"), ("#Format_Version=2", ""), ("", "")]
)
def test_a_setting_cannot_change_how_the_file_is_read(tmp_path, key, value):
    with pytest.raises(InputError):
        write_recording(tmp_path / "a.csv", SAMPLES, {key: value})
    assert not list(tmp_path.iterdir())
