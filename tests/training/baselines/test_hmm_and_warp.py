from dataclasses import replace

import numpy as np
import pytest

from gaitcast.baselines.mousas.hmm import HmmPose
from gaitcast.baselines.mousas.hmm.examples import UNLABELLED, Activity, read_examples
from gaitcast.body.skeleton import DEFAULT_HEIGHT_M
from gaitcast.body.take import labelled_take
from gaitcast.errors import InputError
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.library.query import Query
from gaitcast.training.baselines.mousas.hmm.registration import refine_warps, time_warp
from gaitcast.training.baselines.mousas.hmm.segmentation import segment_take
from gaitcast.training.request import Request, train_method
from support import posing, wearer
from support.locomotion import joint_error_m


@pytest.fixture(scope="module")
def request_for(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mocap")
    write_bvh(folder / "walk.bvh", wearer.true_motion())
    lying = wearer.true_motion().at(np.zeros(60))
    write_bvh(folder / "float.bvh", replace(lying, hips_m=lying.hips_m + np.arange(60)[:, None] / 20))
    rows = ["walk.bvh,a,train,1.72,walk", "float.bvh,b,train,1.72,float", "absent.bvh,c,valid,1.7,walk"]
    (folder / "index.csv").write_text("\n".join(["file,subject,split,height_m,description", *rows]))
    return lambda method, **options: Request(method, folder, folder / "out", **options)


def test_a_walk_has_its_eight_phases_in_order_between_standing():
    take = segment_take(labelled_take("a", "walk", DEFAULT_HEIGHT_M, wearer.true_motion()))
    phases = take.phase[75:270][take.begins[75:270] > 0]
    assert (take.activity[75:270] == Activity.WALK).all() and (np.diff(phases) % 8 == 1).all()
    assert take.activity[2] == take.activity[-2] == Activity.STAND
    right_swing = (take.activity == Activity.WALK) & (take.phase > 4)
    assert not take.contacts[right_swing, 1].any()


@pytest.mark.parametrize(
    ("file", "activity", "min_share"),
    [
        ("cmu_35/35_17", Activity.RUN, 0.95),
        ("cmu_16/16_03", Activity.JUMP, 0.95),
        ("cmu_49/49_03", Activity.HOP, 0.2),  # the take has jumps too
        ("accad_female1/B22_SideStepLeft", Activity.SIDE_STEP_OUT, 0.55),
        ("accad_female1/B05_WalkBackwards", Activity.WALK_BACKWARDS, 0.95),
    ],
)
def test_captured_activities_are_classified(data, file, activity, min_share):
    take = segment_take(labelled_take("a", "", DEFAULT_HEIGHT_M, read_motion(data / "mocap" / f"{file}.bvh.gz")))
    moving = take.activity[take.activity > Activity.STAND]
    assert np.mean(moving == activity) > min_share
    assert Activity.WALK not in moving


def test_time_warping_finds_a_known_warp_and_em_corrects_a_wrong_one():
    reference, steps = np.arange(5.0)[:, None], [0, 0, 1, 2, 2, 2, 3, 4]
    assert time_warp(reference[steps], reference).tolist() == steps
    segments = [reference] * 9 + [reference[steps]]
    warps = [np.arange(5.0)] * 9 + [np.linspace(0, 4, 8) ** 2 / 4]
    assert refine_warps(segments, warps, 5)[-1].tolist() == steps


def test_a_personal_hmm_keeps_to_its_frames_and_sensor(request_for):
    model = train_method(request_for("hmm", frames=300, sensors=("left_foot",)))
    assert 200 < (read_examples(model)[0].activity != UNLABELLED).sum() <= 300
    assert HmmPose(model).required_sensors.text == "an IMU at left_foot"
    frames = posing.track("hmm", wearer.samples((), ["left_foot"], until_s=6), pose_model=model, gait="foot")
    motion = wearer.as_motion(frames)
    assert joint_error_m(motion, 3, 5.9) < 0.008


def test_personal_profiles_rebuild_the_walk(request_for):
    stream = wearer.samples((), ["left_foot", "right_foot"], until_s=6)
    motion = wearer.as_motion(posing.track("warp", stream, pose_model=train_method(request_for("warp")), gait="foot"))
    assert joint_error_m(motion, 3.5, 5.9) < 0.041


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("hmm", {"sensors": ("tail",)}, "not a sensor site"),
        ("hmm", {"sensors": ("head", "pelvis", "chest")}, "one or two sensors"),
        ("hmm", {"frames": 10**7}, "at most"),
        ("hmm", {"query": Query(actors=("b",))}, "hold no standing"),
        ("warp", {"query": Query(only="float")}, "no stride"),
    ],
)
def test_an_impossible_request_is_refused(request_for, method, options, cause):
    with pytest.raises(InputError, match=cause):
        train_method(request_for(method, **options))
