import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestRegressor

from gaitcast.biometrics import fitting
from gaitcast.biometrics.cohort import Subject
from gaitcast.biometrics.traits import SEX, STATURE
from gaitcast.biometrics.validation import MAX_FOLDS, held_out_outputs, score_outputs


def score(trait, labels, estimates, recordings=1):
    outputs = [[trait.targets(np.array([estimate]))] * recordings for estimate in estimates]
    return score_outputs(np.array(labels), outputs, trait)


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(1, 4))
def test_the_arrays_predict_as_scikit_learn_does(seed, outputs):
    random = np.random.default_rng(seed)
    # Thresholds lie halfway between whole numbers, so some of the halves that are asked about fall right on them.
    known, asked = random.integers(0, 9, (80, 5)), random.integers(0, 18, (1100, 5)).astype(np.float32) / 2
    fitted = RandomForestRegressor(4, random_state=seed).fit(known, random.random((80, outputs)).squeeze())
    forest = fitting.as_arrays(fitted)
    forest.check(5, outputs)
    assert np.allclose(forest.predict(asked).squeeze(), fitted.predict(asked), atol=1e-6)


@pytest.mark.parametrize("people", [8, MAX_FOLDS + 5])
def test_cross_validation_does_not_leak_the_held_out_person(monkeypatch, people):
    monkeypatch.setattr(fitting, "_TREES", 2)
    # Each person is plain to recognise, in both recordings, and has a stature that nobody else has.
    subjects = [Subject(1.5 + index / 100, (np.full((12, 8), index, np.float32),) * 2) for index in range(people)]
    assert fitting.fit_forest(subjects, STATURE).predict(subjects[3].walks[0]) == pytest.approx(subjects[3].label)
    outputs = held_out_outputs(subjects, STATURE, lambda *_: None)
    for end, inwards in ((0, 1), (-1, -1)):  # no average of the others reaches the shortest or the tallest
        assert (inwards * (np.array(outputs[end]) - subjects[end].label) > 0.009).all()
    assert all(np.shape(own) == (2, 12, 1) for own in outputs)


def test_errors_are_root_mean_squares_beside_the_spread():
    labels = np.array([1.6, 1.8] * 5)
    result = score(STATURE, labels, labels + np.array([0.01, -0.07] * 5))
    assert (result.error, result.step_error, result.guess_error) == pytest.approx((0.05, 0.04, 0.1))
    assert result.p_value == pytest.approx(2**-10)
    assert result.verdict(STATURE).startswith("beats guessing: 5.0 cm RMS error, against 10.0 cm")


@pytest.mark.parametrize(
    "right, wrong, verdict", [(12, 0, "beats"), (5, 0, "narrowly beats"), (4, 0, "does not"), (6, 3, "does not")]
)
def test_significance_counts_people_and_not_recordings(right, wrong, verdict):
    labels = [0] * 12 + [1] * 12
    estimates = [1] * wrong + [0] * (24 - wrong - right) + [1] * right
    result = score(SEX, labels, estimates, recordings=5)
    assert result.error < result.guess_error == 0.5
    assert result.verdict(SEX).startswith(verdict)


def test_uninformative_estimates_are_rarely_significant():
    random = np.random.default_rng(0)
    results = [score(STATURE, random.normal(1.7, 0.09, 12), random.normal(1.7, 0.01, 12)) for _ in range(40)]
    assert sum(result.error < result.guess_error for result in results) > 8
    assert sum(result.beats_guessing for result in results) <= 3
