"""Counters that wrap around, and times that are written as text."""

import re
from datetime import UTC, datetime

import numpy as np

DAY_S = 86_400
_CLOCK = r"(\d\d?):(\d\d):(\d\d)(?:[.,_:](\d{1,9}))?"
_DATE_AND_CLOCK = re.compile(
    rf"(?:(\d{{4}})[-/.](\d\d?)[-/.](\d\d?)[T_ ]+)?{_CLOCK}\s*[A-Z]{{0,5}}(?:([-+])(\d\d?):?(\d\d)?)?"
)


def unwrapped(counts: np.ndarray, period: float) -> np.ndarray:
    """Only a step from near the top to near zero is a wrap, so that a restart is still seen as one."""
    given = ~np.isnan(counts)
    steps = np.diff(counts[given], prepend=counts[given][:1])
    wraps = np.where(np.abs(np.abs(steps) - period) < period / 8, -np.sign(steps), 0)
    result = counts.copy()
    result[given] += period * np.cumsum(wraps)
    return result


def text_time_s(text: str) -> float | None:
    """Seconds since 1970, or since midnight if there is no date. A zone that is only named counts as UTC."""
    match = _DATE_AND_CLOCK.fullmatch(text)
    if not match or text.endswith(("AM", "PM")):
        return None
    year, month, day, hours, minutes, seconds, fraction, sign, zone_hours, zone_minutes = match.groups("0")
    try:
        midnight_s = datetime(int(year), int(month), int(day), tzinfo=UTC).timestamp() if match[1] else 0.0
    except ValueError:
        return None
    zone_s = (int(zone_hours) * 3600 + int(zone_minutes) * 60) * (-1 if sign == "-" else 1)
    return midnight_s + int(hours) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}") - zone_s
