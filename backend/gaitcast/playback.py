"""The playback loop: recorded or simulated input through a tracker, on a simulated clock.

`animate`, the trajectory solver, evaluation, benchmarks and tests all share it, so they agree on which frame sees
which sample: a frame sees every sample up to its own time, and none later.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS
from gaitcast.core.frame import Event, Frame, Gait
from gaitcast.core.sample import Sample
from gaitcast.formats.recording.reader import Setting
from gaitcast.tracker import Tracker


class Timed(Protocol):
    @property
    def time_s(self) -> float: ...


Item = TypeVar("Item", bound=Timed)
Output = TypeVar("Output")


def frame_times_s(count: int, rate_hz: float) -> Iterator[float]:
    return (index / rate_hz for index in range(count))


def drive(
    items: Iterable[Item], times_s: Iterable[float], feed: Callable[[Item], None], step: Callable[[float], Output]
) -> Iterator[Output]:
    """For each time, feed the items that are due, then step. Items and times are both in order of time."""
    remaining = iter(items)
    item = next(remaining, None)
    for time_s in times_s:
        while item is not None and item.time_s <= time_s:
            feed(item)
            item = next(remaining, None)
        yield step(time_s)


def _feed(tracker: Tracker, item: Sample | Setting) -> None:
    if isinstance(item, Setting):
        tracker.configure(item.key, item.value)
    else:
        tracker.push(item)


def play(tracker: Tracker, items: Iterable[Sample | Setting], times_s: Iterable[float]) -> Iterator[Frame]:
    """`drive`, straight into a tracker."""
    return drive(items, times_s, partial(_feed, tracker), tracker.step)


@dataclass(frozen=True)
class Playback:
    """The frames of one run, gathered into arrays."""

    motion: Motion
    gaits: list[Gait]
    events: list[Event]

    @classmethod
    def collect(cls, frames: Iterable[Frame], tracker: Tracker, rate_hz: float) -> "Playback":
        """The skeleton is the tracker's after the last frame, as it may estimate the stature on the way."""
        hips_m, local_rotations, gaits, events = [], [], [], list[Event]()
        for frame in frames:
            hips_m.append(frame.hips_m)
            local_rotations.append(np.array(frame.rotations))
            gaits.append(frame.gait)
            events += frame.events
        motion = Motion(
            rate_hz,
            np.array(tracker.skeleton.offsets_m),
            np.array(hips_m).reshape(-1, 3),
            np.array(local_rotations).reshape(-1, len(JOINTS), 4),
        )
        return cls(motion, gaits, events)

    @property
    def initial_contacts(self) -> list[Event]:
        return [event for event in self.events if event.name == "initial_contact"]
