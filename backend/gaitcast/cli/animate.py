"""`gaitcast animate`"""

import signal
from pathlib import Path
from typing import Annotated

import typer

from gaitcast.cli import options
from gaitcast.cli.messages import print_error, say, warn
from gaitcast.errors import InputError


def animate(
    inputs: Annotated[list[Path], typer.Argument(metavar="IN...", readable=False, help="Recordings: .csv or .csv.gz.")],
    out_dir: Annotated[Path, typer.Option(metavar="DIR", help="Gets STEM.bvh and STEM.events.csv for each input.")],
    gait: options.Gait = "network",
    pose: options.Pose = "blend",
    lead_ms: options.LeadMs = 0.0,
    rate_hz: options.Rate = options.RATE_HZ,
    height_m: options.Height = None,
    measure_body: Annotated[
        bool, typer.Option("--measure-body", help="Find the wearer's dimensions first, from the whole recording.")
    ] = False,
    model: options.Model = None,
    gait_model: options.GaitModel = None,
    pose_model: options.PoseModel = None,
    clips: options.Clips = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Files at once; by default one a core.")] = None,
) -> None:
    """Turn recordings into BVH motion and gait events."""
    new_tracker = options.tracker_factory(
        gait=gait,
        pose=pose,
        lead_ms=lead_ms,
        height_m=height_m,
        model=model,
        gait_model=gait_model,
        pose_model=pose_model,
        clips=clips,
    )
    new_tracker()  # a bad option is reported once, not once a file
    from gaitcast.offline.animate import Job, Summary
    from gaitcast.offline.batch import animate_all, usable_cores

    if out_dir.exists() and not out_dir.is_dir():
        raise InputError(f"{out_dir}: is not a folder")
    work = [Job(path, out_dir, new_tracker, rate_hz, height_m is not None, measure_body) for path in inputs]
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl+C, so that partial files are removed
    status = 0
    for job, outcome in animate_all(work, jobs or usable_cores()):
        if isinstance(outcome, Summary):
            for note in outcome.notes:
                say(f"{job.source}: {note}")
            for warning in outcome.warnings:
                warn(f"{job.source}: {warning}")
            say(f"{job.source}: {outcome.frame_count} frames, {outcome.step_count} steps -> {job.outputs[0]}")
        elif isinstance(outcome, InputError):
            print_error(str(outcome))
            status = status or 2
        else:
            print_error(f"{job.source}: internal error: {outcome!r}")
            status = 1
    raise typer.Exit(status)
