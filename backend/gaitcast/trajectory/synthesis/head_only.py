"""With no sensor on a foot, the head's path is given to the live tracker as if a headset had measured it."""

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.core.sample import Sample
from gaitcast.playback import play
from gaitcast.tracker import Tracker
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.synthesis.trunk import HeadBone


def head_only_motion(head: HeadBone, height_m: float, rate_hz: float, progress: Progress) -> Motion:
    tracker, eyes, count = Tracker(height_m=height_m), head.eyes, len(head.is_known)
    hips_m, rotations = np.empty((count, 3)), np.empty((count, len(tracker.skeleton.offsets_m), 4))
    times_s = eyes.times_s.tolist()
    poses = zip(times_s, eyes.positions_m.tolist(), eyes.orientations.tolist(), strict=True)
    samples = (
        Sample("head", time_s, tuple(position_m), tuple(orientation)) for time_s, position_m, orientation in poses
    )
    for index, frame in enumerate(play(tracker, samples, times_s)):
        progress("Animating", index / count)
        hips_m[index], rotations[index] = np.add(frame.hips_m, (0, tracker.floor_m, 0)), frame.rotations
    return Motion(rate_hz, np.array(tracker.skeleton.offsets_m), hips_m, rotations)
