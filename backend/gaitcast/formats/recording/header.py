"""The `# key: value` lines of a recording, and the units that they or the column names declare."""

import csv
import math
import re

from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.errors import InputError

FORMAT_VERSION = 1
VERSION_KEY = "format_version"
MAX_SETTINGS = 10_000

# Quantity: each unit's size in SI.
UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "position": {"m": 1.0, "cm": 1e-2, "mm": 1e-3},
    "acceleration": {"m/s2": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000},
    "angular_velocity": {"rad/s": 1.0, "deg/s": math.pi / 180},
}
UNIT_KEYS = {f"{quantity}_unit": quantity for quantity in UNITS}
# These describe the file and not the wearer, so they never reach the tracker.
FILE_KEYS = frozenset({VERSION_KEY, *UNIT_KEYS})

_SPELLINGS = str.maketrans({"²": "2", "^": None, " ": None, "°": "deg", "\u00b5": "u", "\u03bc": "u", "_": "/"})
_SYNONYMS = {"sec": "s", "seconds": "s", "milliseconds": "ms", "dps": "deg/s", "m/s/s": "m/s2"}
# A row whose first cell went wrong: #N/A, #REF!, #DIV/0!, #NAME?, or a column too narrow to show its number.
_SPREADSHEET_ERROR = re.compile(r'#(N/A|NV|[A-Z/0]+[!?]|#+)"?[,;|\t]+[^,;|\t\n]')
_PADDING = ",;|\t \n"
_NUMBER_COUNTS = {"height_m": 1, "length_m": 1, "forward": 3, "offset_m": 3}  # in the values that people type


def unit_size(quantity: str, unit: str) -> float:
    name = unit.lower().translate(_SPELLINGS)
    sizes = UNITS.get(quantity, {})
    if (size := sizes.get(_SYNONYMS.get(name, name))) is None:
        raise InputError(f"{unit[:20]!r} is not a unit of {quantity}; known are: {', '.join(sizes) or 'none'}")
    return size


def check_version(value: str) -> None:
    if not re.fullmatch("[1-9][0-9]{0,8}", value):
        raise InputError(f"{VERSION_KEY} must be a whole number from 1, not {value[:20]!r}")
    if int(value) > FORMAT_VERSION:
        raise InputError(f"format version {value} is newer than this gaitcast reads ({FORMAT_VERSION}): upgrade it")


def is_comment(line: str) -> bool:
    text = line.lstrip(_PADDING + '"\ufeff')
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def parse_setting(comment: str) -> tuple[str, str] | None:
    """The key and value of a comment line, or None for a plain comment."""
    # Spreadsheets quote the line and pad it with empty cells.
    text = comment.strip(_PADDING + "\ufeff")
    if text.startswith('"'):
        text = ",".join(next(csv.reader([text])))
    text = text.lstrip("# \t")
    # A sensor's name may hold spaces and colons, as a MAC address does.
    names_sensor = text.lower().startswith(("site.", "forward."))
    key, colon, value = text.rpartition(":") if names_sensor else text.partition(":")
    if not colon:
        key, colon, value = text.partition("=")
    key, value = key.strip().lower(), value.strip(_PADDING)
    if not colon or not (names_sensor or re.fullmatch(r"[\w.-]+", key)):
        return None
    if count := _NUMBER_COUNTS.get(key.partition(".")[0]):
        value = _plain_numbers(value, count)
    return key, value


def _plain_numbers(value: str, count: int) -> str:
    """Commas are decimal marks when spaces already separate the numbers, and separators otherwise."""
    value = value.replace("\u2212", "-")
    words = [word.strip(",;") for word in value.split()]
    if len(words) == count:
        return " ".join(word.replace(",", ".") for word in words)
    return value.replace(",", " ").replace(";", " ")
