"""`python -m gaitcast.evaluation.results PAGE [--only NAME,...] [--quick]`, which `make results` runs."""

import argparse
from collections.abc import Callable
from pathlib import Path

from gaitcast.errors import InputError
from gaitcast.evaluation.results import body, calibration, pose, postures, speed, steps
from gaitcast.evaluation.results.document import find_block, replace_block
from gaitcast.evaluation.results.inputs import Inputs

# By the name in the page's `<!-- make results: NAME -->`.
TABLES: dict[str, Callable[[Inputs], str]] = {
    "steps": steps.steps_table,
    "pose": pose.pose_table,
    "postures": postures.postures_table,
    "mounting": calibration.mounting_table,
    "calibration": calibration.checks_table,
    "evening": calibration.evening_table,
    "body": body.body_table,
    "tick": speed.tick_table,
    "benchmarks": speed.benchmarks_table,
}


def rebuild(page: Path, names: list[str], inputs: Inputs) -> None:
    """Each table is written as soon as it is measured, so an interrupted run keeps those that it finished."""
    for name in names:
        if name not in TABLES:
            raise InputError(f"there is no table {name!r}; choose from {', '.join(TABLES)}")
        find_block(page, name)
    for name in names:
        print(f"Measuring {name}...", flush=True)
        replace_block(page, name, text := TABLES[name](inputs))
        print(text, end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("make results", description="Measure the results page's tables again, in place.")
    parser.add_argument("page", type=Path)
    parser.add_argument("--only", default="", help=f"some of {','.join(TABLES)}")
    parser.add_argument("--quick", action="store_true", help="a smoke test, whose figures mean nothing")
    arguments = parser.parse_args()
    try:
        rebuild(arguments.page, arguments.only.split(",") if arguments.only else list(TABLES), Inputs(arguments.quick))
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
