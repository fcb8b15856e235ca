"""The figures of docs/trajectory.md. In `tests/`: `python -m trajectory.benchmark real|rendered|factors|cost`."""

import csv
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitcast.formats.bvh.reader import read_motion
from gaitcast.trajectory.initialisation import initial_estimate
from gaitcast.trajectory.inputs import read_walk
from gaitcast.trajectory.paths import dense_paths
from gaitcast.trajectory.progress import no_progress
from gaitcast.trajectory.run import Job, run
from gaitcast.trajectory.solve import GaitFactor, optimise, solve
from support import trajectories, walks
from support.command import GAITCAST

MIN_DISTANCE_M = 8.0
LIMIT_M = 0.10
LIMIT_SHARE = 0.01


def data():
    if not (folder := os.environ.get("GAITCAST_DATA")):
        sys.exit("set GAITCAST_DATA to the folder of recordings and motion capture")
    return Path(folder)


def solved(source, scratch, **options):
    run(Job(source, scratch, **options), no_progress)
    return trajectories.read_paths(scratch, source.stem)


def real(scratch):
    for name in ("foot_loop_short_walk", "foot_loop_long_walk"):
        for is_level in (True, False):
            positions_m = solved(data() / "walks" / f"{name}.csv", scratch, is_level=is_level)["right_foot"][1]
            across_m, up_m = trajectories.closure_m(positions_m)
            print(f"{name}, {'horizontal' if is_level else '--stairs'}: {across_m:.3f} m across, {up_m:+.3f} m up")
    left, right = (path[1] for path in solved(data() / "gait" / "feet" / "gaitmap_2x20m.csv", scratch).values())
    out_m, apart_m = np.linalg.norm(left - left[0], axis=1).max(), np.linalg.norm(left[-1] - right[-1])
    back_m = trajectories.closure_m((left[[0, -1]] + right[[0, -1]]) / 2)[0]
    print(f"gaitmap: {out_m:.2f} m out, ends {back_m:.2f} m from the start, the feet {apart_m:.2f} m apart")
    for folder in (data() / "vio", trajectories.without_early_imu(data() / "vio", scratch / "in_motion")):
        error_m = trajectories.euroc_error_m(data() / "vio", *solved(folder, scratch)["head"][:2])
        print(f"EuRoC, {folder.name}: RMSE {error_m:.3f} m")


def captured_walks():
    with (data() / "mocap" / "index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "walk" in row["description"].lower()]
    for seed, row in enumerate(rows):
        truth = walks.truth_from_motion(read_motion(data() / "mocap" / row["file"]), float(row["height_m"]))
        if truth.distance_m >= MIN_DISTANCE_M:
            yield Path(row["file"]).name.partition(".")[0], row, walks.SimulatedSensors(truth, seed)


def filmed_walk(name, sensors, scratch):
    return read_walk(
        sensors.write(scratch / f"{name}.csv"), sensors.write_camera_folder(scratch / name), None, None, no_progress
    )


def head_and_feet_m(estimate, truth):
    paths = {site: (path.times_s[::4], path.positions_m[::4]) for site, path in dense_paths(estimate).by_site().items()}
    errors_m = walks.errors_m(paths, truth)
    feet_m = [errors_m[site] for site in walks.FEET if site in errors_m]
    return errors_m["head"], np.sqrt(np.mean(np.square(feet_m))) if feet_m else np.nan


def rendered(scratch):
    results = []
    for name, row, sensors in captured_walks():
        estimate = solve(initial_estimate(filmed_walk(name, sensors, scratch), True, no_progress), no_progress)
        (head_m, feet_m), distance_m = head_and_feet_m(estimate, sensors.truth), sensors.truth.distance_m
        is_met = max(head_m, feet_m) < min(LIMIT_M, LIMIT_SHARE * distance_m)
        results.append((head_m, feet_m, 100 * head_m / distance_m, 100 * feet_m / distance_m, is_met))
        about = f"{name} ({row['split']}, {row['description']}), {distance_m:.1f} m"
        print(f"{about}: head {head_m:.3f} m, feet {feet_m:.3f} m{'' if is_met else ', MISSED'}", flush=True)
    table = np.array(results)
    print(f"{table[:, 4].sum():.0f} of {len(table)} within the limits. Head m, feet m, head %, feet %:")
    print("median", np.median(table, 0)[:4].round(3), "worst", table.max(0)[:4].round(3))


def factors(scratch):
    results = {}
    for name, _, sensors in list(captured_walks())[::6]:
        walk = filmed_walk(name, sensors, scratch)
        guess = initial_estimate(walk, True, no_progress)
        cases = {"all factors": (guess, ())} | {f"without {factor.name}": (guess, (factor,)) for factor in GaitFactor}
        cases["without the camera"] = initial_estimate(replace(walk, camera=None), True, no_progress), ()
        cases["camera and head IMU alone"] = (
            initial_estimate(replace(walk, imus={"head": walk.imus["head"]}), True, no_progress),
            (),
        )
        results.setdefault("initial estimate", []).append(head_and_feet_m(guess, sensors.truth))
        for case, (start, without) in cases.items():
            results.setdefault(case, []).append(
                head_and_feet_m(optimise(start, no_progress, without)[0], sensors.truth)
            )
        print(name, flush=True)
    for case, errors_m in results.items():
        print("{}: head {:.3f} m, feet {:.3f} m".format(case, *np.mean(errors_m, 0)))


def cost(scratch):
    """Of the whole command. Linux only."""
    for has_camera in (False, True):
        for minutes in (1, 10):
            sensors = walks.SimulatedSensors(walks.circular_walk(60 * minutes))
            camera = ["--camera", sensors.write_camera_folder(scratch / f"film{minutes}")] if has_camera else []
            command = [*GAITCAST, "trajectory", sensors.write(scratch / "walk.csv"), "--out-dir", scratch, *camera]
            # A small parent of its own, because a child's peak memory starts from its parent's.
            measure = "import resource, subprocess, sys; subprocess.check_output(sys.argv[1:]); "
            measure += "print(*resource.getrusage(resource.RUSAGE_CHILDREN)[:3])"
            user_s, system_s, peak_kb = map(
                float, subprocess.check_output([sys.executable, "-c", measure, *command]).split()
            )
            error_m = max(walks.errors_m(trajectories.read_paths(scratch, "walk"), sensors.truth).values())
            about = f"{minutes} min, three IMUs{' and a camera' * has_camera}"
            print(
                f"{about}: {user_s + system_s:.0f} s of CPU, {peak_kb / 1000:.0f} MB, RMSE {error_m:.2f} m", flush=True
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        {part.__name__: part for part in (real, rendered, factors, cost)}[sys.argv[1]](Path(folder))
