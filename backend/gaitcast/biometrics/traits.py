"""What can be estimated about a person.

Departures from Riaz's table 4.5: stature is only regressed, as in section 4.3.7, because an avatar needs a number, and
the age group under 40 is split at 30.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Trait:
    """A regression target such as stature, or a classification target such as sex."""

    key: str  # its column in the table of people, and its prefix in a model
    display_name: str
    classes: tuple[str, ...] = ()  # none for a number

    @property
    def width(self) -> int:
        return len(self.classes) or 1

    def targets(self, labels: np.ndarray) -> np.ndarray:
        """(n, width): the number itself, or a vote for the class with that index."""
        return np.eye(self.width)[labels.astype(int)] if self.classes else labels[:, None]

    def decide(self, outputs: np.ndarray) -> np.ndarray:
        """From (..., width) averages of targets back to labels."""
        return outputs.argmax(-1) if self.classes else outputs[..., 0]

    def loss(self, estimates: np.ndarray, label: float) -> np.ndarray:
        return (estimates != label).astype(float) if self.classes else np.square(estimates - label)

    def error(self, mean_loss: np.ndarray) -> np.ndarray:
        """The share that is wrong, or the root mean square."""
        return mean_loss if self.classes else np.sqrt(mean_loss)


AGE_BORDERS_YEARS = (30, 40, 50)
STATURE = Trait("height_m", "stature")
AGE = Trait("age", "age group", ("under 30", "30 to 39", "40 to 49", "50 or over"))
SEX = Trait("sex", "sex", ("female", "male"))
