"""`gaitcast bench`."""

import signal
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from gaitcast.cli import options
from gaitcast.cli.extras import needing_extra
from gaitcast.cli.messages import say

if TYPE_CHECKING:
    from gaitcast.evaluation.bench.check import Check

_TICKS = 4000

bench = typer.Typer(rich_markup_mode=None, subcommand_metavar="[COMMAND]")


def _minutes(least: float, most: float, text: str) -> typer.models.OptionInfo:
    def checked(minutes: float) -> float:
        if not least <= minutes <= most:
            raise typer.BadParameter(f"{minutes:g} is not {least:g} to {most:g}")
        return minutes

    return typer.Option(metavar="N", callback=checked, help=text)


def _report(title: str, checks: "Iterable[Check]") -> None:
    say(title)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl+C, so that no server is left running
    has_failed = False
    for check in checks:
        say(str(check))
        has_failed |= check.passed is False
    raise typer.Exit(has_failed)


@bench.callback(invoke_without_command=True)
def _tick(
    context: typer.Context,
    ticks: Annotated[int, typer.Option("--ticks", metavar="N", min=10, max=100_000, help="Frames to time.")] = _TICKS,
    gait: options.Gait = "network",
    pose: options.Pose = "blend",
    model: options.Model = None,
) -> None:
    """Time the whole tick on one thread, beside a bare AvatarPoser-shaped encoder; or run another benchmark."""
    if context.invoked_subcommand:
        if (ticks, gait, pose, model) != (_TICKS, "network", "blend", None):
            raise typer.BadParameter(f"the options before {context.invoked_subcommand} are only for the tick")
        return
    tracker = options.tracker_factory(gait=gait, pose=pose, model=model)()
    from gaitcast.compiled import why_plain
    from gaitcast.evaluation.bench.tick import time_ticks

    tick, encoder = time_ticks(tracker, ticks)
    print("Headset, hands and three IMUs at 60 Hz, on one thread")
    print(f"{'ms':<10}{'median':>8}{'mean':>8}{'99th':>8}")
    for name, timing in (("tick", tick), ("encoder", encoder)):
        print(f"{name:<10}{timing.median_ms:>8.3f}{timing.mean_ms:>8.3f}{timing.p99_ms:>8.3f}")
    by_median, by_mean = encoder.median_ms / tick.median_ms, encoder.mean_ms / tick.mean_ms
    print(f"The tick is {by_median:.1f} times faster by the median, and {by_mean:.1f} times by the mean.")
    print(f"It ran as plain Python, because {why}." if (why := why_plain()) else "It ran compiled.")


@bench.command()
def soak(
    minutes: Annotated[float, _minutes(0.05, 120, "How long to run.")] = 10,
    seed: Annotated[int, typer.Option(metavar="N", help="Picks the order of the faults, and the link's losses.")] = 0,
) -> None:
    """Put a real server under full load and faults, over loopback. Exits with 1 if a check fails."""
    from gaitcast.evaluation.bench import soak

    title = f"{minutes:g} min of faults: 15 sensors at {soak.SENSOR_RATE_HZ} Hz, {soak.CLIENTS} clients, one stalled"
    _report(title, soak.soak(minutes * 60, seed))


@bench.command()
def latency(minutes: Annotated[float, _minutes(0.01, 10, "How long to measure each rate.")] = 0.5) -> None:
    """Time a real server's start, and sample in to pose out over loopback. Exits with 1 if either is too slow."""
    from gaitcast.evaluation.bench.latency import measure_latency

    _report("Sample in to pose out, over OSC: headset, hands and three IMUs", measure_latency(minutes * 60))


@bench.command()
def animate(minutes: Annotated[float, _minutes(0.05, 600, "The long recording; the short is a tenth.")] = 60) -> None:
    """Time `animate` on a short and a long recording, and on all cores. Exits with 1 if it does not scale."""
    from gaitcast.evaluation.bench.scaling import measure_animate

    _report("gaitcast animate: headset, hands and three IMUs at 60 Hz", measure_animate(minutes * 60))


@bench.command()
def library(
    url: Annotated[
        str | None, typer.Argument(metavar="[URL]", help="An empty PostgreSQL database; else SQLite.")
    ] = None,
    records: Annotated[int, typer.Option(metavar="N", min=1, max=10**7, help="Joint records to fetch.")] = 10**6,
) -> None:
    """Time queries of a library, and again at ten times its size. Exits with 1 if they are slow or grow slower."""
    with needing_extra("library"):
        from gaitcast.evaluation.bench.library import measure_library

    _report("gaitcast library: find takes and read their frames", measure_library(url, records))
