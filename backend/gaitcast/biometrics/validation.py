"""Leave-subjects-out cross-validation of a trait (Riaz, section 4.3.6).

Departures: the thesis also scores by folds of steps, in which a forest can recognise the person; that is left out. Here
the steps of a recording make one estimate, and it beats guessing only if the gain is significant.
"""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from gaitcast.biometrics.cohort import Progress, Subject
from gaitcast.biometrics.fitting import fit_forest
from gaitcast.biometrics.score import Score
from gaitcast.biometrics.traits import Trait

MAX_FOLDS = 25  # more people than this are left out several at a time
_SIGN_FLIPS = 9999


def held_out_outputs(subjects: Sequence[Subject], trait: Trait, progress: Progress) -> list[list[np.ndarray]]:
    """By person and recording: the outputs for each step, of a forest that saw nothing of that person."""
    outputs: list[list[np.ndarray]] = [[] for _ in subjects]
    folds = min(len(subjects), MAX_FOLDS)
    for fold in range(folds):
        progress(f"leaving people out for {trait.display_name}", fold, folds)
        forest = fit_forest([subject for index, subject in enumerate(subjects) if index % folds != fold], trait)
        for index in range(fold, len(subjects), folds):
            outputs[index] = [forest.predict(walk) for walk in subjects[index].walks]
    return outputs


def _p_value(improvements: np.ndarray) -> float:
    """A sign-flip test with one value a person, since a person's recordings are not independent."""
    test = stats.permutation_test(
        (improvements,),
        np.mean,
        permutation_type="samples",
        n_resamples=_SIGN_FLIPS,
        alternative="greater",
        random_state=0,
    )
    return float(test.pvalue)


def score_outputs(labels: np.ndarray, outputs: list[list[np.ndarray]], trait: Trait) -> Score:
    # The guess is the best constant for everyone. Leaving a person out of it would tilt it away from them: of two equal
    # classes the majority would then always be wrong, and a coin would beat it.
    guess = trait.decide(trait.targets(labels).mean(0))
    guess_losses = np.array([trait.loss(guess, label) for label in labels])
    losses, step_losses = np.empty((2, len(labels)))
    for index, (label, walks) in enumerate(zip(labels, outputs, strict=True)):
        losses[index] = trait.loss(trait.decide(np.stack([steps.mean(0) for steps in walks])), label).mean()
        step_losses[index] = trait.loss(trait.decide(np.concatenate(walks)), label).mean()
    return Score(
        people=len(labels),
        error=float(trait.error(losses.mean())),
        guess_error=float(trait.error(guess_losses.mean())),
        p_value=_p_value(guess_losses - losses),
        step_error=float(trait.error(step_losses).mean()),
        step_guess_error=float(trait.error(guess_losses).mean()),
    )


def cross_validate(subjects: Sequence[Subject], trait: Trait, progress: Progress) -> Score:
    labels = np.array([subject.label for subject in subjects])
    return score_outputs(labels, held_out_outputs(subjects, trait, progress), trait)
