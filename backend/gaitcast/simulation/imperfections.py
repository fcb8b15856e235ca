"""What consumer IMUs add to calibrated samples: unknown mountings, drifting headings and dropouts."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaitcast.core.sample import Sample
from gaitcast.maths import quat
from gaitcast.maths.quat import Quat


class RandomMountings:
    """Call it on each sample. Every IMU gets a random mounting, and a heading of its own that drifts.

    Successive IMUs drift in opposite directions, the worst case for bones that are joined. Samples with a position
    pass unchanged.
    """

    def __init__(self, seed: int, drift_deg_min: float = 0.0) -> None:
        self._rng, self._drift_rad_s = np.random.default_rng(seed), math.radians(drift_deg_min) / 60
        self.mountings: dict[str, Quat] = {}  # sensor to bone
        self.headings: dict[str, tuple[float, float]] = {}  # radians at time 0, and radians a second

    def __call__(self, sample: Sample) -> Sample:
        name = sample.sensor
        if sample.position:
            return sample
        if name not in self.mountings:
            self.mountings[name] = quat.unit(tuple(self._rng.normal(size=4).tolist()))
            self.headings[name] = self._rng.uniform(0, math.tau), (-1) ** len(self.headings) * self._drift_rad_s
        mounting, (start_rad, drift_rad_s) = self.mountings[name], self.headings[name]
        heading, bone_to_sensor = quat.from_yaw(start_rad + drift_rad_s * sample.time_s), quat.inverse(mounting)
        return replace(
            sample,
            orientation=sample.orientation and quat.mul(heading, quat.mul(sample.orientation, mounting)),
            acceleration=sample.acceleration and quat.rotate(bone_to_sensor, sample.acceleration),
            angular_velocity=sample.angular_velocity and quat.rotate(bone_to_sensor, sample.angular_velocity),
        )

    def turn(self, name: str, degrees: float) -> None:
        """From now on that sensor's strap has slipped around its upright limb."""
        self.mountings[name] = quat.mul(quat.from_yaw(math.radians(degrees)), self.mountings[name])


class Dropouts(NamedTuple):
    """Each IMU falls silent for `lasting_s` once in every `every_s`, at a time of its own."""

    every_s: float = 120.0
    lasting_s: float = 4.0


def with_dropouts(samples: Iterable[Sample], dropouts: Dropouts, rng: np.random.Generator) -> Iterator[Sample]:
    starts_s: dict[str, float] = {}
    for sample in samples:
        if sample.sensor not in starts_s:
            starts_s[sample.sensor] = rng.uniform(0, dropouts.every_s - dropouts.lasting_s)
        if sample.position or (sample.time_s - starts_s[sample.sensor]) % dropouts.every_s >= dropouts.lasting_s:
            yield sample
