"""`gaitcast clips`."""

from pathlib import Path
from typing import Annotated

import typer

from gaitcast.cli import selection
from gaitcast.cli.extras import needing_extra
from gaitcast.cli.messages import say, warn


def clips(
    location: selection.Source,
    out_dir: Annotated[Path, typer.Option("--out-dir", metavar="DIR", help="Where the clips and manifest go.")],
    keyword: selection.Keywords = None,
    actor: selection.Actors = None,
    source: selection.Sources = None,
    licence: selection.Licences = None,
    species: selection.Species = None,
    min_speed: selection.MinSpeed = None,
    max_speed: selection.MaxSpeed = None,
    only: selection.Only = "",
    take: selection.Takes = None,
) -> None:
    """Build the animator's clips by averaging the takes of the train split."""
    from gaitcast.training.clip_builder import build_clips
    from gaitcast.training.corpus import load_training_takes
    from gaitcast.training.credits import credits_of

    query = selection.query(keyword, actor, source, licence, species, min_speed, max_speed, only, take)
    with needing_extra("library"):
        takes = load_training_takes(location, (), query, warn)
    notes = build_clips(takes, out_dir, credits_of(takes, location))
    for name, note in notes.items():
        shipped = "too few examples, so the shipped clip is used"
        say(f"{name}: " + (f"{note['examples']} examples from {note['subjects']} subjects" if note else shipped))
