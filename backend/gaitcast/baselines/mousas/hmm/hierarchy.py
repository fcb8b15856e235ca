"""The hierarchical HMM's states and transitions (section 5.2): phases above, and the frames of their segments below."""

from typing import NamedTuple

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import MAX_STEPS, PHASES, UNLABELLED, Examples


class _Transitions(NamedTuple):
    """Transition probabilities per frame. The first three are within a segment, and sum to 1."""

    stay: float = 1 / 3
    advance: float = 1 / 3
    skip: float = 1 / 3
    switch_segment: float = 0.05  # to the same registered frame of another segment
    exit: float = 0.003  # to any state


_TRANSITIONS = _Transitions()


def _dense_ids(keys: np.ndarray) -> np.ndarray:
    return np.unique(keys, return_inverse=True)[1]


class Hierarchy:
    """The transition model: one state per labelled frame, in order. Each array has one row per state."""

    def __init__(self, examples: Examples) -> None:
        self.frames = frames = np.flatnonzero(examples.activity != UNLABELLED)
        self.activity = examples.activity[frames].astype(int)
        begins = examples.begins[frames] > 0
        self.segment = np.cumsum(begins) - 1
        self.borders = np.append(np.flatnonzero(begins), len(frames))  # of the segments, so one row per segment
        self.phase = _dense_ids(self.activity * PHASES + examples.phase[frames])
        # The states that are registered to one frame of one reference segment share a covariance.
        self.tie = _dense_ids(self.phase * MAX_STEPS + examples.step[frames])
        self.prior = np.full(len(frames), 1 / len(frames))

        self._can_advance = np.diff(frames) == 1
        self._can_skip = self._can_advance[1:] & self._can_advance[:-1]
        self._share_of_tie = 1 / np.bincount(self.tie)[self.tie]
        advance_leaves, skip_leaves = ~np.isin(frames + 1, frames), ~np.isin(frames + 2, frames)
        self._leaving = _TRANSITIONS.advance * advance_leaves + _TRANSITIONS.skip * skip_leaves
        self._ends, self._entries = np.flatnonzero(self._leaving), self.borders[:-1]
        self._share_of_phase = 1 / np.bincount(self.phase[self._entries])[self.phase[self._entries]]
        self._phases = phases = int(self.phase.max()) + 1
        followed = np.flatnonzero(self._can_advance & begins[1:])
        counts = np.full((phases, phases), 1e-6)
        np.add.at(counts, (self.phase[followed], self.phase[followed + 1]), 1)
        self._next_phase = counts / counts.sum(1, keepdims=True)

    def advanced(self, belief: np.ndarray) -> np.ndarray:
        """The probability of each state one frame later."""
        moved = _TRANSITIONS.stay * belief
        moved[1:] += _TRANSITIONS.advance * belief[:-1] * self._can_advance
        moved[2:] += _TRANSITIONS.skip * belief[:-2] * self._can_skip
        # A segment continues into the next of its excerpt. After the last, any segment of the next phase may follow.
        ended = np.bincount(self.phase[self._ends], (belief[self._ends] * self._leaving[self._ends]), self._phases)
        moved[self._entries] += (ended @ self._next_phase)[self.phase[self._entries]] * self._share_of_phase
        switched = np.bincount(self.tie, moved).take(self.tie) * self._share_of_tie
        return (
            (1 - _TRANSITIONS.switch_segment - _TRANSITIONS.exit) * moved
            + _TRANSITIONS.switch_segment * switched
            + _TRANSITIONS.exit * self.prior
        )
