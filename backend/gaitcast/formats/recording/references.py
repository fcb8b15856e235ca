"""`NAME.reference.csv`: the true steps of the recording `NAME.csv`, and the spans in which they are complete."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.body.skeleton import SIDES
from gaitcast.core.gait.phases import PHASES
from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors
from gaitcast.formats.tables import read_table

SUFFIX = ".reference.csv"
_COLUMNS = ("time", "event", "side")
_SPAN_EVENTS = ("scored_from", "scored_to")
_MAX_BYTES = 16 << 20


@dataclass(frozen=True)
class Reference:
    """Ground-truth initial contacts. Times are in seconds after the recording's first sample."""

    times_s: np.ndarray  # of the initial contacts, rising
    sides: np.ndarray  # 0 left, 1 right
    spans_s: tuple[tuple[float, float], ...] = ((-math.inf, math.inf),)

    def covers(self, times_s: np.ndarray) -> np.ndarray:
        starts_s, ends_s = np.array(self.spans_s).T
        return np.searchsorted(starts_s, times_s, "right") > np.searchsorted(ends_s, times_s, "left")


def _entry(number: int, row: dict[str, str]) -> tuple[float, str, str]:
    time, event, side = (row[column].lower() for column in _COLUMNS)
    try:
        time_s = float(time.replace(",", "."))
    except ValueError:
        time_s = math.nan
    if not math.isfinite(time_s):
        raise InputError(f"line {number}: the time {time[:20]!r} is not a number of seconds")
    if event == PHASES[0] and side not in SIDES:
        raise InputError(f"line {number}: the side {side[:20]!r} is neither left nor right")
    # The rest of an events file, its later phases and the animator's states, may stay in.
    if event not in (*PHASES, *_SPAN_EVENTS) and side != "none":
        raise InputError(f"line {number}: the event {event[:30]!r} is none of {PHASES[0]}, {', '.join(_SPAN_EVENTS)}")
    return time_s, event, side


def read_reference(path: Path) -> Reference:
    with path_in_errors(path):
        entries = sorted({_entry(*row) for row in read_table(path, _COLUMNS, _MAX_BYTES)})
        starts_s, ends_s = ([time_s for time_s, event, _ in entries if event == edge] for edge in _SPAN_EVENTS)
        spans_s = tuple(zip(starts_s, ends_s, strict=False))
        if len(starts_s) != len(ends_s) or any(start_s > end_s for start_s, end_s in spans_s):
            raise InputError("each scored_from needs one scored_to after it")
    steps = np.array([(time_s, SIDES.index(side)) for time_s, event, side in entries if event == PHASES[0]])
    times_s, sides = steps.reshape(-1, 2).T
    return Reference(times_s, sides.astype(int), spans_s or Reference.spans_s)


def referenced_recordings(folder: Path, only: str = "") -> list[tuple[Path, Reference]]:
    """Every recording in the folder that has a reference and the word `only` in its name."""
    found = []
    for path in sorted(folder.glob(f"*{SUFFIX}")):
        name = path.name.removesuffix(SUFFIX)
        if only.lower() in name.lower():
            recordings = [folder / (name + ending) for ending in (".csv", ".csv.gz")]
            if not (recording := next((file for file in recordings if file.exists()), None)):
                raise InputError(f"{path}: its recording {name}.csv is not beside it")
            found.append((recording, read_reference(path)))
    if not found:
        named = f" with {only[:40]!r} in its name" if only else ""
        cause = f"holds no NAME{SUFFIX}{named}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder}: {cause}")
    return found
