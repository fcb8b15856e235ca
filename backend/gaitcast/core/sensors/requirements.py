"""Which sensors a method cannot do without."""

from dataclasses import dataclass

import numpy as np

from gaitcast.core.messages import Messages
from gaitcast.core.sensors.sites import SITE_INDEX

_WARN_AFTER_S = 5.0  # in which some other sensor was present


@dataclass(frozen=True)
class RequiredSensors:
    """Alternative sets of sensors, any one of which will do."""

    text: str  # follows the word "needs", as in "an IMU on each foot"
    # Each maps a site to the flags of `core.sensors.readings` that it must have.
    sets: tuple[dict[str, tuple[int, ...]], ...]

    def are_met(self, readings: np.ndarray) -> bool:
        return any(
            all(readings[SITE_INDEX[site], flag] for site, flags in wanted.items() for flag in flags)
            for wanted in self.sets
        )


class RequirementCheck:
    """Warns of methods whose sensors have never been present."""

    def __init__(self, by_method: dict[str, RequiredSensors | None], messages: Messages) -> None:
        self.unmet = {f"the {name} needs {wanted.text}": wanted for name, wanted in by_method.items() if wanted}
        self._messages = messages
        self._waited_s = 0.0

    def update(self, readings: np.ndarray, has_sensors: bool, step_s: float) -> None:
        if not self.unmet:
            return
        self.unmet = {text: wanted for text, wanted in self.unmet.items() if not wanted.are_met(readings)}
        self._waited_s += has_sensors * step_s
        if self._waited_s > _WARN_AFTER_S:
            for text in self.unmet:
                self._messages.warn(text)
