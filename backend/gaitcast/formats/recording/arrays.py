"""Load a whole recording into NumPy arrays, one table for each sensor."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from gaitcast.formats.recording.columns import FIELDS
from gaitcast.formats.recording.reader import Recording

TABLE_COLUMNS = ("time_s", *(column for columns in FIELDS.values() for column in columns))
_PROGRESS_EVERY_SAMPLES = 5000


@dataclass(frozen=True)
class SensorTable:
    """One sensor's samples in time order, with times in seconds after the recording's first sample."""

    rows: np.ndarray  # (samples, TABLE_COLUMNS), NaN where a sample lacks a field

    def field(self, name: str) -> np.ndarray:
        """The time and the values of each sample that has this field of `Sample`, such as "acceleration"."""
        columns = [TABLE_COLUMNS.index(column) for column in FIELDS[name]]
        return self.rows[np.ix_(~np.isnan(self.rows[:, columns[0]]), [0, *columns])]


def read_sensor_tables(
    recording: Recording, sensors: Collection[str] | None = None, progress: Callable[[float], None] | None = None
) -> dict[str, SensorTable]:
    """For all sensors or only these, in order of their earliest samples. `progress` is told the share that is read."""
    values: dict[str, array[float]] = defaultdict(lambda: array("d"))
    missing = {name: [math.nan] * len(columns) for name, columns in FIELDS.items()}
    for count, sample in enumerate(recording.samples()):
        if progress and count % _PROGRESS_EVERY_SAMPLES == 0:
            progress(count / recording.sample_count)
        if sensors is None or sample.sensor in sensors:
            table = values[sample.sensor]
            table.append(sample.time_s)
            for name, blank in missing.items():
                table.extend(getattr(sample, name) or blank)
    return {name: SensorTable(np.frombuffer(flat).reshape(-1, len(TABLE_COLUMNS))) for name, flat in values.items()}
