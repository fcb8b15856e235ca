"""Fault injection: failures of sensors, their clocks and the network, applied to a stream of samples."""

import heapq
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

# A bad link. Each sample has its own delay, so they overtake each other.
LOSS_SHARE = 0.2
JITTER_S = 0.05
_FULL_SCALE_M_S2 = 16 * GRAVITY_M_S2
_FIRST_STAMP_S = 1e5


class Arrival(NamedTuple):
    time_s: float  # when the sample reaches the server; its own stamp is on the sender's clock
    sample: Sample


class Kind(StrEnum):
    LOST = "lost"
    FROZEN = "frozen"
    DISPLACED = "displaced"  # by `shift_m`, and back
    SATURATED = "saturated"
    RECENTRED = "recentred"  # permanent: the play space is the true one, turned by `turn_rad` and moved by `shift_m`
    CLOCK_JUMP = "clock jump"  # permanent, by `jump_s`
    RESTARTED = "restarted"  # silent, and then stamps count from zero


@dataclass(frozen=True)
class Fault:
    """One fault of one sensor or of all, from `start_s` for `seconds`."""

    kind: Kind
    start_s: float
    seconds: float = 0.0
    sensor: str | None = None  # None is every one
    shift_m: Vec = vec.ZERO
    turn_rad: float = 0.0
    jump_s: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.seconds

    def __str__(self) -> str:
        lasting = f" for {self.seconds:g} s" if self.seconds else ""
        return f"{self.sensor or 'all'} {self.kind}{lasting} at {self.start_s:.1f} s"


class _FaultySensor:
    """Applies one sensor's faults to its samples, and stamps them with its own clock."""

    def __init__(self, name: str, faults: Sequence[Fault]) -> None:
        self._coming = [fault for fault in reversed(faults) if fault.sensor in (None, name)]
        self._fault: Fault | None = None
        self._recentre: Fault | None = None
        self._first: Sample | None = None  # of the present fault
        self._clock_s = _FIRST_STAMP_S

    def _begin(self, fault: Fault) -> None:
        self._fault, self._first = fault, None
        self._clock_s += fault.jump_s
        if fault.kind is Kind.RECENTRED:
            self._recentre = fault
        elif fault.kind is Kind.RESTARTED:
            self._clock_s = -fault.end_s

    def _during(self, fault: Fault, sample: Sample) -> Sample | None:
        self._first = self._first or sample
        if fault.kind in (Kind.LOST, Kind.RESTARTED):
            return None
        if fault.kind is Kind.FROZEN:
            return self._first
        if fault.kind is Kind.DISPLACED and sample.position:
            return replace(sample, position=vec.add(sample.position, fault.shift_m))
        if fault.kind is Kind.SATURATED and sample.acceleration:
            x, y, z = (math.copysign(_FULL_SCALE_M_S2, value) for value in sample.acceleration)
            return replace(sample, acceleration=(x, y, z))
        return sample

    def send(self, sample: Sample) -> Sample | None:
        time_s = sample.time_s
        while self._coming and self._coming[-1].start_s <= time_s:
            self._begin(self._coming.pop())
        if self._recentre and sample.position and sample.orientation:
            turn = quat.from_yaw(self._recentre.turn_rad)
            position_m = vec.add(quat.rotate(turn, sample.position), self._recentre.shift_m)
            sample = replace(sample, position=position_m, orientation=quat.mul(turn, sample.orientation))
        sent = self._during(self._fault, sample) if self._fault and time_s < self._fault.end_s else sample
        return sent and replace(sent, time_s=time_s + self._clock_s)


def arrivals(
    samples: Iterable[Sample],
    faults: Sequence[Fault] = (),
    is_bad_link: Callable[[float], bool] = lambda _: False,
    seed: int = 0,
) -> Iterator[Arrival]:
    """In order of arrival. Samples and faults come in order of time, and `is_bad_link` is asked of a time."""
    rng, sensors = random.Random(seed), dict[str, _FaultySensor]()
    in_flight: list[tuple[float, int, Sample]] = []  # numbered, so that ties keep their order
    for number, sample in enumerate(samples):
        time_s, name = sample.time_s, sample.sensor
        while in_flight and in_flight[0][0] < time_s:
            yield Arrival(*heapq.heappop(in_flight)[::2])
        # Drawn for every sample, so that runs with and without faults have the same link.
        is_dropped, delay_s = rng.random() < LOSS_SHARE, rng.uniform(0, JITTER_S)
        if not is_bad_link(time_s):
            is_dropped, delay_s = False, 0.0
        sent = (sensors.get(name) or sensors.setdefault(name, _FaultySensor(name, faults))).send(sample)
        if sent and not is_dropped:
            heapq.heappush(in_flight, (time_s + delay_s, number, sent))
    yield from (Arrival(*entry[::2]) for entry in sorted(in_flight))
