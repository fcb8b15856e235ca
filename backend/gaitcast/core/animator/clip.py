"""A clip: one cycle, step, jump or posture, sampled evenly over its progress and free of size, place and heading."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from gaitcast.body.motion import Motion, mirror_rotations
from gaitcast.body.skeleton import Skeleton
from gaitcast.maths import quat_array as qa

SAMPLES = 64  # intervals; there is one more row, so that a loop's last row repeats its first
PROGRESS = np.linspace(0, 1, SAMPLES + 1)
JUMP_FLIGHT = (0.3, 0.7)  # progress at take-off and at landing


class Role(StrEnum):
    """Which state of the animator a clip serves."""

    IDLE = "idle"
    WALK = "walk"  # walks and runs loop from one left initial contact to the next, with the right one half way
    RUN = "run"
    START_LEFT = "start_walk_left"  # up to that foot's first contact
    START_RIGHT = "start_walk_right"
    FINISH_LEFT = "finish_walk_left"  # from the other foot's last contact
    FINISH_RIGHT = "finish_walk_right"
    JUMP = "jump"
    CROUCH = "crouch"  # a posture has several clips, and the one that fits the wearer is shown
    SIT = "sit"
    KNEEL = "kneel"
    LIE = "lie"


GAITS = (Role.WALK, Role.RUN)
LOOPS = (Role.IDLE, *GAITS, Role.CROUCH, Role.SIT, Role.KNEEL, Role.LIE)


@dataclass(frozen=True)
class Clip:
    """Lengths are in statures. Its heading frame moves and turns steadily, and the body moves about within that."""

    role: Role
    duration_s: float
    velocity: np.ndarray  # (3,) of the heading frame, in its own axes, a second
    turn_rad_s: float
    hips: np.ndarray  # (SAMPLES + 1, 3) in the heading frame
    local_rotations: np.ndarray  # (SAMPLES + 1, 22, 4); the hips' in the heading frame
    contacts: np.ndarray  # (SAMPLES + 1, 2)

    def mirrored(self) -> "Clip":
        """Left for right. A gait still starts at the left foot's contact."""
        rows = (np.arange(SAMPLES + 1) + SAMPLES // 2) % SAMPLES if self.role in GAITS else slice(None)
        sides = ("left", "right") if self.role.endswith("left") else ("right", "left")
        flip = np.array([-1, 1, 1])
        return Clip(
            Role(self.role.replace(*sides)),
            self.duration_s,
            self.velocity * flip,
            -self.turn_rad_s,
            self.hips[rows] * flip,
            qa.continuous(mirror_rotations(self.local_rotations[rows])),
            self.contacts[rows, ::-1],
        )

    def to_motion(self, skeleton: Skeleton, rate_hz: float, progress: np.ndarray | None = None) -> Motion:
        """From the origin, facing +Z: once, in whole frames, or at each frame's `progress`, which runs on in a loop."""
        if progress is None:
            progress = np.linspace(0, 1, max(round(self.duration_s * rate_hz), 1) + 1)
            rows, times_s = progress * SAMPLES, np.arange(len(progress)) / rate_hz
        else:
            rows, times_s = progress % 1 * SAMPLES, progress * self.duration_s
        motion = Motion(rate_hz, np.array(skeleton.offsets_m), self.hips, self.local_rotations).at(rows)
        heading, path = steady_path(self.velocity, self.turn_rad_s, times_s)
        motion.local_rotations[:, 0] = qa.mul(heading, motion.local_rotations[:, 0])
        return replace(motion, hips_m=(path + qa.rotate(heading, motion.hips_m)) * skeleton.height_m)


def steady_path(velocity: np.ndarray, turn_rad_s: float, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Headings and positions along the arc of a frame that starts at the origin."""
    yaw_rad = turn_rad_s * times_s
    chord = qa.rotate(qa.from_yaw(yaw_rad / 2), velocity) * (times_s * np.sinc(yaw_rad / (2 * np.pi)))[:, None]
    return qa.from_yaw(yaw_rad), chord
