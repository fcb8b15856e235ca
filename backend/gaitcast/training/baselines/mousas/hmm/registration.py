"""Register the segments of each phase to one of them by dynamic time warping (Mousas, 4.3), and refine that by EM."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import PHASES, Activity, Examples
from gaitcast.baselines.mousas.hmm.features import simulated_imu
from gaitcast.baselines.mousas.hmm.hierarchy import Hierarchy
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import THIGHS, UNIT_OFFSETS

_EM_ROUNDS = 3
_VELOCITY_WEIGHT_FRAMES = 3.0  # of a point's velocity, against its position
_LATE_START_ODDS = 0.1  # per step, that a segment begins after the reference's start or ends before its end
_MIN_VARIANCE = 0.1  # of a feature at one step, as a fraction of that over the whole phase
_INDEPENDENT_FEATURES = 6.0  # the legs' points move together, so they are worth about this many


def time_warp(segment: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """For each row of the segment, the row of the reference that it matches: the mean, where it matches several."""
    costs = np.linalg.norm(segment[:, None] - reference, axis=-1).tolist()
    totals = {(-1, -1): 0.0}

    def best_before(i: int, j: int) -> tuple[int, int]:
        return min((i - 1, j - 1), (i - 1, j), (i, j - 1), key=lambda cell: totals.get(cell, np.inf))

    for i, row in enumerate(costs):
        for j, cost in enumerate(row):
            totals[i, j] = cost + totals[best_before(i, j)]
    path = [(len(segment) - 1, len(reference) - 1)]
    while path[-1] != (0, 0):
        path.append(best_before(*path[-1]))
    rows, matches = np.array(path).T
    return np.bincount(rows, matches) / np.bincount(rows)


def _occupancy(likelihoods: np.ndarray) -> np.ndarray:
    """Forward-backward on a left-to-right chain: (frames, steps) probabilities from as many likelihoods."""
    steps = likelihoods.shape[1]
    moves = sum(np.eye(steps, k=ahead) for ahead in range(3)) / 3
    forward, backward = np.empty((2, *likelihoods.shape))
    before, after = _LATE_START_ODDS ** np.arange(steps), _LATE_START_ODDS ** np.arange(steps)[::-1]
    for frame in range(len(likelihoods)):
        forward[frame], backward[-1 - frame] = before * likelihoods[frame], after
        before, after = forward[frame] @ moves, moves @ (after * likelihoods[-1 - frame])
        before, after = before / before.sum(), after / after.sum()
    both = forward * backward
    return both / both.sum(1, keepdims=True)


def refine_warps(segments: list[np.ndarray], warps: list[np.ndarray], steps: int) -> list[np.ndarray]:
    """Baum-Welch with a Gaussian for each step of the reference, started from the warps. Returns whole steps."""
    frames, borders = np.concatenate(segments), np.cumsum([len(segment) for segment in segments])[:-1]
    frames = (frames - frames.mean(0)) / (frames.std(0) + 1e-6)
    occupancy = np.maximum(1 - np.abs(np.concatenate(warps)[:, None] - np.arange(steps)), 0)
    for _ in range(_EM_ROUNDS):
        weights = (occupancy + 1e-9).T / (occupancy + 1e-9).sum(0)[:, None]
        means = weights @ frames
        variances = weights @ frames**2 - means**2 + _MIN_VARIANCE
        costs = (frames[:, None] - means) ** 2 / variances + np.log(variances)
        log_likelihoods = -costs.mean(2) * _INDEPENDENT_FEATURES / 2
        likelihoods = np.exp(log_likelihoods - log_likelihoods.max(1, keepdims=True)) + 1e-12
        occupancy = np.concatenate([_occupancy(part) for part in np.split(likelihoods, borders)])
    return [np.rint(part @ np.arange(steps)).astype(int) for part in np.split(occupancy, borders)]


def _leg_features(examples: Examples) -> np.ndarray:
    """The leg joints' positions and velocities, without the body's horizontal position and heading."""
    points = joint_positions(examples.rotations, np.array(UNIT_OFFSETS), examples.hips * [0, 1, 0])
    points = points[:, THIGHS[0] :].reshape(len(examples), -1)
    return np.hstack([points, _VELOCITY_WEIGHT_FRAMES * np.asarray(np.gradient(points, axis=0))])


def register_segments(examples: Examples, sites: list[int]) -> Examples:
    """Fill in each frame's `step`. EM sees the signals of IMUs at these sites as well as the body."""
    # A phase on the left foot is registered in its mirror image, with those on the right.
    sides = (examples, examples.mirrored())
    legs = [_leg_features(side) for side in sides]
    joint_features = [
        np.hstack([body, *(simulated_imu(side, s) for s in sites)]) for body, side in zip(legs, sides, strict=True)
    ]
    hierarchy, steps = Hierarchy(examples), np.zeros(len(examples), int)
    phases: dict[tuple[int, int], list[tuple[int, np.ndarray]]] = defaultdict(list)
    for frames in np.split(hierarchy.frames, hierarchy.borders[1:-1]):
        activity = examples.activity[frames[0]]
        side = int(activity > Activity.JUMP and examples.phase[frames[0]] >= PHASES // 2)
        phases[activity, sides[side].phase[frames[0]]].append((side, frames))
    for members in phases.values():
        segments = [legs[side][frames] for side, frames in members]
        median_length, mean = sorted(map(len, segments))[len(segments) // 2], np.concatenate(segments).mean(0)
        reference = min(segments, key=lambda s: (len(s) != median_length, np.linalg.norm(s.mean(0) - mean)))
        warps = [time_warp(segment, reference) for segment in segments]
        found = refine_warps([joint_features[side][frames] for side, frames in members], warps, len(reference))
        steps[np.concatenate([frames for _, frames in members])] = np.concatenate(found)
    return replace(examples, step=steps)
