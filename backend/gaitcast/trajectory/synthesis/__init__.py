"""Synthesise a body on the solved paths: section V of Ahmed and Roumeliotis, with the IK of section VI.

Departures from the paper:
- The joint profiles and the root's fit are those of `baselines.ahmed.warp`, which lists its own departures.
- The trunk then leans to reach the head, the hips sink until both legs reach, and each leg is solved to its foot.
- With one foot, the other is synthesised from it. With none, the live tracker puts a body under the head.
"""

import numpy as np

from gaitcast.body.motion import Motion, to_local
from gaitcast.body.skeleton import Skeleton
from gaitcast.trajectory.paths import Paths
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.synthesis.foot_tracks import measured_foot, synthesise_other_foot
from gaitcast.trajectory.synthesis.head_only import head_only_motion
from gaitcast.trajectory.synthesis.legs import solve_legs
from gaitcast.trajectory.synthesis.postures import nominal_postures
from gaitcast.trajectory.synthesis.trunk import head_bone, place_root


def synthesise(paths: Paths, rate_hz: float, frame_count: int, progress: Progress) -> Motion:
    progress("Animating", 0.0)
    times_s = np.arange(frame_count) / rate_hz
    if not paths.feet:
        return head_only_motion(head_bone(paths, times_s, []), paths.height_m, rate_hz, progress)
    feet = [measured_foot(foot, times_s, paths.height_m) for foot in paths.feet]
    if len(feet) == 1:
        feet = sorted([*feet, synthesise_other_foot(feet[0], paths.height_m)], key=lambda foot: foot.side)
    head = head_bone(paths, times_s, feet) if paths.head else None
    world_rotations, heights_m = nominal_postures(feet, paths.height_m, rate_hz)
    hips_m = place_root(world_rotations, heights_m, feet, head, paths.height_m, rate_hz)
    hips_m = solve_legs(world_rotations, hips_m, feet, paths.height_m, rate_hz)
    return Motion(rate_hz, np.array(Skeleton(paths.height_m).offsets_m), hips_m, to_local(world_rotations))
