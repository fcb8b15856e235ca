"""The table of the wearer's dimensions, on held-out motion capture and generated postures."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gaitcast.body.skeleton import Proportions
from gaitcast.body.take import Take
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import BodyConfig
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.evaluation.scores import Figures
from gaitcast.maths.vec import ZERO, Vec
from gaitcast.playback import frame_times_s, play
from gaitcast.simulation.bodies import with_offsets, with_proportions
from gaitcast.simulation.postures.takes import posture_take
from gaitcast.simulation.sensors import SimulatedSensors
from gaitcast.tracker import Tracker

_HANDS = ("head", "left_hand", "right_hand")
_SIX_IMUS = ("pelvis", "chest", "left_thigh", "right_thigh", "left_shin", "right_shin")
_WORN_M: dict[str, Vec] = {
    "pelvis": (0.0, 0.03, 0.23),
    "left_foot": (0.06, 0.07, -0.07),
    "right_foot": (0.0, 0.02, 0.1),
}
_PLACES = {"pelvis": "on the belly", "left_foot": "on the ankle", "right_foot": "on the toes"}
_LONG_ARMS = Proportions(upper_arm=1.1, forearm=1.1)
_LONG_THIGHS = Proportions(trunk=0.925, thigh=1.12)
_WALK_S = (5.0, 12.0)  # a take must have this much stepping, and only this much of it is played
_GENERATED_TAKES = 4
_COLUMNS = (
    Column("label", "Wearer"),
    Column("count", "Takes"),
    Column("changed", "Changed"),
    Column("before_cm", "Error at first, cm", ".1f"),
    Column("after_cm", "At the end, median", ".1f"),
    Column("worst_cm", "Worst", ".1f"),
)


def _learned(take: Take, samples: Iterable[Sample], seconds: float = math.inf) -> BodyConfig:
    tracker, learned = Tracker(height_m=take.height_m), BodyConfig()
    tracker.configure("calibrated", "true")
    seconds = min(seconds, len(take.motion) / take.motion.rate_hz)
    for _ in play(tracker, samples, frame_times_s(int(seconds * RATE_HZ), RATE_HZ)):
        pass
    for key, value in tracker.learned().items():
        learned.apply(key, value)
    return learned


def _row(label: str, before_m: float, errors_m: list[float], changed: int) -> Figures:
    figures = {"before_cm": before_m * 100, "after_cm": np.median(errors_m) * 100, "worst_cm": max(errors_m) * 100}
    return {"label": label, "count": len(errors_m), "changed": changed} | figures


def _offset_rows(walks: list[Take]) -> list[Figures]:
    nominal, worn = [], []
    for take in walks:
        samples = SimulatedSensors(take, np.random.default_rng(0)).samples((*_HANDS, *_WORN_M), ())
        nominal.append(_learned(take, samples, _WALK_S[1]).learned_offsets_m)
        worn.append(_learned(take, with_offsets(samples, _WORN_M), _WALK_S[1]).learned_offsets_m)
    false_m = [max((math.hypot(*offset_m) for offset_m in found.values()), default=0.0) for found in nominal]
    rows = [_row("Three trackers on their sites", 0.0, false_m, sum(map(bool, nominal)))]
    for site, true_m in _WORN_M.items():
        errors_m = [math.dist(found.get(site, ZERO), true_m) for found in worn]
        rows.append(_row(f"A tracker {_PLACES[site]}", math.hypot(*true_m), errors_m, sum(site in f for f in worn)))
    return rows


def _length_row(label: str, takes: list[Take], proportions: Proportions, imus: tuple[str, ...]) -> Figures:
    """The error is that of the worst bone."""

    def error_m(found: Proportions, take: Take) -> float:
        return float(np.abs(np.subtract(found.unit_offsets(), proportions.unit_offsets())).max() * take.height_m)

    errors_m, changed = [], 0
    for seed, take in enumerate(takes):
        sensors = SimulatedSensors(with_proportions(take, proportions), np.random.default_rng(seed))
        samples = sensors.samples(("head",) if imus else _HANDS, imus)
        found = _learned(take, samples, math.inf if imus else _WALK_S[1]).learned_proportions
        errors_m.append(error_m(replace(Proportions(), **found), take))
        changed += bool(found)
    return _row(label, float(np.median([error_m(Proportions(), take) for take in takes])), errors_m, changed)


def _ups_and_downs(kind: str, inputs: Inputs) -> list[Take]:
    stays = [("stand", 0.5), (kind, 0.5)] * 3 + [("stand", 1.0)]
    seeds = inputs.limited(range(100, 100 + _GENERATED_TAKES))
    return [posture_take(stays, np.random.default_rng(seed), bed_odds=float(kind == "back")).take for seed in seeds]


def body_table(inputs: Inputs) -> str:
    def stepping_s(take: Take) -> float:
        return float(take.footfalls.stepping[: int(_WALK_S[1] * take.motion.rate_hz)].sum() / take.motion.rate_hz)

    takes = [take for take in inputs.takes("mocap") if "walk" in take.description.lower()]
    walks = list(inputs.limited([take for take in takes if stepping_s(take) > _WALK_S[0]]))
    squats, chairs, beds = (_ups_and_downs(kind, inputs) for kind in ("crouch", "chair", "back"))
    rows = [
        *_offset_rows(walks),
        _length_row("Average arms, walking", walks, Proportions(), ()),
        _length_row("Arms 10% longer", walks, _LONG_ARMS, ()),
        _length_row("Average legs: squats, chairs and beds", squats + chairs + beds, Proportions(), _SIX_IMUS),
        _length_row("Thighs 12% longer, three squats", squats, _LONG_THIGHS, _SIX_IMUS),
        _length_row("The same, sitting down three times", chairs, _LONG_THIGHS, _SIX_IMUS),
    ]
    return markdown_table(_COLUMNS, rows)
