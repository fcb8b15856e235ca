"""From a sample going in to the pose that shows it coming out, over loopback; and from launch to the first frame."""

import random
import statistics
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import HANDS
from gaitcast.core.sample import Sample
from gaitcast.evaluation.bench.check import Check
from gaitcast.evaluation.bench.loopback import serving
from gaitcast.maths import quat, vec
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.demo_walk import DEMO_CONFIG, IMUS, TRACKED
from gaitcast.simulation.faults import arrivals

RATES_HZ = (60, 90, 120)
MAX_START_UP_S = 2.0
_SENSOR_RATE_HZ = 199  # shares no factor with the rates, so that samples fall anywhere between two frames
_WARM_UP_S = 1.0
_FLIP_EVERY_S = (0.08, 0.14)
_TILT_RAD = 0.05


def marked_walk(seconds: float) -> tuple[list[Sample], list[int]]:
    """The walk, with a left hand that flips between two tilts; and the index of the first sample after each flip."""
    rng, marked, flips = random.Random(0), list[Sample](), list[int]()
    flip_s = _WARM_UP_S
    for sample in demo_sensors.samples(TRACKED, IMUS, _SENSOR_RATE_HZ, _WARM_UP_S + seconds):
        if sample.sensor == "left_hand":
            if sample.time_s >= flip_s:
                flips.append(len(marked))
                flip_s += rng.uniform(*_FLIP_EVERY_S)
            sample = replace(sample, orientation=quat.about(vec.LEFT, _TILT_RAD if len(flips) % 2 else -_TILT_RAD))
        marked.append(sample)
    return marked, flips


def tilts(motion: Motion) -> np.ndarray:
    """For each frame, whether its left hand is tilted as by the first flip."""
    w, x, _, _ = motion.world_rotations()[:, HANDS[0]].T
    return np.asarray(w * x > 0)


def latencies_s(sent_s: np.ndarray, received_s: np.ndarray, is_tilted: np.ndarray) -> list[float]:
    """For each flip that was sent, the first of which tilts, the time until frames flipped that way."""
    changes = np.flatnonzero(np.diff(is_tilted)) + 1
    seen_s = [received_s[changes[is_tilted[changes] == way]] for way in (True, False)]
    later_s = (seen_s[index % 2][seen_s[index % 2] > at_s] - at_s for index, at_s in enumerate(sent_s))
    return [float(waits_s[0]) for waits_s in later_s if len(waits_s)]


def measure_latency(seconds: float) -> Iterator[Check]:
    marked, flips = marked_walk(seconds)
    traffic = list(arrivals(marked))
    due_s, start_ups_s = np.array([marked[index].time_s for index in flips]), []
    for rate_hz in RATES_HZ:
        with serving(rate_hz) as server:
            start_s, late_s = server.play(traffic, DEMO_CONFIG)
            if server.process.poll() is not None:
                yield Check("server", f"ended: {server.last_log_line()}", False)
                return
        start_ups_s.append(server.start_up_s)
        received_s, times_s, motion, _ = server.listener.output(start_s, rate_hz)
        found_s = latencies_s(due_s + late_s[flips], received_s, tilts(motion))
        if not found_s:
            yield Check(f"{rate_hz} Hz", "no pose showed its sample", False)
            continue
        median_ms, high_ms = (np.percentile(found_s, [50, 95]) * 1000).tolist()
        finding = f"median {median_ms:.1f} ms, 95th percentile {high_ms:.1f}, of {len(found_s)} samples"
        yield Check(f"{rate_hz} Hz", f"{finding}; a frame is {1000 / rate_hz:.1f}", median_ms < 1000 / rate_hz)
        yield server.load(times_s, late_s)
    start_up_s = statistics.median(start_ups_s)
    finding = f"first frame after {start_up_s:.2f} s, the median of {len(start_ups_s)}; at most {MAX_START_UP_S:g}"
    yield Check("start", finding, start_up_s <= MAX_START_UP_S)
