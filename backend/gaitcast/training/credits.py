"""Which source and licence each take has, and their sums."""

from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from gaitcast.body.take import RATE_HZ, Take
from gaitcast.formats.files import path_in_errors
from gaitcast.formats.models.provenance import NOT_STATED, Credit
from gaitcast.formats.tables import read_table
from gaitcast.library.query import shown_name
from gaitcast.training.corpus import Source

_MAX_TABLE_BYTES = 1 << 20


def place_name(source: Source) -> str:
    """The last part alone: a model may be shared, and a whole path or URL tells of its maker."""
    return Path(shown_name(source)).resolve().name


def read_credit_table(path: Path) -> list[dict[str, str]]:
    """Rows of `subject`, which may have wildcards, `source` and `licence`."""
    with path_in_errors(path):
        return [row for _, row in read_table(path, ("subject", "source", "licence"), _MAX_TABLE_BYTES)]


def credited(take: Take, source: Source, table: Iterable[dict[str, str]] = ()) -> Take:
    """The table's first match counts, then what the take says of itself, then where it was found."""
    for row in table:
        if fnmatchcase(take.subject.lower(), row["subject"].lower()):
            return replace(take, source=row["source"], licence=row["licence"])
    return replace(take, source=take.source or place_name(source))


def credits_of(takes: Iterable[Take], source: Source) -> list[Credit]:
    groups: dict[tuple[str, str], list[Take]] = {}
    for take in takes:
        groups.setdefault((credited(take, source).source, take.licence or NOT_STATED), []).append(take)
    return [
        Credit(
            *key,
            sorted({take.subject for take in group} - {""}),
            len(group),
            round(sum(len(take.motion) for take in group) / RATE_HZ, 1),
        )
        for key, group in sorted(groups.items(), key=lambda item: item[0])
    ]
