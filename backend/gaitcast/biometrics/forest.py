"""A random forest as plain arrays, which runs without scikit-learn."""

from dataclasses import dataclass

import numpy as np

from gaitcast.errors import InputError

LEAF = -1
MAX_TREES = 1000
MAX_DEPTH = 64
_BATCH_ROWS = 1024


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees, one after another."""

    roots: np.ndarray  # (trees,)
    children: np.ndarray  # (nodes, 2): for a feature up to the threshold, and above it. LEAF twice at a leaf
    feature: np.ndarray  # (nodes,), and 0 at a leaf
    threshold: np.ndarray  # (nodes,)
    value: np.ndarray  # (nodes, outputs)

    def predict(self, features: np.ndarray) -> np.ndarray:
        """(n, features) to (n, outputs): the mean of the leaves that each row reaches."""
        blocks = np.split(features, range(_BATCH_ROWS, len(features), _BATCH_ROWS))
        return np.concatenate([self.value[self._leaves(block)].mean(1, dtype=float) for block in blocks])

    def _leaves(self, features: np.ndarray) -> np.ndarray:
        nodes = np.tile(self.roots, (len(features), 1))
        while len((moving := np.nonzero(self.children[nodes, 0] != LEAF))[0]):
            at = nodes[moving]
            is_above = features[moving[0], self.feature[at]] > self.threshold[at]
            nodes[moving] = self.children[at, is_above.astype(int)]
        return nodes

    def check(self, feature_count: int, output_count: int) -> None:
        """Raise `InputError` unless `predict` stays within the arrays, and ends."""
        count = self.feature.size
        if (
            any(indices.dtype != np.int32 for indices in (self.roots, self.children, self.feature))
            or any(numbers.dtype.kind != "f" for numbers in (self.threshold, self.value))
            or self.roots.ndim != 1
            or [self.children.shape, self.feature.shape, self.threshold.shape, self.value.shape]
            != [(count, 2), (count,), (count,), (count, output_count)]
        ):
            raise InputError("has arrays of the wrong shape or type")
        if not 0 < len(self.roots) <= MAX_TREES:
            raise InputError(f"has {len(self.roots)} trees, not 1 to {MAX_TREES}")
        if ((self.feature < 0) | (self.feature >= feature_count)).any():
            raise InputError("splits on a feature that does not exist")
        level = self.roots
        for _ in range(MAX_DEPTH + 1):
            if ((level < 0) | (level >= count)).any():
                raise InputError("leads to a node that does not exist")
            level = np.unique(self.children[level[self.children[level, 0] != LEAF]])
        if len(level):
            raise InputError(f"has a loop, or more than {MAX_DEPTH} levels")
