"""The tables of speed. They mean something only on an otherwise idle machine."""

import os
import platform
import re
import statistics
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from gaitcast.compiled import OFF_SWITCH, why_plain
from gaitcast.evaluation.bench.check import Check
from gaitcast.evaluation.bench.latency import measure_latency
from gaitcast.evaluation.bench.scaling import measure_animate
from gaitcast.evaluation.bench.soak import soak
from gaitcast.evaluation.bench.tick import DEFAULT_TICKS, Timing, time_ticks
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.offline.batch import usable_cores
from gaitcast.tracker import Tracker

_RUNS = 8
_QUICK_TICKS = 120
_TICK_COLUMNS = (
    Column("label", "ms"),
    Column("median_ms", "Median", ".2f"),
    Column("mean_ms", "Mean", ".2f"),
    Column("p99_ms", "99th percentile", ".2f"),
)
_CHECK_COLUMNS = (Column("benchmark", "Benchmark"), Column("check", "Check"), Column("finding", "Result"))


class Benchmark(NamedTuple):
    name: str
    run: Callable[[float], Iterable[Check]]
    seconds: float  # the default of `gaitcast bench NAME`
    quick_seconds: float


BENCHMARKS = (
    Benchmark("latency", measure_latency, 30, 0.6),
    Benchmark("animate", measure_animate, 3600, 3),
    Benchmark("soak", lambda seconds: soak(seconds, seed=0), 600, 3),
)


def _hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpuinfo.read_text() if cpuinfo.exists() else "")
    return f"Measured on {usable_cores()} cores of {model[1] if model else platform.processor()}."


def _time_default_tracker(ticks: int) -> tuple[Timing, Timing]:
    return time_ticks(Tracker(), ticks)


def _switch_compiled_code_off() -> None:
    os.environ[OFF_SWITCH] = "1"


def _time_as_plain_python(ticks: int) -> Timing:
    """In a new process, as the choice between compiled and plain modules is made once."""
    with ProcessPoolExecutor(1, get_context("spawn"), _switch_compiled_code_off) as pool:
        return pool.submit(_time_default_tracker, ticks).result()[0]


def _median_row(label: str, timings: list[Timing]) -> dict[str, object]:
    medians = {key: statistics.median(getattr(timing, key) for timing in timings) for key, *_ in _TICK_COLUMNS[1:]}
    return {"label": label, **medians}


def tick_table(inputs: Inputs) -> str:
    ticks = _QUICK_TICKS if inputs.is_quick else DEFAULT_TICKS
    runs = [_time_default_tracker(ticks) for _ in inputs.limited(range(_RUNS))]
    build = "NOT compiled" if why_plain() else "[compiled](speed.md)"
    rows = (
        _median_row(f"The bare encoder, median of {len(runs)} runs", [encoder for _, encoder in runs]),
        _median_row(f"The whole tick, {build}, median of {len(runs)} runs", [tick for tick, _ in runs]),
        _median_row("as plain Python, in one run", [_time_as_plain_python(ticks)]),
    )
    by_median = [encoder.median_ms / tick.median_ms for tick, encoder in runs]
    by_mean = statistics.median(encoder.mean_ms / tick.mean_ms for tick, encoder in runs)
    ratios = (
        f"Run by run, the tick is {min(by_median):.0f} to {max(by_median):.0f} times faster than the encoder by the "
        f"median, typically {statistics.median(by_median):.0f}; by the mean it is {by_mean:.0f}."
    )
    return f"{markdown_table(_TICK_COLUMNS, rows)}\n\n{ratios}\n{_hardware()}"


def benchmarks_table(inputs: Inputs) -> str:
    rows = [
        {
            "benchmark": "" if index else f"`{name}`",
            "check": check.name,
            "finding": f"FAILED: {check.finding}" if check.passed is False else check.finding,
        }
        for name, run, seconds, quick_seconds in BENCHMARKS
        for index, check in enumerate(run(quick_seconds if inputs.is_quick else seconds))
    ]
    return f"{markdown_table(_CHECK_COLUMNS, rows)}\n\n{_hardware()}"
