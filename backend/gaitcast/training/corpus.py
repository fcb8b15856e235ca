"""The takes to learn from, out of a folder or a library: on our skeleton, at one rate, with their steps labelled."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gaitcast.body.activities import ACTIVITIES, RUN, WALK, find_activities
from gaitcast.body.footfalls import find_footfalls
from gaitcast.body.motion import Motion, stature_m
from gaitcast.body.retarget.rig import NotHumanoidError
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.errors import InputError
from gaitcast.formats.bvh.humanoid import humanoid_motion, is_on_our_skeleton
from gaitcast.formats.files import kind_and_stem
from gaitcast.formats.mocap.takes import INDEX, SKELETAL, Entry, find_entries, read_skeletal
from gaitcast.formats.recording.references import SUFFIX
from gaitcast.library.query import Query, is_url, shown_name
from gaitcast.training.neutral import in_neutral_posture

_MIN_FRAMES = 40
_FULL_RATE_HZ = 50.0
_MAX_FLOOR_ERROR_M = 0.025  # smaller errors are kept, as real floors are set no better
EVERYTHING = Query()

Source = Path | str  # a folder, or a library's file or URL
Warn = Callable[[str], None]


@dataclass(frozen=True)
class _Found:
    entry: Entry
    motion: Motion
    tags: str = ""
    is_upsampled: bool = False


def is_library(source: Source) -> bool:
    return is_url(source) or Path(source).is_file()


def is_split(source: Source) -> bool:
    """A plain folder is not: all of it is for training."""
    return is_library(source) or (Path(source) / INDEX).exists()


def holds_takes(source: Source) -> bool:
    """And not recordings with reference steps."""
    return is_split(source) or not any(Path(source).glob(f"*{SUFFIX}"))


def _is_among(name: str, names: Collection[str]) -> bool:
    return name.lower() in (other.lower() for other in names)


def _subjects(source: Source, split: str) -> set[str]:
    if not is_library(source):
        if not Path(source).is_dir():
            raise InputError(f"{source}: no such folder or library")
        return {entry.subject for entry in find_entries(Path(source)) if entry.split == split}
    from gaitcast.library import search
    from gaitcast.library.database import Library

    with Library(source) as library, library.reading() as connection:
        return {match.take.actor for match in search.find(connection, Query(split=split))}


def check_subjects(sources: Sequence[Source], split: str, names: Collection[str]) -> None:
    """Each must be in one of the sources, so that a typo never lets a held-out person into training."""
    known = {subject for source in sources for subject in _subjects(source, split)}
    if unknown := sorted({name for name in names if not _is_among(name, known)}):
        shown = ", ".join(shown_name(source) for source in sources)
        raise InputError(f"{shown}: has no subject {', '.join(unknown)} in the {split} split")


def _is_chosen(entry: Entry, query: Query, held_out: Collection[str]) -> bool:
    terms = ((entry.subject, query.actors), (entry.source, query.sources), (entry.licence, query.licences))
    return (
        all(not wanted or _is_among(value, wanted) for value, wanted in terms)
        and not _is_among(entry.subject, held_out)
        and query.only.lower() in f"{kind_and_stem(entry.path)[1]} {entry.description}".lower()
    )


def _from_folder(folder: Path, query: Query, held_out: Collection[str], warn: Warn) -> Iterator[_Found]:
    """A file that an index lists must be readable. Any other is named and left out."""
    if query.keywords or query.species or query.takes or query.has_speed:
        raise InputError(f"{folder}: is a folder; --keyword, --species, --take and the speeds need a library")
    entries = [entry for entry in find_entries(folder) if entry.split == query.split]
    entries = [entry for entry in entries if _is_chosen(entry, query, held_out)]
    skeletal = [entry for entry in entries if kind_and_stem(entry.path)[0] in SKELETAL]
    if len(skeletal) < len(entries):
        warn(f"{folder}: {len(entries) - len(skeletal)} of its files have no skeleton, such as C3D, and are left out")
    for entry in skeletal:
        try:
            bvh = read_skeletal(entry.path, entry.rate_hz)
            yield _Found(replace(entry, converted=entry.converted or not is_on_our_skeleton(bvh)), humanoid_motion(bvh))
        except NotHumanoidError as error:
            warn(f"{entry.path}: is left out: it {error}")
        except InputError as error:
            if is_split(folder):
                raise
            warn(f"{error}; it is left out")


def _from_library(place: Source, query: Query, held_out: Collection[str]) -> Iterator[_Found]:
    from gaitcast.library import motions, search
    from gaitcast.library.database import Library
    from gaitcast.library.keywords import unknown_keywords

    with Library(place) as library, library.reading() as connection:
        if unknown := unknown_keywords(connection, query.keywords):
            raise InputError(f"{library.name}: has no keyword {unknown[0]!r}")
        matches = search.merged(search.find(connection, replace(query, species=query.species or ("human",))))
        for match in matches:
            if not _is_among(match.take.actor, held_out) and (found := motions.humanoid_range(connection, match)):
                yield _Found(*found)


def _at_our_rate(motion: Motion) -> Motion:
    if abs(motion.rate_hz - RATE_HZ) > 0.01:
        motion = motion.at(np.arange(0, len(motion) - 1, motion.rate_hz / RATE_HZ))
    return replace(motion, rate_hz=RATE_HZ).as_float32()


def _labelled(found: _Found) -> Take:
    entry, motion = found.entry, found.motion
    height_m, description = entry.height_m or stature_m(motion.offsets_m), entry.description.lower()
    footfalls = find_footfalls(motion, height_m)
    if not description:  # as in the CMU download, whose files are only numbered
        usual = int(np.bincount(find_activities(motion, footfalls, height_m)).argmax())
        words = kind_and_stem(entry.path)[1].lower().replace("_", " ")
        description = f"{words} {ACTIVITIES[usual]}" if usual in (WALK, RUN) else words
    description = f"{description} {found.tags}".strip()
    floor_m = float(np.clip(footfalls.floor_m, -_MAX_FLOOR_ERROR_M, _MAX_FLOOR_ERROR_M))
    motion.hips_m[:, 1] += floor_m - footfalls.floor_m
    footfalls = replace(footfalls, floor_m=floor_m)
    name = "/".join(entry.path.parts[-2:])
    return Take(
        entry.subject, description, height_m, motion, footfalls, entry.source, entry.licence, name, found.is_upsampled
    )


def ignore(*_: object) -> None:
    """Progress or a warning that nobody watches."""


def load_takes(
    source: Source, split: str, held_out: Collection[str] = (), query: Query = EVERYTHING, warn: Warn = ignore
) -> list[Take]:
    """What the query finds in one split, less the subjects held out."""
    check_subjects([source], split, [*held_out, *query.actors])
    return read_takes(source, split, held_out, query, warn)


def read_takes(source: Source, split: str, held_out: Collection[str], query: Query, warn: Warn) -> list[Take]:
    """As `load_takes`, for a source that need not have every subject that is named."""
    is_narrowed, query = query != EVERYTHING, replace(query, split=split)
    reading = (
        _from_library(source, query, held_out)
        if is_library(source)
        else _from_folder(Path(source), query, held_out, warn)
    )
    found = [
        replace(one, motion=_at_our_rate(one.motion), is_upsampled=one.motion.rate_hz < _FULL_RATE_HZ)
        for one in reading
        if len(one.motion) / one.motion.rate_hz > _MIN_FRAMES / RATE_HZ
    ]
    if not found:
        raise InputError(
            f"{shown_name(source)}: has no usable humanoid take{' that matches' * is_narrowed} in the {split} split"
        )
    # One capture session shares its errors of posture, and has one skeleton.
    sessions: dict[tuple[str, bytes], list[int]] = {}
    for place, one in enumerate(found):
        if one.entry.converted:
            sessions.setdefault((one.entry.subject, one.motion.offsets_m.round(3).tobytes()), []).append(place)
    for places in sessions.values():
        for place, motion in zip(places, in_neutral_posture([found[at].motion for at in places]), strict=True):
            found[place] = replace(found[place], motion=motion)
    return [_labelled(one) for one in found]


def load_training_takes(
    source: Source, held_out: Collection[str] = (), query: Query = EVERYTHING, warn: Warn = ignore
) -> list[Take]:
    """Whatever learns gets its takes here, so that it never opens another split."""
    return load_takes(source, "train", held_out, query, warn)
