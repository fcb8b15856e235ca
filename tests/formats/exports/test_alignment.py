import numpy as np
import pytest

from support import devices
from support.devices import Imported, Swing, write, xyz

EARLY, LATE = Swing(), Swing(start_s=0.6)


def test_a_counter_that_wraps_between_two_starts(tmp_path):
    first = devices.xsens(tmp_path / "a.txt", EARLY, first_count=65_520)
    second = devices.xsens(tmp_path / "b.txt", LATE, first_count=65_550)
    for sources in ((first, second), (second, first)):
        result = Imported(tmp_path, *sources)
        result.assert_is_swing()
        assert "aligned by the packet counter" in result.text and not result.warnings


def test_synchronised_dots_across_the_wrap_of_their_microseconds(tmp_path):
    zero_us = 2**32 - 300_000
    result = Imported(tmp_path, *(devices.dot(tmp_path / f"{n}.csv", s, zero_us) for n, s in enumerate((LATE, EARLY))))
    result.assert_is_swing("qa")


def test_unsynchronised_dots_and_a_phone_are_aligned_by_the_wall_clock(tmp_path):
    first = devices.dot(tmp_path / "a.csv", EARLY, 5e6, "Un-synced")
    second = devices.dot(tmp_path / "b.csv", LATE, 6e6, "Un-synced", "2024-05-31 12:03:59.850 +0000")
    swing = Swing(start_s=1.1)
    phone = devices.sensor_logger(tmp_path / "phone", swing, "", 1717157039.25, TotalAcceleration=swing.force)
    result = Imported(tmp_path, phone, second, first)
    for sensor, has in (("a", "qa"), ("b", "qa"), ("phone", "a")):
        result.assert_is_swing(has, sensor)
    assert "aligned by wall clocks" in result.text and not result.warnings


@pytest.mark.parametrize("lead_us", [2.5e6, 4e8])
def test_clocks_that_count_from_power_on_are_reported_as_not_aligned(tmp_path, lead_us):
    sources = devices.x_imu3(tmp_path / "a", EARLY), devices.x_imu3(tmp_path / "b", LATE, 9e8 + lead_us)
    result = Imported(tmp_path, *sources)
    assert "not aligned in time, as they share no clock: a | b" in result.warnings
    result.assert_is_swing(sensor="b", start_s=0.6)
    Imported(tmp_path, *sources, shifts=["a=-0.6"]).assert_is_swing()


def test_takes_of_different_days_are_reported(tmp_path):
    sources = [
        devices.sensor_logger(tmp_path / f"day{day}", EARLY, "", 1.7e9 + day * 86_400, TotalAcceleration=EARLY.force)
        for day in range(2)
    ]
    assert "not recorded together" in Imported(tmp_path, *sources).warnings


def test_wired_xsens_sensors_are_aligned_by_their_utc_columns(tmp_path):
    header = f"UTC_Nano,UTC_Year,UTC_Month,UTC_Day,UTC_Hour,UTC_Minute,UTC_Second,SampleTimeFine,{xyz('Acc_{1}')}"
    for name, swing, zero in (("a", EARLY, 1e6), ("b", LATE, 7e6)):
        seconds, nanoseconds = np.divmod(np.round(swing.time_s * 1e9), 1e9)
        columns = nanoseconds, np.tile([2024, 5, 31, 12, 3], (200, 1)), seconds, zero + swing.count * 200, swing.force
        write(tmp_path / "take" / f"{name}.txt", header, *columns, preamble=devices.MT_PREAMBLE)
    result = Imported(tmp_path, tmp_path / "take")
    result.assert_is_swing("a")
    assert "aligned by wall clocks" in result.text
