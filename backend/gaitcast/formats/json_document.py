"""The part that our small JSON files share: an object whose "format" says what it is."""

import json
from typing import Any

from gaitcast.errors import InputError

_MAX_BRACKETS = 256  # also bounds the nesting


def parse_document(text: str, format_name: str, noun: str) -> dict[str, Any]:
    """Every number is a float. `noun` is what errors call such a file."""
    if text.count("[") + text.count("{") > _MAX_BRACKETS:
        raise InputError(f"is no {noun}: it has over {_MAX_BRACKETS} brackets")
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not JSON: {error.msg}") from error
    if not isinstance(document, dict) or document.get("format") != format_name:
        raise InputError(f'is no {noun}: "format" must be "{format_name}"')
    return document
