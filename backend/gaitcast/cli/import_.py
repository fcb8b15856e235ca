"""`gaitcast import`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from gaitcast.cli.messages import say, warn
from gaitcast.errors import InputError

_UNIT_HELP = "For plain CSV columns that state none."
_MAX_RATE_HZ = 10_000


def import_(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="[SITE=]PATH...",
            help="A file, folder or zip. With another name than a site, the tracker finds the site.",
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="OUT.csv", help="The recording: .csv or .csv.gz.")],
    rate_hz: Annotated[float | None, typer.Option("--rate", metavar="HZ", help="For files without times.")] = None,
    shift: Annotated[list[str] | None, typer.Option(metavar="NAME=SECONDS", help="Delay a sensor's samples.")] = None,
    time_unit: Annotated[Literal["s", "ms", "us", "ns"] | None, typer.Option(help=_UNIT_HELP)] = None,
    acceleration_unit: Annotated[Literal["m/s2", "g", "mg"] | None, typer.Option(help=_UNIT_HELP)] = None,
    angular_velocity_unit: Annotated[Literal["rad/s", "deg/s"] | None, typer.Option(help=_UNIT_HELP)] = None,
    acceleration_sign: Annotated[
        Literal["up", "down"] | None, typer.Option(help="Where the reading points at rest; down on Apple devices.")
    ] = None,
) -> None:
    """Turn exports of Xsens, Movella DOT, x-IMU3, Sensor Logger or phyphox, or plain CSV, into a recording."""
    if rate_hz is not None and not 1 <= rate_hz <= _MAX_RATE_HZ:
        raise InputError(f"--rate {rate_hz:g} is not 1 to {_MAX_RATE_HZ} samples a second")
    from gaitcast.formats.exports.track import ImportOptions
    from gaitcast.offline.importing import import_recording, parse_source

    options = ImportOptions(rate_hz, time_unit, acceleration_unit, angular_velocity_unit, acceleration_sign)
    report = import_recording([parse_source(source) for source in sources], out, options, shift)
    for line in report.lines:
        say(line)
    for warning in report.warnings:
        warn(warning)
