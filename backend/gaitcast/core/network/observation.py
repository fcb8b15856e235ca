"""What gait recognisers and pose estimators are given, `layout.RATE_HZ` times a second."""

from dataclasses import dataclass, field

import numpy as np

from gaitcast.body.skeleton import DEFAULT_HEIGHT_M
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(slots=True)
class Prediction:
    """The first four fields are for `layout.BODY_LEAD_S` after the readings."""

    world_rotations: list[Quat]  # 22
    velocity_m_s: Vec  # of the hips over the ground, in the world
    hips_height_m: float
    contacts: tuple[float, float]
    # The first and second harmonics of the gait phase. Their amplitudes shrink with doubt.
    cycle_now: tuple[complex, complex]
    cycle_ahead: tuple[complex, complex]  # `layout.GAIT_HORIZON_S` later
    stepping: float
    airborne: float
    cycle_rate_hz: float
    stance_shares: tuple[float, float]


@dataclass(frozen=True, slots=True)
class Observation:
    """The calibrated sensors at one time, and the network's prediction from them."""

    time_s: float
    readings: np.ndarray  # see `core.sensors.readings`
    confidence: float  # in the best sensor present, 0 to 1
    prediction: Prediction | None  # None while no sensor is present, or if no chosen method uses the network
    # By site, since the last observation. Empty if every chosen method uses the network.
    imu_samples: dict[int, list[ImuSample]] = field(default_factory=dict)
    height_m: float = DEFAULT_HEIGHT_M
