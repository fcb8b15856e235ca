"""Measures pooled over cases, in the units of the reports. A figure is None when there was nothing to measure."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import SIDES
from gaitcast.body.take import RATE_HZ
from gaitcast.core.gait.phases import NO_PHASE, PHASES, phase_borders, phase_index
from gaitcast.evaluation.cases import SETTLING_S, Case
from gaitcast.evaluation.measures import Matches, PoseErrors, complete_strides, f1, match, pose_errors
from gaitcast.playback import Playback
from gaitcast.tracker import Tracker

ANGLE_EDGES_DEG = np.arange(181)
_STANDING = -1
_PHASE_INDEX = {NO_PHASE: _STANDING} | {name: index for index, name in enumerate(PHASES)}
_TOE_OFF = PHASES.index("initial_swing")
_SETTLING_FRAMES = round(SETTLING_S * RATE_HZ)

Figures = dict[str, Any]


def pooled(parts: Iterable[np.ndarray], summary: Callable[[np.ndarray], Any] = np.mean, scale: float = 1) -> Any:
    """A summary of all the values together, or None if there are none."""
    values = np.concatenate([part.ravel() for part in parts])
    return float(summary(values)) * scale if len(values) else None


def true_phases(case: Case) -> np.ndarray:
    """(frames, 2) indices into `PHASES`; -1 while standing."""
    phases = np.full((len(case), 2), _STANDING)
    for frame in np.flatnonzero(~np.isnan(case.cycle)):
        shares = case.stance_shares[frame]
        for side in range(2):
            borders = phase_borders(shares[side], shares[1 - side])
            phases[frame, side] = phase_index(case.cycle[frame] - side / 2, borders)
    return phases


class GaitScore:
    """Steps and phases against the reference, over all the cases that were added."""

    def __init__(self) -> None:
        self._matches: list[Matches] = []
        self._errors_s: list[np.ndarray] = []
        self._delays_s: list[np.ndarray] = []
        self._correct_side: list[np.ndarray] = []
        self._complete_strides: list[np.ndarray] = []
        self._phases: list[np.ndarray] = []  # (true or found, frames, legs)

    def add(self, case: Case, playback: Playback) -> None:
        truth = case.reference
        steps = [(event.time_s, event.emitted_s, SIDES.index(event.side)) for event in playback.initial_contacts]
        times_s, emitted_s, sides = np.array(steps).reshape(-1, 3).T
        self._matches.append(hits := match(truth, times_s))
        self._errors_s.append(np.abs(times_s[hits.found] - truth.times_s[hits.true]))
        self._delays_s.append(emitted_s[hits.found] - truth.times_s[hits.true])
        self._correct_side.append(sides[hits.found] == truth.sides[hits.true])
        self._complete_strides.append(complete_strides(playback.events))
        found = np.array([[_PHASE_INDEX[name] for name in gait.phases] for gait in playback.gaits])
        scored = truth.covers(np.arange(len(case)) / RATE_HZ)
        self._phases.append(np.stack([true_phases(case), found])[:, scored])

    def figures(self) -> Figures:
        missed, extra = sum(each.missed for each in self._matches), sum(each.extra for each in self._matches)
        steps = missed + sum(len(each.true) for each in self._matches)
        true, found = np.concatenate(self._phases, 1)
        stepping = (true != _STANDING) & (found != _STANDING)
        is_within_one = (true == found) | (stepping & ((found - true + 1) % len(PHASES) <= 2))
        return {
            "steps": steps,
            "missed": missed,
            "extra": extra,
            "f1": f1(self._matches) if steps + extra else None,
            "found_pct": 100 * (1 - missed / steps) if steps else None,
            "side_pct": pooled(self._correct_side, scale=100),
            "timing_ms": pooled(self._errors_s, scale=1000),
            "delay_ms": pooled(self._delays_s, np.median, 1000),
            "complete_strides_pct": pooled(self._complete_strides, scale=100),
            "phase_wrong_pct": pooled([true != found], scale=100),
            "phase_far_pct": pooled([~is_within_one], scale=100),
            "contact_wrong_pct": pooled([(true < _TOE_OFF) != (found < _TOE_OFF)], scale=100),
            "delays_ms": np.round(np.concatenate(self._delays_s) * 1000).tolist(),
        }


class PoseScore:
    """Poses against the true motion, over all the cases that were added. `in_world` is as for `pose_errors`."""

    def __init__(self, in_world: bool) -> None:
        self._in_world = in_world
        self.errors: list[PoseErrors] = []

    def add(self, case: Case, playback: Playback) -> None:
        assert case.motion is not None
        self.add_motion(case.motion, playback.motion)

    def add_motion(self, truth: Motion, found: Motion, first_frame: int = _SETTLING_FRAMES) -> None:
        self.errors.append(pose_errors(truth, found, self._in_world, first_frame))

    def figures(self) -> Figures:
        takes = self.errors
        frames_deg = np.concatenate([take.angles_deg for take in takes]).mean(1)
        return {
            "joints_cm": pooled((take.joints_m for take in takes), scale=100),
            "legs_cm": pooled((take.legs_m for take in takes), scale=100),
            "from": "world" if self._in_world else "hips",
            "angle_deg": pooled([frames_deg]),
            "skate_cm_s": pooled((take.skate_m_s for take in takes), scale=100),
            "floor_cm": pooled((take.floor_m for take in takes), scale=100),
            "jerk_100_m_s3": pooled((take.jerk_m_s3 for take in takes), scale=0.01),
            "travel_pct": pooled((take.travel_share for take in takes), np.median, 100),
            "angle_histogram": np.histogram(frames_deg, ANGLE_EDGES_DEG)[0].tolist(),  # frames, in bins of 1 degree
        }


def score_cases(cases: Iterable[Case], *scores: GaitScore | PoseScore, **tracker_options: Any) -> None:
    """Run each case through a new tracker, and add it to every score."""
    for case in cases:
        playback = case.run(Tracker(**tracker_options))
        for score in scores:
            score.add(case, playback)
