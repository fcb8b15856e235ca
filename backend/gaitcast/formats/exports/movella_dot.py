"""CSV files of Movella DOT, once called Xsens DOT: one file for each sensor."""

import re

import numpy as np

from gaitcast.formats.exports import xsens_columns
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.timestamps import text_time_s, unwrapped
from gaitcast.formats.exports.track import Clock, ImportOptions, Track

DEVICE = "Movella DOT"
_TICK_PERIOD = 2**32  # SampleTimeFine wraps around here
_TICK_S = 1e-6
_SHORTEST_STEP_TICKS = 1200  # its fastest rate is 800 Hz; MT Manager's ticks are a hundred times as long
_MAX_START_GAP_S = 2.0  # sensors that start further apart were not synchronised


def recognises(table: Table) -> bool:
    if "sampletimefine" not in table.keys or "//" in table.preamble[:10]:
        return False
    if re.search("DeviceTag|SyncStatus", table.preamble, re.I) or {"quatw", "eulerx", "dqw"} & set(table.keys):
        return True
    ticks = table.get("sampletimefine")
    return ticks is not None and len(ticks) > 1 and np.median(np.diff(ticks[:, 0])) > _SHORTEST_STEP_TICKS


def _track(table: Table) -> Track:
    # The app names the file after the tag and the date; a renamed file says more than the tag inside it.
    stem = re.sub(r"_\d{8}_\d{6}(_\d{3})?$", "", table.member.stem)
    track = Track(DEVICE, table.member.label, [stem, table.preamble_value("DeviceTag")])
    if (ticks := table.get("sampletimefine")) is None:
        raise table.error("the column SampleTimeFine is blank")
    time_s = unwrapped(ticks[:, 0], _TICK_PERIOD) * _TICK_S
    track.notes.append("time from SampleTimeFine in us")
    status = table.preamble_value("SyncStatus").lower()
    if status == "synced":
        track.clock = Clock("SampleTimeFine", _TICK_PERIOD * _TICK_S)
    elif not status.startswith(("un", "not")):
        track.clock = Clock("SampleTimeFine", _TICK_PERIOD * _TICK_S, _MAX_START_GAP_S)
    if start_s := text_time_s(table.preamble_value("StartTime")):
        track.epoch_s = start_s - float(np.nanmin(time_s))
    xsens_columns.read_measurements(track, table, time_s, "deg/s")
    return track


def read(tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
    return [_track(table) for table in tables]
