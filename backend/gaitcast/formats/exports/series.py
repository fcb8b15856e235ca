"""A time series of one quantity: sorting, validation and interpolation."""

from dataclasses import dataclass, replace

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.table import Table
from gaitcast.formats.recording.reader import MAX_BACKWARD_S, MAX_SILENCE_S
from gaitcast.maths import quat_array as qa

_MAX_INTERPOLATED_PERIODS = 3.5  # a gap is interpolated across if it is within this many sample periods,
_MAX_INTERPOLATED_S = 0.05  # or within this long


@dataclass(frozen=True)
class Series:
    """One quantity of one sensor over time, with each sample's line in its file for error messages."""

    time_s: np.ndarray  # rising
    values: np.ndarray  # (samples, 3), or (samples, 4) for quaternions
    member: ExportFile
    lines: np.ndarray
    incomplete: int = 0  # readings left out because an axis had no number
    repeats: int = 0  # readings whose timestamp was that of the one before

    @property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.time_s))) if len(self.time_s) > 1 else 0.0

    def error(self, cause: str, sample: int) -> InputError:
        return self.member.error(cause, int(self.lines[sample]))

    def with_values(self, values: np.ndarray) -> "Series":
        return replace(self, values=values)

    def scaled(self, factor: float) -> "Series":
        return self.with_values(self.values * factor)

    def where(self, kept: np.ndarray) -> "Series | None":
        if not kept.any():
            return None
        return replace(self, time_s=self.time_s[kept], values=self.values[kept], lines=self.lines[kept])

    def covers(self, time_s: np.ndarray) -> np.ndarray:
        """At a sample, or between two with no gap to invent values in."""
        after = np.searchsorted(self.time_s, time_s - 1e-7)
        padded = np.concatenate([[-np.inf], self.time_s, [np.inf]])
        is_short_gap = padded[after + 1] - padded[after] <= max(
            _MAX_INTERPOLATED_PERIODS * self.step_s, _MAX_INTERPOLATED_S
        )
        return is_short_gap | (padded[after + 1] - time_s < 1e-7)

    def at(self, time_s: np.ndarray) -> np.ndarray:
        is_rotation = self.values.shape[1] == 4
        values = qa.continuous(self.values) if is_rotation else self.values
        blended = np.stack([np.interp(time_s, self.time_s, column) for column in values.T], -1)
        return qa.unit(blended) if is_rotation else blended

    def plus(self, other: "Series") -> "Series":
        if not (shared := self.where(other.covers(self.time_s))):
            raise self.member.error(f"shares no time with {other.member.label}")
        return shared.with_values(shared.values + other.at(shared.time_s))


def _spread_repeated_times(time_s: np.ndarray) -> np.ndarray:
    """Space evenly the readings that share a timestamp, because they were sent together or the clock is coarse."""
    stamps_s, firsts, counts = np.unique(time_s, return_index=True, return_counts=True)
    steps_s = np.diff(stamps_s) / counts[:-1]
    median_s = np.median(steps_s)
    steps_s = np.append(np.minimum(steps_s, 2 * median_s), median_s)
    return time_s + (np.arange(len(time_s)) - firsts.repeat(counts)) * steps_s.repeat(counts)


def checked_series(member: ExportFile, lines: np.ndarray, time_s: np.ndarray, values: np.ndarray) -> Series | None:
    """None if no row holds a whole reading."""
    blanks = np.isnan(values).sum(1)
    incomplete = int(((blanks > 0) & (blanks < values.shape[1])).sum())
    if not (series := Series(time_s, values, member, lines, incomplete).where(blanks == 0)):
        return None
    if (untimed := np.isnan(series.time_s)).any():
        raise series.error("the time cell has no value", int(untimed.argmax()))
    order = np.arange(len(series.time_s))
    if len(order) > 2 and (np.diff(series.time_s) <= 0).all():  # newest first
        order = order[::-1]
    time_s = series.time_s[order]
    behind_s = np.maximum.accumulate(time_s) - time_s
    if (restarts := behind_s > MAX_BACKWARD_S).any():
        cause = f"time goes back by {behind_s[restarts][0]:.6g} s: sort the rows, or split the file there"
        raise series.error(cause, order[restarts.argmax()])
    order = order[np.argsort(time_s, kind="stable")]
    time_s, values = series.time_s[order], series.values[order]
    steps_s = np.diff(time_s, prepend=time_s[0])
    if (jumps := steps_s >= MAX_SILENCE_S).any():
        cause = f"time jumps by {steps_s[jumps][0] / 60:.6g} minutes: correct the timestamp, or split the file there"
        raise series.error(cause, order[jumps.argmax()])
    if len(order) > 2 and not steps_s.any():
        raise series.error("every row has the same time, as after a spreadsheet has rounded it", order[0])
    is_new = (steps_s > 0) | (order == order[0])
    kept = is_new | (np.diff(values, axis=0, prepend=values[:1]).any(1) & steps_s.any())
    repeats = int((kept & ~is_new).sum())
    time_s = _spread_repeated_times(time_s[kept]) if repeats else time_s[kept]
    return Series(time_s, values[kept], member, series.lines[order][kept], incomplete, repeats)


def table_series(table: Table, time_s: np.ndarray, values: np.ndarray | None, scale: float = 1.0) -> Series | None:
    return None if values is None else checked_series(table.member, table.lines, time_s, values * scale)
