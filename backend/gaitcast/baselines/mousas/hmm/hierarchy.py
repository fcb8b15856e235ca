"""The hierarchical HMM's states and transitions (section 5.2): phases above, and the frames of their segments below."""

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import MAX_STEPS, PHASES, UNLABELLED, Examples

_STAY, _NEXT, _SKIP = 1 / 3, 1 / 3, 1 / 3  # frames
_OTHER_SEGMENT, _EXIT = 0.05, 0.003  # phases: to the same step of another segment, and to any state


def _numbered(keys: np.ndarray) -> np.ndarray:
    return np.unique(keys, return_inverse=True)[1]


class Hierarchy:
    """A state for each labelled frame, in order. Each array has a row a state."""

    def __init__(self, examples: Examples) -> None:
        self.frames = frames = np.flatnonzero(examples.activity != UNLABELLED)
        self.activity = examples.activity[frames].astype(int)
        begins = examples.begins[frames] > 0
        self.segment = np.cumsum(begins) - 1
        self.borders = np.append(np.flatnonzero(begins), len(frames))  # of the segments, so a row a segment
        self.phase = _numbered(self.activity * PHASES + examples.phase[frames])
        # The states that are registered to one frame of one reference segment share a covariance.
        self.tie = _numbered(self.phase * MAX_STEPS + examples.step[frames])
        self.prior = np.full(len(frames), 1 / len(frames))

        self._runs_on = np.diff(frames) == 1
        self._skips_on = self._runs_on[1:] & self._runs_on[:-1]
        self._share_of_tie = 1 / np.bincount(self.tie)[self.tie]
        self._leaving = _NEXT * ~np.isin(frames + 1, frames) + _SKIP * ~np.isin(frames + 2, frames)
        self._ends, self._entries = np.flatnonzero(self._leaving), self.borders[:-1]
        self._share_of_phase = 1 / np.bincount(self.phase[self._entries])[self.phase[self._entries]]
        self._phases = phases = int(self.phase.max()) + 1
        followed = np.flatnonzero(self._runs_on & begins[1:])
        counts = np.full((phases, phases), 1e-6)
        np.add.at(counts, (self.phase[followed], self.phase[followed + 1]), 1)
        self._next_phase = counts / counts.sum(1, keepdims=True)

    def advanced(self, belief: np.ndarray) -> np.ndarray:
        """The probability of each state one frame later."""
        moved = _STAY * belief
        moved[1:] += _NEXT * belief[:-1] * self._runs_on
        moved[2:] += _SKIP * belief[:-2] * self._skips_on
        # A segment runs on into its own sequel. Where the excerpt ends, any segment of the next phase takes over.
        ended = np.bincount(self.phase[self._ends], (belief[self._ends] * self._leaving[self._ends]), self._phases)
        moved[self._entries] += (ended @ self._next_phase)[self.phase[self._entries]] * self._share_of_phase
        alike = np.bincount(self.tie, moved).take(self.tie) * self._share_of_tie
        return (1 - _OTHER_SEGMENT - _EXIT) * moved + _OTHER_SEGMENT * alike + _EXIT * self.prior
