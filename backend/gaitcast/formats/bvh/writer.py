"""Write BVH: the 22 joints, centimetres, Y up, with the T-pose as the zero pose."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import (
    FEET,
    HIPS,
    JOINTS,
    PARENTS,
    SHINS,
    THIGHS,
    TOES,
    UNIT_OFFSETS,
    UNIT_TIPS,
    Skeleton,
)
from gaitcast.core.frame import Frame
from gaitcast.formats.atomic import atomic_write

_CHUNK_FRAMES = 256
# Euler angles lock when the middle one reaches 90 degrees. Knees and thighs do that about X, so theirs is Z.
ORDERS = ["XZY" if joint in (*THIGHS, *SHINS, *FEET, *TOES) else "ZXY" for joint in range(len(JOINTS))]
# Rounding to a micrometre and 0.0001 degrees adds under 1 m/s³ of jerk at 60 Hz; walking has about 150.
_ROW = " ".join(["%.4f"] * (3 + 3 * len(JOINTS))) + "\n"


def _wrapped(angles_rad: np.ndarray) -> np.ndarray:
    return (angles_rad + np.pi) % (2 * np.pi) - np.pi


def _euler_rad(local_rotations: np.ndarray, orders: list[str]) -> np.ndarray:
    """From half-angle sums, which stay exact in gimbal lock."""
    components = np.array([[0, *("wxyz".index(axis.lower()) for axis in order)] for order in orders])
    parity = np.array([1.0 if order in "XYZXY" else -1.0 for order in orders])
    w, first, middle, last = np.moveaxis(np.take_along_axis(local_rotations, components[None], -1), -1, 0)
    last = last * parity
    half_sum, half_difference = np.arctan2(first + last, w + middle), np.arctan2(first - last, w - middle)
    tilt = 2 * np.arctan2(np.hypot(first + last, w + middle), np.hypot(first - last, w - middle)) - np.pi / 2
    return _wrapped(np.stack([half_sum + half_difference, tilt, (half_sum - half_difference) * parity], -1))


def _equivalent_angles(angles_rad: np.ndarray) -> np.ndarray:
    """The other three angles that give the same rotation."""
    return angles_rad * (1, -1, 1) + np.pi


def _unwrapped(angles_rad: np.ndarray, previous_rad: np.ndarray) -> np.ndarray:
    """Choose between equivalent angles and whole turns so that no channel jumps: importers interpolate the channels."""
    before = np.concatenate([previous_rad[None], angles_rad[:-1]])
    stay, swap = (np.abs(_wrapped(option - before)).sum(-1) for option in (angles_rad, _equivalent_angles(angles_rad)))
    swapped = np.logical_xor.accumulate(swap < stay, axis=0)
    chosen = np.where(swapped[..., None], _equivalent_angles(angles_rad), angles_rad)
    return np.unwrap(np.concatenate([previous_rad[None], chosen]), axis=0)[1:]


def channel_angles_rad(
    local_rotations: np.ndarray, orders: list[str], previous_rad: np.ndarray | None = None
) -> np.ndarray:
    """(frames, joints, 3) angles in each joint's order, continuous with those of the frame before."""
    angles_rad = _euler_rad(local_rotations.astype(float), orders)
    return _unwrapped(angles_rad, angles_rad[0] if previous_rad is None else previous_rad)


def _offset_line(offset_m: np.ndarray) -> str:
    return "OFFSET " + " ".join(f"{100 * value:z9.4f}" for value in offset_m)


def _hierarchy(joint: int, offsets_m: np.ndarray, height_m: float) -> list[str]:
    channels = " ".join(f"{axis}rotation" for axis in ORDERS[joint])
    if joint == HIPS:
        body = ["OFFSET 0 0 0", f"CHANNELS 6 Xposition Yposition Zposition {channels}"]
    else:
        body = [_offset_line(offsets_m[joint]), f"CHANNELS 3 {channels}"]
    for child, parent in enumerate(PARENTS):
        if parent == joint:
            body += _hierarchy(child, offsets_m, height_m)
    if joint in UNIT_TIPS:
        body += ["End Site", "{", "\t" + _offset_line(np.multiply(UNIT_TIPS[joint], height_m)), "}"]
    return [f"{'ROOT' if joint == HIPS else 'JOINT'} {JOINTS[joint]}", "{", *("\t" + line for line in body), "}"]


class BvhWriter:
    """Streams frames to a BVH file in constant memory. Create one with `open_bvh`."""

    def __init__(self, file: IO[str], offsets_m: np.ndarray, rate_hz: float, frame_count: int) -> None:
        self._file = file
        self._frames_left = frame_count
        self._buffer: list[Frame] = []
        self._previous_rad: np.ndarray | None = None
        self._motion_header = f"MOTION\nFrames: {frame_count}\nFrame Time: {1 / rate_hz:.10f}\n"
        self.set_offsets(offsets_m)

    def set_offsets(self, offsets_m: np.ndarray) -> None:
        """Also after frames were written: the header's numbers have a fixed width."""
        height_m = np.linalg.norm(offsets_m, axis=1).sum() / np.linalg.norm(UNIT_OFFSETS, axis=1).sum()
        self._file.seek(0)
        self._file.write("\n".join(["HIERARCHY", *_hierarchy(HIPS, offsets_m, height_m), self._motion_header]))
        self._file.seek(0, os.SEEK_END)

    def write(self, frame: Frame) -> None:
        self._buffer.append(frame)
        if len(self._buffer) >= _CHUNK_FRAMES:
            self._flush()

    def write_arrays(self, hips_m: np.ndarray, local_rotations: np.ndarray) -> None:
        """(frames, 3) and (frames, 22, 4)."""
        self._flush()
        if not (np.isfinite(hips_m).all() and np.isfinite(local_rotations).all()):
            raise ValueError("a pose is not finite")
        angles_rad = channel_angles_rad(local_rotations, ORDERS, self._previous_rad)
        self._previous_rad = angles_rad[-1]
        rows = np.hstack([hips_m.astype(float) * 100, np.degrees(angles_rad).reshape(len(hips_m), -1)])
        self._file.writelines(_ROW % tuple(row) for row in (rows.round(4) + 0.0).tolist())  # + 0.0: no "-0.0000"
        self._frames_left -= len(rows)

    def finish(self) -> None:
        self._flush()
        if self._frames_left:
            raise ValueError(f"the header's frame count is off by {self._frames_left}")

    def _flush(self) -> None:
        frames, self._buffer = self._buffer, []
        if frames:
            self.write_arrays(np.array([f.hips_m for f in frames]), np.array([f.rotations for f in frames]))


@contextmanager
def open_bvh(path: Path, skeleton: Skeleton, rate_hz: float, frame_count: int) -> Iterator[BvhWriter]:
    """The file appears only once the block has written exactly `frame_count` frames."""
    with atomic_write(path) as file:
        writer = BvhWriter(file, np.array(skeleton.offsets_m), rate_hz, frame_count)
        yield writer
        writer.finish()


def write_bvh(path: Path, motion: Motion) -> None:
    with atomic_write(path) as file:
        writer = BvhWriter(file, motion.offsets_m, motion.rate_hz, len(motion))
        for start in range(0, len(motion), _CHUNK_FRAMES):
            chunk = slice(start, start + _CHUNK_FRAMES)
            writer.write_arrays(motion.hips_m[chunk], motion.local_rotations[chunk])
