"""Sum takes up by source and licence."""

from collections.abc import Iterable
from pathlib import Path

from gaitcast.body.take import RATE_HZ, Take
from gaitcast.formats.models.provenance import NOT_STATED, Credit
from gaitcast.library.query import shown_name
from gaitcast.training.corpus import Source


def place_name(source: Source) -> str:
    """The last part alone: a model may be shared, and a whole path or URL tells of its maker."""
    return Path(shown_name(source)).resolve().name


def credits_of(takes: Iterable[Take], source: Source) -> list[Credit]:
    groups: dict[tuple[str, str], list[Take]] = {}
    for take in takes:
        groups.setdefault((take.source or place_name(source), take.licence or NOT_STATED), []).append(take)
    return [
        Credit(
            *key,
            sorted({take.subject for take in group} - {""}),
            len(group),
            round(sum(len(take.motion) for take in group) / RATE_HZ, 1),
        )
        for key, group in sorted(groups.items(), key=lambda item: item[0])
    ]
