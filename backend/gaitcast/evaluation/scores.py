"""The papers' measures, gathered over sessions. A figure is None when there was nothing to measure."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gaitcast.body.skeleton import SIDES
from gaitcast.body.take import RATE_HZ
from gaitcast.core.gait.phases import NO_PHASE, PHASES, phase_borders, phase_index
from gaitcast.evaluation.measures import Matches, f1, match
from gaitcast.evaluation.sessions import SETTLING_S, Outcome, Session
from gaitcast.maths import quat_array as qa

ANGLE_EDGES_DEG = np.arange(181)
_STANDING = -1
_PHASE_INDEX = {NO_PHASE: _STANDING} | {name: index for index, name in enumerate(PHASES)}
_TOE_OFF = PHASES.index("initial_swing")


def _over(parts: Sequence[np.ndarray], summary: Callable[[np.ndarray], Any] = np.mean, unit: float = 1) -> float | None:
    values = np.concatenate([part.ravel() for part in parts])
    return float(summary(values)) * unit if len(values) else None


def true_phases(session: Session) -> np.ndarray:
    """(frames, 2) indices."""
    phases = np.full((len(session), 2), _STANDING)
    for frame in np.flatnonzero(~np.isnan(session.cycle)):
        shares = session.stance_shares[frame]
        for side in range(2):
            phases[frame, side] = phase_index(
                session.cycle[frame] - side / 2, phase_borders(shares[side], shares[1 - side])
            )
    return phases


class GaitScore:
    def __init__(self) -> None:
        self._matches: list[Matches] = []
        self._errors_s: list[np.ndarray] = []
        self._delays_s: list[np.ndarray] = []
        self._right_side: list[np.ndarray] = []
        self._phases: list[np.ndarray] = []  # (true or found, frames, legs)

    def add(self, session: Session, outcome: Outcome) -> None:
        truth = session.reference
        steps = [(e.time_s, e.emitted_s, SIDES.index(e.side)) for e in outcome.events if e.name == PHASES[0]]
        times_s, emitted_s, sides = np.array(steps).reshape(-1, 3).T
        self._matches.append(hits := match(truth, times_s))
        self._errors_s.append(np.abs(times_s[hits.found] - truth.times_s[hits.true]))
        self._delays_s.append(emitted_s[hits.found] - truth.times_s[hits.true])
        self._right_side.append(sides[hits.found] == truth.sides[hits.true])
        found = np.array([[_PHASE_INDEX[name] for name in legs] for legs in outcome.phases])
        scored = truth.covers(np.arange(len(session)) / RATE_HZ)
        self._phases.append(np.stack([true_phases(session), found])[:, scored])

    def figures(self) -> dict[str, Any]:
        missed, extra = sum(each.missed for each in self._matches), sum(each.extra for each in self._matches)
        steps = missed + sum(len(each.true) for each in self._matches)
        true, found = np.concatenate(self._phases, 1)
        stepping = (true != _STANDING) & (found != _STANDING)
        is_near = (true == found) | (stepping & ((found - true + 1) % len(PHASES) <= 2))
        return {
            "steps": steps,
            "missed": missed,
            "extra": extra,
            "f1": f1(self._matches) if steps + extra else None,
            "found_pct": 100 * (1 - missed / steps) if steps else None,
            "side_pct": _over(self._right_side, unit=100),
            "timing_ms": _over(self._errors_s, unit=1000),
            "delay_ms": _over(self._delays_s, np.median, 1000),
            "phase_wrong_pct": _over([true != found], unit=100),
            "phase_far_pct": _over([~is_near], unit=100),
            "contact_wrong_pct": _over([(true < _TOE_OFF) != (found < _TOE_OFF)], unit=100),
            "delays_ms": np.round(np.concatenate(self._delays_s) * 1000).tolist(),
        }


class PoseScore:
    def __init__(self, in_world: bool) -> None:
        """Unless `in_world`, the hips are put on the true ones, and each take is turned to fit."""
        self._in_world = in_world
        self._distances_m: list[np.ndarray] = []
        self._angles_deg: list[np.ndarray] = []

    def add(self, session: Session, outcome: Outcome) -> None:
        assert session.motion is not None
        scored = slice(round(SETTLING_S * RATE_HZ), None)
        true_m, found_m = session.motion.positions_m()[scored], outcome.motion.positions_m()[scored]
        true, found = session.motion.world_rotations()[scored], outcome.motion.world_rotations()[scored]
        if not self._in_world:
            apart = qa.to_matrix(qa.mul(true[:, 0], qa.inverse(found[:, 0]))).sum(0)
            turn = qa.from_yaw(np.arctan2(apart[0, 2] - apart[2, 0], apart[0, 0] + apart[2, 2]))
            found, found_m = qa.mul(turn, found), qa.rotate(turn, found_m - found_m[:, :1]) + true_m[:, :1]
        self._distances_m.append(np.linalg.norm(found_m - true_m, axis=-1))
        self._angles_deg.append(np.degrees(np.linalg.norm(qa.to_rotvec(qa.mul(qa.inverse(true), found)), axis=-1)))

    def figures(self) -> dict[str, Any]:
        frames_deg = np.concatenate(self._angles_deg).mean(1)
        return {
            "joints_cm": _over(self._distances_m, unit=100),
            "from": "world" if self._in_world else "hips",
            "angle_deg": _over(self._angles_deg),
            "angle_histogram": np.histogram(frames_deg, ANGLE_EDGES_DEG)[0].tolist(),  # frames, in bins of 1 degree
        }
