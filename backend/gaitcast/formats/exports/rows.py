"""Turn a normalised track into the samples of a recording."""

from collections.abc import Iterator

import numpy as np

from gaitcast.core.sample import Sample
from gaitcast.formats.exports.track import Track
from gaitcast.formats.recording.units import UnitCheck

_BLOCK_ROWS = 4096
_GAP_PERIODS = 1.75  # an interval this many sample periods long is a gap
_SHORTEST_GAP_S = 0.005


def row_times_s(track: Track) -> np.ndarray:
    """Phones timestamp each measurement separately. Rows follow the gyroscope, unless it is much slower."""
    reference = min(track.measured(), key=lambda s: (s.step_s or np.inf) * (0.8 if s is track.angular_velocity else 1))
    time_s, merged = reference.time_s, [reference]
    for series in track.measured():
        if series is not reference:
            is_covered = np.any([other.covers(series.time_s) for other in merged], 0)
            time_s = np.union1d(time_s, series.time_s[~is_covered])
            merged.append(series)
    return time_s


def rate_and_gaps(time_s: np.ndarray) -> tuple[float, np.ndarray]:
    """Samples a second outside the gaps, and each gap's length in seconds."""
    if not len(steps_s := np.diff(time_s)):
        return 0.0, steps_s
    short_s, long_s = np.percentile(steps_s, (20, 80), method="lower")
    # A steady clock shows even half of its samples missing. Timestamps in bursts have long intervals anyway.
    is_steady = np.mean(np.abs(steps_s / short_s - np.round(steps_s / short_s)) < 0.05) > 0.95
    is_gap = steps_s > max(_GAP_PERIODS * (short_s if is_steady else long_s), _SHORTEST_GAP_S)
    return float(1 / steps_s[~is_gap].mean()), steps_s[is_gap]


def samples(name: str, track: Track, offset_s: float) -> Iterator[Sample]:
    """Ends in an `InputError` if the recording reader would refuse their units."""
    time_s, check = row_times_s(track), UnitCheck()
    measured = [
        (series.covers(time_s), series.at(time_s))
        if series
        else (np.zeros(len(time_s), bool), np.zeros((len(time_s), 0)))
        for series in (track.orientation, track.acceleration, track.angular_velocity)
    ]
    for start in range(0, len(time_s), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        columns = [
            [
                tuple(row) if is_given else None
                for is_given, row in zip(given[block], values[block].tolist(), strict=True)
            ]
            for given, values in measured
        ]
        for row_s, orientation, acceleration, angular_velocity in zip(
            (time_s[block] + offset_s).tolist(), *columns, strict=True
        ):
            sample = Sample(name, max(row_s, 0.0), None, orientation, acceleration, angular_velocity)
            check.add(sample)
            yield sample
    if wrong := check.wrong_unit(trusted={"time"}):
        raise track.error(f"read as {track.device}, {wrong.finding}")
