"""Run a recording through the tracker, and write its BVH and events."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.core.calibration.mounting import CONFIDENT
from gaitcast.core.frame import Frame
from gaitcast.core.messages import NOT_YET
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import SKELETON_KEYS
from gaitcast.core.sensors.status import SensorStatus
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.bvh.writer import open_bvh
from gaitcast.formats.events import EventWriter
from gaitcast.formats.recording.reader import Recording, Setting
from gaitcast.playback import drive, frame_times_s
from gaitcast.tracker import Tracker

_TIMESTAMP_ROUNDING_S = 1e-5  # a last timestamp of 1.98333 still reaches the frame at 119/60 s


@dataclass(frozen=True)
class Job:
    """One recording to animate. It is sent to a worker process, so it holds a tracker factory."""

    source: Path
    out_dir: Path
    new_tracker: Callable[[], Tracker]
    rate_hz: float
    height_given: bool  # then the recording's own height is not even read
    measures_body: bool = False  # in a pass of its own, before the first frame

    @property
    def outputs(self) -> tuple[Path, Path]:
        """The BVH and the events."""
        source = self.source
        stem = Path(source.stem).stem if source.suffix.lower() == ".gz" else source.stem
        return self.out_dir / f"{stem}.bvh", self.out_dir / f"{stem}.events.csv"


@dataclass(frozen=True)
class Summary:
    """What `animate` reports about a finished job."""

    frame_count: int
    step_count: int
    warnings: list[str]
    notes: list[str]  # what calibration found


def frame_count(recording: Recording, rate_hz: float) -> int:
    return math.floor((recording.duration_s + _TIMESTAMP_ROUNDING_S) * rate_hz) + 1


def _configure(tracker: Tracker, recording: Recording, setting: Setting) -> None:
    try:
        tracker.configure(setting.key, setting.value)
    except InputError as error:
        raise recording.error(setting.line, error) from None


def frames(recording: Recording, tracker: Tracker, rate_hz: float) -> Iterator[Frame]:
    """Frame k is k/rate after the first sample and has seen no later one. The skeleton is left to the caller."""

    def feed(item: Sample | Setting) -> None:
        if not isinstance(item, Setting):
            tracker.push(item)
        elif not item.key.startswith(SKELETON_KEYS):
            _configure(tracker, recording, item)

    return drive(recording, frame_times_s(frame_count(recording, rate_hz), rate_hz), feed, tracker.step)


def _calibration_warning(name: str, status: SensorStatus) -> str:
    if status.site is None:
        return f"the site of {name!r} was not found or is taken, so it is not used: give 'site.{name}: SITE'"
    return (
        f"the mounting of {name!r} is a guess (confidence {status.confidence:.2f}): "
        f"it takes more walking, or 'forward.{status.site}: x y z'"
    )


def _new_tracker(job: Job, recording: Recording) -> Tracker:
    """A BVH has one skeleton, so the last that the recording says of it holds from the first frame."""
    tracker = job.new_tracker()
    settings = [setting for setting in recording.settings if setting.key.startswith(SKELETON_KEYS)]
    if job.height_given or any(setting.key == "height_m" for setting in settings):
        # Lengths that were found later would move the joints of frames that are already written.
        tracker.configure("hold_lengths", "true")
    for setting in settings:
        if not (job.height_given and setting.key == "height_m"):
            _configure(tracker, recording, setting)
    return tracker


def _measured_tracker(job: Job, recording: Recording) -> Tracker:
    """One that starts with the stature, lengths and offsets that another has found in the whole recording."""
    first, tracker = _new_tracker(job, recording), _new_tracker(job, recording)
    deque(frames(recording, first, RATE_HZ), maxlen=0)
    tracker.configure("height_m", str(first.skeleton.height_m))
    tracker.configure("hold_lengths", "true")
    for key, value in first.learned().items():
        if key.startswith(("learned.proportion.", "learned.offset_m.")):
            tracker.configure(key, value)
    return tracker


def animate(job: Job) -> Summary:
    recording = Recording(job.source)
    tracker = _measured_tracker(job, recording) if job.measures_body else _new_tracker(job, recording)
    bvh_path, events_path = job.outputs
    count, step_count = frame_count(recording, job.rate_hz), 0
    notes: list[str] = []
    needs = tracker.unmet_needs
    with atomic_write(events_path) as events_file, open_bvh(bvh_path, tracker.skeleton, job.rate_hz, count) as bvh:
        events = EventWriter(events_file)
        for frame in frames(recording, tracker, job.rate_hz):
            bvh.write(frame)
            events.write(frame.events)
            notes += [f"at {frame.time_s:.1f} s: {note}" for note in tracker.take_notes()]
            step_count += sum(event.name == "initial_contact" for event in frame.events)
        if tracker.unmet_needs:
            present = ", ".join(tracker.sensors())
            raise InputError(f"{job.source}: {' and '.join(tracker.unmet_needs)}; the recording has {present}")
        bvh.set_offsets(np.array(tracker.skeleton.offsets_m))  # without a stated stature it is found on the way
    # A sensor that was calibrated by the end needs no warning of the time before.
    warnings = [warning for warning in tracker.take_warnings() if NOT_YET not in warning and warning not in needs]
    uncalibrated = {name: status for name, status in tracker.sensors().items() if status.confidence < CONFIDENT}
    warnings += [_calibration_warning(name, status) for name, status in uncalibrated.items()]
    return Summary(count, step_count, recording.warnings + warnings, notes)
