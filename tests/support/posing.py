"""Pose methods on the demo's wearer: how near they come, and the wearer as a folder of takes to learn from."""

from dataclasses import replace

import numpy as np

from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.maths import quat, quat_array
from gaitcast.simulation.demo_walk import SKELETON
from support import wearer


def world_rotations(frames):
    return wearer.as_motion(frames).world_rotations()


def angles_deg(found, expected):
    return np.degrees(2 * np.arccos(np.abs((found * expected).sum(-1)).clip(max=1)))


def errors_deg(frames):
    """(frames, 22)."""
    return angles_deg(world_rotations(frames), wearer.true_motion().world_rotations()[: len(frames)])


def heading_difference_deg(track, stream, yaw_rad=2.5):
    """How far the poses of a wearer who faces another way are from being the same poses, turned."""
    turn = quat.from_yaw(yaw_rad)
    turned = [replace(sample, orientation=quat.mul(turn, sample.orientation)) for sample in stream]
    expected = quat_array.mul(np.array(turn), world_rotations(track(stream)))
    return angles_deg(world_rotations(track(turned)), expected)[30:].mean()


def write_takes(folder):
    folder.mkdir()
    write_bvh(folder / "walk.bvh", wearer.true_motion())
    (folder / "index.csv").write_text(
        f"file,subject,split,height_m,description\nwalk.bvh,demo,train,{SKELETON.height_m},walk\n"
    )
    return folder
