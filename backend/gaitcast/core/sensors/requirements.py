"""Which sensors a method cannot do without."""

from dataclasses import dataclass

import numpy as np

from gaitcast.core.sensors.sites import SITE_INDEX


@dataclass(frozen=True)
class RequiredSensors:
    text: str  # follows the word "needs", as in "an IMU on each foot"
    # Any one of these sets will do. Each maps a site to the flags of `core.sensors.readings` that it must have.
    sets: tuple[dict[str, tuple[int, ...]], ...]

    def are_met(self, readings: np.ndarray) -> bool:
        return any(
            all(readings[SITE_INDEX[site], flag] for site, flags in wanted.items() for flag in flags)
            for wanted in self.sets
        )
