import math
import re
from dataclasses import replace

import pytest

from gaitcast import InputError, Sample
from gaitcast.formats.recording.columns import Row
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.units import UnitCheck
from support.recordings import rows, text, write

WRONG = {
    "milliseconds": {"time": 1e3},
    "microseconds": {"time": 1e6},
    "nanoseconds": {"time": 1e9},
    "centimetres": {"position": 100},
    "millimetres": {"position": 1000},
    "in g": {"force": 1 / 9.81},
    "milli-g": {"force": 1000 / 9.81},
    "degrees a second": {"turn": 180 / math.pi},
}


def numbers(path):
    fields = ("position", "acceleration", "angular_velocity")
    return [n for s in Recording(path).samples() for f in fields for n in (s.time_s, *(getattr(s, f) or ()))]


def verdict(samples):
    check = UnitCheck()
    for sample in samples:
        check.add(sample)
    return check.wrong_unit()


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_unit_is_named_and_the_suggested_line_fixes_it(tmp_path, name):
    wrong = text(rows(**WRONG[name]))
    with pytest.raises(InputError, match=name) as refusal:
        Recording(write(tmp_path / "a.csv", wrong))
    fixed = re.search("'(# .*)'", str(refusal.value))[1] + "\n" + wrong
    assert numbers(write(tmp_path / "b.csv", fixed)) == pytest.approx(numbers(write(tmp_path / "c.csv")), abs=1e-3)


def test_units_in_column_names_are_converted(tmp_path):
    other = text(rows(time=1000, force=1 / 9.81, turn=180 / math.pi)).replace("time,", "Time_ms,")
    other = other.replace("ax,ay,az,gx,gy,gz", "ax (g),ay (g),az (g),gx [°/s],gy [°/s],gz [°/s]")
    assert numbers(write(tmp_path / "a.csv", other)) == pytest.approx(numbers(write(tmp_path / "b.csv")), abs=1e-3)


def test_missing_gravity_is_refused_even_with_a_stated_unit(tmp_path):
    lines = [f"{k / 100},head,,,,,,,,0.1,{2 * math.sin(k / 8):.3f},0" for k in range(400)]
    with pytest.raises(InputError, match="gravity removed"):
        Recording(write(tmp_path / "a.csv", text(lines, "# acceleration_unit: m/s^2\n")))


def test_a_recording_that_is_all_one_fall_passes():
    assert verdict(Sample("pelvis", k / 100, acceleration=(0.1, 0.4, 0.2)) for k in range(70)) is None


def test_a_fast_spin_with_a_glitch_passes():
    turns = [(0, 400 if k == 50 else 14, 0) for k in range(300)]
    assert verdict(Sample("head", k / 100, None, None, (0, 9.81, 2), turn) for k, turn in enumerate(turns)) is None


def test_real_recordings_pass(data):
    paths = [p for folder in ("gait", "walks") for p in (data / folder).rglob("*.csv") if "reference" not in p.name]
    paths = [path for path in paths if path.stat().st_size < 1_500_000]  # the few long ones only add time
    assert paths and all(Recording(path).sample_count for path in paths)


@pytest.mark.parametrize("name", ["head/towalk_slow_2", "head/towalk_fast_1", "feet/gaitmap_2x20m"])
def test_real_recordings_pass_when_cut_and_are_named_when_scaled(data, name):
    samples = list(Recording(data / "gait" / f"{name}.csv").samples())[:4000]
    assert not any(verdict(samples[start : start + size]) for start in (0, 77, 150) for size in (8, 40, 120, 250))
    in_g = (replace(s, acceleration=tuple(a / 9.81 for a in s.acceleration)) for s in samples)
    assert verdict(in_g).likely_unit == "g"
    in_degrees = [
        Row(s.sensor, s.time_s, None, None, s.acceleration, tuple(map(math.degrees, s.angular_velocity)))
        for s in samples
    ]
    assert verdict(in_degrees).likely_unit == "deg/s"
