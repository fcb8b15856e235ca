"""Takes that headset wearers make and motion-capture actors do not: long walks, pauses and other strides."""

from dataclasses import replace

import numpy as np

from gaitcast.body.footfalls import find_footfalls, sole_points_m
from gaitcast.body.motion import Motion, joint_positions, to_local
from gaitcast.body.skeleton import FEET, SHINS, SHOULDERS, THIGHS, TOES, Skeleton
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.core.animator.cycles import finished, gait_cycles
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs, smooth
from gaitcast.simulation.augment import smooth_noise

_ARMS = slice(SHOULDERS[0], THIGHS[0])
_PROLONGED_FRAMES = 900
_GROUND = np.array([1, 0, 1], np.float32)


def heading_rad(motion: Motion) -> np.ndarray:
    """Which way the body faces, without the sway of each step."""
    return smooth(np.unwrap(qa.yaw(motion.local_rotations[:, 0])), 0.3 * motion.rate_hz)


def _relabelled(take: Take, motion: Motion) -> Take:
    return replace(take, motion=motion, footfalls=find_footfalls(motion, take.height_m))


def is_walk(take: Take) -> bool:
    stepping = take.footfalls.stepping > 0
    if stepping.mean() < 0.5 or take.footfalls.contacts.max(1).mean() < 0.95:
        return False
    speed = np.linalg.norm(np.gradient(take.motion.hips_m * _GROUND, axis=0), axis=-1) * RATE_HZ
    turning = np.abs(np.gradient(heading_rad(take.motion))) * RATE_HZ
    return bool(np.median(speed[stepping]) > 0.35 and np.median(turning) < 0.5 and "dance" not in take.description)


