"""Test cases: a tracker's input with its ground truth, from takes or from recordings with reference steps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.measures import reference_cycle, take_reference
from gaitcast.evaluation.placement import Placement
from gaitcast.formats.recording.reader import Recording, Setting
from gaitcast.formats.recording.references import Reference
from gaitcast.offline.animate import frame_count
from gaitcast.playback import Playback, frame_times_s, play
from gaitcast.simulation.imperfections import Dropouts, RandomMountings, with_dropouts
from gaitcast.simulation.sensors import SimulatedSensors
from gaitcast.tracker import Tracker

SETTLING_S = 0.5  # the start of a take, which is not scored


@dataclass(frozen=True)
class Case:
    """One recording or take: what the tracker is given, and the truth for each frame at `RATE_HZ`."""

    items: list[Setting | Sample]  # in order of time
    reference: Reference
    cycle: np.ndarray  # NaN while not stepping
    stance_shares: np.ndarray  # (frames, 2)
    motion: Motion | None = None  # recordings have none

    def __len__(self) -> int:
        return len(self.cycle)

    def run(self, tracker: Tracker) -> Playback:
        return Playback.collect(play(tracker, self.items, frame_times_s(len(self), RATE_HZ)), tracker, RATE_HZ)


@dataclass(frozen=True)
class Conditions:
    """What simulated IMUs suffer beyond their noise."""

    random_mounting: bool = False  # the tracker is then not told that they are calibrated
    drift_deg_min: float = 3.0  # of each heading, with a random mounting
    dropouts: Dropouts | None = None


CALIBRATED = Conditions()
RANDOM_MOUNTING = Conditions(random_mounting=True)


def simulated_cases(takes: Iterable[Take], placement: Placement, conditions: Conditions = CALIBRATED) -> Iterator[Case]:
    """The noise is seeded by the take's index, so every method and every condition gets the same."""
    for seed, take in enumerate(takes):
        rng = np.random.default_rng(seed)
        settings = {"calibrated": str(not conditions.random_mounting).lower(), "height_m": str(take.height_m)}
        samples: Iterable[Sample] = SimulatedSensors(take, rng).samples(placement.tracked, placement.imus)
        if conditions.random_mounting:
            samples = map(RandomMountings(seed, conditions.drift_deg_min), samples)
        if conditions.dropouts:
            samples = with_dropouts(samples, conditions.dropouts, rng)
        yield Case(
            [*(Setting(key, value, 0, 0.0) for key, value in settings.items()), *samples],
            take_reference(take, SETTLING_S),
            np.where(take.footfalls.stepping, take.footfalls.cycle % 1, np.nan),
            take.footfalls.stance_shares,
            take.motion,
        )


def recorded_cases(recordings: Iterable[tuple[Path, Reference]], placement: Placement | None = None) -> Iterator[Case]:
    """With a placement, only the sensors at its sites are kept."""
    for path, reference in recordings:
        recording = Recording(path)
        sites = {setting.key.removeprefix("site.").lower(): setting.value for setting in recording.settings}
        kept = {
            name
            for name in recording.sensors
            if placement is None or (name if name in SITE_INDEX else sites.get(name.lower())) in placement.sites
        }
        items = [item for item in recording if isinstance(item, Setting) or item.sensor in kept]
        cycle = reference_cycle(reference, np.arange(frame_count(recording, RATE_HZ)) / RATE_HZ)
        yield Case(items, reference, cycle, np.full((len(cycle), 2), NOMINAL_STANCE_SHARE))


def without_mounting_hints(case: Case) -> Case:
    items = [item for item in case.items if isinstance(item, Sample) or not item.key.startswith("forward.")]
    return replace(case, items=items)


def accelerometer_only(case: Case) -> Case:
    items = [
        replace(item, orientation=None, angular_velocity=None) if isinstance(item, Sample) else item
        for item in case.items
    ]
    return replace(case, items=items)
