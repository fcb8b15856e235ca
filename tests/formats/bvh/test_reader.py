import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitcast.errors import InputError
from gaitcast.formats.bvh import reader
from gaitcast.formats.bvh.reader import read_bvh, read_motion

TEXT = """HIERARCHY
ROOT Bip01 Hüfte
{
  OFFSET 0 0 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Bip01 L Thigh
  {
    OFFSET 1.5 -2 0
    CHANNELS 3 Yrotation Zrotation Xrotation
    End Site
    {
      OFFSET 0 -4.5e1 0
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.04
1 2.5 3 10 20 30 40 50 60
1 2.5 4 10 20 30 40 50 60
1 2.5 5 10 20 30 40 50 60
"""


def read(tmp_path, content):
    (tmp_path / "take.bvh").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_bvh(tmp_path / "take.bvh")


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        gzip.compress(TEXT.encode(), mtime=0),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r", " \t\n\n")),
        TEXT.replace(".", ","),
        TEXT.replace("\n{", " {").replace("End Site", "End site").replace("Frames: ", "FRAMES:\t"),
        "# exported by somebody\n" + TEXT.rstrip() + "\x1a",
        TEXT.replace("Frames: 3", "Frames: 4"),
    ],
    ids=range(15),
)
def test_the_same_take_however_it_was_saved(tmp_path, content):
    take = read(tmp_path, content)
    assert take.names == ["Bip01 Hüfte", "Bip01 L Thigh", "Bip01 L Thigh_end"]
    assert (take.parents, take.end_sites, take.rate_hz) == ([-1, 0, 1], {2}, 25)
    assert take.local_translations[2].tolist() == [[1, 2.5, 5], [1.5, -2, 0], [0, -45, 0]]
    for joint, (order, angles) in enumerate((("ZXY", (10, 20, 30)), ("YZX", (40, 50, 60)))):
        expected = Rotation.from_euler(order, angles, degrees=True).as_quat(scalar_first=True)
        np.testing.assert_allclose(take.local_rotations[0, joint], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is not a BVH file"),
        ("time,sensor\n0,head\n", "is not a BVH file"),
        (TEXT[: TEXT.index("-2 0")], "line 8: the hierarchy ends where"),
        (TEXT[: TEXT.index("Frames")], "is cut short"),
        (TEXT[:-8], "line 21: has 7 values, but the hierarchy has 9 channels"),
        (TEXT.replace("Frames: 3", "Frames: 30"), "line 17: declares 30 frames, but has 3"),
        (TEXT[: TEXT.index("1 2.5")].replace("Frames: 3", "Frames: 0"), "but has 0"),
        (TEXT.replace("2.5 4", "2.5 nan"), "line 20: 'nan' is not a finite number"),
        (TEXT.replace("2.5 4", "2.5 1e300"), "line 20: '1e300' is not a finite number"),
        (TEXT.replace("2.5 4", "2.5 -1.#IND"), "line 20: '-1.#IND' is not a number"),
        (TEXT.replace("2.5 4 10", "2.5 4-10"), "line 20: has 8 values"),
        (TEXT.replace("1.5 -2", "inf -2"), "line 8: 'inf' is not a finite"),
        (TEXT.replace("0.04", "0"), "line 18: a Frame Time of 0 s"),
        (TEXT.replace("0.04", "33.3"), "line 18: a Frame Time of 33.3 s"),
        (TEXT.replace("3 Yrotation", "3 Wrotation"), "line 9: 'wrotation' is not a channel"),
        (TEXT.replace("CHANNELS 3", "CHANNELS 99999999999"), "line 9: a joint has 0 to 9 channels"),
        (TEXT.replace("}\nMOTION", "MOTION"), "'Bip01 Hüfte' is never closed"),
        (TEXT.replace("MOTION", "}\nMOTION"), "line 16: expected MOTION"),
        ("ROOT a {\n" + "JOINT b {\n" * 5000, "line 2001: has over 2000 joints"),
        (TEXT.replace("Frames: 3", "Frames: 999999999"), "frames, the most for 3 joints"),
        ("Frames " * 1_000_000, "no Frames and Frame Time in its first 4 MB"),
        (gzip.compress(TEXT.encode())[:-20], "cannot be read"),
    ],
    ids=range(22),
)
def test_a_bad_file_is_refused_by_line_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"take\.bvh: .*{cause}"):
        read(tmp_path, content)


def test_the_size_limit_holds_after_unzipping(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MAX_BYTES", 1 << 20)
    with pytest.raises(InputError, match="is over 1 MB"):
        read(tmp_path, gzip.compress(b" " * (2 << 20)))


def test_a_folder_a_missing_file_and_another_skeleton(tmp_path):
    read(tmp_path, TEXT)
    for name, cause in ((".", "is a folder"), ("none.bvh", "cannot be read"), ("take.bvh", "lacks the joints hips")):
        with pytest.raises(InputError, match=cause):
            read_motion(tmp_path / name)


@settings(max_examples=300)
@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text("{} \n.-e09xEND", max_size=6))
def test_damage_gives_a_finite_take_or_one_line(tmp_path, start, length, patch):
    try:
        take = read(tmp_path, TEXT[:start] + patch + TEXT[start + length :])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(take.local_rotations).all() and np.isfinite(take.local_translations).all()
