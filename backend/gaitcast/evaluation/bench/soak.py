"""A real server under full load and one fault after another, checked by its output."""

import json
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np
import psutil
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.bench import server_output as limits
from gaitcast.evaluation.bench.check import Check
from gaitcast.evaluation.bench.loopback import TIMEOUT_S, Loopback, serving
from gaitcast.evaluation.bench.server_output import ServerOutput, simulate
from gaitcast.evaluation.bench.usage import resident_mb
from gaitcast.evaluation.measures import STEP_TOLERANCE_S, step_f1, step_reference
from gaitcast.live.inputs.jitter_buffer import MAX_DELAY_S
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.demo_walk import DEMO_CONFIG, RATE_HZ, ROUND_S, TRACKED
from gaitcast.simulation.faults import Arrival, Fault, Kind, arrivals

SENSOR_RATE_HZ = 200
CLIENTS = 8
MAX_GROWTH_MB = 5.0  # the stalled client's events alone come to about 2
_IMUS = tuple(site for site in SITE_INDEX if site not in TRACKED)
_FIRST_FAULT_S = 2.0
_FIRST_EVENT = 1  # the first frame's comes before any client, and no other until a sensor sends


def _faults(rng: random.Random) -> list[Fault]:
    """Each one once. The many losses take turns with the rest, so that a short run has some of each."""
    losses = [Fault(Kind.LOST, 0, seconds, site) for site in SITE_INDEX for seconds in (0.1, 1.0, 10.0)]
    others = [
        *(Fault(Kind.FROZEN, 0, seconds, site) for site in TRACKED for seconds in (0.2, 1.0)),
        *(
            Fault(Kind.DISPLACED, 0, 0.5, site, shift_m)
            for site in TRACKED
            for shift_m in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))
        ),
        *(Fault(Kind.SATURATED, 0, 1.0, site) for site in ("pelvis", "left_foot", None)),
        *(Fault(Kind.RECENTRED, 0, shift_m=(x_m, 0.0, 1.0), turn_rad=rng.uniform(-3, 3)) for x_m in (1.0, -3.0, 100.0)),
        *(Fault(Kind.CLOCK_JUMP, 0, jump_s=jump_s) for jump_s in (-5.0, -0.2, 0.2, 3600.0)),
        Fault(Kind.RESTARTED, 0, 0.2),
    ]
    rng.shuffle(losses)
    rng.shuffle(others)
    return [fault for fault in chain(*zip_longest(others, losses)) if fault]


def fault_schedule(seconds: float, seed: int) -> list[Fault]:
    """As many faults as fit, each with its time to recover."""
    rng, faults, time_s = random.Random(seed), list[Fault](), _FIRST_FAULT_S
    while True:
        for fault in _faults(rng):
            faults.append(replace(fault, start_s=time_s))
            time_s += fault.seconds + limits.RECOVERY_S + limits.WATCHED_S + rng.uniform(0, 0.5)
            if time_s > seconds:
                return faults[:-1]


def traffic(seconds: float, faults: Sequence[Fault], seed: int) -> Iterator[Arrival]:
    """The link is bad for one loop of the walk and good for the next."""
    samples = demo_sensors.samples(TRACKED, _IMUS, SENSOR_RATE_HZ, seconds)
    return arrivals(samples, faults, lambda time_s: time_s % (2 * ROUND_S) < ROUND_S, seed)


def check_output(output: ServerOutput, normal: ServerOutput, faults: Sequence[Fault]) -> Iterator[Check]:
    """`normal` is the same traffic without the faults: two loops of the walk, or all of a shorter run."""
    is_finite = bool(np.isfinite(output.motion.local_rotations).all() and np.isfinite(output.motion.hips_m).all())
    yield Check("finite", f"{'all' if is_finite else 'not all'} of {len(output.times_s)} frames", is_finite)
    stretch_m = output.stretch_m()
    yield Check("bones", f"lengths within {stretch_m * 1000:.3f} mm", stretch_m < limits.MAX_STRETCH_M)

    moves_m = output.moves_m(faults) * (output.times_s[1:] > _FIRST_FAULT_S / 2)
    at_s = output.times_s[1 + moves_m.argmax()]
    after = "".join([f", after {fault}" for fault in faults if fault.start_s <= at_s][-1:])
    finding = f"{moves_m.max() * 100:.1f} cm in a frame at {at_s:.1f} s{after}; at most {limits.MAX_MOVE_M * 100:g}"
    yield Check("jumps", finding, bool(moves_m.max() <= limits.MAX_MOVE_M))

    truth = demo_sensors.true_motion(output.times_s[-1] + 1)
    if faults:
        # At a run, the jitter buffer's delay would be most of the error, and hide the rest.
        normal_m = normal.errors_m(truth, max_lag_s=MAX_DELAY_S)
        normal_m = np.interp(output.times_s % (2 * ROUND_S), normal.times_s, normal_m)
        errors_m = output.errors_m(truth, faults, max_lag_s=MAX_DELAY_S)
        excesses_m = np.array([output.excess_m(errors_m, normal_m, fault) for fault in faults])
        count, worst = (excesses_m <= limits.MAX_EXCESS_M).sum(), int(excesses_m.argmax())
        finding = f"{count} of {len(faults)} faults within {limits.RECOVERY_S:g} s"
        finding += f"; the worst left {excesses_m[worst] * 100:.1f} cm: {faults[worst]}"
        yield Check("recovery", finding, bool(count == len(faults)))

    end_s = output.times_s[-1] - STEP_TOLERANCE_S
    true_steps = demo_sensors.true_steps(truth)
    score = step_f1(step_reference(true_steps, (_FIRST_FAULT_S, end_s)), output.steps)
    yield Check("steps", f"F1 {score:.3f} of {len(true_steps)}; at least {limits.MIN_F1}", score >= limits.MIN_F1)


