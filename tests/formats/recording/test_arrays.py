import numpy as np
import pytest

from gaitcast.formats.recording.arrays import read_sensor_tables
from gaitcast.formats.recording.reader import Recording
from support.recordings import text, write

ROWS = [
    "7.02,head,0,1.6,0.5,1,0,0,0,,,,,,",
    "7.00,shoe,,,,,,,,0,9.8,0,,,",
    "7.01,shoe,,,,,,,,,,,0.1,0.2,0.3",
    "7.03,shoe,,,,,,,,1,9.7,2,0,0,0",
]


@pytest.fixture
def recording(tmp_path):
    return Recording(write(tmp_path / "a.csv", text(ROWS)))


def test_each_field_has_the_times_of_the_samples_that_give_it(recording):
    shoe = read_sensor_tables(recording)["shoe"]
    assert shoe.field("acceleration").tolist() == [[0, 0, 9.8, 0], [0.03, 1, 9.7, 2]]
    assert shoe.field("angular_velocity").tolist() == [[0.01, 0.1, 0.2, 0.3], [0.03, 0, 0, 0]]
    assert shoe.field("orientation").shape == (0, 5)


def test_a_row_is_nan_where_its_sample_lacks_a_field(recording):
    head = read_sensor_tables(recording)["head"]
    np.testing.assert_array_equal(head.rows, [[0.02, 0, 1.6, 0.5, 1, 0, 0, 0, *[np.nan] * 6]])


def test_sensors_come_in_time_order_and_can_be_selected(recording):
    assert list(read_sensor_tables(recording)) == ["shoe", "head"]
    assert list(read_sensor_tables(recording, ["head"])) == ["head"]
