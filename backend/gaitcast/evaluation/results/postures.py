"""The table of sitting, kneeling and lying, with simulated sensors."""

import re
from pathlib import Path

from gaitcast.body.motion import stature_m
from gaitcast.body.take import Take, labelled_take
from gaitcast.evaluation.results.document import Column, markdown_table
from gaitcast.evaluation.results.inputs import Inputs
from gaitcast.evaluation.results.pose import PoseRow, measure_takes
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.mocap.takes import read_index

# Label: the corpus, and what the descriptions of its takes must match.
CORPORA = {
    "Scripted": ("postures", ""),
    "Captured": ("mocap_more", r"\b(sit|lay)\b"),
}
ROWS = (
    PoseRow("headset and hands", "headset+hands"),
    PoseRow("five IMUs", "five-trackers"),
    PoseRow("six IMUs", "six-trackers"),
    PoseRow("eight IMUs", "eight-trackers"),
    PoseRow("three trackers", "lighthouse"),
)
_COLUMNS = (
    Column("label", "Takes and sensors"),
    Column("joints_cm", "Joints cm", ".1f"),
    Column("legs_cm", "Legs cm", ".1f"),
    Column("plain_legs_cm", "Legs by plain kinematics", ".1f"),
    Column("floor_cm", "Floor cm", ".1f"),
    Column("skate_cm_s", "Skate cm/s", ".1f"),
)


def posture_takes(folder: Path, pattern: str = "") -> list[Take]:
    """Of the valid split, as they are stored: the corpus reader would take a bed for the floor."""
    entries = [e for e in read_index(folder) if e.split == "valid" and re.search(pattern, e.description, re.IGNORECASE)]
    motions = [read_motion(entry.path) for entry in entries]
    return [
        labelled_take(entry.subject, entry.description, entry.height_m or stature_m(motion.offsets_m), motion)
        for entry, motion in zip(entries, motions, strict=True)
    ]


def postures_table(inputs: Inputs) -> str:
    rows = []
    for label, (corpus, pattern) in inputs.limited(list(CORPORA.items())):
        takes = inputs.limited(posture_takes(inputs.folder / corpus, pattern))
        rows += [measure_takes(row, takes) | {"label": f"{label}, {row.label}"} for row in inputs.limited(ROWS)]
    return markdown_table(_COLUMNS, rows)
