"""The interface of gait recognisers."""

from dataclasses import dataclass
from typing import Protocol

from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.requirements import RequiredSensors


@dataclass(frozen=True, slots=True)
class GaitEstimate:
    """A recogniser's answer for one observation."""

    stepping: float = 0.0  # probability
    cycle: float = 0.0  # 0 at left initial contact, 0.5 at right
    cycle_rate_hz: float = 1.0
    stance_shares: tuple[float, float] = (NOMINAL_STANCE_SHARE, NOMINAL_STANCE_SHARE)
    airborne: float = 0.0  # probability of a jump; the flight of running does not count
    spread: float = 0.0  # of the cycle; a contact is reported only once the cycle is this far past it


class GaitRecogniser(Protocol):
    """What `--gait` chooses."""

    @property
    def required_sensors(self) -> RequiredSensors | None: ...

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        """The gait `lead_s` after the observation, or None if its sensors are missing. An instance serves one lead."""
