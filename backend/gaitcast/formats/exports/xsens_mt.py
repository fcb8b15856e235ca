"""Text exports of Xsens MT Manager: one file for each sensor."""

import re

import numpy as np

from gaitcast.formats.exports import xsens_columns
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.rotations import rotation_increments_rad
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.timestamps import text_time_s, unwrapped
from gaitcast.formats.exports.track import Z_DOWN, Z_UP, Clock, ImportOptions, Track

DEVICE = "Xsens MT Manager"
_COUNTER_PERIOD = 2**16  # PacketCounter wraps around here
_TICK_PERIOD = 2**32  # and SampleTimeFine here
_TICK_S = 1e-4
_SUPPORTED_RATES_HZ = np.array([10, 20, 25, 30, 40, 50, 60, 75, 80, 100, 120, 150, 200, 256, 400, 512])
_MOVING_RAD_S = 0.3
_MAX_START_GAP_S = 5.0  # one station starts its sensors together
_RATE_TOLERANCE = 0.03  # between a measured rate and a supported one


def recognises(table: Table) -> bool:
    is_marked = re.search(r"//\s*(Start Time|Update Rate|Sample rate|General information)", table.preamble, re.I)
    if not is_marked and "sampletimefine" not in table.keys and any(key.startswith("time") for key in table.keys):
        return False  # someone's own table, with a clock of its own
    has_counter = "packetcounter" in table.keys and {"accx", "freeaccx", "roll"} & set(table.keys)
    return bool(is_marked or has_counter or {"quatq0", "mat11", "oriincq0", "velincx"} & set(table.keys))


def _measured_rate_hz(table: Table, counts: np.ndarray) -> float | None:
    """Newer versions do not state it, but it is the ratio of a rate of change to its increment."""
    rates, (quaternions, _) = xsens_columns.gyroscope(table), xsens_columns.orientations(table)
    accelerations, increments = xsens_columns.accelerometer(table), xsens_columns.velocity_increments_m_s(table)
    if accelerations is not None and increments is not None:
        per_second, per_step = accelerations[1:], increments[1:]
    elif rates is not None and quaternions is not None and len(rates) > 1:
        per_second, per_step = rates[1:], rotation_increments_rad(quaternions)
    else:
        return None
    speeds, steps = np.linalg.norm(per_second, axis=1), np.linalg.norm(per_step, axis=1)
    usable = (speeds > _MOVING_RAD_S) & (steps > 1e-6) & (np.diff(counts) == 1)
    if not usable.any():
        return None
    rate_hz = np.median(speeds[usable] / steps[usable])
    nearest_hz = _SUPPORTED_RATES_HZ[np.abs(_SUPPORTED_RATES_HZ - rate_hz).argmin()]
    return float(nearest_hz) if abs(rate_hz / nearest_hz - 1) < _RATE_TOLERANCE else None


def _rate_hz(table: Table, counts: np.ndarray, options: ImportOptions) -> tuple[float, str]:
    stated = re.search(r"(?:Update|Sample) Rate:\s*(\d{1,5}(?:[.,]\d+)?)", table.preamble, re.I)
    if stated and (rate_hz := float(stated[1].replace(",", "."))) >= 1:
        return rate_hz, "the stated rate"
    if options.rate_hz:
        return options.rate_hz, "--rate"
    if measured_hz := _measured_rate_hz(table, counts):
        return measured_hz, "the rate that the motion shows"
    raise table.error("this MT Manager export has no time stamps and does not state its rate: give it with --rate HZ")


def _utc_s(table: Table) -> np.ndarray | None:
    keys = [f"utc{part}" for part in ("year", "month", "day", "hour", "minute", "second", "nano")]
    if not set(keys) <= set(table.keys) or not all(table.texts(table.keys.index(key))[0].isdigit() for key in keys):
        return None
    parts = table.numbers([table.keys.index(key) for key in keys])
    texts = ("{:04.0f}-{:02.0f}-{:02.0f} {:02.0f}:{:02.0f}:{:02.0f}.{:09.0f}".format(*row) for row in parts.tolist())
    utc_s = np.array([text_time_s(text) for text in texts], float)
    return None if np.isnan(utc_s).any() else utc_s


def _times_s(track: Track, table: Table, options: ImportOptions) -> np.ndarray:
    counter = table.get("packetcounter") if "packetcounter" in table.keys else table.get("counter")
    ticks, utc_s = table.get("sampletimefine"), _utc_s(table)
    if ticks is not None and ticks.any():
        time_s = unwrapped(ticks[:, 0], _TICK_PERIOD) * _TICK_S
        track.clock = Clock("SampleTimeFine", _TICK_PERIOD * _TICK_S, _MAX_START_GAP_S)
        track.notes.append("time from SampleTimeFine in 0.1 ms")
    elif counter is None and utc_s is not None:
        time_s = utc_s
        track.notes.append("time from the UTC columns")
    else:
        counts = np.arange(float(len(table.lines))) if counter is None else unwrapped(counter[:, 0], _COUNTER_PERIOD)
        rate_hz, origin = _rate_hz(table, counts, options)
        time_s = counts / rate_hz
        if counter is not None:
            track.clock = Clock("the packet counter", _COUNTER_PERIOD / rate_hz, _MAX_START_GAP_S)
        track.notes.append(f"time from the {'row number' if counter is None else 'packet counter'} and {origin}")
    if utc_s is not None and utc_s[0] > 1e9:  # a clock that was never set counts from 1970
        track.epoch_s = float(np.nanmedian(utc_s - time_s))
    return time_s


def _track(table: Table, options: ImportOptions) -> Track:
    stem = table.member.stem
    serial = re.search(r"[0-9A-F]{8}$", stem)
    track = Track(
        DEVICE, table.member.label, [table.preamble_value("DeviceId") or (serial[0] if serial else stem), stem]
    )
    track.up_axes = (Z_DOWN, Z_UP) if table.preamble_value("Coordinate system").upper() == "NED" else (Z_UP, Z_DOWN)
    xsens_columns.read_measurements(track, table, _times_s(track, table, options), "rad/s")
    return track


def read(tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
    return [_track(table, options) for table in tables]
