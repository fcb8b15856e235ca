"""The table of poses on held-out motion capture, with simulated sensors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaitcast.body.skeleton import HANDS, HEAD, Skeleton
from gaitcast.evaluation.cases import CALIBRATED, Conditions, simulated_cases
from gaitcast.evaluation.placement import SENSOR_SETS
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.evaluation.scores import Figures, PoseScore, pooled, score_cases

_WRIST_TOLERANCE_M = 0.01


class PoseRow(NamedTuple):
    label: str
    sensor_set: str  # a key of SENSOR_SETS
    corpus: str = "mocap"  # whose `valid` split is scored
    conditions: Conditions = CALIBRATED
    pose: str = "blend"


ROWS = (
    PoseRow("Headset", "headset"),
    PoseRow("and hands", "headset+hands"),
    PoseRow("and shin IMUs", "headset+hands+shins"),
    PoseRow("and a pelvis IMU", "headset+hands+shins+pelvis"),
    PoseRow("Six IMUs: head, pelvis, forearms, shins", "six-imus"),
    PoseRow("Headset and hands, `--pose clips`", "headset+hands", pose="clips"),
)
_COLUMNS = (
    Column("label", "Sensors"),
    Column("joints_cm", "Joints cm", ".1f"),
    Column("legs_cm", "Legs cm", ".1f"),
    Column("angle_deg", "Angle °", ".1f"),
    Column("skate_cm_s", "Skate cm/s", ".1f"),
    Column("jerk_100_m_s3", "Jerk", ".1f"),
    Column("floor_cm", "Floor cm", ".1f"),
    Column("travel_pct", "Travel %", ".1f"),
    Column("worst_head_cm", "Head, worst cm", ".1f"),
    Column("wrists_pct", "Wrists %", ".1f"),
)


def measure(row: PoseRow, inputs: Inputs) -> Figures:
    placement = SENSOR_SETS[row.sensor_set]
    score = PoseScore(placement.has_headset)
    score_cases(
        simulated_cases(inputs.limited(inputs.takes(row.corpus)), placement, row.conditions), score, pose=row.pose
    )
    figures = {"label": row.label} | score.figures()
    if placement.has_headset:  # which leaves no drift of the path to speak of
        worst_head_cm = pooled((take.joints_m[:, HEAD] for take in score.errors), np.max, 100)
        figures |= {"travel_pct": None, "worst_head_cm": worst_head_cm}
    if "left_hand" in placement.tracked:
        is_near = (take.joints_m[:, HANDS] < _WRIST_TOLERANCE_M for take in score.errors)
        figures["wrists_pct"] = pooled(is_near, scale=100)
    return figures


def _bounds(corpus: str, inputs: Inputs) -> list[Figures]:
    """What perfect rotations score on the tracker's skeleton, and what the truth itself scores."""
    average_body, truth = PoseScore(in_world=False), PoseScore(in_world=True)
    for take in inputs.limited(inputs.takes(corpus)):
        offsets_m = np.array(Skeleton(take.height_m).offsets_m)
        average_body.add_motion(take.motion, replace(take.motion, offsets_m=offsets_m))
        truth.add_motion(take.motion, take.motion)
    shown = (
        ("True rotations, average proportions", average_body, ("joints_cm", "legs_cm")),
        ("The true motion", truth, ("skate_cm_s", "jerk_100_m_s3")),
    )
    return [{"label": label} | {key: score.figures()[key] for key in keys} for label, score, keys in shown]


def pose_table(inputs: Inputs) -> str:
    rows = [measure(row, inputs) for row in inputs.limited(ROWS)]
    return markdown_table(_COLUMNS, rows + _bounds("mocap", inputs))
