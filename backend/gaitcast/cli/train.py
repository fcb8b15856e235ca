"""`gaitcast train`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from gaitcast.cli import selection
from gaitcast.cli.extras import needing_extra
from gaitcast.cli.messages import say, warn

SHIPPED = "shipped"


def train(
    locations: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="Folders of takes, or libraries' files or postgresql:// URLs."),
    ],
    out_dir: Annotated[Path, typer.Option("--out-dir", metavar="DIR", help="For the model and any checkpoint.")],
    method: Annotated[
        str, typer.Option("--method", metavar="NAME", help="network, mounting, or a gait or pose method.")
    ] = "network",
    start: Annotated[
        str, typer.Option("--from", metavar="MODEL", help=f"Fine-tune this network, or the one named {SHIPPED}.")
    ] = "",
    steps: Annotated[int | None, typer.Option("--steps", metavar="N", min=1, help="Batches to learn from.")] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", min=0, help="The same seed gives the same model.")] = 0,
    hold_out: Annotated[
        list[str] | None, typer.Option("--hold-out", metavar="NAME", help="Keep this person aside; repeatable.")
    ] = None,
    credit_table: Annotated[
        Path | None, typer.Option("--credits", metavar="CSV", help="Each subject's source and licence.")
    ] = None,
    keyword: selection.Keywords = None,
    actor: selection.Actors = None,
    source: selection.Sources = None,
    licence: selection.Licences = None,
    species: selection.Species = None,
    min_speed: selection.MinSpeed = None,
    max_speed: selection.MaxSpeed = None,
    only: selection.Only = "",
    take: selection.Takes = None,
    sensors: Annotated[
        str, typer.Option("--sensors", metavar="SITE,...", help="For hmm and the sequence models.")
    ] = "",
    frames: Annotated[
        int | None, typer.Option("--frames", metavar="N", min=100, help="Most examples for hmm and retrieval.")
    ] = None,
    upper_body: Annotated[bool, typer.Option("--upper-body", help="A sequence model without the legs.")] = False,
    bfloat16: Annotated[bool, typer.Option("--bfloat16", help="Faster on a CPU with AVX-512 BF16 or AMX.")] = False,
    threads: Annotated[int, typer.Option("--threads", metavar="N", min=1, max=256, help="CPU threads.")] = 1,
) -> None:
    """Train the network or a baseline on the train split. The same command again resumes the network's run.

    A gait method also learns from a folder of recordings with reference steps.
    """
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # numpy's threads would only compete with torch's
    from rich import progress

    from gaitcast.formats.models.networks import SHIPPED_BODY_NETWORK
    from gaitcast.formats.models.provenance import read_provenance
    from gaitcast.training.request import Request, leads, train_method

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    with needing_extra("train"), needing_extra("library"), progress.Progress(*columns, disable=not leads()) as bar:
        task = bar.add_task("reading takes", total=None)
        request = Request(
            method,
            locations[0],
            out_dir,
            seed=seed,
            threads=threads,
            held_out=tuple(sorted(hold_out or ())),
            query=selection.query(keyword, actor, source, licence, species, min_speed, max_speed, only, take),
            start=SHIPPED_BODY_NETWORK if start == SHIPPED else Path(start) if start else None,
            steps=steps,
            sensors=tuple(site.strip() for site in sensors.split(",") if site.strip()),
            frames=frames,
            upper_body=upper_body,
            progress=lambda what, done, total: bar.update(task, description=what, completed=done, total=total),
            warn=warn,
            bfloat16=bfloat16,
            more_sources=tuple(locations[1:]),
            credit_table=credit_table,
        )
        model = train_method(request)
    if leads():
        say(f"wrote {model}, which learned from")
        for credit in read_provenance(model):
            say(f"  {credit}")
