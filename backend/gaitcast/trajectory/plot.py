"""Plot the walk from above."""

from pathlib import Path

from matplotlib.figure import Figure

from gaitcast.formats.atomic import atomic_write
from gaitcast.trajectory.inputs import FOOT_SITES
from gaitcast.trajectory.paths import Paths

_COLOURS = {"head": "#333333", "left_foot": "#d55e00", "right_foot": "#0072b2"}


def write_plot(path: Path, paths: Paths) -> None:
    """Z is to the right and X up, as they lie for someone who looks down."""
    figure = Figure(figsize=(9, 7), layout="constrained")
    axes = figure.add_subplot(xlabel="z (m)", ylabel="x (m)", title="From above; dots are footprints")
    for site, poses in paths.by_site().items():
        axes.plot(*poses.positions_m.T[[2, 0]], color=_COLOURS[site], linewidth=1, label=site.replace("_", " "))
    for foot in paths.feet:
        axes.plot(*foot.footprints_m.T[[2, 0]], ".", color=_COLOURS[FOOT_SITES[foot.side]])
    first = next(iter(paths.by_site().values())).positions_m
    for label, marker, position_m in (("start", "o", first[0]), ("end", "x", first[-1])):
        axes.plot(position_m[2], position_m[0], marker, color="black", fillstyle="none", markersize=11, label=label)
    axes.set_aspect("equal", "datalim")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    with atomic_write(path, binary=True) as file:
        figure.savefig(file, format="png", dpi=120)
