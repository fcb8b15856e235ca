import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast import InputError
from gaitcast.formats.recording.references import read_reference, referenced_recordings

TEXT = "time,event,side\n1.0,scored_from,\n2.5,initial_contact,right\n1.5,initial_contact,left\n3.0,scored_to,\n"


def _read(folder, text, encoding="utf-8"):
    (folder / "a.reference.csv").write_bytes(text.encode(encoding))
    return read_reference(folder / "a.reference.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8"),
        ("My walk\r\n" + TEXT.title().replace(",", "; ").replace(".", ",").replace("\n", "\r\n;;\r\n"), "utf-16"),
        (TEXT + "1.6,mid_stance,left\n1.7,walk,none\n", "utf-8-sig"),
    ],
)
def test_steps_come_in_order_with_their_spans(tmp_path, text, encoding):
    reference = _read(tmp_path, text, encoding)
    assert (reference.times_s.tolist(), reference.sides.tolist()) == ([1.5, 2.5], [0, 1])
    assert reference.covers(np.array([0.9, 1.0, 3.0, 3.1])).tolist() == [False, True, True, False]


def test_without_spans_everything_is_scored(tmp_path):
    assert _read(tmp_path, "side,event,time\n").covers(np.array([0.0, 1e6])).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.5", "nan", "line 3: the time 'nan'"),
        ("right", "both", "line 3: the side 'both'"),
        ("initial_contact,left", "heel_strike,left", "line 4: the event 'heel_strike'"),
        ("3.0", "0.5", "scored_to after it"),
        ("time,", "t,", "lacks the columns time"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"a\.reference\.csv: .*{message}"):
        _read(tmp_path, TEXT.replace(old, new))


@settings(max_examples=40)
@given(st.integers(0, len(TEXT)), st.text(',;"\n\x00-.e9x', max_size=6))
def test_damage_is_refused_or_leaves_ordered_steps(tmp_path, at, junk):
    with contextlib.suppress(InputError):
        times_s = _read(tmp_path, TEXT[:at] + junk + TEXT[at + 1 :]).times_s
        assert np.isfinite(times_s).all()
        assert (np.diff(times_s) >= 0).all()


def test_a_reference_needs_its_recording(tmp_path):
    _read(tmp_path, TEXT)
    with pytest.raises(InputError, match="not beside it"):
        referenced_recordings(tmp_path)
    (tmp_path / "a.csv.gz").touch()
    assert [path.name for path, _ in referenced_recordings(tmp_path)] == ["a.csv.gz"]
