"""The table of poses on held-out motion capture, with simulated sensors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaitcast.body.skeleton import HANDS, HEAD, Skeleton
from gaitcast.body.take import Take
from gaitcast.evaluation.cases import CALIBRATED, Conditions, simulated_cases
from gaitcast.evaluation.kinematics import plain_kinematics
from gaitcast.evaluation.placement import SENSOR_SETS
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.evaluation.scores import Figures, PoseScore, pooled
from gaitcast.tracker import Tracker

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
    PoseRow("Headset, hands and five IMUs: chest, thighs, shins", "five-trackers"),
    PoseRow("and the pelvis", "six-trackers"),
    PoseRow("and the feet", "eight-trackers"),
    PoseRow("Headset, hands and three trackers: pelvis, feet", "lighthouse"),
    PoseRow("Six IMUs: head, pelvis, forearms, shins", "six-imus"),
    PoseRow("Headset and hands, `--pose clips`", "headset+hands", pose="clips"),
)
_COLUMNS = (
    Column("label", "Sensors"),
    Column("joints_cm", "Joints cm", ".1f"),
    Column("legs_cm", "Legs cm", ".1f"),
    Column("plain_legs_cm", "Legs by plain kinematics", ".1f"),
    Column("angle_deg", "Angle °", ".1f"),
    Column("skate_cm_s", "Skate cm/s", ".1f"),
    Column("jerk_100_m_s3", "Jerk", ".1f"),
    Column("floor_cm", "Floor cm", ".1f"),
    Column("travel_pct", "Travel %", ".1f"),
    Column("worst_head_cm", "Head, worst cm", ".1f"),
    Column("wrists_pct", "Wrists %", ".1f"),
)


def measure_takes(row: PoseRow, takes: Sequence[Take]) -> Figures:
    placement = SENSOR_SETS[row.sensor_set]
    score, plain = PoseScore(placement.has_headset), PoseScore(in_world=True)
    for take, case in zip(takes, simulated_cases(takes, placement, row.conditions), strict=True):
        score.add(case, case.run(Tracker(pose=row.pose)))
        if "chest" in placement.imus:
            plain.add_motion(take.motion, plain_kinematics(case, take.height_m))
    figures = {"label": row.label} | score.figures()
    if plain.errors:
        figures["plain_legs_cm"] = plain.figures()["legs_cm"]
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
    rows = [measure_takes(row, inputs.limited(inputs.takes(row.corpus))) for row in inputs.limited(ROWS)]
    return markdown_table(_COLUMNS, rows + _bounds("mocap", inputs))
