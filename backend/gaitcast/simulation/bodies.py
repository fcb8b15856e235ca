"""The same motion on a body of other proportions, and trackers that are worn off their sites."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from gaitcast.body.skeleton import FEET, Proportions, Skeleton
from gaitcast.body.take import Take
from gaitcast.core.sample import Sample
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec


def with_proportions(take: Take, proportions: Proportions) -> Take:
    """The bones turn as they did, and the point between the ankles keeps its path."""
    before = take.motion
    after = replace(before, offsets_m=np.array(Skeleton(take.height_m, proportions).offsets_m))
    shift_m = (before.positions_m() - after.positions_m())[:, FEET].mean(1)
    return replace(take, motion=replace(after, hips_m=after.hips_m + shift_m))


def with_offsets(samples: Iterable[Sample], offsets_m: Mapping[str, Vec]) -> Iterator[Sample]:
    """For trackers that are named after their sites and have their bones' axes."""
    for sample in samples:
        if sample.sensor in offsets_m and sample.position and sample.orientation:
            offset_m = quat.rotate(sample.orientation, offsets_m[sample.sensor])
            yield replace(sample, position=vec.add(sample.position, offset_m))
        else:
            yield sample
