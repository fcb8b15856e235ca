"""How `animate` grows with a recording's length, and how it spreads over the cores."""

import io
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import psutil

from gaitcast.errors import InputError
from gaitcast.evaluation.bench.check import Check
from gaitcast.evaluation.bench.loopback import GAITCAST
from gaitcast.evaluation.bench.usage import cpu_s, process_tree, resident_mb
from gaitcast.formats.recording.writer import RecordingWriter
from gaitcast.offline.batch import usable_cores
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.demo_walk import DEMO_CONFIG, IMUS, RATE_HZ, ROUND_S, TRACKED

LENGTH_RATIO = 10  # of the long recording to the short
MAX_SLOWDOWN = 1.2  # of CPU time a frame, from the short to the long
MAX_GROWTH = 1.1  # of peak memory, likewise
MIN_SPEED_UP = 1.4  # of several files at once over one by one
_MAX_FILES = 8
_POLL_EVERY_S = 0.1


@dataclass(frozen=True)
class _Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def write_walk(path: Path, seconds: float) -> None:
    """One loop of the demo's walk, forwards and backwards by turns: simulating it all would take too long."""
    text, sensors = io.StringIO(), len(TRACKED + IMUS)
    writer = RecordingWriter(text)
    for key, value in DEMO_CONFIG.items():
        writer.setting(key, value)
    for sample in demo_sensors.samples(TRACKED, IMUS, RATE_HZ, min(seconds, ROUND_S)):
        writer.sample(sample)
    lines = text.getvalue().splitlines(keepends=True)
    first = 1 + sum(line.startswith("#") for line in lines)
    frames = [[row.partition(",")[2] for row in lines[at : at + sensors]] for at in range(first, len(lines), sensors)]
    with path.open("w", encoding="utf-8") as file:
        file.writelines(lines[:first])
        for index, rows in zip(range(round(seconds * RATE_HZ)), cycle(frames + frames[-2:0:-1])):
            file.writelines(f"{index / RATE_HZ:.6f},{row}" for row in rows)


def _animate(inputs: list[Path], folder: Path) -> _Cost:
    began_s, peak_mb, used_s = time.perf_counter(), 0.0, dict[int, float]()
    command = [*GAITCAST, "animate", *map(str, inputs), "--out-dir", str(folder / "out")]
    with ExitStack() as stack:
        log = stack.enter_context((folder / "log").open("w+", errors="replace"))
        process = stack.enter_context(psutil.Popen(command, stdout=log, stderr=log))
        stack.callback(lambda: process.poll() is None and process.terminate())
        while process.poll() is None:
            with suppress(psutil.Error):  # it may end at any moment
                members = process_tree(process)
                peak_mb = max(peak_mb, resident_mb(members))
                used_s |= {member.pid: cpu_s(member) for member in members}
            time.sleep(_POLL_EVERY_S)
        if process.returncode:
            log.seek(0)
            raise InputError(f"animate failed: {''.join(log.read().splitlines()[-1:])}")
    return _Cost(time.perf_counter() - began_s, sum(used_s.values()), peak_mb)


def measure_animate(seconds: float) -> Iterator[Check]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, costs = Path(scratch), []
        for name, length_s in (("short", seconds / LENGTH_RATIO), ("long", seconds)):
            write_walk(folder / f"{name}.csv", length_s)
            costs.append(cost := _animate([folder / f"{name}.csv"], folder))
            finding = f"{cost.wall_s:.1f} s, of which {cost.cpu_s:.1f} on the CPU; {cost.peak_mb:.0f} MB at most"
            yield Check(f"{length_s / 60:g} min", finding)
        short, long = costs
        slowdown, growth = long.cpu_s / short.cpu_s, long.peak_mb / short.peak_mb
        finding = (
            f"{slowdown:.1f} times as long for {LENGTH_RATIO} times the length; at most {MAX_SLOWDOWN * LENGTH_RATIO:g}"
        )
        yield Check("time", finding, slowdown <= MAX_SLOWDOWN * LENGTH_RATIO)
        yield Check("memory", f"{growth:.2f} times as much; at most {MAX_GROWTH}", growth <= MAX_GROWTH)
        if (count := min(usable_cores(), _MAX_FILES)) == 1:
            yield Check("cores", "there is only one")
            return
        copies = [Path(shutil.copy(folder / "short.csv", folder / f"{index}.csv")) for index in range(count)]
        speed_up = count * short.wall_s / _animate(copies, folder).wall_s
        finding = f"{count} files go {speed_up:.1f} times as fast together as one by one; at least {MIN_SPEED_UP}"
        yield Check("cores", finding, speed_up >= MIN_SPEED_UP)
