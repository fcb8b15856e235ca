"""Read what `gaitcast trajectory` wrote, and compare it with the public data."""

import csv
import shutil

import numpy as np

from support.walks import aligned_errors_m


def read_paths(out_dir, stem):
    """By site: times, positions and orientations."""
    with (out_dir / f"{stem}.trajectory.csv").open() as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    names, paths = ["time", "px", "py", "pz", "qw", "qx", "qy", "qz"], {}
    for site in dict.fromkeys(row["sensor"] for row in rows):
        values = np.array([[row[name] for name in names] for row in rows if row["sensor"] == site], float)
        paths[site] = values[:, 0], values[:, 1:4], values[:, 4:]
    return paths


def read_strides(out_dir, stem):
    with (out_dir / f"{stem}.strides.csv").open() as file:
        return [{k: v if k == "side" else float(v) for k, v in row.items()} for row in csv.DictReader(file)]


def closure_m(positions_m):
    """From the start to the end: over the ground, and upwards."""
    x, y, z = positions_m[-1] - positions_m[0]
    return float(np.hypot(x, z)), float(y)


def euroc_error_m(folder, times_s, positions_m):
    true = np.loadtxt(folder / "mav0" / "state_groundtruth_estimate0" / "data.csv", delimiter=",")
    true = true[(times_s[0] <= true[:, 0] / 1e9) & (true[:, 0] / 1e9 <= times_s[-1])]
    found_m = np.stack([np.interp(true[:, 0] / 1e9, times_s, column) for column in positions_m.T], 1)
    return aligned_errors_m({"head": found_m}, {"head": true[:, [1, 3, 2]] * [1, 1, -1]})["head"]


def without_early_imu(folder, copy):
    """The same flight, with no IMU sample from before the first image: it then starts in motion."""
    (copy / "mav0" / "imu0").mkdir(parents=True)
    shutil.copytree(folder / "mav0" / "cam0", copy / "mav0" / "cam0", copy_function=shutil.copyfile)
    first = (folder / "mav0" / "cam0" / "data.csv").read_text().splitlines()[1].partition(",")[0]
    names, *rows = (folder / "mav0" / "imu0" / "data.csv").read_text().splitlines()
    (copy / "mav0" / "imu0" / "data.csv").write_text("\n".join([names, *(row for row in rows if row >= first), ""]))
    return copy
