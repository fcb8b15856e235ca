"""The interface of pose estimators."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.maths.vec import Vec


@dataclass(frozen=True, slots=True)
class PoseEstimate:
    """A pose that has not yet been placed in the world."""

    world_rotations: np.ndarray  # (22, 4)
    hips_m: Vec  # from a point on the floor that moves at the velocity
    velocity_m_s: Vec
    contacts: tuple[float, float]


class PoseEstimator(Protocol):
    """What `--pose` chooses."""

    confidence: float  # 0 to 1; the animator makes up the rest from clips

    @property
    def required_sensors(self) -> RequiredSensors | None: ...

    def update(self, observation: Observation) -> None: ...

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        """At a time from the latest observation to the next. None until there has been something to go by."""
