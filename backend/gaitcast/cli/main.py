"""The `gaitcast` command. Commands import their work when they run, so that `--help` is quick."""

import io
import sys
from typing import Annotated

import typer

from gaitcast.cli.animate import animate
from gaitcast.cli.bench import bench
from gaitcast.cli.biometrics import biometrics
from gaitcast.cli.clips import clips
from gaitcast.cli.credits import credits
from gaitcast.cli.demo import demo
from gaitcast.cli.evaluate import evaluate
from gaitcast.cli.export import export
from gaitcast.cli.import_ import import_
from gaitcast.cli.library import library
from gaitcast.cli.messages import print_error
from gaitcast.cli.replay import replay
from gaitcast.cli.serve import serve
from gaitcast.cli.train import train
from gaitcast.cli.trajectory import trajectory
from gaitcast.errors import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(demo)
app.command()(animate)
app.command()(serve)
app.command()(replay)
app.command("import")(import_)
app.command()(export)
app.command()(trajectory)
app.command()(train)
app.command()(evaluate)
app.command()(clips)
app.command()(credits)
app.add_typer(biometrics, name="biometrics")
app.add_typer(library, name="library")
app.add_typer(bench, name="bench")


@app.callback(invoke_without_command=True)
def _gaitcast(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """A whole body for a VR avatar, from a headset, controllers and any number of IMUs."""
    if version:
        from importlib import metadata

        print(f"gaitcast {metadata.version('gaitcast')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack the letters of a name
            stream.reconfigure(errors="backslashreplace")
    try:
        status = app(prog_name="gaitcast", standalone_mode=False)
    except InputError as error:
        print_error(str(error))
        status = 2
    except typer.TyperException as error:
        print_error(error.format_message())
        status = 2
    except typer.Abort:
        status = 130
    sys.exit(status)
