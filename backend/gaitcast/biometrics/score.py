"""A forest's cross-validation score, beside that of a constant guess."""

from dataclasses import dataclass

from gaitcast.biometrics.traits import Trait

SIGNIFICANCE = 0.05
_CLEAR_SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Score:
    """Errors are root mean squares in metres, or shares that were wrong. Every person counts the same."""

    people: int
    error: float  # of the estimates from whole recordings
    guess_error: float
    p_value: float  # under the null hypothesis that the forest is no better than guessing
    # As Riaz's section 4.3.7 scores: each person's error over single steps, averaged over people.
    step_error: float
    step_guess_error: float

    @property
    def beats_guessing(self) -> bool:
        return self.error < self.guess_error and self.p_value < SIGNIFICANCE

    def verdict(self, trait: Trait) -> str:
        outcome = "beats guessing" if self.beats_guessing else "does not beat guessing"
        if self.beats_guessing and self.p_value >= _CLEAR_SIGNIFICANCE:
            outcome = f"narrowly {outcome}"
        chance = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.3f}"
        figures = _comparison(trait, self.error, self.guess_error)
        return f"{outcome}: {figures} ({self.people} people left out, {chance})"

    def by_steps(self, trait: Trait) -> str:
        return f"single steps, averaged by person: {_comparison(trait, self.step_error, self.step_guess_error)}"


def _comparison(trait: Trait, error: float, guess_error: float) -> str:
    if trait.classes:
        return f"{1 - error:.0%} right, against {1 - guess_error:.0%} for the majority"
    return f"{100 * error:.1f} cm RMS error, against {100 * guess_error:.1f} cm for the mean"
