"""A calibration profile: config lines that are kept from one run to the next, as JSON."""

import json
from collections.abc import Mapping
from pathlib import Path

from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.files import path_in_errors, read_text
from gaitcast.formats.json_document import parse_document

FORMAT = "gaitcast-profile"
VERSION = 2
_VERSION_1_PREFIXES = ("learned.", "site.")
KEY_PREFIXES = (*_VERSION_1_PREFIXES, "length_m.", "offset_m.")
MAX_BYTES = 256 << 10


class NewerProfileError(InputError):
    """Not damaged, so it must be left as it is."""


def parse_profile(text: str) -> dict[str, str]:
    document = parse_document(text, FORMAT, "profile")
    version = document.get("version")
    if type(version) is not float or not version >= 1:
        raise InputError('"version" must be a number from 1')
    if version > VERSION:
        raise NewerProfileError(f"is of version {version:g}, and this gaitcast reads version {VERSION}")
    lines = document.get("config")
    if not isinstance(lines, dict):
        raise InputError('"config" must be an object of keys and values')
    for key, value in lines.items():
        if not key.lower().startswith(KEY_PREFIXES):
            raise InputError(f"the key {key[:40]!r} does not start with one of {', '.join(KEY_PREFIXES)}")
        if not isinstance(value, str):
            raise InputError(f"the value of {key[:40]!r} must be text in quotes")
    return lines


def read_profile(path: Path) -> dict[str, str]:
    with path_in_errors(path):
        try:
            return parse_profile(read_text(path, MAX_BYTES))
        except NewerProfileError as error:
            newer = error
    raise NewerProfileError(f"{path}: {newer}")


def write_profile(path: Path, lines: Mapping[str, str]) -> None:
    """As the oldest version that can hold the lines, so that an older gaitcast still uses it."""
    version = 1 if all(key.startswith(_VERSION_1_PREFIXES) for key in lines) else VERSION
    document = {"format": FORMAT, "version": version, "config": dict(sorted(lines.items()))}
    with atomic_write(path) as file:
        file.write(json.dumps(document, indent=2, ensure_ascii=False) + "\n")
