"""The body of an MVNX file as a take on its own skeleton."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from gaitcast.formats.bvh.reader import MAX_JOINT_FRAMES, Bvh
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.mvnx import Mvnx
from gaitcast.formats.exports.series import checked_series
from gaitcast.maths import quat_array as qa

_CHAINS = (
    ("Pelvis", "L5", "L3", "T12", "T8", "Neck", "Head"),
    *(("T8", *(side + part for part in ("Shoulder", "UpperArm", "ForeArm", "Hand"))) for side in ("Left", "Right")),
    *(("Pelvis", *(side + part for part in ("UpperLeg", "LowerLeg", "Foot", "Toe"))) for side in ("Left", "Right")),
)
_PARENT = {child: parent for chain in _CHAINS for parent, child in pairwise(chain)}
_SEGMENTS = ["Pelvis", *_PARENT]
_PARENTS = [-1, *(_SEGMENTS.index(parent) for parent in _PARENT.values())]
_WIDTHS = {"orientation": 4, "position": 3}
# MVN has X forward, Y left and Z up.
_Y_UP_AXES = [1, 2, 0]
_Y_UP_QUATERNION = [0, 2, 3, 1]


def _resampled(mvnx: Mvnx, name: str, segment_indices: list[int]) -> np.ndarray:
    """(frames, segments, width) at even steps, across frames that are missing."""
    if not (channel := mvnx.motion_channel(name)):
        raise mvnx.member.error(f"was exported without the segments' {name}")
    count = round(np.ptp(mvnx.time_s) * mvnx.rate_hz) + 1
    if count * len(segment_indices) > MAX_JOINT_FRAMES:
        raise mvnx.member.error(f"lasts over {MAX_JOINT_FRAMES // len(segment_indices)} frames")
    time_s, segments = mvnx.time_s.min() + np.arange(count) / mvnx.rate_hz, []
    for segment in segment_indices:
        values = channel.values(_WIDTHS[name])[:, segment]
        if name == "orientation" and (wrong := np.abs(np.linalg.norm(values, axis=1) - 1) > 0.1).any():
            raise mvnx.member.error("an orientation is not a unit quaternion", channel.lines[wrong.argmax()])
        if not (series := checked_series(mvnx.member, np.array(channel.lines), mvnx.time_s[channel.frames], values)):
            raise mvnx.member.error(f"the {name} of {mvnx.labels['segment'][segment]} is never a number")
        segments.append(series.at(time_s))
    return np.stack(segments, 1)


def _t_pose(mvnx: Mvnx, segment_indices: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Positions and orientations. The arms' own axes differ between versions, and this frame shows how."""
    positions, orientations = (mvnx.channels[name].rest_frames for name in ("position", "orientation"))
    for frame_type in ("tpose", "identity"):
        if frame_type in positions and frame_type in orientations:
            world_positions_m, world_rotations = (
                positions[frame_type][segment_indices],
                orientations[frame_type][segment_indices],
            )
            if (
                np.isfinite(world_positions_m).all()
                and (np.abs(np.linalg.norm(world_rotations, axis=1) - 1) < 0.1).all()
            ):
                return world_positions_m, qa.unit(world_rotations)
    raise mvnx.member.error("has no usable frame of type tpose, which the segments' axes are taken from")


def read_mvnx_skeleton(path: Path) -> Bvh:
    """In centimetres and our axes, with the T-pose as the zero pose."""
    mvnx = Mvnx(ExportFile(path, str(path)), _WIDTHS)
    if missing := [name for name in _SEGMENTS if name not in mvnx.labels["segment"]]:
        raise mvnx.member.error(f"lacks the segments {', '.join(missing)}")
    segment_indices = [mvnx.labels["segment"].index(name) for name in _SEGMENTS]
    orientations, positions_m = (_resampled(mvnx, name, segment_indices) for name in _WIDTHS)
    rest_m, rest = _t_pose(mvnx, segment_indices)
    # World space at first; all but the root are made local below.
    rotations = qa.mul(orientations, qa.inverse(rest))[..., _Y_UP_QUATERNION]
    positions_cm, offsets_cm = 100 * positions_m[..., _Y_UP_AXES], 100 * rest_m[:, _Y_UP_AXES]
    parents = _PARENTS[1:]
    to_parent = qa.inverse(rotations[:, parents])
    positions_cm[:, 1:] = qa.rotate(to_parent, positions_cm[:, 1:] - positions_cm[:, parents])
    rotations[:, 1:] = qa.mul(to_parent, rotations[:, 1:])
    offsets_cm[1:] -= offsets_cm[parents]
    offsets_cm[0] = 0
    return Bvh(_SEGMENTS, _PARENTS, offsets_cm, mvnx.rate_hz, positions_cm, rotations)
