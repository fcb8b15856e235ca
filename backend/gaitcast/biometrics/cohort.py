"""The labelled training data: `people.csv`, beside a folder of recordings for each person."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.biometrics.features import Walk, read_walk
from gaitcast.biometrics.people import Person, normalised_name, read_people
from gaitcast.biometrics.traits import Trait
from gaitcast.errors import InputError
from gaitcast.formats.recording import references

TABLE_NAME = "people.csv"
MAX_RECORDINGS = 10_000

Progress = Callable[[str, int, int], None]  # what is being done, how much of it is done, and of how much


@dataclass(frozen=True)
class Subject:
    """One person's label for one trait, and their step features."""

    label: float
    walks: tuple[np.ndarray, ...]  # the features of each recording's steps


@dataclass(frozen=True)
class Cohort:
    """Every person's walks, from one sensor."""

    sensor: str
    feature_count: int  # what every recording has
    walks: list[tuple[Person, list[Walk]]]
    warnings: list[str]

    def subjects(self, trait: Trait) -> list[Subject]:
        return [
            Subject(person.labels[trait], tuple(walk.features[:, : self.feature_count] for walk in walks))
            for person, walks in self.walks
            if trait in person.labels
        ]


def _visible_entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder: {error.strerror}") from error


def _is_recording(path: Path) -> bool:
    return path.name.lower().endswith((".csv", ".csv.gz")) and not path.name.lower().endswith(references.SUFFIX)


def _recordings(table: Path, person: Person, folders: list[Path]) -> list[Path]:
    if paths := [path for folder in folders for path in _visible_entries(folder) if _is_recording(path)]:
        return paths
    cause = "holds no .csv or .csv.gz recording" if folders else "is not beside the table"
    raise InputError(f"{table}: line {person.line}: the folder {person.name[:60]!r} {cause}")


def _check_unique(walk: Walk, seen: dict[int, Walk]) -> None:
    # A copy under another person's name would leak into the training folds.
    if (first := seen.setdefault(hash(walk.features.tobytes()), walk)) is not walk:
        raise InputError(f"{walk.path}: holds the same walk as {first.path}")


def read_cohort(folder: Path, traits: Sequence[Trait], sensor: str | None, progress: Progress) -> Cohort:
    """Without `sensor`, the first recording must have just one IMU, and the others one of that name."""
    folders: dict[str, list[Path]] = {}
    for path in filter(Path.is_dir, _visible_entries(folder)):
        folders.setdefault(normalised_name(path.name), []).append(path)
    table = folder / TABLE_NAME
    people = read_people(table, traits)
    paths = [_recordings(table, person, folders.pop(normalised_name(person.name), [])) for person in people]
    if (total := sum(map(len, paths))) > MAX_RECORDINGS:
        raise InputError(f"{folder}: holds {total} recordings, and the limit is {MAX_RECORDINGS}")
    warnings = [f"{path}: is not listed in {TABLE_NAME}, and is left out" for own in folders.values() for path in own]

    walks: list[tuple[Person, list[Walk]]] = []
    seen: dict[int, Walk] = {}
    for person, own in zip(people, paths, strict=True):
        walks.append((person, []))
        for path in own:
            progress("reading recordings", len(seen), total)
            walk = read_walk(path, sensor)
            _check_unique(walk, seen)
            sensor = sensor or walk.sensor
            walks[-1][1].append(walk)
            warnings += walk.warnings
    fewest_features = min(seen.values(), key=lambda walk: walk.has_gyroscope)
    if not fewest_features.has_gyroscope and any(walk.has_gyroscope for walk in seen.values()):
        warnings.append(f"{fewest_features.path}: has no gyroscope, so that of the other recordings is not used")
    return Cohort(walks[0][1][0].sensor, fewest_features.features.shape[1], walks, warnings)
