"""Calibration measured. Tests run these short; `python -m support.calibration DATA` in `tests/` runs them whole."""

import math
import sys
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from gaitcast import Sample, Tracker
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import THIGHS
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.core.sensors.stream import SensorStream
from gaitcast.formats.recording.reader import Recording
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.simulation import demo_walk
from gaitcast.simulation.gaits import is_walk, with_stride
from gaitcast.training.corpus import load_training_takes
from support import wearer
from support.stages import CalibrationStages

BODY = "gait/body/qmt_eleven_imus.csv"
WALK_STARTS_S = 55.5
HELD_OUT = ("cmu_06", "cmu_10", "cmu_12", "cmu_26", "cmu_27")


class Straps:
    """Puts IMUs on anyhow: each gets a random mounting, and a heading of its own that drifts."""

    def __init__(self, seed, drift_deg_min=0.0):
        self._rng, self._drift_rad_s = np.random.default_rng(seed), math.radians(drift_deg_min) / 60
        self.mountings, self.headings = {}, {}

    def __call__(self, sample):
        name = sample.sensor
        if sample.position:
            return sample
        if name not in self.mountings:
            self.mountings[name] = quat.unit(tuple(self._rng.normal(size=4).tolist()))
            self.headings[name] = self._rng.uniform(0, math.tau), (-1) ** len(self.headings) * self._drift_rad_s
        heading = quat.from_yaw(self.headings[name][0] + self.headings[name][1] * sample.time_s)
        return replace(
            sample,
            orientation=sample.orientation and quat.mul(heading, quat.mul(sample.orientation, self.mountings[name])),
            acceleration=sample.acceleration and quat.rotate(quat.inverse(self.mountings[name]), sample.acceleration),
        )

    def turn(self, name, degrees):
        """Round the limb."""
        self.mountings[name] = quat.mul(quat.from_yaw(math.radians(degrees)), self.mountings[name])


def bone_errors_deg(samples, straps, slip=None):
    """Rows of time, then heading and whole error of each IMU's bone, while the wearer walks.

    `slip` is (seconds, site, degrees). Walking is told from the headset's speed, so the network is not needed.
    """
    sensors, truth, rows, step = CalibrationStages(1.72), {}, [], 0
    last_head_m, walking = None, False
    for sample in samples:
        if sample.time_s > step / 30 + 1e-6:
            readings = sensors.read(step / 30, 0.0 if walking else None)
            head_m = readings[0, columns.POSITION]
            walking, last_head_m = last_head_m is not None and math.dist(head_m, last_head_m) * 30 > 0.4, head_m
            found = readings[[SITE_INDEX[name] for name in truth], columns.ORIENTATION]
            errors = np.degrees(qa.to_rotvec(qa.mul(found, qa.inverse(np.array(list(truth.values()))))))
            rows += [(step / 30, *errors[:, 1], *np.linalg.norm(errors, axis=1))] * walking
            step += 1
        if slip and sample.time_s >= slip[0]:
            straps.turn(*slip[1:])
            slip = None
        if not sample.position:
            truth[sample.sensor] = sample.orientation
        sensors.push(straps(sample))
    return np.array(rows), sensors


def real_walk(data, until_s=100.0):
    """The eleven real IMUs, from a little before the wearer gets up."""
    samples = takewhile(lambda sample: sample.time_s < until_s, Recording(data / BODY).samples())
    return [replace(s, time_s=s.time_s - 50) for s in samples if s.time_s >= 50]


def seconds_to_find_sites(samples):
    """By site: seconds of walking after which its sensor stayed there; infinity if it never did."""
    sites = sorted({sample.sensor for sample in samples})
    tracker, wrong_s, index = Tracker(height_m=1.75), dict.fromkeys(sites, 0.0), 0
    for frame in range(round(samples[-1].time_s * 30)):
        while samples[index].time_s <= frame / 30:
            tracker.push(replace(samples[index], sensor=f"imu{sites.index(samples[index].sensor)}"))
            index += 1
        tracker.step(frame / 30)
        found = tracker.sensors()
        wrong = [site for k, site in enumerate(sites) if f"imu{k}" not in found or found[f"imu{k}"].site != site]
        wrong_s |= dict.fromkeys(wrong, frame / 30 + 50 - WALK_STARTS_S)
    return wrong_s | dict.fromkeys(wrong, math.inf)


