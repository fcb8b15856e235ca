"""The demo's walk as test data: its sensors resampled to any rate, and its true motion and steps."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from gaitcast.body.footfalls import find_footfalls
from gaitcast.body.motion import Motion, to_local
from gaitcast.body.skeleton import SIDES
from gaitcast.core.sample import Sample
from gaitcast.maths import quat, vec
from gaitcast.simulation import demo_walk


def _interpolated(before: Sample, after: Sample, time_s: float) -> Sample:
    share = (time_s - before.time_s) / (after.time_s - before.time_s)
    assert before.orientation and after.orientation
    return Sample(
        before.sensor,
        time_s,
        vec.lerp(before.position, after.position, share) if before.position and after.position else None,
        quat.nlerp(before.orientation, after.orientation, share),
        vec.lerp(before.acceleration, after.acceleration, share)
        if before.acceleration and after.acceleration
        else None,
    )


def samples(tracked: tuple[str, ...], imus: tuple[str, ...], rate_hz: float, seconds: float) -> Iterator[Sample]:
    """In order of time from 0."""
    source, sensors = demo_walk.demo_samples(tracked, imus), len(tracked + imus)
    before, after = list(islice(source, sensors)), list(islice(source, sensors))
    for index in range(round(seconds * rate_hz)):
        while after[0].time_s < index / rate_hz:
            before, after = after, list(islice(source, sensors))
        for pair in zip(before, after, strict=True):
            yield _interpolated(*pair, index / rate_hz)


def true_motion(seconds: float) -> Motion:
    frames = round(seconds * demo_walk.RATE_HZ)
    hips_m, rotations = np.empty((frames, 3)), np.empty((frames, len(demo_walk.SKELETON.offsets_m), 4))
    for index, moment in enumerate(islice(demo_walk.demo_moments(), frames)):
        hips_m[index], rotations[index] = moment.figure.hips_m, moment.figure.world_rotations
    return Motion(demo_walk.RATE_HZ, np.array(demo_walk.SKELETON.offsets_m), hips_m, to_local(rotations))


def true_steps(motion: Motion) -> list[tuple[float, str]]:
    """The time and side of each initial contact."""
    bouts = find_footfalls(motion, demo_walk.SKELETON.height_m).bouts
    return [(step.land_frame / motion.rate_hz, SIDES[step.side]) for bout in bouts for step in bout]
