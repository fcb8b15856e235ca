"""`people.csv`: who walked, and what is known about them. Only the traits that were asked for are looked at."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

from gaitcast.biometrics.traits import AGE, AGE_BORDERS_YEARS, SEX, STATURE, Trait
from gaitcast.core.sensors.config import checked_height_m
from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors
from gaitcast.formats.tables import number_in, read_table

MIN_PEOPLE = 8
MAX_PEOPLE = 1000
_MAX_TABLE_BYTES = 1 << 20
_MAX_AGE_YEARS = 120
_MISSING_VALUES = ("", "-", "na", "n/a", "nan", "null", "none")


@dataclass(frozen=True)
class Person:
    """A row of `people.csv`."""

    name: str
    line: int
    labels: dict[Trait, float]  # a number, or the index of a class; a trait that is unknown is absent


def normalised_name(name: str) -> str:
    """File systems differ in case, and in how they spell an accent."""
    return normalize("NFC", name).casefold()


def _label(row: dict[str, str], trait: Trait) -> float:
    if trait == STATURE:
        if row[trait.key] == "1":  # what is left of 1,75 in a comma-separated table
            raise InputError("height_m is 1: write the stature with a decimal point")
        return checked_height_m(number_in(row, trait.key))
    if trait == AGE:
        if not 1 <= (years := number_in(row, trait.key)) <= _MAX_AGE_YEARS:
            raise InputError(f"an age of {years:g} is not 1 to {_MAX_AGE_YEARS}: give it in years")
        return bisect_right(AGE_BORDERS_YEARS, years)
    for index, word in enumerate(SEX.classes):
        if row[trait.key].lower() in (word, word[0]):
            return index
    raise InputError(f"sex is {row[trait.key][:20]!r}: write female, male, f or m, or leave it empty")


def _person(line: int, row: dict[str, str], traits: Sequence[Trait]) -> Person:
    if not row["person"]:
        raise InputError("person is empty")
    known = [trait for trait in traits if trait == STATURE or row[trait.key].lower() not in _MISSING_VALUES]
    return Person(row["person"], line, {trait: _label(row, trait) for trait in known})


def _check_learnable(people: list[Person], trait: Trait) -> None:
    labels = [person.labels[trait] for person in people if trait in person.labels]
    if len(labels) < MIN_PEOPLE:
        raise InputError(f"gives {trait.key} for {len(labels)} people, and a test against guessing needs {MIN_PEOPLE}")
    if len(set(labels)) == 1:
        raise InputError(f"everyone has the same {trait.display_name}, so there is nothing to learn")


def read_people(path: Path, traits: Sequence[Trait]) -> list[Person]:
    """Sorted by name, so that the order of the rows does not change a result."""
    by_name: dict[str, Person] = {}
    with path_in_errors(path):
        rows = read_table(path, ["person", *(trait.key for trait in traits)], _MAX_TABLE_BYTES)
        if len(rows) > MAX_PEOPLE:
            raise InputError(f"line {rows[MAX_PEOPLE][0]}: there are more than {MAX_PEOPLE} people")
        for line, row in rows:
            try:
                person = _person(line, row, traits)
                if (first := by_name.setdefault(normalised_name(person.name), person)) is not person:
                    raise InputError(f"{person.name[:60]!r} is already on line {first.line}")
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        people = [by_name[name] for name in sorted(by_name)]
        for trait in traits:
            _check_learnable(people, trait)
    return people