def check_memory(used_mb: Sequence[float]) -> Check:
    """The first fifth is left for warming up."""
    fifths_mb = [float(np.median(part)) for part in np.array_split(used_mb, min(5, len(used_mb)))]
    growth_mb = fifths_mb[-1] - fifths_mb[min(1, len(fifths_mb) - 1)]
    finding = f"{', '.join(f'{size_mb:.1f}' for size_mb in fifths_mb)} MB by fifths of the run"
    return Check("memory", f"{finding}; at most {MAX_GROWTH_MB:g} more after the second", growth_mb <= MAX_GROWTH_MB)


def missed_events(numbers: Sequence[int], first: int, last: int) -> int:
    return len(set(range(first, last + 1)).difference(numbers))


class _Client:
    def __init__(self, url: str, stack: ExitStack, is_stalled: bool) -> None:
        # A stalled one stops reading its socket once a message waits, and so could not answer a ping either.
        self._link = stack.enter_context(
            connect(
                url,
                proxy=None,
                ping_interval=None,
                open_timeout=TIMEOUT_S,
                close_timeout=0.1,
                max_queue=1 if is_stalled else None,
            )
        )
        self.numbers: list[int] = []
        self.frames = 0

    def read(self, until_event: int = -1) -> None:
        """All that waits, or, up to a timeout, as far as that event."""
        deadline_s = time.perf_counter() + TIMEOUT_S / CLIENTS
        with suppress(TimeoutError, ConnectionClosed):
            while until_event < 0 or max(self.numbers[-1:], default=-1) < until_event:
                text = self._link.recv(0 if until_event < 0 else max(deadline_s - time.perf_counter(), 0), decode=True)
                if text.startswith('{"type":"frame"'):  # parsing these would take the CPU from the server
                    self.frames += 1
                elif (message := json.loads(text))["type"] == "event":
                    self.numbers.append(message["number"])


class _Monitor:
    """Reads the WebSocket clients and samples the server's memory while the traffic plays."""

    def __init__(self, server: Loopback, stack: ExitStack) -> None:
        self.stalled, *self.healthy = (_Client(server.ws_url, stack, index == 0) for index in range(CLIENTS))
        self.used_mb: list[float] = []
        self._listener, self._processes = server.listener, server.processes

    def poll(self, _: float) -> None:
        for client in self.healthy:
            client.read()
        with suppress(psutil.Error):
            self.used_mb.append(resident_mb(self._processes))

    def check_events(self) -> Iterator[Check]:
        last = self._listener.last_event
        for client in (*self.healthy, self.stalled):
            client.read(last if last >= _FIRST_EVENT else -1)
        missed = sum(missed_events(client.numbers, _FIRST_EVENT, last) for client in self.healthy)
        yield Check("events", f"{len(self.healthy)} clients missed {missed} of {last} each", not missed)
        got = last - missed_events(self.stalled.numbers, _FIRST_EVENT, last)
        yield Check("stalled", f"on waking it got {got} of those events and {self.stalled.frames} frames")


def soak(seconds: float, seed: int) -> Iterator[Check]:
    faults = fault_schedule(seconds, seed)
    with serving(RATE_HZ) as server, ExitStack() as stack:
        monitor = _Monitor(server, stack)
        start_s, late_s = server.play(traffic(seconds, faults, seed), DEMO_CONFIG, monitor.poll)
        if server.process.poll() is not None or "Traceback" in server.log_text():
            yield Check("server", f"failed: {server.last_log_line()}", False)
            return
        events = list(monitor.check_events())
    _, times_s, motion, steps = server.listener.output(start_s, RATE_HZ)
    count = int(np.searchsorted(times_s, seconds))
    if count < 2 or times_s[count - 1] < seconds - 1:
        yield Check("server", "stopped sending frames", False)
        return
    motion = replace(motion, hips_m=motion.hips_m[:count], local_rotations=motion.local_rotations[:count])
    output, normal_s = ServerOutput(times_s[:count], motion, steps), min(seconds, 2 * ROUND_S)
    yield server.load(output.times_s, late_s)
    yield from check_output(output, simulate(traffic(normal_s, (), seed), DEMO_CONFIG, normal_s), faults)
    yield Check("skeleton", f"changed {len(server.listener.skeletons) - 1} times", len(server.listener.skeletons) == 1)
    yield check_memory(monitor.used_mb)
    yield from events
