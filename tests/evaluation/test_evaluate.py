import json
from dataclasses import replace

import numpy as np
import pytest

from gaitcast import InputError
from gaitcast.core.frame import Event, Gait
from gaitcast.core.gait.phases import PHASES
from gaitcast.evaluation.cases import simulated_cases
from gaitcast.evaluation.placement import Placement, parse_placement
from gaitcast.evaluation.scores import GaitScore, PoseScore, true_phases
from gaitcast.evaluation.study import Method, Plan, Study
from gaitcast.maths import quat_array as qa
from gaitcast.playback import Playback
from support import stepping, wearer
from support.command import gaitcast


@pytest.fixture(scope="module")
def case():
    return next(simulated_cases([stepping.take()], Placement()))


def _figures(score, case, playback):
    score.add(case, playback)
    return score.figures()


def test_known_mistakes_in_the_gait_give_their_figures(case):
    steps = wearer.true_steps()
    events = [Event(PHASES[0], side, time_s + 0.02, time_s + 0.3, 0) for time_s, side in steps[2:]]
    events = [replace(events[0], side=steps[1][1]), *events[1:], Event(PHASES[0], "left", 16.0, 16.0, 0)]
    truth = true_phases(case)
    phases = [("none" if left < 0 else PHASES[(left + 1) % 8], (*PHASES, "none")[right]) for left, right in truth]
    figures = _figures(
        GaitScore(), case, Playback(case.motion, [Gait("walk", 0, legs, (0, 0), 0, 0) for legs in phases], events)
    )
    assert (figures["steps"], figures["missed"], figures["extra"]) == (len(steps), 2, 1)
    assert (figures["timing_ms"], figures["delay_ms"]) == pytest.approx((20, 300))
    assert figures["side_pct"] == pytest.approx(100 - 100 / (len(steps) - 2))
    assert figures["phase_wrong_pct"] == pytest.approx(50 * (truth[30:-30, 0] >= 0).mean(), abs=0.1)
    assert figures["phase_far_pct"] == 0


def test_a_turned_and_shifted_body_is_wrong_only_in_the_world(case):
    rotations = case.motion.local_rotations.copy()
    rotations[:, 0] = qa.mul(qa.from_yaw(np.radians(40.5)), rotations[:, 0])
    playback = Playback(replace(case.motion, local_rotations=rotations, hips_m=case.motion.hips_m + 1), [], [])
    in_world, from_hips = (_figures(PoseScore(flag), case, playback) for flag in (True, False))
    assert in_world["joints_cm"] == pytest.approx(173, abs=5)
    assert in_world["angle_deg"] == pytest.approx(40.5, abs=0.01)
    assert in_world["angle_histogram"][40] == len(case) - 30
    assert (from_hips["joints_cm"], from_hips["angle_deg"]) == pytest.approx((0, 0), abs=0.05)


def test_placements_and_sizes_of_base_are_compared_on_takes(tmp_path):
    pytest.importorskip("matplotlib")
    flags = ["--gait", "trunk", "--pose", "hmm", "--sensors", "pelvis", "--sensors", "right_foot", "--frames", "400"]
    done = gaitcast("evaluate", stepping.write_takes(tmp_path, 6), "--out-dir", tmp_path / "out", *flags)
    assert done.returncode == 0, done.stderr
    at_back, at_foot, *poses = json.loads((tmp_path / "out" / "results.json").read_text())["rows"]
    assert at_back["f1"] > 0.7
    assert "lower back" in at_foot["problem"]
    assert [(row["sensors"], row["base_frames"]) for row in poses] == [("pelvis", 400), ("right_foot", 400)]
    assert all(0 < row["joints_cm"] < 10 for row in poses)
    assert (tmp_path / "out" / "results.md").read_text() in done.stdout
    plots = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert plots == {"gait", "pose", "angles", "pose_placements", "cost"}


def test_recordings_without_the_sensors_are_left_out(tmp_path):
    stepping.write_referenced(tmp_path, ("left_foot", "right_foot"), "feet", seconds=4)
    stepping.write_referenced(tmp_path, ("head",), "head", seconds=1)
    (row,) = Study(Plan(tmp_path, (Method("gait", "foot"),))).rows(lambda *_: None)
    assert (row["files"], row["side_pct"]) == (1, 100)
    with pytest.raises(InputError, match="needs an accelerometer on each foot"):
        Study(Plan(tmp_path, (Method("gait", "foot"),), (parse_placement("head"),))).rows(lambda *_: None)
    with pytest.raises(InputError, match="no true pose"):
        Study(Plan(tmp_path, (Method("pose", "blend"),)))


def test_a_placement_reads_back_and_a_wrong_one_is_refused():
    text = "headset,controllers,pelvis:tracked,left_shin"
    assert str(parse_placement(text)) == text
    for wrong in ("knee", "headset,head", ""):
        with pytest.raises(InputError):
            parse_placement(wrong)
