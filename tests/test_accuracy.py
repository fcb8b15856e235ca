"""Accuracy gates: the whole tracker with noisy sensors, against motion that it neither made nor learned from.

Each gate holds the figure that was measured, and allows only a small margin. When a change improves a figure, lower it.
"""

from functools import cache, partial
from typing import NamedTuple

import pytest

from gaitcast import Tracker
from gaitcast.body.take import labelled_take
from gaitcast.evaluation.cases import CALIBRATED, RANDOM_MOUNTING, simulated_cases
from gaitcast.evaluation.placement import SENSOR_SETS
from gaitcast.evaluation.scores import GaitScore, PoseScore, score_cases
from gaitcast.library.query import Query
from gaitcast.training.corpus import load_takes
from support import scripted, wearer

MARGIN = 1.05  # the 8-bit network rounds a little differently on each kind of processor
SKATE_MARGIN_CM_S = 0.3  # a mean of mostly zeros, which one foot released early moves more than other figures
F1_MARGIN = 0.02  # about two steps
SHINS_AND_PELVIS = "headset+hands+shins+pelvis"

# 74 s of the `valid` split, from all its five people: walks at three speeds, runs, starts and stops, turns, sidesteps,
# ducking, a jump and punches.
VARIED = ("02_01", "02_03", "02_05", "07_01", "07_04", "07_12", "09_01", "09_12", "13_11", "131_01", "131_05", "131_12")
LONG_WALKS = ("131_09", "131_10", "131_14")


class Measured(NamedTuple):
    joints_cm: float
    legs_cm: float
    angle_deg: float
    jerk_100_m_s3: float
    floor_cm: float
    skate_cm_s: float
    f1: float
    side_pct: float


# With the head alone, F1 is low here because punches, sidesteps and jumps pass for steps.
# A measured leg follows its sensors, so it slides as real feet do, and a tracked foot is not locked at all.
HELD_OUT = {
    "headset": Measured(9.45, 15.09, 26.9, 1.88, 1.12, 2.77, 0.748, 90.9),
    "headset+hands": Measured(6.38, 15.14, 15.1, 2.17, 1.17, 3.17, 0.762, 91.1),
    SHINS_AND_PELVIS: Measured(3.66, 7.17, 10.1, 2.55, 1.07, 2.05, 0.917, 100),
    "eight-trackers": Measured(2.59, 4.14, 7.8, 2.68, 0.77, 2.27, 0.917, 100),
    "lighthouse": Measured(1.77, 1.95, 9.2, 2.86, 0.47, 4.56, 0.889, 100),
    "six-imus": Measured(5.20, 7.42, 12.7, 2.45, 1.39, 2.20, 0.917, 100),
}


def valid_takes(data, names):
    return [take for name in names for take in load_takes(data / "mocap", "valid", query=Query(only=name))]


def measure(takes, sensor_set, pose="blend"):
    placement = SENSOR_SETS[sensor_set]
    steps, poses = GaitScore(), PoseScore(placement.has_headset)
    score_cases(simulated_cases(takes, placement), steps, poses, pose=pose)
    return steps.figures() | poses.figures()


@pytest.fixture(scope="module")
def held_out(data):
    """Gives the figures of a sensor set on the varied takes, measured once."""
    return cache(partial(measure, valid_takes(data, VARIED)))


@pytest.mark.parametrize("sensor_set", HELD_OUT)
def test_the_pose_on_held_out_takes(held_out, sensor_set):
    figures, measured = held_out(sensor_set), HELD_OUT[sensor_set]
    for name in ("joints_cm", "legs_cm", "angle_deg", "jerk_100_m_s3", "floor_cm"):
        assert figures[name] < getattr(measured, name) * MARGIN, name


@pytest.mark.parametrize("sensor_set", HELD_OUT)
def test_planted_feet_do_not_skate_on_held_out_takes(held_out, sensor_set):
    skate_cm_s = held_out(sensor_set)["skate_cm_s"]
    assert skate_cm_s < HELD_OUT[sensor_set].skate_cm_s + SKATE_MARGIN_CM_S


@pytest.mark.parametrize("sensor_set", HELD_OUT)
def test_the_steps_of_held_out_takes(held_out, sensor_set):
    figures, measured = held_out(sensor_set), HELD_OUT[sensor_set]
    assert figures["f1"] > measured.f1 - F1_MARGIN
    assert figures["side_pct"] > measured.side_pct - 100 * F1_MARGIN
    assert figures["complete_strides_pct"] == 100


@pytest.mark.parametrize(("sensor_set", "measured_ratio"), [("headset", 0.75), ("headset+hands", 0.68)])
def test_the_network_beats_the_clips_on_held_out_takes(held_out, sensor_set, measured_ratio):
    network, clips = held_out(sensor_set), held_out(sensor_set, pose="clips")
    assert network["joints_cm"] / clips["joints_cm"] < measured_ratio * MARGIN


def legs_cm_after_7_s(takes, conditions):
    score = PoseScore(in_world=True)
    for case in simulated_cases(takes, SENSOR_SETS[SHINS_AND_PELVIS], conditions):
        score.add_motion(case.motion, case.run(Tracker()).motion, first_frame=7 * 60)
    return score.figures()["legs_cm"]


def test_random_mountings_are_found_on_held_out_walks(data):
    takes = valid_takes(data, LONG_WALKS)
    assert legs_cm_after_7_s(takes, RANDOM_MOUNTING) < 9.53 * MARGIN  # 8.78 when calibrated


# The rest needs no outside data. The demo's walk is the tracker's own clips, so it shows only that stages work.


@pytest.mark.parametrize(("movement", "legs_cm"), [("squat", 4.37), ("knee raise", 5.68), ("heel kick", 4.4)])
def test_the_legs_follow_a_movement_that_no_clip_holds(movement, legs_cm):
    takes = [scripted.take(movement)]
    network, clips = (measure(takes, "eight-trackers", pose)["legs_cm"] for pose in ("blend", "clips"))
    assert network < legs_cm * MARGIN
    assert network < 0.62 * clips


@pytest.fixture(scope="module")
def demo_walk():
    return [labelled_take("demo", "walk", 1.72, wearer.true_motion())]


@pytest.mark.parametrize(
    ("sensor_set", "legs_cm", "skate_cm_s", "phase_wrong_pct"),
    [("headset", 4.08, 0.83, 21.1), (SHINS_AND_PELVIS, 2.53, 0.38, 10.2)],
)
def test_the_demo_walk_with_noisy_sensors(demo_walk, sensor_set, legs_cm, skate_cm_s, phase_wrong_pct):
    figures = measure(demo_walk, sensor_set)
    assert figures["legs_cm"] < legs_cm * MARGIN
    assert figures["skate_cm_s"] < skate_cm_s + SKATE_MARGIN_CM_S
    assert figures["phase_wrong_pct"] < phase_wrong_pct * MARGIN
    assert (figures["side_pct"], figures["complete_strides_pct"]) == (100, 100)


def test_random_mountings_cost_nothing_on_the_demo_walk(demo_walk):
    assert legs_cm_after_7_s(demo_walk, RANDOM_MOUNTING) < legs_cm_after_7_s(demo_walk, CALIBRATED) * MARGIN
