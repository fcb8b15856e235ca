"""The settings file: TOML whose keys are the flags of `serve`."""

import difflib
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors, read_text
from gaitcast.live.settings import RATE_RANGE_HZ

MAX_BYTES = 64 << 10
_MAX_LINE_LENGTH = 1000  # bounds the depth of a dotted key
_MAX_BRACKETS = 100  # bounds all other nesting
_BACKSLASH_HINT = "put a Windows path in single quotes"


def _port(value: Any) -> int:
    if type(value) is not int or not 0 <= value < 65536:
        raise InputError("must be a port from 0 to 65535, without quotes")
    return value


def _boolean(value: Any) -> bool:
    if type(value) is not bool:
        raise InputError("must be true or false, without quotes")
    return value


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e9:
        raise InputError("must be a number, without quotes")
    return float(value)


def _rate(value: Any) -> float:
    low, high = RATE_RANGE_HZ
    if not low <= _number(value) <= high:
        raise InputError(f"must be {low} to {high} frames a second")
    return float(value)


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError("must be text in quotes")
    if any(character < " " for character in value):  # "C:\temp" holds a tab
        raise InputError(f"holds a control character; {_BACKSLASH_HINT}")
    return value.strip()


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _path(value: Any) -> Path:
    try:
        return Path(_text(value)).expanduser()
    except RuntimeError:
        raise InputError("names a home folder that is unknown") from None


def _sites(value: Any) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(site, str) for site in value.values()):
        raise InputError('must be a table of "SENSOR" = "SITE", after all other settings')
    return {sensor: _text(site) for sensor, site in value.items()}


_PARSERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("osc_in", "port", "slimevr_port", "vmc_in"), _port),
    **dict.fromkeys(("slimevr", "vrchat_in", "steamvr", "vrchat_walk", "browser", "lan"), _boolean),
    **dict.fromkeys(("vmc", "vrchat", "lan_address", "token", "profile", "gait", "pose"), _text),
    **dict.fromkeys(("osc_out", "vrchat_trackers", "allow"), _texts),
    **dict.fromkeys(("vrm", "record_dir", "model", "gait_model", "pose_model", "clips"), _path),
    **dict.fromkeys(("lead_ms", "height"), _number),
    "rate": _rate,
    "sites": _sites,
}


def _document(text: str) -> dict[str, Any]:
    if text.count("[") + text.count("{") > _MAX_BRACKETS:
        raise InputError(f"has over {_MAX_BRACKETS} brackets")
    if max(map(len, text.split("\n"))) > _MAX_LINE_LENGTH:
        raise InputError(f"has a line of over {_MAX_LINE_LENGTH} characters")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = f"; {_BACKSLASH_HINT}" if ":\\" in text else ""
        raise InputError(f"is not TOML: {error}{hint}") from error


def parse_settings(text: str, folder: Path) -> dict[str, Any]:
    """Fields of `Settings`. Relative paths start at `folder`."""
    values = {}
    for raw_key, value in _document(text).items():
        key = raw_key.lower().strip("-").replace("-", "_")
        if key not in _PARSERS:
            suggestions = difflib.get_close_matches(key, _PARSERS, 1)
            raise InputError(
                f"{raw_key[:40]!r} is not a setting" + (f"; did you mean {suggestions[0]}?" if suggestions else "")
            )
        if key in values:
            raise InputError(f"{key} is given twice")
        try:
            value = _PARSERS[key](value)
        except InputError as error:
            raise InputError(f"{key} {error}") from None
        values[key] = folder / value if isinstance(value, Path) else value
    return values


def read_settings(path: Path) -> dict[str, Any]:
    with path_in_errors(path):
        return parse_settings(read_text(path, MAX_BYTES), path.parent)
