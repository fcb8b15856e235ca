import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast import InputError
from support.damage import damaged, or_refused
from support.markers import write_c3d

pytest.importorskip("c3d", reason="needs the library extra")
from gaitcast.formats.mocap.c3d_markers import read_c3d

POSITIONS_M = np.random.default_rng(0).normal(size=(40, 3, 3))
POSITIONS_M[5:9, 1] = np.nan


@pytest.fixture
def path(tmp_path):
    return write_c3d(tmp_path / "a.c3d", ["LTOE", "RTOE", "C7"], POSITIONS_M)


def test_markers_come_in_metres_with_their_gaps(path):
    markers = read_c3d(path)
    assert (markers.names, markers.rate_hz) == (["LTOE", "RTOE", "C7"], 100)
    np.testing.assert_allclose(markers.positions_m, POSITIONS_M, atol=1e-6)


def test_a_file_that_is_cut_short_is_refused(path):
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match="declares 40 frames"):
        read_c3d(path)


@settings(max_examples=200)
@given(st.data())
def test_damage_is_refused_or_leaves_named_markers(path, choices):
    (copy := path.with_name("b.c3d")).write_bytes(choices.draw(damaged(path.read_bytes())))
    with or_refused("b.c3d"):
        markers = read_c3d(copy)
        assert markers.positions_m.shape[1:] == (len(markers.names), 3) and not np.isinf(markers.positions_m).any()


def test_a_cmu_original_agrees_with_another_reader(data):
    theirs = pytest.importorskip("ezc3d").c3d(str(path := data / "mocap_formats/02_01.c3d"))["data"]["points"]
    np.testing.assert_allclose(read_c3d(path).positions_m, theirs[:3].T / 1000, atol=1e-6)
