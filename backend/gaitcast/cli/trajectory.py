"""`gaitcast trajectory`"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from gaitcast.cli import options
from gaitcast.cli.extras import needing_extra
from gaitcast.cli.messages import say, warn
from gaitcast.core.sensors.config import checked_height_m


@contextmanager
def _progress_display() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal, and elsewhere a line for each stage."""
    from rich.progress import Progress, TaskID

    bar = Progress(transient=True)
    stages: dict[str, TaskID] = {}

    def show(stage: str, share: float) -> None:
        if stage not in stages:
            for earlier in stages.values():
                bar.update(earlier, completed=1)
            stages[stage] = bar.add_task(stage, total=1)
            if not bar.console.is_terminal:
                say(f"{stage}...")
        bar.update(stages[stage], completed=share)

    if bar.console.is_terminal:
        with bar:
            yield show
    else:
        yield show


def trajectory(
    source: Annotated[Path, typer.Argument(metavar="IN", readable=False, help="A recording, or a EuRoC-style folder.")],
    out_dir: Annotated[
        Path,
        typer.Option(metavar="DIR", help="Gets STEM.trajectory.csv, .bvh and .png, and STEM.strides.csv."),
    ],
    camera: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The head camera: a EuRoC-style folder, or a video.")
    ] = None,
    calibration: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The camera's, as a EuRoC sensor.yaml. A video needs it.")
    ] = None,
    stairs: Annotated[bool, typer.Option("--stairs", help="The ground is not level.")] = False,
    height_m: options.Height = None,
) -> None:
    """Find where a walk went, from foot IMUs, a head camera or a headset, and animate it."""
    height_m = None if height_m is None else checked_height_m(height_m)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and more threads only spin
    with needing_extra("trajectory"):
        from gaitcast.trajectory.run import Job, run

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl+C, so that partial files are removed
    job = Job(source, out_dir, camera, calibration, height_m, not stairs)
    with _progress_display() as progress:
        summary = run(job, progress)
    for warning in summary.warnings:
        warn(f"{source}: {warning}")
    for finding in summary.findings:
        say(finding)
    say(f"Wrote {', '.join(output.name for output in job.outputs)} in {out_dir}")
