"""What a pose estimator is."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.requirements import Needs
from gaitcast.maths.vec import Vec


@dataclass(frozen=True, slots=True)
class Body:
    """A pose that has not yet been placed in the world."""

    rotations: np.ndarray  # (22, 4), in the world
    hips_m: Vec  # from a point on the floor that moves at the velocity
    velocity_m_s: Vec
    contacts: tuple[float, float]


class PoseEstimator(Protocol):
    confidence: float  # 0 to 1; the animator makes up the rest from clips

    @property
    def needs(self) -> Needs | None: ...

    def update(self, observation: Observation) -> None: ...

    def body(self, time_s: float) -> Body | None:
        """At a time from the latest observation to the next. None until there has been something to go by."""
