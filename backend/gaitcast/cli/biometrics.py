"""`gaitcast biometrics`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gaitcast.cli.extras import needing_extra
from gaitcast.cli.messages import say, warn
from gaitcast.errors import InputError

if TYPE_CHECKING:
    from gaitcast.biometrics.cohort import Cohort, Progress
    from gaitcast.biometrics.score import Score
    from gaitcast.biometrics.traits import Trait

biometrics = typer.Typer(rich_markup_mode=None, help="Estimate stature from one IMU's walking, with your own model.")

_Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="people.csv, and a folder of recordings a person.")]
_Sensor = Annotated[str | None, typer.Option("--sensor", metavar="NAME", help="The IMU's name or site.")]
_Age = Annotated[bool, typer.Option("--age", help="Also the age group.")]
_Sex = Annotated[bool, typer.Option("--sex", help="Also the sex.")]


def _traits(age: bool, sex: bool) -> "list[Trait]":
    from gaitcast.biometrics.traits import AGE, SEX, STATURE

    return [STATURE, *[AGE] * age, *[SEX] * sex]


@contextmanager
def _progress() -> "Iterator[Progress]":
    from rich import console, progress

    terminal = console.Console(stderr=True)
    with progress.Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("")
        yield lambda what, done, total: bar.update(task, description=what, completed=done, total=total)


def _cross_validate_and_print(
    folder: Path, traits: "list[Trait]", sensor: str | None
) -> "tuple[Cohort, dict[Trait, Score]]":
    from gaitcast.biometrics.cohort import read_cohort

    with needing_extra("train"):
        from gaitcast.biometrics.validation import cross_validate

    with _progress() as report_progress:
        cohort = read_cohort(folder, traits, sensor, report_progress)
    for warning in cohort.warnings:
        warn(warning)
    steps = [len(walk.features) for _, walks in cohort.walks for walk in walks]
    counts = f"{len(cohort.walks)} people, {len(steps)} recordings, {sum(steps)} steps"
    say(f"{cohort.sensor}: {counts}, {cohort.feature_count} features")
    scores = {}
    for trait in traits:
        with _progress() as report_progress:
            scores[trait] = cross_validate(cohort.subjects(trait), trait, report_progress)
        say(f"{trait.display_name} {scores[trait].verdict(trait)}")
        say(f"  {scores[trait].by_steps(trait)}")
    return cohort, scores


@biometrics.command()
def evaluate(folder: _Folder, sensor: _Sensor = None, age: _Age = False, sex: _Sex = False) -> None:
    """Score forests on people left out, beside guessing."""
    _cross_validate_and_print(folder, _traits(age, sex), sensor)


@biometrics.command()
def train(
    folder: _Folder,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL.npz", help="The model.")],
    sensor: _Sensor = None,
    age: _Age = False,
    sex: _Sex = False,
) -> None:
    """Evaluate, then learn from everyone. The model keeps its score."""
    if out.suffix.lower() != ".npz":  # so it is never the table or a recording
        raise InputError(f"{out}: the model's name must end in .npz")
    cohort, scores = _cross_validate_and_print(folder, _traits(age, sex), sensor)
    from gaitcast.biometrics.fitting import fit_forest
    from gaitcast.biometrics.model import Model, write_model

    forests = {trait: fit_forest(cohort.subjects(trait), trait) for trait in scores}
    write_model(out, Model(cohort.sensor, cohort.feature_count, forests, scores))
    say(f"wrote {out}")


@biometrics.command()
def estimate(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="Some steady walking.")],
    model_path: Annotated[Path, typer.Option("--model", metavar="MODEL.npz", help="From `biometrics train`.")],
    sensor: _Sensor = None,
    age: _Age = False,
    sex: _Sex = False,
) -> None:
    """Print an estimate, and whether the model beats guessing."""
    from gaitcast.biometrics.features import read_walk
    from gaitcast.biometrics.model import read_model
    from gaitcast.core.sensors.sites import SITE_INDEX

    model = read_model(model_path, _traits(age, sex))
    walk = read_walk(recording, sensor or model.sensor)
    if walk.sensor != model.sensor and {walk.sensor, model.sensor} <= set(SITE_INDEX):
        raise InputError(f"{recording}: the sensor is at {walk.sensor}, and the model learned from {model.sensor}")
    estimates = {trait: model.estimate(walk, trait) for trait in model.forests}
    for warning in walk.warnings:
        warn(warning)
    say(f"{walk.sensor}: {len(walk.features)} steps")
    for trait, value in estimates.items():
        score = model.scores[trait]
        say(f"{trait.display_name}: {trait.classes[int(value)] if trait.classes else f'{value:.2f} m'}")
        say(f"  the model {score.verdict(trait)}")
        if not score.beats_guessing:
            say("  do not rely on this estimate")
        elif not trait.classes:
            say(f"  to size the avatar, give animate or serve --height {value:.2f}")
