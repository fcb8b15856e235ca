from dataclasses import replace

import numpy as np
import pytest

from gaitcast import Tracker
from gaitcast.baselines.riaz.retrieval import energy
from gaitcast.baselines.riaz.retrieval.graph import UNRELIABLE, NeighbourhoodGraph
from gaitcast.baselines.riaz.retrieval.knowledge_base import FORMAT_VERSION, KIND, KnowledgeBase, read_knowledge_base
from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays, write_arrays
from gaitcast.maths import quat_array as qa
from gaitcast.training.request import Request, train_method
from support import posing, wearer

SITES = ("pelvis", "left_forearm", "right_forearm")
UNKNOWN = (UNRELIABLE, UNRELIABLE)
T_POSE = np.tile([1.0, 0, 0, 0], (22, 1))


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    return posing.write_takes(tmp_path_factory.mktemp("retrieval") / "takes")


@pytest.fixture(scope="module")
def personal_model(takes):
    return train_method(Request("retrieval", takes, takes.parent))


def track(stream, model=None):
    return posing.track("retrieval", stream, pose_model=model)


def limb_error_m(frames):
    """Of knees, ankles and wrists, as seen from the hips, after the first two seconds."""
    positions_m = []
    for motion in (wearer.as_motion(frames), wearer.true_motion()):
        joints_m, hips = motion.positions_m()[120 : len(frames)], motion.local_rotations[120 : len(frames), :1]
        positions_m.append(
            qa.rotate(qa.from_yaw(-qa.yaw(hips)), joints_m[:, [9, 13, 15, 16, 19, 20]] - joints_m[:, :1])
        )
    return np.linalg.norm(positions_m[0] - positions_m[1], axis=-1).mean()


def graph_of(forces, contacts=None):
    frames = np.arange(len(forces))
    contacts = np.ones((len(forces), 2), bool) if contacts is None else contacts
    return NeighbourhoodGraph(KnowledgeBase(np.tile(T_POSE, (len(forces), 1, 1)), forces, contacts, frames % 100 == 0))


@pytest.mark.parametrize("speed", [0.5, 1, 2])
def test_history_separates_equal_readings_at_any_speed(speed):
    forces = np.random.default_rng(0).normal(size=(400, 3, 3))
    forces[10::20] = forces[150]
    graph = graph_of(forces)
    for frame in np.arange(150 - 14 * speed, 150.1, speed):
        frames, weights = graph.advance(forces[int(frame)], UNKNOWN)
    assert frames[weights.argmax()] == 150
    assert weights.sum() == pytest.approx(1)


def test_reliable_contacts_prune_unless_nothing_would_be_left():
    forces = np.random.default_rng(0).normal(size=(400, 3, 3))
    left = np.arange(400) < 200
    graph = graph_of(forces, np.column_stack([left, ~left]))
    assert 50 in graph.advance(forces[50], UNKNOWN)[0]
    assert graph.advance(forces[51], (0, UNRELIABLE))[0].min() >= 200
    assert graph.support((0, 1)) == 1 and graph.support((1, 0)) == 0
    assert 52 in graph.advance(forces[52], (0, 0))[0]


def test_the_jacobian_matches_small_rotations():
    rng = np.random.default_rng(0)
    rotations, turns = qa.unit(rng.normal(size=(22, 4))), rng.normal(size=(22, 3)) * 1e-5
    change = energy._coordinates(qa.mul(qa.from_rotvec(turns), rotations)) - energy._coordinates(rotations)
    assert np.allclose(energy._jacobian(rotations) @ turns.ravel(), change, atol=1e-9)


def test_the_control_term_moves_a_wrist_the_way_that_it_is_pushed():
    synthesis, forces = energy.PoseSynthesiser(), np.array([[0, 9.81, 0], [0, 19.81, 0], [0, 9.81, 0]])
    for _ in range(5):
        rotations = synthesis.solve(np.tile(T_POSE, (3, 1, 1, 1)), np.ones(1), forces, 1.7)
    left, right = energy._coordinates(rotations)[66:72].reshape(2, 3)
    assert left[1] > right[1] + 1e-4


def test_accelerometers_alone_give_the_wearers_own_motion_back(personal_model):
    assert limb_error_m(track(wearer.samples((), (), SITES, until_s=5), personal_model)) < 0.036


@pytest.mark.parametrize("sites", [SITES, ("pelvis", "left_hand", "right_hand")])
def test_the_shipped_knowledge_base_follows_a_walk(sites):
    assert limb_error_m(track(wearer.samples((), sites, until_s=4.5))) < 0.076


def test_heading_makes_no_difference(personal_model):
    stream = wearer.samples((), SITES, until_s=2.5)
    assert posing.heading_difference_deg("retrieval", stream, pose_model=personal_model) < 0.01


def test_the_pose_recovers_from_a_dropout_without_a_jump(personal_model):
    stream = [s for s in wearer.samples((), SITES, until_s=6) if s.sensor != SITES[1] or not 2 < s.time_s < 3.3]
    frames = track(stream, personal_model)
    assert posing.max_joint_jump_m(wearer.as_motion(frames)) < 0.09
    assert posing.errors_deg(frames)[300:].mean() < 3.6


def test_frames_caps_the_base(takes, personal_model, tmp_path):
    assert len(read_knowledge_base(personal_model)) > 500
    assert 198 <= len(read_knowledge_base(train_method(Request("retrieval", takes, tmp_path, frames=200)))) <= 200


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("forces", lambda values: values[..., 1:], "wrong shape"),
        ("rotations", np.zeros_like, "not unit"),
        ("starts", np.ones_like, "clips of 3"),
    ],
)
def test_a_damaged_model_is_refused(personal_model, tmp_path, name, damage, cause):
    arrays = read_arrays(personal_model, KIND, FORMAT_VERSION)
    with (tmp_path / "bad.npz").open("wb") as file:
        write_arrays(file, KIND, FORMAT_VERSION, arrays | {name: damage(arrays[name])})
    with pytest.raises(InputError, match=cause):
        Tracker(pose="retrieval", pose_model=tmp_path / "bad.npz")


def test_a_still_wearer_whose_lean_is_not_in_the_base_stays_put(personal_model):
    stream = wearer.samples((), (), SITES, until_s=0.9)
    leaning = [replace(s, acceleration=(0.0, 9.2, 3.4)) if s.sensor == "pelvis" else s for s in stream]
    frames = track(leaning, personal_model)
    assert np.linalg.norm(np.subtract(frames[-1].hips_m, frames[20].hips_m)[::2]) < 0.015
