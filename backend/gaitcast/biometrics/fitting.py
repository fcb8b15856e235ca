"""Fit a forest to people's steps (Riaz, section 4.2.8). The settings are fixed: no result ever changes them.

Departures: 100 trees in place of 400, since an estimate also averages over many steps, and no deeper than a model may
be. Everyone gives equally many steps, so that a long recording does not outweigh a short one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from gaitcast.biometrics.cohort import Subject
from gaitcast.biometrics.forest import LEAF, MAX_DEPTH, Forest
from gaitcast.biometrics.traits import Trait

_TREES = 100
_FEATURES_PER_SPLIT = 7
_STEPS_PER_PERSON = 200
_BOOTSTRAP_SHARE = 0.25  # small, as one person's steps are much alike


def as_arrays(fitted: RandomForestRegressor) -> Forest:
    trees: list[Any] = [estimator.tree_ for estimator in fitted.estimators_]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    pairs = [np.stack([tree.children_left, tree.children_right], 1) for tree in trees]
    children = [np.where(pair < 0, LEAF, pair + root) for pair, root in zip(pairs, roots, strict=True)]
    return Forest(
        roots.astype(np.int32),
        np.concatenate(children).astype(np.int32),
        np.concatenate([tree.feature for tree in trees]).clip(0).astype(np.int32),
        np.concatenate([tree.threshold for tree in trees]),
        np.concatenate([tree.value[..., 0] for tree in trees]).astype(np.float32),
    )


def fit_forest(subjects: Sequence[Subject], trait: Trait) -> Forest:
    random = np.random.default_rng(0)
    steps = [np.concatenate(subject.walks) for subject in subjects]
    features = np.concatenate([own[np.resize(random.permutation(len(own)), _STEPS_PER_PERSON)] for own in steps])
    # Squared error on votes is the Gini impurity, so the one kind of forest serves for classes too.
    targets = trait.targets(np.repeat([subject.label for subject in subjects], _STEPS_PER_PERSON))
    forest = RandomForestRegressor(
        _TREES, max_features=_FEATURES_PER_SPLIT, max_depth=MAX_DEPTH, max_samples=_BOOTSTRAP_SHARE, random_state=0
    )
    return as_arrays(forest.fit(features, targets if trait.classes else targets[:, 0]))
