"""Train the cubic SVM of `baselines.feigl.svm`, and write it as plain arrays."""

from pathlib import Path

import numpy as np
from sklearn.decomposition import TruncatedSVD
from sklearn.svm import SVC

from gaitcast.baselines.feigl.head_phases import CLASSES, normalise_amplitude
from gaitcast.baselines.feigl.svm import DEGREE
from gaitcast.training.baselines.feigl.head_examples import gather_examples
from gaitcast.training.baselines.trials import write_fitted
from gaitcast.training.request import Request

_AUGMENTED_TRIALS = 3000
_WINDOW_HOP = 29
_MAX_EXAMPLES = 12_000  # the time to train grows with their square, and the time to run with the vectors kept
_COMPONENTS = 20
_C = 1.0


def as_arrays(classifier: SVC) -> dict[str, np.ndarray]:
    """scikit-learn keeps a vector's weights against the other classes in their order, signed for the lower class."""
    count, known = len(classifier.classes_), classifier.classes_
    owners = np.repeat(np.arange(count), classifier.n_support_)
    opponents = np.arange(count - 1)[:, None] + (np.arange(count - 1)[:, None] >= owners)
    weights, intercepts = np.zeros((CLASSES, len(owners)), np.float32), np.zeros((CLASSES, CLASSES))
    weights[known[opponents], np.arange(len(owners))] = np.abs(classifier.dual_coef_)
    first, second = np.triu_indices(count, 1)
    intercepts[known[first], known[second]] = classifier.intercept_
    return {
        "vectors": classifier.support_vectors_.astype(np.float16),
        "classes": known[owners].astype(np.uint8),
        "weights": weights,
        "intercepts": intercepts - intercepts.T,
    }


def fit(windows: np.ndarray, classes: np.ndarray) -> tuple[np.ndarray, SVC]:
    """The principal components, and the SVM fitted on them."""
    flat = normalise_amplitude(windows).reshape(len(windows), -1)
    components = TruncatedSVD(_COMPONENTS, random_state=0).fit(flat).components_
    components /= np.sqrt(((flat @ components.T) ** 2).sum(1).mean())
    features = (flat @ components.T).astype(np.float16)  # as they are stored, so that the weights match them
    classifier = SVC(C=_C, kernel="poly", degree=DEGREE, gamma=1.0, coef0=1.0, decision_function_shape="ovo")
    return components, classifier.fit(features.astype(float), classes)


def train(request: Request) -> Path:
    examples = gather_examples(request, _AUGMENTED_TRIALS, _WINDOW_HOP)
    examples = examples[np.random.default_rng(request.seed).permutation(len(examples))[:_MAX_EXAMPLES]]
    request.progress("fitting the SVM", 0, 1)
    components, classifier = fit(examples.windows, examples.classes)
    request.progress("fitting the SVM", 1, 1)
    return write_fitted(request, {"components": components.astype(np.float32), **as_arrays(classifier)})
