"""Ground Contact Constrained Motion Retrieval (Riaz, 3.4.2): an online lazy neighbourhood graph that contacts prune."""

import numpy as np
from scipy.spatial import KDTree

from gaitcast.baselines.riaz.retrieval.knowledge_base import KnowledgeBase

NEIGHBOURS = 4096  # the thesis's K
WINDOW_FRAMES = 15  # its M: half a second
CANDIDATES = 64  # its I
UNRELIABLE = -1  # a foot's contact is this, 0 or 1
# A path's moves, as (readings, frames of the knowledge base): at the same speed, twice as fast, and half as fast.
_MOVES = ((1, 1), (1, 2), (2, 1))
_MAX_NEIGHBOUR_SHARE = 0.25  # of a small base, or every frame would be a neighbour of every reading
_GAP_COST = 1.2  # of a reading that a path does not reach, in distances of that reading's furthest neighbour


class _Column:
    """The nodes of one reading, each with the cheapest path that leads to it."""

    def __init__(self, base_frames: int) -> None:
        self.frames = np.zeros(0, int)
        self.costs = np.zeros((0, WINDOW_FRAMES), np.float32)  # of each reading along the path, oldest first
        self.nodes = np.full(base_frames, -1, np.int32)  # by frame of the base

    def fill(self, frames: np.ndarray, costs: np.ndarray) -> None:
        self.nodes[self.frames] = -1
        self.nodes[frames] = np.arange(len(frames))
        self.frames, self.costs = frames, costs


class NeighbourhoodGraph:
    """Finds the stored motion that best matches the latest readings. Lazy: a reading only extends existing paths."""

    def __init__(self, knowledge_base: KnowledgeBase) -> None:
        self._contacts = knowledge_base.contacts
        # A clip's ends lack a neighbour to give their velocity. No move is long enough to pass over both of them.
        self._searched = np.flatnonzero(~(knowledge_base.starts | np.roll(knowledge_base.starts, -1)))
        forces_m_s2 = knowledge_base.forces_m_s2[self._searched].reshape(-1, 9)
        self._tree = KDTree(forces_m_s2, leafsize=128, balanced_tree=False)
        self._neighbours = max(min(NEIGHBOURS, int(_MAX_NEIGHBOUR_SHARE * len(self._searched))), 1)
        self._columns = [_Column(len(knowledge_base)), _Column(len(knowledge_base))]  # the latest first
        self._gaps = np.zeros(WINDOW_FRAMES, np.float32)
        self._best = np.zeros(0, int)

    def reset(self) -> None:
        self._gaps[:], self._best = 0, self._best[:0]
        for column in self._columns:
            column.fill(column.frames[:0], column.costs[:0])

    def advance(self, forces_m_s2: np.ndarray, contacts: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Add a reading. Returns the frames at which the cheapest paths end, and weights that add up to one."""
        distances, found = map(np.atleast_1d, self._tree.query(forces_m_s2.ravel(), self._neighbours))
        frames = self._searched[found]
        self._gaps = np.append(self._gaps[1:], np.float32(_GAP_COST * distances[-1]))
        if (agree := self._agreeing(frames, contacts)).any():
            frames, distances = frames[agree], distances[agree]

        costs = np.tile(self._gaps, (len(frames), 1))
        costs[:, -1] = distances
        totals = costs.sum(1)
        for readings, step in _MOVES:
            column = self._columns[readings - 1]
            before = column.nodes[frames - step]
            linked = np.flatnonzero(before >= 0)
            # A reading that a move skips costs as much as the one that it lands on.
            paths = np.hstack([column.costs[before[linked], readings:], *[costs[linked, -1:]] * readings])
            cheaper = (sums := paths.sum(1)) < totals[linked]
            costs[linked[cheaper]], totals[linked[cheaper]] = paths[cheaper], sums[cheaper]
        self._columns.reverse()
        self._columns[0].fill(frames, costs)

        best = np.argpartition(totals, min(CANDIDATES, len(totals)) - 1)[:CANDIDATES]
        weights = totals[best].max() - totals[best] + 1e-6
        self._best = frames[best]
        return self._best, weights / weights.sum()

    def support(self, contacts: tuple[int, int]) -> float:
        """The fraction of the cheapest paths whose next frame has these contacts."""
        return float(self._agreeing(self._best + 1, contacts).mean()) if len(self._best) else 1.0

    def _agreeing(self, frames: np.ndarray, contacts: tuple[int, int]) -> np.ndarray:
        agree = np.ones(len(frames), bool)
        for side, contact in enumerate(contacts):
            if contact != UNRELIABLE:
                agree &= self._contacts[frames, side] == bool(contact)
        return agree
