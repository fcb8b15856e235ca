"""The tables of calibration: what random mountings cost, and the other checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitcast.body.take import RATE_HZ, Take
from gaitcast.core.network import layout
from gaitcast.core.sample import Sample
from gaitcast.evaluation.calibration import CalibrationStages, MountingExperiment, RealWalk, StrapSlip
from gaitcast.evaluation.cases import CALIBRATED, RANDOM_MOUNTING, Conditions, simulated_cases
from gaitcast.evaluation.evening import Evening, evening_errors
from gaitcast.evaluation.measures import take_reference
from gaitcast.evaluation.placement import SENSOR_SETS
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.evaluation.scores import GaitScore, PoseScore, score_cases
from gaitcast.simulation import demo_walk
from gaitcast.simulation.gaits import is_walk, with_stride
from gaitcast.simulation.imperfections import Dropouts, RandomMountings
from gaitcast.tracker import Tracker

MOUNTING_ROWS = {"Headset, hands, shins and pelvis": "headset+hands+shins+pelvis", "Six IMUs": "six-imus"}
_MOUNTING_COLUMNS = (
    Column("label", "Joints cm"),
    Column("walks", "Walks"),
    Column("calibrated", "Calibrated", ".2f"),
    Column("random", "Random mounting", ".2f"),
)
_UNSCORED_M = 5.0  # of each walk, in which the mountings are found
_CHORD_FRAMES = 30  # the walk is measured in chords this long, and at least one more must be left to score

_REAL_UNTIL_S = 100.0

_DRIFT_IMUS = ("pelvis", "left_thigh", "right_thigh", "left_shin", "right_shin")
_DRIFT_S = 1800.0
_DRIFT_DEG_MIN = 3.0
_DRIFT_SETTLED_S = 12.0
_BLOCK_S = 2.0  # of walking, over which a heading's error is averaged
_SLIP_SITE = "left_shin"
_SLIP_DEG = 30.0
_RECOVERED_DEG = 8.0

# People in the `train` split whom training leaves out to validate on.
_IN_PLACE_SUBJECTS = ("cmu_06", "cmu_10", "cmu_12", "cmu_26", "cmu_27")
_IN_PLACE_SETS = ("headset", "headset+hands", "headset+hands+shins")
_IN_PLACE_LIFT_M = 0.1
_IN_PLACE_BOB = 0.5  # of the walk's own
_IN_PLACE_UNSCORED_S = (1.0, 0.2)  # at a take's start and end

_EVENING_SET = "five-trackers"
_EVENING_WALK_S = 20.0
_EVENING_STAYS = ("chair", "back", "floor", "side")
_EVENING_STAY_S = 295.0
_EVENING_ROWS = {
    "Calibrated": CALIBRATED,
    "Random mounting, drifting 1° a minute": replace(RANDOM_MOUNTING, drift_deg_min=1.0),
    "Random mounting, drifting 3° a minute": RANDOM_MOUNTING,
    "The same, each IMU silent for 4 s in every 2 minutes": replace(RANDOM_MOUNTING, dropouts=Dropouts()),
}
_EVENING_COLUMNS = (
    Column("label", "Headset, hands and five IMUs"),
    Column("legs_cm", "Legs cm", ".1f"),
    Column("mean_deg", "Mean heading error °", ".1f"),
    Column("worst_deg", "Worst °", ".1f"),
    Column("steps", "Steps while resting"),
)

Row = tuple[str, str]


def _first_scored_frame(take: Take) -> int:
    chords_m = np.linalg.norm(np.diff(take.motion.hips_m[::_CHORD_FRAMES, ::2], axis=0), axis=-1)
    return _CHORD_FRAMES * (1 + int(np.searchsorted(chords_m.cumsum(), _UNSCORED_M)))


def _joints_cm(walks: list[Take], sensor_set: str, conditions: Conditions) -> float:
    placement = SENSOR_SETS[sensor_set]
    score = PoseScore(placement.has_headset)
    for take, case in zip(walks, simulated_cases(walks, placement, conditions), strict=True):
        score.add_motion(take.motion, case.run(Tracker()).motion, _first_scored_frame(take))
    return float(score.figures()["joints_cm"])


def mounting_table(inputs: Inputs) -> str:
    walks = [take for take in inputs.takes("mocap", "train") if "walk" in take.description]
    walks = list(inputs.limited([t for t in walks if _first_scored_frame(t) < len(t.motion) - _CHORD_FRAMES]))
    rows = (
        {
            "label": label,
            "walks": len(walks),
            "calibrated": _joints_cm(walks, sensor_set, CALIBRATED),
            "random": _joints_cm(walks, sensor_set, RANDOM_MOUNTING),
        }
        for label, sensor_set in MOUNTING_ROWS.items()
    )
    return markdown_table(_MOUNTING_COLUMNS, rows)


def _real_rows(inputs: Inputs) -> Iterator[Row]:
    walk = RealWalk.load(inputs.folder, _REAL_UNTIL_S)
    found = f"all sites found after {walk.seconds_to_find_sites():.1f} s of walking"
    yield "The 11 real IMUs with their names hidden", found
    yield "Thigh swing inferred without the two thigh IMUs, against them", f"{walk.thigh_swing_rmse_deg():.1f}° RMS"


def _drift_rows(seconds: float) -> Iterator[Row]:
    slip = StrapSlip(seconds / 2, _SLIP_SITE, _SLIP_DEG)
    experiment = MountingExperiment(RandomMountings(0, _DRIFT_DEG_MIN), slip)
    errors = experiment.run(demo_walk.demo_samples(("head",), _DRIFT_IMUS), seconds)
    is_off = errors.total_deg[:, _DRIFT_IMUS.index(slip.site)] > _RECOVERED_DEG
    slipped = int(np.searchsorted(errors.times_s, slip.time_s))
    recovered = int(np.flatnonzero(is_off).max(initial=slipped)) + 1
    steady = np.r_[np.searchsorted(errors.times_s, _DRIFT_SETTLED_S) : slipped, recovered : len(is_off)]
    blocks = np.array_split(errors.heading_deg[steady], round(len(steady) / (_BLOCK_S * layout.RATE_HZ)))
    worst_deg = max(np.abs(block.mean(0)).max() for block in blocks)
    yield (
        f"{seconds / 60:g} minutes of the demo's walk: a headset and five IMUs drifting {_DRIFT_DEG_MIN:g}° a minute",
        f"worst heading error {worst_deg:.1f}°, in means over {_BLOCK_S:g} s of walking",
    )
    yield (
        f"A shin strap turned by {_SLIP_DEG:g}° half way through that",
        f"back within {_RECOVERED_DEG:g}° after {(recovered - slipped) / layout.RATE_HZ:.1f} s of walking",
    )


def _in_place_row(label: str, walks: list[Take]) -> Row:
    takes = [with_stride(take, 0, _IN_PLACE_LIFT_M, _IN_PLACE_BOB) for take in walks]
    (start_s, end_s), scores = _IN_PLACE_UNSCORED_S, {name: GaitScore() for name in _IN_PLACE_SETS}
    references = [replace(take_reference(w, 0), spans_s=((start_s, len(w.motion) / RATE_HZ - end_s),)) for w in walks]
    for name, score in scores.items():
        cases = simulated_cases(takes, SENSOR_SETS[name])
        score_cases((replace(case, reference=true) for case, true in zip(cases, references, strict=True)), score)
    figures = {name: score.figures() for name, score in scores.items()}
    found = ", ".join(f"{each['found_pct']:.0f}% with {name}" for name, each in figures.items())
    return f"{figures[_IN_PLACE_SETS[0]]['steps']} steps in place, synthesised from {label}", f"found: {found}"


def _in_place_rows(inputs: Inputs) -> Iterator[Row]:
    takes = [take for take in inputs.takes("mocap", "train") if take.subject in _IN_PLACE_SUBJECTS and is_walk(take)]
    yield _in_place_row("held-out people's walks", [take for take in takes if take.description == "walk"])
    yield _in_place_row("their dribbling and kicking", [take for take in takes if take.description != "walk"])


def checks_table(inputs: Inputs) -> str:
    rows = [*_real_rows(inputs), *_drift_rows(60 if inputs.is_quick else _DRIFT_S), *_in_place_rows(inputs)]
    columns = (Column("check", "Check"), Column("result", "Result"))
    return markdown_table(columns, ({"check": check, "result": result} for check, result in rows))


def _evening_figures(evening: Evening, conditions: Conditions) -> dict[str, object]:
    """From the end of the walk. Headings are those of the calibration stage, before the fit."""
    take, placement, score = evening.take, SENSOR_SETS[_EVENING_SET], PoseScore(in_world=True)
    case = next(simulated_cases([take], placement, conditions))
    playback, stages = case.run(Tracker()), CalibrationStages(take.height_m)
    score.add_motion(take.motion, playback.motion, round(evening.walked_s * RATE_HZ))
    stages.calibration.configure("calibrated", str(not conditions.random_mounting))
    samples = (item for item in case.items if isinstance(item, Sample))
    errors = evening_errors(stages, samples, take.motion, placement.imus)
    headings_deg = np.abs(errors.heading_deg[errors.times_s > evening.walked_s])
    frames = [min(round(step.time_s * RATE_HZ), len(case) - 1) for step in playback.initial_contacts]
    return {
        "legs_cm": score.figures()["legs_cm"],
        "mean_deg": float(np.nanmean(headings_deg)),
        "worst_deg": float(np.nanmax(headings_deg)),
        "steps": int(evening.is_resting[frames].sum()),
    }


def evening_table(inputs: Inputs) -> str:
    """A walk of someone who is not in the training data, then 20 minutes of generated postures."""
    walk = max((take for take in inputs.takes("mocap") if take.description == "walk"), key=lambda t: len(t.motion))
    stays = [(kind, 2.0 if inputs.is_quick else _EVENING_STAY_S) for kind in inputs.limited(_EVENING_STAYS)]
    evening = Evening.compose(walk, _EVENING_WALK_S, stays, np.random.default_rng(0))
    rows = ({"label": label, **_evening_figures(evening, each)} for label, each in _EVENING_ROWS.items())
    return markdown_table(_EVENING_COLUMNS, rows)
