"""`gaitcast library`."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitcast.cli import selection
from gaitcast.cli.extras import needing_extra
from gaitcast.cli.messages import one_line, print_error, say, warn
from gaitcast.errors import InputError
from gaitcast.library.query import Query

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from gaitcast.formats.mocap.takes import Entry
    from gaitcast.library.database import Library
    from gaitcast.library.importer import ImportResult
    from gaitcast.library.search import Match

library = typer.Typer(rich_markup_mode=None, help="Keep takes in a database, annotate them, and get them back.")

Location = Annotated[
    str,
    typer.Option("--library", metavar="FILE|URL", envvar="GAITCAST_LIBRARY", help="SQLite, or a postgresql:// URL."),
]
_DEFAULT_FILE = "library.sqlite"
_COLUMNS = (
    *("take", "name", "frames", "seconds", "speed_m_s", "keyword", "computed"),
    *("actor", "species", "split", "source", "licence"),
)


@contextmanager
def _open_library(location: str, create: bool = False) -> "Iterator[Library]":
    with needing_extra("library"):
        from gaitcast.library.database import Library

        with Library(location, create) as database:
            yield database


def _entries(paths: list[Path], overrides: dict[str, Any], skip: Callable[[InputError], None]) -> "Iterator[Entry]":
    """Command-line options override an index or a folder's name."""
    from gaitcast.formats.mocap.takes import find_entries

    for path in paths:
        try:
            if not (found := list(find_entries(path, skip))):
                raise InputError(f"{path}: holds no BVH, AMC, C3D, MVNX or recording")
        except InputError as error:
            skip(error)
        else:
            yield from (
                replace(entry, **{name: value for name, value in overrides.items() if value}) for entry in found
            )


def _describe_import(result: "ImportResult") -> str:
    what = f"already in take {result.take_id}"
    if stream := result.stream:
        what = f"{'joins ' * result.is_linked}take {result.take_id}: {stream.frames} frames at {stream.rate_hz:.4g} Hz"
    return f"{what}; {result.note}" if result.note else what


def _search(database: "Library", connection: "Connection", query: Query) -> "list[Match]":
    from gaitcast.library import search
    from gaitcast.library.keywords import unknown_keywords

    for word in unknown_keywords(connection, query.keywords):
        warn(f"{database.name}: has no keyword {word!r}; `gaitcast library keywords` shows them")
    return search.find(connection, query)


@library.command()
def add(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", readable=False, help="Files or folders.")],
    location: Location = _DEFAULT_FILE,
    actor: Annotated[
        str, typer.Option("--actor", "--subject", metavar="NAME", help="Else an index's, or the subfolder's name.")
    ] = "",
    source: Annotated[str, typer.Option(metavar="NAME", help="The collection that they are from.")] = "",
    licence: Annotated[str, typer.Option("--licence", "--license", metavar="NAME", help="Their terms of use.")] = "",
    species: Annotated[str, typer.Option(metavar="NAME", help="Else human, quadruped or unknown.")] = "",
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", min=1, max=2000, help="Of AMC files, which do not say; 120.")
    ] = None,
    take: Annotated[
        int | None, typer.Option(metavar="N", help="Add the files as further streams of this take.")
    ] = None,
    offset: Annotated[float, typer.Option(metavar="SECONDS", help="When they begin, after that take does.")] = 0.0,
    update: Annotated[bool, typer.Option("--update", help="Update the metadata of files already added.")] = False,
) -> None:
    """Add BVH, ASF/AMC, C3D and MVNX files and recordings. A bad file is named and skipped."""
    from rich.console import Console
    from rich.progress import Progress

    if take is not None and (actor or source or licence or species):
        raise InputError("a stream has its take's actor, source, licence and species: leave them out with --take")
    counts = dict.fromkeys(("added", "already there", "skipped"), 0)

    def skip(error: InputError) -> None:
        print_error(str(error))
        counts["skipped"] += 1

    overrides = {"subject": actor, "source": source, "licence": licence, "species": species, "rate_hz": rate}
    if not (entries := list(_entries(paths, overrides, skip))):
        raise typer.Exit(2)
    terminal = Console(stderr=True)
    bar = Progress(
        console=terminal, transient=True, disable=not terminal.is_terminal, redirect_stdout=sys.stdout.isatty()
    )
    with _open_library(location, create=take is None) as database, bar:
        from gaitcast.library.database import LibraryError
        from gaitcast.library.importer import Importer

        importer = Importer(database, update, take, offset)
        for entry in bar.track(entries, description="adding"):
            try:
                result = importer.add(entry)
            except LibraryError:
                raise
            except InputError as error:
                skip(error if str(entry.path) in str(error) else InputError(f"{entry.path}: {error}"))
            else:
                say(f"{entry.path}: {_describe_import(result)}")
                counts["added" if result.stream else "already there"] += 1
    say(f"{database.name}: {', '.join(f'{count} {what}' for what, count in counts.items())}")
    raise typer.Exit(2 if counts["skipped"] else 0)