def with_pauses(take: Take, rng: np.random.Generator) -> Take | None:
    """Time all but stops for seconds at moments when the body is nearly at rest: standing, sitting or crouching."""
    speed = np.linalg.norm(np.gradient(take.motion.positions_m(), axis=0), axis=-1).mean(1) * RATE_HZ
    calm = np.flatnonzero((smooth(speed, 6) < 0.13) & (take.footfalls.stepping == 0))
    if len(calm) < 5:
        return None
    frames = np.arange(len(speed))
    dwell = np.ones(len(speed))
    for centre in rng.choice(calm, 1 + len(speed) // 500):
        bump = np.exp(-0.5 * ((frames - centre) / 5) ** 2)
        dwell += bump / bump.sum() * rng.uniform(1, 6) * RATE_HZ
    clock = np.cumsum(dwell) - dwell[0]
    source = smooth(np.interp(np.arange(clock[-1]), clock, frames), 3)
    return _relabelled(take, take.motion.at(source))


def prolonged(take: Take, rng: np.random.Generator) -> Take | None:
    """One stride of the take, repeated at a wavering pace.

    A studio is crossed in a few brisk steps. Without this, any bouncing that lasts longer is learned to be hopping.
    """
    cycles = gait_cycles(take.motion, take.height_m, take.footfalls)
    straight = [c for c in cycles if abs(c.turn_rad_s) < 0.35 and c.velocity[2] > max(0.3, 3 * abs(c.velocity[0]))]
    if not straight:
        return None
    clip = finished(straight[rng.integers(len(straight))])
    progress = np.cumsum(1 + 0.04 * smooth_noise(rng, _PROLONGED_FRAMES, 50)) / (clip.duration_s * RATE_HZ)
    motion = clip.to_motion(Skeleton(take.height_m), RATE_HZ, progress.astype(float))
    return _relabelled(take, motion.as_float32())


def reach_ankles(
    world: np.ndarray, offsets_m: np.ndarray, hips_m: np.ndarray, ankles_m: np.ndarray, slack: float = 0.006
) -> None:
    """Turn thighs and shins in `world` so that the ankles are at (frames, 2, 3) targets, or as near as they reach."""
    joints = joint_positions(world, offsets_m, hips_m)
    hip, knee, ankle = joints[:, THIGHS], joints[:, SHINS], joints[:, FEET]
    thigh, shin = (np.linalg.norm(offsets_m[list(bones)], axis=-1, keepdims=True) for bones in (SHINS, FEET))
    direction = qa.unit(ankles_m - hip)
    reach = np.linalg.norm(ankles_m - hip, axis=-1, keepdims=True)
    # Easing into full stretch keeps the knee from snapping straight.
    slack_m = slack * (thigh + shin)
    reach = thigh + shin - slack_m * np.logaddexp(0, (thigh + shin - reach) / slack_m)
    along = (thigh**2 - shin**2 + reach**2) / (2 * reach)
    front = qa.unit(np.cross(direction, qa.rotate(world[:, THIGHS], np.array([1, 0, 0]))))
    new_knee = direction * along + front * np.sqrt(np.maximum(thigh**2 - along**2, 0))
    world[:, THIGHS] = qa.mul(qa.between(knee - hip, new_knee), world[:, THIGHS])
    world[:, SHINS] = qa.mul(qa.between(ankle - knee, direction * reach - new_knee), world[:, SHINS])


def sinking_m(joints_m: np.ndarray, new_hip_joints_m: np.ndarray, new_ankles_m: np.ndarray) -> np.ndarray:
    """By frame, how far the hips must sink so that no leg is stretched further than it was."""
    reach_m = np.linalg.norm(joints_m[:, FEET] - joints_m[:, THIGHS], axis=-1)
    short_m = np.linalg.norm(new_ankles_m - new_hip_joints_m, axis=-1) - np.maximum(reach_m, np.percentile(reach_m, 90))
    return smooth(np.maximum(short_m.max(1), 0), 5)


def _swing_arcs(contacts: np.ndarray) -> np.ndarray:
    """(frames, 2): rises from 0 to 1 and falls again over each swing."""
    arcs = np.zeros(contacts.shape)
    for side in range(2):
        for first, end in runs(contacts[:, side] == 0):
            frames = max(end - first, 24) if first == 0 or end == len(contacts) else end - first
            arc = np.sin(np.linspace(0, np.pi, frames)) ** 2
            arcs[first:end, side] = arc[first - end :] if first == 0 else arc[: end - first]
    return arcs


def with_stride(take: Take, stride: float, lift_m: float, bob: float, dip_m: float = 0.0) -> Take:
    """The same steps at `stride` times their length (0 steps in place), lifted higher, with `bob` of the bounce.

    `dip_m` lowers the body further at each contact, in one smooth wave a step.
    """
    motion, vigour = take.motion, 0.3 + 0.7 * stride
    heading = qa.from_yaw(heading_rad(motion))
    forward = qa.rotate(heading, np.array([0, 0, 1]))
    path = smooth(motion.hips_m, 0.35 * RATE_HZ) * _GROUND

    def shortened(points: np.ndarray, share: float) -> np.ndarray:
        from_path = points - path[:, None]
        ahead = qa.dot(from_path, forward[:, None]) * forward[:, None]
        return stride * path[:, None] + from_path - (1 - share) * ahead

    hips_m = shortened(motion.hips_m[:, None], vigour)[:, 0]
    top_m = np.percentile(hips_m[:, 1], 92)
    hips_m[:, 1] = top_m - (top_m - hips_m[:, 1]) * bob
    dips = (1 + np.cos(4 * np.pi * (take.footfalls.cycle - 0.04))) / 2 * take.footfalls.stepping
    hips_m[:, 1] -= dip_m * smooth(dips, 1.5)
    rotations = motion.local_rotations.copy()
    usual_arms = qa.unit(qa.continuous(rotations[:, _ARMS]).mean(0))
    rotations[:, _ARMS] = qa.nlerp(usual_arms, rotations[:, _ARMS], vigour)
    world = replace(motion, local_rotations=rotations).world_rotations()
    for bones in (FEET, TOES):
        world[:, bones] = qa.nlerp(qa.from_yaw(qa.yaw(world[:, bones])), world[:, bones], vigour)

    flatter = replace(motion, local_rotations=to_local(world))
    before_m, after_m = (sole_points_m(m, take.height_m)[..., 1].min(2) for m in (motion, flatter))
    ankles_m = shortened(motion.positions_m()[:, FEET], stride)
    ankles_m[..., 1] += smooth(before_m - after_m, 2) + lift_m * _swing_arcs(take.footfalls.contacts)
    reach_ankles(world, motion.offsets_m, hips_m, ankles_m)
    return replace(take, motion=replace(motion, hips_m=hips_m.astype(np.float32), local_rotations=to_local(world)))


def _widened(take: Take, outwards_m: float, sway_m: float) -> Motion:
    """Each foot is set further out, and the body sways over the one that it stands on."""
    motion, steps = take.motion, take.footfalls
    left = qa.rotate(qa.from_yaw(smooth(heading_rad(motion), RATE_HZ / 2)), np.array([1.0, 0, 0]))
    joints_m, world = motion.positions_m(), motion.world_rotations()
    ankles_m = joints_m[:, FEET] + left[:, None] * np.array([[outwards_m], [-outwards_m]])
    shift_m = left * sway_m * smooth(np.sin(2 * np.pi * (steps.cycle - 0.03)) * steps.stepping, 3)[:, None]
    shift_m[:, 1] -= sinking_m(joints_m, joints_m[:, THIGHS] + shift_m[:, None], ankles_m)
    hips_m = (motion.hips_m + shift_m).astype(np.float32)
    reach_ankles(world, motion.offsets_m, hips_m, ankles_m)
    return replace(motion, hips_m=hips_m, local_rotations=to_local(world))


def careful(take: Take, rng: np.random.Generator) -> Take:
    """A walk as someone in a headset picks their way: slow, short, wide steps, with a wait on both feet."""
    stride, outwards_m = rng.uniform(0.35, 0.95), rng.uniform(0.0, 0.17)
    shorter = with_stride(take, stride, rng.uniform(0, 0.08) * rng.random(), stride * rng.uniform(0.4, 1))
    motion = _widened(shorter, outwards_m, outwards_m * rng.uniform(0.3, 0.7) + rng.uniform(0, 0.03))
    on_both_feet = smooth(take.footfalls.contacts.min(1), 3)
    waiting = rng.uniform(0.3, 2.2) * np.exp(0.35 * smooth_noise(rng, len(motion), 35))
    clock = np.cumsum(rng.uniform(1.1, 1.65) * (1 + on_both_feet * waiting))
    source = np.interp(np.arange(clock[0], clock[-1]), clock, np.arange(len(motion)))
    return _relabelled(take, motion.at(source))
