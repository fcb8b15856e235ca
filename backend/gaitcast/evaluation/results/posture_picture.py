"""`python -m gaitcast.evaluation.results.posture_picture OUT.png`: generated postures, as the tracker shows them."""

import sys

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import HEAD, HIPS, JOINTS, PARENTS, THIGHS, UPPER_CHEST
from gaitcast.evaluation.cases import simulated_cases
from gaitcast.evaluation.placement import SENSOR_SETS
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.postures.takes import posture_take
from gaitcast.tracker import Tracker

_KINDS = ("chair", "floor", "kneel", "all_fours", "recline", "back")
_ROWS = {"Headset, hands and eight IMUs": "eight-trackers", "Headset and hands alone": "headset+hands"}
_VIEW_RAD = 1.15  # from the front towards the side
_TILT = 0.12  # the camera looks down a little
_TRUTH_COLOUR = "#c9ced6"
_COLOURS = {"left": "#d9622b", "right": "#2b74d9"}
_TRUNK_COLOUR = "#30343b"


def _draw(axes: Axes, motion: Motion, centre_m: np.ndarray, is_truth: bool) -> None:
    positions_m = motion.positions_m()[-1]
    skull_m = positions_m[HEAD] + qa.rotate(motion.world_rotations()[-1, HEAD], np.array([0, 0.08, 0.01]))
    x, y, depth = qa.rotate(qa.from_yaw(np.array(_VIEW_RAD)), np.vstack([positions_m, skull_m]) - centre_m).T
    y = y - _TILT * depth
    for joint in np.argsort(depth[1 : len(JOINTS)]) + 1:
        side = next((name for name in _COLOURS if JOINTS[joint].startswith(name)), "")
        colour = _TRUTH_COLOUR if is_truth else _COLOURS.get(side, _TRUNK_COLOUR)
        width = (7 if joint <= UPPER_CHEST or PARENTS[joint] in THIGHS else 5) + 4 * is_truth
        ends = [joint, PARENTS[joint]]
        axes.plot(x[ends], y[ends], color=colour, linewidth=width, solid_capstyle="round")
    axes.plot(x[-1], y[-1], "o", markersize=17 + 4 * is_truth, color=_TRUTH_COLOUR if is_truth else _TRUNK_COLOUR)


def main() -> None:
    takes = [
        posture_take([("stand", 1), (kind, 2)], np.random.default_rng(seed), bed_odds=0).take
        for seed, kind in enumerate(_KINDS)
    ]
    figure = Figure(figsize=(13, 4.4), layout="constrained")
    for row, (label, name) in zip(figure.subplots(len(_ROWS), len(takes)), _ROWS.items(), strict=True):
        for axes, take, case in zip(row, takes, simulated_cases(takes, SENSOR_SETS[name]), strict=True):
            centre_m = take.motion.positions_m()[-1, [HIPS, HEAD, -1]].mean(0) * [1, 0, 1]
            axes.axhspan(-0.15, 0.0, color="#eef0f3")
            _draw(axes, take.motion, centre_m, is_truth=True)
            _draw(axes, case.run(Tracker()).motion, centre_m, is_truth=False)
            axes.set(xlim=(-0.95, 0.95), ylim=(-0.15, 1.45), aspect="equal")
            axes.axis("off")
        row[0].set_title(label, loc="left")
    figure.savefig(sys.argv[1], dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