@library.command()
def tag(
    take: Annotated[int, typer.Argument(metavar="TAKE", help="Its number, as `find` shows it.")],
    words: Annotated[list[str], typer.Argument(metavar="KEYWORD...", help="Such as sport/ball/throw.")],
    frames: Annotated[str, typer.Option(metavar="FIRST-LAST", help="Counted from 0; else the whole take.")] = "",
    remove: Annotated[bool, typer.Option("--remove", help="Remove the keywords instead.")] = False,
    location: Location = _DEFAULT_FILE,
) -> None:
    """Annotate a range of frames with keywords."""
    if not (numbers := re.fullmatch(r"\s*(\d{1,9})\s*[-:]\s*(\d{1,9})\s*", frames)) and frames:
        raise InputError(f"--frames is a first and a last frame such as 120-360, not {frames[:20]!r}")
    span = (int(numbers[1]), int(numbers[2])) if numbers else None
    with _open_library(location) as database, database.writing() as connection:
        from gaitcast.library import tagging

        if remove:
            done = [f"removed {tagging.untag(connection, take, word, span)} of {word}" for word in words]
        else:
            matches = [tagging.tag(connection, take, word, span) for word in words]
            done = [f"frames {match.first_frame}-{match.last_frame} are {match.keyword}" for match in matches]
    say(f"take {take}: {'; '.join(done)}")


def _cells(match: "Match") -> list[object]:
    take, speed = match.take, "" if match.speed_m_s is None else round(match.speed_m_s, 2)
    extent = take.id, take.name, f"{match.first_frame}-{match.last_frame}", round(match.seconds, 2), speed
    return [
        *extent,
        match.keyword,
        "computed" * match.computed,
        take.actor,
        take.species,
        take.split,
        take.source,
        take.licence,
    ]


@library.command(epilog=selection.HELP)
def find(
    keyword: selection.Keywords = None,
    actor: selection.Actors = None,
    source: selection.Sources = None,
    licence: selection.Licences = None,
    species: selection.Species = None,
    min_speed: selection.MinSpeed = None,
    max_speed: selection.MaxSpeed = None,
    only: selection.Only = "",
    take: selection.Takes = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for scripts.")] = False,
    location: Location = _DEFAULT_FILE,
) -> None:
    """List the takes that match; with a keyword or a speed, their ranges."""
    query = selection.query(keyword, actor, source, licence, species, min_speed, max_speed, only, take)
    with _open_library(location) as database, database.reading() as connection:
        from gaitcast.formats.tables import write_rows

        rows = [_cells(match) for match in _search(database, connection, query)]
    if as_csv:
        write_rows(sys.stdout, [_COLUMNS, *rows])
        return
    columns = [
        [one_line(str(cell)) for cell in column]
        for column in zip(_COLUMNS, *rows, strict=True)
        if any(cell != "" for cell in column[1:])
    ]
    padded = [[cell.ljust(width) for cell in column] for column in columns for width in [max(map(len, column))]]
    for cells in zip(*padded, strict=True):
        print("  ".join(cells).rstrip())
    say(f"{len(rows)} found")


@library.command(epilog=selection.HELP)
def get(
    out_dir: Annotated[Path, typer.Option("--out-dir", metavar="DIR", help="For the files and their index.csv.")],
    keyword: selection.Keywords = None,
    actor: selection.Actors = None,
    source: selection.Sources = None,
    licence: selection.Licences = None,
    species: selection.Species = None,
    min_speed: selection.MinSpeed = None,
    max_speed: selection.MaxSpeed = None,
    only: selection.Only = "",
    take: selection.Takes = None,
    file_format: Annotated[str, typer.Option("--format", metavar="NAME", help="bvh, csv or original.")] = "bvh",
    joint: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this joint, marker or sensor.")] = None,
    own_skeleton: Annotated[bool, typer.Option("--own-skeleton", help="A humanoid as its file had it.")] = False,
    location: Location = _DEFAULT_FILE,
) -> None:
    """Write what `find` lists."""
    query = selection.query(keyword, actor, source, licence, species, min_speed, max_speed, only, take)
    with _open_library(location) as database, database.reading() as connection:
        from gaitcast.library.export import Exporter

        exporter = Exporter(out_dir, file_format, tuple(joint or ()), own_skeleton)
        if not (matches := _search(database, connection, query)):
            raise InputError(f"{database.name}: nothing matches")
        for path in exporter.write(connection, matches):
            say(str(path))


@library.command()
def keywords(location: Location = _DEFAULT_FILE) -> None:
    """Show the tree of keywords, with how many ranges each has."""
    with _open_library(location) as database, database.reading() as connection:
        from gaitcast.library.tagging import keyword_counts

        for path, count in keyword_counts(connection).items():
            say("  " * path.count("/") + path.rpartition("/")[2] + f" ({count})" * bool(count))


@library.command()
def remove(takes: Annotated[list[int], typer.Argument(metavar="TAKE...")], location: Location = _DEFAULT_FILE) -> None:
    """Delete takes, with their streams, annotations and the library's copies of their files."""
    with _open_library(location) as database:
        from gaitcast.library.importer import remove_takes

        for number, name in zip(takes, remove_takes(database, takes), strict=True):
            say(f"removed take {number}, {name}")
