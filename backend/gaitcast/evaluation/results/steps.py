"""The table of steps on real IMUs."""

from collections.abc import Callable
from typing import NamedTuple

from gaitcast.evaluation.cases import Case, accelerometer_only, recorded_cases, without_mounting_hints
from gaitcast.evaluation.placement import SENSOR_SETS, Placement
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.evaluation.scores import Figures, GaitScore, score_cases
from gaitcast.formats.recording.references import referenced_recordings


class StepsRow(NamedTuple):
    label: str
    folder: str  # under gait/
    change: Callable[[Case], Case] | None = None
    placement: Placement | None = None  # or all that was recorded
    lead_ms: float = 0.0


ROWS = (
    StepsRow("Head, with a `forward` hint", "head"),
    StepsRow("the accelerometer alone", "head", accelerometer_only),
    StepsRow("`--lead-ms 100`", "head", lead_ms=100),
    StepsRow("`--lead-ms 150`", "head", lead_ms=150),
    StepsRow("no hint", "head", without_mounting_hints),
    StepsRow("Both feet, with hints", "feet"),
    StepsRow("no hints", "feet", without_mounting_hints),
    StepsRow("Lower back, with a hint", "pelvis"),
    StepsRow("no hint", "pelvis", without_mounting_hints),
    StepsRow("11 IMUs, no hints", "body"),
    StepsRow("head, pelvis, forearms and shins of those", "body", placement=SENSOR_SETS["six-imus"]),
)
_COLUMNS = (
    Column("label", "Sensors"),
    Column("steps", "Steps", "d"),
    Column("f1", "F1", ".3f"),
    Column("side_pct", "Correct foot %", ".1f"),
    Column("timing_ms", "Timing ms", ".0f"),
    Column("delay_ms", "Delay ms", "z.0f"),
    Column("complete_strides_pct", "Complete strides %", ".1f"),
)


def measure(row: StepsRow, inputs: Inputs) -> Figures:
    recordings = inputs.limited(referenced_recordings(inputs.folder / "gait" / row.folder))
    cases, score = recorded_cases(recordings, row.placement), GaitScore()
    score_cases(map(row.change, cases) if row.change else cases, score, lead_ms=row.lead_ms)
    return {"label": row.label} | score.figures()


def steps_table(inputs: Inputs) -> str:
    return markdown_table(_COLUMNS, (measure(row, inputs) for row in inputs.limited(ROWS)))
