"""Read a recording in time order, with memory that does not grow with its length.

The file is read twice. The first pass checks all of it, so a bad file is refused before anything acts on it.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import MAX_SENSORS, SensorConfig
from gaitcast.errors import InputError
from gaitcast.formats.recording import header
from gaitcast.formats.recording.columns import COLUMNS, Columns, Row
from gaitcast.formats.recording.text import numbered_lines
from gaitcast.formats.recording.units import UnitCheck

MAX_BACKWARD_S = 1.0  # one sensor's timestamps may go back this far; further is a clock that restarted
MAX_SILENCE_S = 600.0  # a stray timestamp would otherwise ask for days of frames
MAX_DAYS = 7
MAX_TITLE_LINES = 100
_MAX_REORDER_SAMPLES = 100_000

_Entry = tuple[float, int, Sample]  # time and line first, so that entries sort and ties keep the file's order


@dataclass(frozen=True, slots=True)
class Setting:
    """A `# key: value` line."""

    key: str
    value: str
    line: int
    time_s: float  # of the newest sample above it; minus infinity above them all


class Recording:
    """A validated recording file. For a bad one, `InputError` names the file, line and cause.

    Iterating gives its settings and samples in time order, with times in seconds after the first sample.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.settings: list[Setting] = []
        self.warnings: list[str] = []
        self.sample_count = 0
        self._newest_s: dict[str, float] = {}  # by sensor
        self._start_s, self._end_s = math.inf, -math.inf
        self._disorder_s = 0.0  # the furthest that a row lies behind one above it
        self._first_line = self._last_line = 0
        self._minutes: dict[int, int] = {}  # each minute that has a sample, and that sample's line
        self._cell_count = 0  # of the latest row
        self._units = UnitCheck()
        lines = numbered_lines(path)
        self._columns = self._read_header(lines)
        self._check_rows(lines)

    @property
    def origin_s(self) -> float:
        """The first sample's time on the file's own clock."""
        return self._start_s

    @property
    def duration_s(self) -> float:
        return self._elapsed_s(self._end_s)

    @property
    def sensors(self) -> list[str]:
        return list(self._newest_s)

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.path}: line {line}: {cause}")

    def sensor_config(
        self, overridden: Collection[str] = (), warn: Callable[[str], None] | None = None
    ) -> SensorConfig:
        """What its settings say, less the keys that are `overridden`. A bad one is refused by its line."""
        config = SensorConfig()
        for setting in self.settings:
            try:
                if setting.key not in overridden and not config.apply(setting.key, setting.value) and warn:
                    warn(f"line {setting.line}: the header line {setting.key[:40]!r} is ignored")
            except InputError as error:
                raise self.error(setting.line, error) from None
        return config

    def __iter__(self) -> Iterator[Setting | Sample]:
        return heapq.merge(self.samples(), self.timed_settings(), key=lambda item: item.time_s)

    def timed_settings(self) -> list[Setting]:
        """The settings, with times in seconds after the first sample."""
        return [Setting(s.key, s.value, s.line, self._elapsed_s(s.time_s)) for s in self.settings]

    def samples(self) -> Iterator[Sample]:
        if self._disorder_s <= MAX_BACKWARD_S:
            entries: Iterable[_Entry] = _in_order(self._entries(None), self._disorder_s)
        else:  # such as one sensor after another: follow each through the file
            entries = heapq.merge(*(_in_order(self._entries(name), MAX_BACKWARD_S) for name in self._newest_s))
        return (sample for _, _, sample in entries)

    def _elapsed_s(self, time_s: float) -> float:
        # Rounded, so that the result does not depend on where the clock started.
        return round(time_s - self._start_s, 6)

    def _entries(self, sensor: str | None) -> Iterator[_Entry]:
        # Stops where the check stopped: the file may still be growing.
        for number, line in itertools.islice(numbered_lines(self.path), self._first_line - 1, self._last_line):
            if "#" in line and header.is_comment(line):
                continue
            cells = self._columns.cells(line)
            try:
                if sensor in (None, self._columns.sensor(cells)) and (row := self._columns.row(cells)):
                    time_s = self._elapsed_s(row.time_s)
                    yield time_s, number, Sample(row.sensor, time_s, *row[2:])
            except InputError as error:
                raise self.error(number, error) from None

    def _read_header(self, lines: Iterator[tuple[int, str]]) -> Columns:
        unit_sizes: dict[str, float] = {}
        titles: list[int] = []
        for number, line in lines:
            try:
                if columns := self._read_header_line(number, line, unit_sizes):
                    return columns
            except InputError as error:
                raise self.error(number, error) from None
            if line.strip() and not header.is_comment(line):
                titles.append(number)
            if len(titles) > MAX_TITLE_LINES:
                break
        if not titles:
            raise InputError(f"{self.path}: is empty: it has no samples")
        raise self.error(titles[0], f"no row names the columns time and sensor; expected {','.join(COLUMNS)}")

    def _read_header_line(self, number: int, line: str, unit_sizes: dict[str, float]) -> Columns | None:
        """Store a unit or a setting; or return the columns, if this line names them."""
        setting = header.parse_setting(line) if header.is_comment(line) else None
        if setting and (quantity := header.UNIT_KEYS.get(setting[0])):
            unit_sizes[quantity] = header.unit_size(quantity, setting[1])
        elif setting:
            self._add_setting(number, *setting)
        elif columns := Columns.find(line, unit_sizes):
            if columns.ignored:
                self.warnings.append(f"unknown columns are ignored: {', '.join(columns.ignored)[:100]!r}")
            return columns
        return None

    def _add_setting(self, number: int, key: str, value: str) -> None:
        if key == header.VERSION_KEY:
            header.check_version(value)
        elif key in header.UNIT_KEYS:
            raise InputError(f"{key} must come above the column names")
        elif len(self.settings) >= header.MAX_SETTINGS:
            raise InputError(f"there are more than {header.MAX_SETTINGS} header lines")
        else:
            self.settings.append(Setting(key, value, number, self._end_s))

    def _check_rows(self, lines: Iterator[tuple[int, str]]) -> None:
        for number, line in lines:
            row = None
            try:
                if row := self._parse_line(number, line):
                    self._add_row(number, row)
            except InputError as error:
                if row:  # wrong units break limits too, and are the better explanation
                    self._check_units()
                raise self.error(number, error) from None
        if not self.sample_count:
            raise InputError(f"{self.path}: has no samples")
        self._check_units()
        self._check_time_gaps()

    def _parse_line(self, number: int, line: str) -> Row | None:
        """None for a comment, a setting, a blank row or a truncated last row."""
        if "#" in line and header.is_comment(line):
            if setting := header.parse_setting(line):
                self._add_setting(number, *setting)
            return None
        cells = self._columns.cells(line)
        if not line.endswith("\n") and len(cells) < self._cell_count == self._columns.count:
            if line.strip("\0\x1a \t"):
                self.warnings.append(f"line {number}: the last row is cut short, and is left out")
            return None
        if row := self._columns.row(cells):
            self._cell_count = len(cells)
        return row

    def _check_time_gaps(self) -> None:
        for before, after in itertools.pairwise(sorted(self._minutes)):
            if (after - before - 1) * 60 >= MAX_SILENCE_S:
                cause = f"time jumps by about {after - before:.6g} minutes; at most {MAX_SILENCE_S / 60:g} may pass"
                raise self.error(self._minutes[after], f"{cause} without a sample")

    def _add_row(self, number: int, row: Row) -> None:
        self._first_line, self._last_line = self._first_line or number, number
        if row.sensor not in self._newest_s:
            if any("\ud800" <= letter <= "\udfff" for letter in row.sensor):
                raise InputError("the sensor's name is not UTF-8: save the file as UTF-8")
            if len(self._newest_s) >= MAX_SENSORS:
                raise InputError(f"there are more than {MAX_SENSORS} sensors")
        newest_s = self._newest_s.get(row.sensor, row.time_s)
        self._units.add(row)
        Sample(*row)
        if row.time_s < newest_s - MAX_BACKWARD_S:
            cause = f"the time of {row.sensor!r} goes back from {newest_s:.10g} to {row.time_s:.10g}"
            raise InputError(f"{cause}: sort the rows by time, or split the file where its clock restarts")
        self._newest_s[row.sensor] = max(newest_s, row.time_s)
        self._start_s, self._end_s = min(self._start_s, row.time_s), max(self._end_s, row.time_s)
        self._disorder_s = max(self._disorder_s, self._end_s - row.time_s)
        self._minutes.setdefault(int(row.time_s // 60), number)
        if len(self._minutes) > MAX_DAYS * 24 * 60:
            raise InputError(f"the recording is longer than {MAX_DAYS} days")
        self.sample_count += 1

    def _check_units(self) -> None:
        # A stated unit is trusted, except for acceleration: gravity must be there whatever the label says.
        if wrong := self._units.wrong_unit(trusted=self._columns.declared - {"acceleration"}):
            cause = wrong.finding
            if wrong.likely_unit and wrong.quantity not in self._columns.declared:
                cause += f"; if so, add the line '# {wrong.quantity}_unit: {wrong.likely_unit}' at the top"
            raise InputError(f"{self.path}: lines {self._first_line} to {self._last_line}: {cause}") from None


def _in_order(entries: Iterable[_Entry], disorder_s: float) -> Iterator[_Entry]:
    """Sort entries of which none lies more than `disorder_s` behind an earlier one."""
    heap: list[_Entry] = []
    for entry in entries:
        heapq.heappush(heap, entry)
        while heap[0][0] < entry[0] - disorder_s - 2e-6 or len(heap) > _MAX_REORDER_SAMPLES:
            yield heapq.heappop(heap)
    yield from sorted(heap)
