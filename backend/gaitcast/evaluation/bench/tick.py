"""Time the whole tick against the reference encoder."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from time import perf_counter

import numpy as np

from gaitcast.evaluation.bench import reference_encoder
from gaitcast.formats.models.onnx_model import open_session
from gaitcast.simulation import demo_walk
from gaitcast.tracker import Tracker

DEFAULT_TICKS = 4000
_WARM_UP_TICKS = 60
_WARM_UP_ENCODINGS = 2
# The two take turns, so that a change in the machine's load falls on both.
_TICKS_A_TURN = 120
_ENCODINGS_A_TURN = 12


@dataclass(frozen=True)
class Timing:
    median_ms: float
    mean_ms: float
    p99_ms: float

    @classmethod
    def of(cls, durations_s: list[float]) -> "Timing":
        median, p99 = np.percentile(durations_s, [50, 99]).tolist()
        return cls(median * 1000, float(np.mean(durations_s)) * 1000, p99 * 1000)


def time_ticks(tracker: Tracker, ticks: int, timer: Callable[[], float] = perf_counter) -> tuple[Timing, Timing]:
    """The tick and the encoder. A tick is one frame at 60 Hz: pushing a sample of each demo sensor, and a step."""
    for key, value in demo_walk.DEMO_CONFIG.items():
        tracker.configure(key, value)
    samples, sensors = demo_walk.demo_samples(), len(demo_walk.TRACKED + demo_walk.IMUS)
    frames = [list(islice(samples, sensors)) for _ in range(_WARM_UP_TICKS + ticks)]
    encoder = open_session(reference_encoder.encoder_model())
    tokens = {
        "x0": np.random.default_rng(0).standard_normal(
            (1, reference_encoder.TOKENS, reference_encoder.WIDTH), np.float32
        )
    }
    ticks_s, encodings_s = [], []
    for index, frame in enumerate(frames):
        for _ in range(0 if index % _TICKS_A_TURN else _ENCODINGS_A_TURN):
            start_s = timer()
            encoder.run(None, tokens)
            encodings_s.append(timer() - start_s)
        start_s = timer()
        for sample in frame:
            tracker.push(sample)
        tracker.step(frame[0].time_s)
        ticks_s.append(timer() - start_s)
    return Timing.of(ticks_s[_WARM_UP_TICKS:]), Timing.of(encodings_s[_WARM_UP_ENCODINGS:])
