"""What to look for in a library, and how a library is named. Nothing here needs the `library` extra."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from gaitcast.errors import InputError

MAX_TERMS = 200
MAX_TEXT = 2000


def checked_text(text: str, what: str) -> str:
    """Trimmed, and without characters that a database cannot store."""
    if len(text) > MAX_TEXT:
        raise InputError(f"{what} is over {MAX_TEXT} characters")
    return text.replace("\0", "\ufffd").encode(errors="replace").decode().strip()


def is_url(location: str | Path) -> bool:
    return "://" in str(location) or str(location).startswith(("postgres:", "postgresql:"))


def shown_name(location: str | Path) -> str:
    """Without a password, wherever a URL has it."""
    if not is_url(location):
        return str(location)
    parts = re.fullmatch(r"([\w+]+://)(?:[^@?]*@)?([^@?]*)(?:\?[^@]*)?", str(location))
    return parts[1] + parts[2] if parts else "the library's URL"


@dataclass(frozen=True)
class Query:
    """A match meets every field that is given, by any one of its values. Case does not matter."""

    keywords: tuple[str, ...] = ()
    actors: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    licences: tuple[str, ...] = ()
    species: tuple[str, ...] = ()
    min_speed_m_s: float | None = None
    max_speed_m_s: float | None = None
    only: str = ""  # a word of the take's name or description
    takes: tuple[int, ...] = ()
    split: str | None = None

    def __post_init__(self) -> None:
        if (
            sum(map(len, (self.keywords, self.actors, self.sources, self.licences, self.species, self.takes)))
            > MAX_TERMS
        ):
            raise InputError(f"a query has at most {MAX_TERMS} terms")
        speeds_m_s = [speed for speed in (0, self.min_speed_m_s, self.max_speed_m_s, 1000) if speed is not None]
        if not all(low <= high for low, high in pairwise(speeds_m_s)):
            raise InputError("speeds are 0 to 1000 m/s, and --min-speed is not above --max-speed")

    @property
    def has_speed(self) -> bool:
        return (self.min_speed_m_s, self.max_speed_m_s) != (None, None)
