"""A user's own parameters for the gait baselines."""

import numpy as np
import pytest

from gaitcast import InputError
from gaitcast.baselines.feigl.head_phases import normalise_amplitude
from gaitcast.baselines.feigl.svm import SvmGait
from gaitcast.library.query import Query
from gaitcast.training.baselines.trials import write_fitted
from gaitcast.training.request import Request, train_method
from support import stepping, wearer
from support.stepping import SITES


def _bias_s(found):
    truth = np.array([time_s for time_s, _ in wearer.true_steps()])
    return np.median([event.time_s - truth[np.abs(truth - event.time_s).argmin()] for event in found])


@pytest.mark.parametrize("name", ["threshold", "correlation", "foot", "trunk"])
def test_parameters_follow_the_user_s_references(name, tmp_path):
    biases_s = []
    for late_s in (-0.03, 0.03):
        folder = stepping.write_referenced(tmp_path / str(late_s), SITES[name], late_s=late_s)
        model = train_method(Request(name, folder, folder))
        biases_s.append(_bias_s(stepping.contacts(name, stepping.samples(SITES[name]), model=model)))
    assert biases_s == pytest.approx([-0.03, 0.03], abs=0.017)


def test_general_parameters_are_learned_from_takes(tmp_path):
    model = train_method(Request("trunk", stepping.write_takes(tmp_path, 5), tmp_path))
    found = stepping.contacts("trunk", stepping.samples(SITES["trunk"]), model=model)
    assert wearer.f1(found, wearer.true_steps()) > 0.85


def test_a_blstm_is_trained_from_one_subject_s_takes(tmp_path):
    pytest.importorskip("torch")
    folder = stepping.write_takes(tmp_path, 16)
    model = train_method(Request("blstm", folder, tmp_path, query=Query(actors=("trainer",)), steps=20))
    found = stepping.contacts("blstm", stepping.samples(SITES["blstm"]), model=model)
    assert wearer.f1(found, wearer.true_steps()) > 0.6


def test_the_svm_s_arrays_decide_as_scikit_learn_does_though_classes_are_missing(tmp_path):
    pytest.importorskip("sklearn")
    from gaitcast.training.baselines.feigl.svm import as_arrays, fit

    rng, known = np.random.default_rng(0), np.array([0, 3, 4, 12])
    windows, classes = rng.normal(size=(120, 2, 50)), rng.choice(known, 120)
    components, classifier = fit(windows, classes)
    recogniser = SvmGait(
        write_fitted(Request("svm", tmp_path, tmp_path), {"components": components, **as_arrays(classifier)})
    )
    window, (first, second) = rng.normal(size=(2, 50)), np.triu_indices(4, 1)
    expected = classifier.decision_function([components @ normalise_amplitude(window).ravel()])[0]
    assert recogniser.margins(window)[known[first], known[second]] == pytest.approx(expected, abs=1e-3)
    assert recogniser.classify(window)[known].sum() == pytest.approx(1)


def test_unusable_training_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="no usable humanoid take"):
        train_method(Request("threshold", tmp_path, tmp_path))
    stepping.write_referenced(tmp_path, ("head",), seconds=4)
    with pytest.raises(InputError, match="20 are the fewest"):
        train_method(Request("threshold", tmp_path, tmp_path))
    with pytest.raises(InputError, match="no usable accelerometer at the site 'pelvis'"):
        train_method(Request("trunk", tmp_path, tmp_path))
    assert not list(tmp_path.glob("*.npz"))
