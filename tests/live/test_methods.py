"""Every baseline works in the live server, from OSC in to OSC out. `tests/baselines` tests their accuracy.

The server runs on a simulated clock, so a slow method or a busy machine gives the same output as a fast one.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from gaitcast import methods
from gaitcast.body.skeleton import JOINTS, THIGHS
from gaitcast.evaluation.measures import step_f1, step_reference
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.demo_walk import DEMO_CONFIG, RATE_HZ
from support.lockstep_server import serve_in_lockstep
from support.server import osc_message, wait_until

IMUS = ("head", "pelvis", *(f"{side}_{part}" for side in ("left", "right") for part in ("forearm", "shin", "foot")))
SECONDS = 8
SCORED_S = (3.5, 7.0)  # steady walking, and early enough for a delayed method to report its steps
SCORED_FRAMES = slice(*(round(time_s * RATE_HZ) for time_s in SCORED_S))


class Case(NamedTuple):
    gait: str
    pose: str
    max_thigh_error_deg: float


# A dead or frozen estimator has an error of 18 to 21 degrees.
CASES = (
    Case("threshold", "hmm", 5.0),  # measured: 4.5
    Case("correlation", "retrieval", 7.5),  # 6.8
    Case("foot", "warp", 6.7),  # 6.1
    Case("svm", "seq2seq", 15.0),  # 13.6
    Case("blstm", "seq2seq-attention", 14.7),  # 13.3
    Case("trunk", "transformer-encoder", 15.2),  # 13.8
    Case("network", "transformer", 15.4),  # 14.0
)


@cache
def truth():
    return demo_sensors.true_motion(SECONDS + 1)


@cache
def samples():
    return list(demo_sensors.samples((), IMUS, RATE_HZ, SECONDS))


def serve(gait, pose):
    """The steps that the server reports, and its local rotations in the scored frames."""
    steps, frames = [], []
    for message in serve_in_lockstep(samples(), DEMO_CONFIG, gait=gait, pose=pose, rate=RATE_HZ):
        if message.address == "/gaitcast/pose":
            frames.append(message.params[-4 * len(JOINTS) :])
        elif message.address == "/gaitcast/event" and message.params[0] == "initial_contact":
            _, side, from_now_s, _ = message.params
            steps.append((len(frames) / RATE_HZ + from_now_s, side))  # an event comes just before its frame
    assert len(frames) == SECONDS * RATE_HZ
    return steps, np.reshape(frames, (len(frames), -1, 4))[SCORED_FRAMES]


def mean_angle_deg(first, second):
    return np.degrees(2 * np.arccos(np.minimum(abs((first * second).sum(-1)), 1))).mean()


def test_every_baseline_has_a_case():
    assert {case.gait for case in CASES} == set(methods.GAITS)
    assert {case.pose for case in CASES} == set(methods.POSES) - {"blend", "network", "clips"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.gait}-{case.pose}")
def test_the_recogniser_finds_every_step_and_the_estimator_swings_the_thighs(case):
    steps, local_rotations = serve(case.gait, case.pose)
    true_local_rotations = truth().local_rotations[SCORED_FRAMES]
    assert step_f1(step_reference(demo_sensors.true_steps(truth()), SCORED_S), steps, by_side=True) == 1
    # No sensor is on a thigh, so only the estimator can get it right.
    assert mean_angle_deg(local_rotations[:, THIGHS], true_local_rotations[:, THIGHS]) < case.max_thigh_error_deg


def test_the_command_line_chooses_the_methods(start_server):
    server = start_server("serve", "--gait", "foot", "--pose", "warp", "--rate", 30)

    def both_miss_their_sensors():
        server.send(osc_message("/gaitcast/in/head/orientation", "dffff", -1.0, 1.0, 0.0, 0.0, 0.0))
        return sum("needs" in line for line in server.output.splitlines()) == 2

    wait_until(both_miss_their_sensors, "a warning from each method")
    assert "foot" in server.output and "warp" in server.output
