"""Every pose baseline, with its shipped weights. Each limit is about a tenth above what is measured."""

from dataclasses import replace

import numpy as np
import pytest

from gaitcast import Tracker
from gaitcast.body.motion import to_local
from gaitcast.evaluation.measures import pose_errors
from gaitcast.library.query import Query
from gaitcast.maths import quat_array as qa
from gaitcast.playback import Playback, frame_times_s, play
from gaitcast.simulation.sensors import SimulatedSensors
from gaitcast.training.corpus import load_takes
from support import posing, wearer

SITES = {
    "hmm": ("right_foot",),
    "warp": ("left_foot", "right_foot"),
    "retrieval": ("pelvis", "left_forearm", "right_forearm"),
    **dict.fromkeys(posing.SEQUENCE_MODELS, posing.SIX_IMUS),
}
SETTLING_FRAMES = 90  # `warp` needs a stride to find the cadence


def leg_error_m(truth, local_rotations):
    return pose_errors(truth, replace(truth, local_rotations=local_rotations), in_world=False).legs_m.mean()


@pytest.mark.parametrize(
    ("method", "limit_m"),
    [
        ("hmm", 0.054),
        ("warp", 0.061),
        ("retrieval", 0.072),
        ("seq2seq", 0.109),
        ("seq2seq-attention", 0.107),
        ("transformer-encoder", 0.112),
        ("transformer", 0.113),
    ],
)
def test_the_estimator_itself_moves_the_legs(method, limit_m):
    """Its own output is scored: the tracker falls back on clips, which would hide a dead estimator on this walk."""
    with posing.recorded_estimates(method) as estimates:
        wearer.track(wearer.samples((), SITES[method], until_s=6), wearer.calibrated_tracker(pose=method))
    truth = wearer.true_motion().at(np.arange(180.0, 360))
    estimated = to_local(np.array([estimate.world_rotations for estimate in estimates[-len(truth) :]]))
    mean_pose = np.tile(qa.unit(qa.continuous(truth.local_rotations).mean(0)), (len(truth), 1, 1))
    assert leg_error_m(truth, estimated) < limit_m
    assert leg_error_m(truth, mean_pose) > limit_m, "the limit must rule out a fixed pose"


@pytest.fixture(scope="module")
def held_out_walks(data):
    """The two slow walks of a subject of the `valid` split."""
    takes = load_takes(data / "mocap", "valid", query=Query(actors=("cmu_07",), only="slow walk"))
    assert len(takes) == 2
    return takes


@pytest.mark.parametrize(
    ("method", "joints_limit_m", "legs_limit_m"),
    [
        ("hmm", 0.059, 0.093),
        ("warp", 0.049, 0.08),
        ("retrieval", 0.069, 0.146),
        ("seq2seq", 0.054, 0.085),
        ("seq2seq-attention", 0.053, 0.087),
        ("transformer-encoder", 0.056, 0.096),
        ("transformer", 0.052, 0.085),
    ],
)
def test_accuracy_on_held_out_motion_capture_with_noisy_sensors(held_out_walks, method, joints_limit_m, legs_limit_m):
    errors = []
    for take in held_out_walks:
        tracker = Tracker(pose=method)
        tracker.configure("calibrated", "true")
        tracker.configure("height_m", str(take.height_m))
        samples = SimulatedSensors(take, np.random.default_rng(0)).samples((), SITES[method])
        with posing.recorded_estimates(method):
            motion = Playback.collect(play(tracker, samples, frame_times_s(len(take.motion), 60)), tracker, 60).motion
        errors.append(pose_errors(take.motion, motion, in_world=False, first_frame=SETTLING_FRAMES))
    joints_m = np.concatenate([each.joints_m for each in errors]).mean()
    legs_m = np.concatenate([each.legs_m for each in errors]).mean()
    assert joints_m < joints_limit_m
    assert legs_m < legs_limit_m