def thigh_swing_rmse_deg(samples, standing):
    """Thighs inferred from the other nine IMUs, against the real thigh IMUs.

    The reference owes nothing to the calibration under test: it is each IMU's tilt about the axis that it turns most
    about, from its attitude while the wearer stood at the start of the recording.
    """
    frames = wearer.track([s for s in samples if "thigh" not in s.sensor], Tracker(height_m=1.75), 30)
    inferred_ups = qa.rotate(qa.inverse(wearer.as_motion(frames).world_rotations()[:, THIGHS]), np.array(vec.UP))
    inferred_deg, errors = np.degrees(np.arctan2(inferred_ups[..., 2], inferred_ups[..., 1])), []
    walking = np.array([frame.time_s + 50 > WALK_STARTS_S + 1.5 and frame.gait.state == "walk" for frame in frames])
    for side, site in enumerate(("left_thigh", "right_thigh")):
        stream, ups, own = SensorStream(), [], [s for s in samples if s.sensor == site]
        waiting = iter(own)
        for frame in frames:
            while stream.last_sample_s < frame.time_s - 0.005 and (sample := next(waiting, None)):
                stream.push(sample)
                stream.advance(sample.time_s)
            ups.append(quat.rotate(quat.inverse(stream.orientation.latest), vec.UP))
        up = qa.unit(np.mean([s.acceleration for s in standing if s.sensor == site], 0))
        turns = np.array([vec.reject(s.angular_velocity, up) for s in own])
        ahead = np.cross(np.linalg.svd(turns, full_matrices=False)[2][0], up)
        real_deg = np.degrees(np.arctan2(np.array(ups) @ ahead, np.array(ups) @ up))
        real_deg *= np.sign(real_deg[walking].mean())  # a thigh swings further forwards than back
        errors.append((inferred_deg[:, side] - real_deg)[walking])
    return float(np.sqrt(np.mean(np.square(errors))))


def worn_on(motion, height_m, tracked, imus=()):
    world = motion.world_rotations()
    joints_m, samples = joint_positions(world, motion.offsets_m, motion.hips_m).astype(float), []
    for name in (*tracked, *imus):
        site = SITES[SITE_INDEX[name]]
        bone = world[:, site.joint].astype(float)
        path_m = joints_m[:, site.joint] + qa.rotate(bone, np.array(site.unit_lever) * height_m)
        force = qa.rotate(qa.inverse(bone[1:-1]), np.diff(path_m, 2, axis=0) * 3600 + np.array([0, 9.81, 0]))
        for frame, (p, q, a) in enumerate(zip(path_m[1:].tolist(), bone[1:].tolist(), force.tolist(), strict=False), 1):
            p, a = (tuple(p), None) if name in tracked else (None, tuple(a))
            samples.append(Sample(name, frame / 60, p, tuple(q), a))
    return sorted(samples, key=lambda sample: sample.time_s)


def steps_in_place(takes, tracked, imus=()):
    """Walks turned into stepping in place: the share of steps found after the first second, and all frames."""
    hits, frames = [], []
    for take in takes:
        motion = with_stride(take, 0, 0.1, 0.5).motion
        samples = worn_on(motion, take.height_m, tracked, imus)
        frames += (tracked_frames := wearer.track(samples, wearer.calibrated_tracker(height_m=take.height_m), 30))
        found = wearer.contacts(tracked_frames)
        lands_s = [
            s.land_frame / 60 for bout in take.footfalls.bouts for s in bout if 60 < s.land_frame < len(motion) - 12
        ]
        hits += [any(abs(event.time_s - time_s) < 0.15 for event in found) for time_s in lands_s]
    return float(np.mean(hits)), len(hits), frames


def main(data):
    samples = real_walk(data)
    print("seconds to find each site:", {site: round(s, 1) for site, s in seconds_to_find_sites(samples).items()})
    standing = list(takewhile(lambda s: s.time_s < 2, Recording(data / BODY).samples()))
    print(f"thigh swing RMSE: {thigh_swing_rmse_deg(samples, standing):.1f} degrees")

    takes = [take for take in load_training_takes(data / "mocap") if take.subject in HELD_OUT and is_walk(take)]
    for kind, is_plain in (("walks", True), ("dribbling and kicking", False)):
        chosen = [take for take in takes if (take.description == "walk") == is_plain]
        for tracked, imus in ((("head",), ()), (wearer.HANDS, ()), (wearer.HANDS, ("left_shin", "right_shin"))):
            share, steps, _ = steps_in_place(chosen, tracked, imus)
            print(f"in place, from {kind}, {tracked + imus}: found {share:.3f} of {steps} steps")

    imus, slip_s = ("pelvis", "left_thigh", "right_thigh", "left_shin", "right_shin"), 900.0
    stream = takewhile(lambda sample: sample.time_s < 1800, demo_walk.demo_samples(("head",), imus))
    rows, _ = bone_errors_deg(stream, Straps(0, 3.0), (slip_s, "left_shin", 30))
    blocks = rows[: len(rows) // 60 * 60].reshape(-1, 60, rows.shape[1]).mean(1)  # two seconds of walking each
    after = rows[rows[:, 0] >= slip_s]
    mended = 1 + np.flatnonzero(after[:, 1 + len(imus) + imus.index("left_shin")] > 8).max()
    steady = (blocks[:, 0] > 12) & ((blocks[:, 0] < slip_s - 2) | (blocks[:, 0] > after[mended, 0] + 2))
    print(
        "worst heading errors, degrees:",
        dict(zip(imus, np.abs(blocks[steady, 1:6]).max(0).round(2).tolist(), strict=True)),
    )
    print(f"the strap was mended after {mended / 30:.1f} s of walking")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
