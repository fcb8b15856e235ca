"""Samples with their truth, from takes or from referenced recordings, and a tracker's run through them."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.core.frame import Event
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.measures import reference_cycle, take_reference
from gaitcast.evaluation.placement import Placement
from gaitcast.formats.recording.reader import Recording, Setting
from gaitcast.formats.recording.references import Reference
from gaitcast.offline.animate import frame_count
from gaitcast.simulation.sensors import SimulatedSensors
from gaitcast.tracker import Tracker

SETTLING_S = 0.5  # at the start of a take, which is not scored


@dataclass(frozen=True)
class Session:
    """The truth is at `RATE_HZ`."""

    items: list[Setting | Sample]  # in order of time
    reference: Reference
    cycle: np.ndarray  # NaN while not stepping
    stance_shares: np.ndarray  # (frames, 2)
    motion: Motion | None = None

    def __len__(self) -> int:
        return len(self.cycle)


@dataclass(frozen=True)
class Outcome:
    motion: Motion
    phases: list[tuple[str, str]]
    events: list[Event]
    cpu_s: float  # in the tracker alone


def simulated_sessions(takes: list[Take], placement: Placement) -> Iterator[Session]:
    """Every method meets the same noise."""
    for seed, take in enumerate(takes):
        settings = {"calibrated": "true", "height_m": str(take.height_m)}
        samples = SimulatedSensors(take, np.random.default_rng(seed)).samples(placement.tracked, placement.imus)
        steps = take.footfalls
        yield Session(
            [*(Setting(key, value, 0, 0.0) for key, value in settings.items()), *samples],
            take_reference(take, SETTLING_S),
            np.where(steps.stepping, steps.cycle % 1, np.nan),
            steps.stance_shares,
            take.motion,
        )


def recorded_sessions(recordings: list[tuple[Path, Reference]], placement: Placement | None) -> Iterator[Session]:
    for path, reference in recordings:
        recording = Recording(path)
        sites = {setting.key.removeprefix("site.").lower(): setting.value for setting in recording.settings}
        worn = {
            name
            for name in recording.sensors
            if placement is None or (name if name in SITE_INDEX else sites.get(name.lower())) in placement.sites
        }
        items = [item for item in recording if isinstance(item, Setting) or item.sensor in worn]
        cycle = reference_cycle(reference, np.arange(frame_count(recording, RATE_HZ)) / RATE_HZ)
        yield Session(items, reference, cycle, np.full((len(cycle), 2), NOMINAL_STANCE_SHARE))


def run(session: Session, tracker: Tracker) -> Outcome:
    count, fed = len(session), 0
    hips_m, rotations = np.empty((count, 3)), np.empty((count, len(tracker.skeleton.offsets_m), 4))
    events: list[Event] = []
    phases, started_s = [], time.thread_time()
    for index in range(count):
        while fed < len(session.items) and (item := session.items[fed]).time_s <= index / RATE_HZ:
            if isinstance(item, Setting):
                tracker.configure(item.key, item.value)
            else:
                tracker.push(item)
            fed += 1
        frame = tracker.step(index / RATE_HZ)
        hips_m[index], rotations[index] = frame.hips_m, frame.rotations
        phases.append(frame.gait.phases)
        events += frame.events
    motion = Motion(RATE_HZ, np.array(tracker.skeleton.offsets_m), hips_m, rotations)
    return Outcome(motion, phases, events, time.thread_time() - started_s)
