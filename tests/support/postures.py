"""Generated postures, and the animator run on a given pose without a network."""

from itertools import groupby

import numpy as np

from gaitcast.core.animator.stage import Animator
from gaitcast.core.calibration.bones import MeasuredBody, MeasuredBone
from gaitcast.core.discontinuity import CONTINUOUS
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.formats.clips.user_clips import load_clips
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.postures.takes import posture_take

RATE_HZ = 15
LEGS = ("pelvis", "left_thigh", "right_thigh", "left_shin", "right_shin")
EIGHT = (*LEGS, "chest", "left_foot", "right_foot")
CLIPS = load_clips()


def generated(stays, seed=0, on_bed=False):
    return posture_take(stays, np.random.default_rng(seed), bed_odds=float(on_bed))


def spells(values):
    return [value for value, _ in groupby(values)]


def moments(take, imus=()):
    """At `RATE_HZ`: the true pose as an estimate, what a headset and those IMUs measure of it, and the true gait."""
    motion, head = take.motion, SITES[HEAD_SITE]
    rotations = motion.world_rotations().astype(float)
    lever_m = qa.rotate(rotations[:, head.joint], np.array(head.unit_lever) * take.height_m)
    eyes_m, sites = motion.positions_m()[:, head.joint] + lever_m, [HEAD_SITE, *map(SITE_INDEX.get, imus)]
    for frame in range(0, len(motion), round(motion.rate_hz / RATE_HZ)):
        bones = {site: MeasuredBone(tuple(rotations[frame, SITES[site].joint].tolist()), 0.05) for site in sites}
        tracked = {HEAD_SITE: TrackedPose(tuple(eyes_m[frame].tolist()), bones[HEAD_SITE].world_rotation)}
        estimate = PoseEstimate(rotations[frame], (0.0, float(motion.hips_m[frame, 1]), 0.0), (0.0,) * 3, (1.0, 1.0))
        gait = GaitEstimate(float(take.footfalls.stepping[frame]), float(take.footfalls.cycle[frame] % 1), 0.9)
        yield estimate, MeasuredBody(bones, tracked, CONTINUOUS), gait


def animate(inputs, height_m, pinned=None):
    """An `Animation` for each of `moments`. One without an estimate has no sensors."""
    animator, clock, animations = Animator(CLIPS, float), CycleClock(), []
    animator.pin_posture(pinned)
    for frame, (estimate, measured, gait) in enumerate(inputs):
        time_s, step_s = frame / RATE_HZ, 1 / RATE_HZ
        cycle = clock.update(time_s, gait)
        animator.observe(cycle, height_m, step_s)
        animations.append(animator.animate(cycle, estimate, float(bool(estimate)), measured, height_m, time_s, step_s))
    return animations
