"""Put the posture on the paths (section V-B), and lean it to the head."""

from dataclasses import dataclass

import numpy as np

from gaitcast.baselines.ahmed.warp.root import fit_root
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import FEET, HEAD, NECK, SPINE, THIGHS, UNIT_ANKLE_HEIGHT, Skeleton
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.level import UP, direction, level, smoothed, spatial
from gaitcast.trajectory.paths import Paths
from gaitcast.trajectory.strapdown import IDENTITY
from gaitcast.trajectory.synthesis.footwork import Footwork

_POINTING_M2 = 0.3  # the weight in the fit of the way that a foot points
_FACING_S, _PLACE_S, _GROUND_S, _HEAD_FADE_S = 0.15, 0.12, 0.2, 0.2


@dataclass(frozen=True)
class HeadBone:
    eyes: Poses
    is_known: np.ndarray


def _leftwards(feet: list[Footwork]) -> np.ndarray:
    """Each foot's left, which unlike its front does not tip up in a stride."""
    return np.array([level(qa.to_matrix(foot.ankle.orientations)[..., 0]) for foot in feet])


def head_bone(paths: Paths, times_s: np.ndarray, feet: list[Footwork]) -> HeadBone:
    """An IMU is taken to be mounted so that, on average, the head is upright and looks with the camera or the feet."""
    assert paths.head
    sensor, is_known = paths.head.at(times_s), paths.head.covers(times_s)
    if paths.is_head_tracked:
        return HeadBone(sensor, is_known)
    backs = qa.inverse(sensor.orientations[is_known])
    up = qa.rotate(backs, UP).mean(0)
    if not feet and paths.head_forward is not None:
        left = np.cross(up, paths.head_forward)
    else:
        left = qa.rotate(backs, spatial(_leftwards(feet).sum(0)[is_known])).mean(0)
    bone_to_sensor = qa.from_axes(left - qa.unit(up) * (left @ qa.unit(up)), up)
    return HeadBone(Poses(times_s, sensor.positions_m, qa.mul(sensor.orientations, bone_to_sensor)), is_known)


def _eyes_m(world: np.ndarray, joints_m: np.ndarray, height_m: float) -> np.ndarray:
    return joints_m[:, HEAD] + qa.rotate(world[:, HEAD], np.array(SITES[HEAD_SITE].unit_lever) * height_m)


def _lean(world: np.ndarray, hips_m: np.ndarray, head: HeadBone, height_m: float, rate_hz: float) -> np.ndarray:
    """Returns the hips, raised or lowered so that the trunk is as long as it must be."""
    trust = (2 * smoothed(head.is_known.astype(float), _HEAD_FADE_S * rate_hz) - 1).clip(0)[:, None]
    looking = qa.nlerp(world[:, HEAD], head.eyes.orientations, trust)
    world[:, NECK], world[:, HEAD] = qa.nlerp(world[:, NECK], looking, 0.5), looking
    joints_m = joint_positions(world, np.array(Skeleton(height_m).offsets_m), hips_m)
    trunk_m = joints_m[:, HEAD] - joints_m[:, SPINE]
    wanted_m = trunk_m + trust * (head.eyes.positions_m - _eyes_m(world, joints_m, height_m))
    upright_m = np.sqrt(np.maximum((trunk_m**2).sum(1) - np.abs(level(wanted_m)) ** 2, 0.01))
    rise_m = np.outer(wanted_m[:, 1] - upright_m, UP)
    above = [joint for joint in range(SPINE, THIGHS[0]) if joint != HEAD]
    world[:, above] = qa.mul(
        qa.nlerp(IDENTITY, qa.between(trunk_m, wanted_m - rise_m), trust)[:, None], world[:, above]
    )
    return hips_m + rise_m * trust


def place(
    world: np.ndarray,
    heights_m: np.ndarray,
    feet: list[Footwork],
    head: HeadBone | None,
    height_m: float,
    rate_hz: float,
) -> np.ndarray:
    """Turns the `world` rotations in place, and returns the hips."""
    joints_m = joint_positions(world, np.array(Skeleton(height_m).offsets_m), np.zeros((len(world), 3)))
    body_m = level(np.stack([*(joints_m[:, joint] for joint in FEET), _eyes_m(world, joints_m, height_m)], 1))
    paths = [foot.ankle for foot in feet] + [head.eyes if head else feet[0].ankle]
    world_m = level(np.stack([path.positions_m for path in paths], 1))
    counts = 2 + (head.is_known if head else np.zeros(len(world), int))
    hints = _POINTING_M2 * (_leftwards(feet).T * level(qa.to_matrix(world[:, FEET])[..., 0]).conj()).sum(1)
    frames = zip(world_m, body_m, hints, counts, strict=True)
    facings = np.array([fit_root(there[:count], own[:count], hint)[1] for there, own, hint, count in frames])
    facings = direction(smoothed(facings, _FACING_S * rate_hz))
    used = np.arange(3) < counts[:, None]
    places_m = ((world_m - facings[:, None] * body_m) * used).sum(1) / counts
    world[:] = qa.mul(qa.from_yaw(np.angle(facings))[:, None], world)
    ground_m = (
        smoothed(np.minimum(feet[0].ground_m, feet[1].ground_m), _GROUND_S * rate_hz) - UNIT_ANKLE_HEIGHT * height_m
    )
    hips_m = spatial(smoothed(places_m, _PLACE_S * rate_hz)) + np.outer(ground_m + heights_m, UP)
    return _lean(world, hips_m, head, height_m, rate_hz) if head else hips_m
