"""A take in the form that episodes are cut from: world rotations, and the gait labels as one array."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import heading_rad

# Label columns.
CONTACTS = slice(0, 2)
STANCE_SHARES = slice(2, 4)
CYCLE, STEPPING, CYCLE_RATE_HZ, AIRBORNE, HEADING_RAD = range(4, 9)


@dataclass
class Excerpt:
    """Some frames of a take, to be changed in place."""

    world_rotations: np.ndarray
    hips_m: np.ndarray
    offsets_m: np.ndarray
    labels: np.ndarray


class LabelledMotion:
    """Holds world rotations, so that an episode needs no pass down the hierarchy."""

    def __init__(self, kind: str, take: Take) -> None:
        self.kind, self.subject, self.height_m = kind, take.subject, take.height_m
        self.is_upsampled = take.is_upsampled
        motion, steps = take.motion, take.footfalls
        # `Motion` interpolates and mirrors rotations of either space alike.
        self._frames = Motion(RATE_HZ, motion.offsets_m, motion.hips_m, qa.continuous(motion.world_rotations()))
        per_frame = (steps.cycle, steps.stepping, steps.cycle_rate_hz, steps.airborne, heading_rad(motion))
        self._labels = np.column_stack([steps.contacts, steps.stance_shares, *per_frame]).astype(np.float32)

    def __len__(self) -> int:
        return len(self._labels)

    def excerpt(self, source_frames: np.ndarray, mirror: bool) -> Excerpt:
        """At fractional frames."""
        frames = self._frames.at(source_frames)
        source_frames = np.clip(source_frames, 0, len(self) - 1)
        nearest = np.rint(source_frames).astype(int)
        labels = self._labels[nearest]
        labels[:, CYCLE] += (source_frames - nearest) * labels[:, CYCLE_RATE_HZ] / RATE_HZ
        if mirror:
            frames = frames.mirrored()
            labels[:, :4] = labels[:, [1, 0, 3, 2]]
            labels[:, CYCLE] += 0.5
            labels[:, HEADING_RAD] *= -1
        return Excerpt(frames.local_rotations, frames.hips_m, frames.offsets_m, labels)
