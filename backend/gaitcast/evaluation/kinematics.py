"""Plain kinematics, the floor to stay above: each bone takes its sensor's orientation, and hangs from the headset."""

import numpy as np

from gaitcast.body.motion import Motion, joint_positions, to_local
from gaitcast.body.skeleton import CHEST, HEAD, HIPS, JOINTS, PARENTS, UPPER_CHEST, Skeleton
from gaitcast.body.take import RATE_HZ
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.evaluation.cases import Case
from gaitcast.maths import quat_array as qa


def _at_frames(samples: list[Sample], values: np.ndarray, frames: int) -> np.ndarray:
    times_s = [sample.time_s for sample in samples]
    return np.stack([np.interp(np.arange(frames) / RATE_HZ, times_s, column) for column in values.T], 1)


def plain_kinematics(case: Case, height_m: float) -> Motion:
    """For calibrated sensors with a headset and a chest among them. A bone without one continues its parent."""
    by_site = [[s for s in case.items if isinstance(s, Sample) and s.sensor == site.name] for site in SITES]
    measured = {
        site.joint: qa.unit(_at_frames(samples, qa.continuous(np.array([s.orientation for s in samples])), len(case)))
        for site, samples in zip(SITES, by_site, strict=True)
        if samples
    }
    measured = {HIPS: measured[UPPER_CHEST], CHEST: measured[UPPER_CHEST]} | measured
    world = np.empty((len(case), len(JOINTS), 4))
    for joint, parent in enumerate(PARENTS):
        world[:, joint] = measured[joint] if joint in measured else world[:, parent]
    offsets_m = np.array(Skeleton(height_m).offsets_m)
    eyes_m = _at_frames(by_site[HEAD_SITE], np.array([s.position for s in by_site[HEAD_SITE]]), len(case))
    head_m = eyes_m - qa.rotate(world[:, HEAD], np.array(SITES[HEAD_SITE].unit_lever) * height_m)
    hips_m = head_m - joint_positions(world, offsets_m, np.zeros(3))[:, HEAD]
    return Motion(RATE_HZ, offsets_m, hips_m, to_local(world))
