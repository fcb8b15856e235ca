"""`gaitcast trajectory` for one walk: solve it, and write its paths, animation, strides and plot."""

import heapq
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.files import kind_and_stem
from gaitcast.formats.recording.writer import write_recording
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.errors import NoSolutionError
from gaitcast.trajectory.ground_plane import horizontal
from gaitcast.trajectory.initialisation import initial_estimate
from gaitcast.trajectory.inputs import FOOT_SITES, read_walk
from gaitcast.trajectory.paths import Paths, dense_paths
from gaitcast.trajectory.plot import write_plot
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.solve import solve
from gaitcast.trajectory.strides import Stride, find_strides, write_strides
from gaitcast.trajectory.synthesis import synthesise

RATE_HZ = 60.0
_OUTPUT_SUFFIXES = (".trajectory.csv", ".trajectory.bvh", ".strides.csv", ".trajectory.png")
_TIMESTAMP_ROUNDING_S = 1e-5  # a last timestamp of 1.98333 still reaches the frame at 119/60 s


@dataclass(frozen=True)
class Job:
    """The inputs and options of one run of the solver."""

    source: Path
    out_dir: Path
    camera: Path | None = None
    calibration: Path | None = None
    height_m: float | None = None
    is_level: bool = True

    @property
    def outputs(self) -> list[Path]:
        """The paths, the BVH, the strides and the plot."""
        name = Path(os.path.abspath(self.source))  # noqa: PTH100 - a link keeps its own name
        stem = name.name if name.is_dir() else kind_and_stem(name)[1]
        return [self.out_dir / (stem + suffix) for suffix in _OUTPUT_SUFFIXES]


@dataclass(frozen=True)
class Summary:
    findings: list[str]
    warnings: list[str]


def _check_outputs(job: Job) -> None:
    if job.out_dir.exists() and not job.out_dir.is_dir():
        raise InputError(f"{job.out_dir}: is not a folder")
    for output in filter(Path.exists, job.outputs):
        if output.is_dir():
            raise InputError(f"{output}: is a folder, so the output of that name cannot be written")
        for given in (job.source, job.camera, job.calibration):
            if given and given.exists() and output.samefile(given):
                raise InputError(f"{given}: the output {output.name} would replace it; choose another --out-dir")


def _samples(site: str, path: Poses, frames_s: np.ndarray, origin_s: float) -> Iterator[Sample]:
    poses = path.at(frames_s[path.covers(frames_s)])
    for time_s, position_m, orientation in zip(poses.times_s, poses.positions_m, poses.orientations, strict=True):
        yield Sample(site, origin_s + time_s, tuple(position_m.tolist()), tuple(orientation.tolist()))


def _findings(paths: Paths, strides: list[Stride]) -> list[str]:
    findings = []
    for site, path in paths.by_site().items():
        end_m, own = path.positions_m[-1] - path.positions_m[0], [s for s in strides if FOOT_SITES[s.side] == site]
        seconds = np.r_[np.arange(path.times_s[0], path.times_s[-1], 0.5), path.times_s[-1]]
        distance_m = sum(s.length_m for s in own) or np.abs(np.diff(horizontal(path.positions_at(seconds)))).sum()
        span = f"{path.times_s[0]:z.1f} to {path.times_s[-1]:.1f} s"
        findings.append(
            f"{site}, {span}: {distance_m:.1f} m{f' in {len(own)} strides' if own else ''}; "
            f"ends {abs(horizontal(end_m)):.2f} m from its start, and {end_m[1]:+z.2f} m in height"
        )
    return findings


def run(job: Job, progress: Progress) -> Summary:
    """Nothing is written until all is solved."""
    _check_outputs(job)
    try:
        walk = read_walk(job.source, job.camera, job.calibration, job.height_m, progress)
        paths = dense_paths(solve(initial_estimate(walk, job.is_level, progress), progress))
    except NoSolutionError as cause:
        raise InputError(f"{job.source}: {cause}") from None
    frames_s = np.arange(math.floor((walk.duration_s + _TIMESTAMP_ROUNDING_S) * RATE_HZ) + 1) / RATE_HZ
    motion, strides = synthesise(paths, RATE_HZ, len(frames_s), progress), find_strides(paths.feet)
    progress("Writing", 0.0)
    paths_file, bvh_file, strides_file, plot_file = job.outputs
    rows = (_samples(site, path, frames_s, walk.origin_s) for site, path in paths.by_site().items())
    write_recording(paths_file, heapq.merge(*rows, key=lambda row: row.time_s), {"height_m": f"{paths.height_m:.3f}"})
    write_bvh(bvh_file, motion)
    write_strides(strides_file, strides)
    write_plot(plot_file, paths)
    return Summary(_findings(paths, strides), walk.warnings)
