"""The demo's walk with noise-free sensors, and helpers that run a tracker on samples.

That walk is the animator playing its own clips, so it tests behaviour, not accuracy: see `test_accuracy.py` for that.
"""

from dataclasses import replace
from functools import cache
from itertools import takewhile

import numpy as np

from gaitcast import Tracker
from gaitcast.body.motion import Motion
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.measures import STEP_TOLERANCE_S, step_f1, step_reference
from gaitcast.playback import frame_times_s, play
from gaitcast.simulation import demo_sensors, demo_walk

HANDS = ("head", "left_hand", "right_hand")
SECONDS = 17  # stands for 1 s, walks until 14 s, and stands again


@cache
def true_motion(seconds=SECONDS):
    return demo_sensors.true_motion(seconds)


@cache
def true_steps():
    return demo_sensors.true_steps(true_motion())


@cache
def _all_samples(as_tracked):
    sites = tuple(SITE_INDEX)
    stream = demo_walk.demo_samples(*((sites, ()) if as_tracked else ((), sites)))
    return list(takewhile(lambda sample: sample.time_s < SECONDS - 1e-6, stream))


def samples(tracked=HANDS, imus=(), accelerometers=(), until_s=SECONDS):
    chosen = [s for s in _all_samples(True) if s.sensor in tracked] if tracked else []
    if imus or accelerometers:
        chosen += [s for s in _all_samples(False) if s.sensor in imus]
        chosen += [replace(s, orientation=None) for s in _all_samples(False) if s.sensor in accelerometers]
    return sorted((s for s in chosen if s.time_s < until_s), key=lambda sample: sample.time_s)


def calibrated_tracker(**options):
    tracker = Tracker(**options)
    for key, value in demo_walk.DEMO_CONFIG.items():
        tracker.configure(key, value)
    return tracker


def track(stream, tracker=None, rate_hz=60, seconds=None):
    count = round((seconds or stream[-1].time_s) * rate_hz) + (seconds is None)
    return list(play(tracker or calibrated_tracker(), stream, frame_times_s(count, rate_hz)))


def as_motion(frames):
    hips_m, rotations = np.array([f.hips_m for f in frames]), np.array([f.rotations for f in frames])
    return Motion(60.0, np.array(demo_walk.SKELETON.offsets_m), hips_m, rotations)


def contacts(frames):
    return [event for frame in frames for event in frame.events if event.name == "initial_contact"]


def f1(found, truth, tolerance_s=STEP_TOLERANCE_S):
    """A step counts when it is on time and given to the correct foot."""
    steps = [(event.time_s, event.side) for event in found]
    return step_f1(step_reference(truth), steps, by_side=True, within_s=tolerance_s)
