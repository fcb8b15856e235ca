"""Put the posture on the paths (section V-B), and lean it to the head."""

from dataclasses import dataclass

import numpy as np

from gaitcast.baselines.ahmed.warp.root import fit_root
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import FEET, HEAD, NECK, SPINE, THIGHS, UNIT_ANKLE_HEIGHT, Skeleton
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.ground_plane import UP, direction, horizontal, smoothed, to_3d
from gaitcast.trajectory.paths import Paths
from gaitcast.trajectory.strapdown import IDENTITY
from gaitcast.trajectory.synthesis.foot_tracks import FootTrack

_FOOT_HEADING_WEIGHT_M2 = 0.3  # of a foot's heading in the fit of the root


@dataclass(frozen=True)
class _Smoothing:
    """Standard deviations of the Gaussian filters on the root's motion."""

    heading_s: float = 0.15
    position_s: float = 0.12
    ground_s: float = 0.2
    head_fade_s: float = 0.2  # where the head's path starts or ends


_SMOOTHING = _Smoothing()


@dataclass(frozen=True)
class HeadBone:
    """The head's pose at the eyes in every frame, and the frames that its path covers."""

    eyes: Poses
    is_known: np.ndarray


def _left_axes(feet: list[FootTrack]) -> np.ndarray:
    """Each foot's left, which unlike its front does not tip up in a stride."""
    return np.array([horizontal(qa.to_matrix(foot.ankle.orientations)[..., 0]) for foot in feet])


def head_bone(paths: Paths, times_s: np.ndarray, feet: list[FootTrack]) -> HeadBone:
    """An IMU is taken to be mounted so that, on average, the head is upright and looks with the camera or the feet."""
    assert paths.head
    sensor, is_known = paths.head.at(times_s), paths.head.covers(times_s)
    if paths.is_head_tracked:
        return HeadBone(sensor, is_known)
    world_to_sensor = qa.inverse(sensor.orientations[is_known])
    up = qa.rotate(world_to_sensor, UP).mean(0)
    if not feet and paths.head_forward is not None:
        left = np.cross(up, paths.head_forward)
    else:
        left = qa.rotate(world_to_sensor, to_3d(_left_axes(feet).sum(0)[is_known])).mean(0)
    bone_to_sensor = qa.from_axes(left - qa.unit(up) * (left @ qa.unit(up)), up)
    return HeadBone(Poses(times_s, sensor.positions_m, qa.mul(sensor.orientations, bone_to_sensor)), is_known)


def _eyes_m(world_rotations: np.ndarray, joints_m: np.ndarray, height_m: float) -> np.ndarray:
    return joints_m[:, HEAD] + qa.rotate(world_rotations[:, HEAD], np.array(SITES[HEAD_SITE].unit_lever) * height_m)


def _lean_to_head(
    world_rotations: np.ndarray, hips_m: np.ndarray, head: HeadBone, height_m: float, rate_hz: float
) -> np.ndarray:
    """Returns the hips, raised or lowered so that the trunk is as long as it must be."""
    head_weight = (2 * smoothed(head.is_known.astype(float), _SMOOTHING.head_fade_s * rate_hz) - 1).clip(0)[:, None]
    head_rotations = qa.nlerp(world_rotations[:, HEAD], head.eyes.orientations, head_weight)
    world_rotations[:, NECK], world_rotations[:, HEAD] = (
        qa.nlerp(world_rotations[:, NECK], head_rotations, 0.5),
        head_rotations,
    )
    joints_m = joint_positions(world_rotations, np.array(Skeleton(height_m).offsets_m), hips_m)
    trunk_m = joints_m[:, HEAD] - joints_m[:, SPINE]
    wanted_m = trunk_m + head_weight * (head.eyes.positions_m - _eyes_m(world_rotations, joints_m, height_m))
    upright_m = np.sqrt(np.maximum((trunk_m**2).sum(1) - np.abs(horizontal(wanted_m)) ** 2, 0.01))
    rise_m = np.outer(wanted_m[:, 1] - upright_m, UP)
    above = [joint for joint in range(SPINE, THIGHS[0]) if joint != HEAD]
    world_rotations[:, above] = qa.mul(
        qa.nlerp(IDENTITY, qa.between(trunk_m, wanted_m - rise_m), head_weight)[:, None], world_rotations[:, above]
    )
    return hips_m + rise_m * head_weight


def place_root(
    world_rotations: np.ndarray,
    heights_m: np.ndarray,
    feet: list[FootTrack],
    head: HeadBone | None,
    height_m: float,
    rate_hz: float,
) -> np.ndarray:
    """Rotates `world_rotations` in place, and returns the hips."""
    joints_m = joint_positions(
        world_rotations, np.array(Skeleton(height_m).offsets_m), np.zeros((len(world_rotations), 3))
    )
    body_m = horizontal(
        np.stack([*(joints_m[:, joint] for joint in FEET), _eyes_m(world_rotations, joints_m, height_m)], 1)
    )
    paths = [foot.ankle for foot in feet] + [head.eyes if head else feet[0].ankle]
    world_m = horizontal(np.stack([path.positions_m for path in paths], 1))
    counts = 2 + (head.is_known if head else np.zeros(len(world_rotations), int))
    hints = _FOOT_HEADING_WEIGHT_M2 * (
        _left_axes(feet).T * horizontal(qa.to_matrix(world_rotations[:, FEET])[..., 0]).conj()
    ).sum(1)
    frames = zip(world_m, body_m, hints, counts, strict=True)
    headings = np.array([fit_root(measured_m[:count], own[:count], hint)[1] for measured_m, own, hint, count in frames])
    headings = direction(smoothed(headings, _SMOOTHING.heading_s * rate_hz))
    used = np.arange(3) < counts[:, None]
    roots_m = ((world_m - headings[:, None] * body_m) * used).sum(1) / counts
    world_rotations[:] = qa.mul(qa.from_yaw(np.angle(headings))[:, None], world_rotations)
    ground_m = (
        smoothed(np.minimum(feet[0].ground_m, feet[1].ground_m), _SMOOTHING.ground_s * rate_hz)
        - UNIT_ANKLE_HEIGHT * height_m
    )
    hips_m = to_3d(smoothed(roots_m, _SMOOTHING.position_s * rate_hz)) + np.outer(ground_m + heights_m, UP)
    return _lean_to_head(world_rotations, hips_m, head, height_m, rate_hz) if head else hips_m
