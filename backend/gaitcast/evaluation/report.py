"""A study's rows as Markdown tables and as JSON."""

import json
from pathlib import Path

from gaitcast.evaluation.study import Row, Study
from gaitcast.formats.atomic import atomic_write

FORMAT_VERSION = 1
# Key: heading and format.
_SETUP = {"method": ("Method", ""), "sensors": ("Sensors", ""), "files": ("Files", "d")}
_SPEED = {"frames_per_s": ("Frames/s", ".0f")}
_COLUMNS = {
    "gait": {
        **_SETUP,
        "steps": ("Steps", "d"),
        "f1": ("F1", ".3f"),
        "found_pct": ("Found %", ".1f"),
        "side_pct": ("Side %", ".1f"),
        "timing_ms": ("Timing ms", ".0f"),
        "delay_ms": ("Delay ms", "z.0f"),
        "phase_wrong_pct": ("Phase wrong %", ".1f"),
        "phase_far_pct": ("By over one %", ".1f"),
        "contact_wrong_pct": ("Contact wrong %", ".1f"),
        **_SPEED,
    },
    "pose": {
        **_SETUP,
        "base_frames": ("Base frames, at most", "d"),
        "base_mb": ("Base MB", ".1f"),
        "joints_cm": ("Joints cm", ".1f"),
        "from": ("From", ""),
        "angle_deg": ("Angle deg", ".1f"),
        **_SPEED,
    },
}


def measured(rows: list[Row], kind: str) -> list[Row]:
    return [row for row in rows if row["kind"] == kind and "problem" not in row]


def _table(rows: list[Row], columns: dict[str, tuple[str, str]]) -> str:
    cells = [
        [heading, *("" if row.get(key) is None else format(row[key], style).replace("|", r"\|") for row in rows)]
        for key, (heading, style) in columns.items()
        if any(key in row for row in rows)
    ]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in cells]
    ruled = [[column[0], "-" * len(column[0]), *column[1:]] for column in padded]
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*ruled, strict=True))


def _data(study: Study) -> str:
    plan = study.plan
    what = f"{len(study)} recordings"
    if study.is_simulated:
        what = f"Simulated sensors on {len(study)} takes of the {study.split} split"
    choices = [f"subjects {', '.join(plan.subjects)}"] * bool(plan.subjects) + [f"only {plan.only!r}"] * bool(plan.only)
    return ", ".join([f"{what} in {plan.source}", *choices, *[f"lead {plan.lead_ms:g} ms"] * bool(plan.lead_ms)])


def write_report(study: Study, rows: list[Row], out_dir: Path) -> str:
    """Returns the Markdown."""
    parts = [f"{_data(study)}."]
    parts += [_table(own, columns) for kind, columns in _COLUMNS.items() if (own := measured(rows, kind))]
    parts += [f"Not run ({row['sensors']}): {row['problem']}." for row in rows if "problem" in row]
    text = "\n\n".join(parts) + "\n"
    with atomic_write(out_dir / "results.md") as file:
        file.write(text)
    with atomic_write(out_dir / "results.json") as file:
        json.dump({"format_version": FORMAT_VERSION, "data": _data(study), "rows": rows}, file, allow_nan=False)
    return text
