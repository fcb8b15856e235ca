"""`gaitcast credits`."""

from pathlib import Path
from typing import Annotated

import typer

from gaitcast.cli.messages import say


def credits(
    model: Annotated[
        Path | None,
        typer.Argument(metavar="[MODEL]", help="From `train`, or a folder from `clips`; else the shipped network."),
    ] = None,
) -> None:
    """Show the data and licences that a model came from."""
    from gaitcast.formats.clips.folder import MANIFEST
    from gaitcast.formats.models.networks import SHIPPED_BODY_NETWORK
    from gaitcast.formats.models.provenance import read_provenance

    for credit in read_provenance(model / MANIFEST if model and model.is_dir() else model or SHIPPED_BODY_NETWORK):
        say(str(credit))
        if credit.subjects:
            say(f"  {', '.join(credit.subjects)}")
