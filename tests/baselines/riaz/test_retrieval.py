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

THREE = ("pelvis", "left_forearm", "right_forearm")
UNKNOWN = (UNRELIABLE, UNRELIABLE)
T_POSE = np.tile([1.0, 0, 0, 0], (22, 1))


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    return posing.write_takes(tmp_path_factory.mktemp("retrieval") / "takes")


@pytest.fixture(scope="module")
def own_base(takes):
    return train_method(Request("retrieval", takes, takes.parent))


def track(stream, model=None):
    return wearer.track(stream, wearer.calibrated_tracker(pose="retrieval", pose_model=model))


def limb_error_m(frames):
    """Of knees, ankles and wrists, as seen from the hips, after the first two seconds."""
    places = []
    for motion in (wearer.as_motion(frames), wearer.true_motion()):
        joints_m, hips = motion.positions_m()[120 : len(frames)], motion.local_rotations[120 : len(frames), :1]
        places.append(qa.rotate(qa.from_yaw(-qa.yaw(hips)), joints_m[:, [9, 13, 15, 16, 19, 20]] - joints_m[:, :1]))
    return np.linalg.norm(places[0] - places[1], axis=-1).mean()


def graph_of(forces, contacts=None):
    frames = np.arange(len(forces))
    contacts = np.ones((len(forces), 2), bool) if contacts is None else contacts
    return NeighbourhoodGraph(KnowledgeBase(np.tile(T_POSE, (len(forces), 1, 1)), forces, contacts, frames % 100 == 0))


@pytest.mark.parametrize("pace", [0.5, 1, 2])
def test_the_past_tells_equal_readings_apart_at_any_pace(pace):
    forces = np.random.default_rng(0).normal(size=(400, 3, 3))
    forces[10::20] = forces[150]
    graph = graph_of(forces)
    for frame in np.arange(150 - 14 * pace, 150.1, pace):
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


def test_the_jacobian_matches_small_turns():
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


def test_accelerometers_alone_give_the_wearers_own_motion_back(own_base):
    assert limb_error_m(track(wearer.samples((), (), THREE, until_s=5), own_base)) < 0.05


@pytest.mark.parametrize("sites", [THREE, ("pelvis", "left_hand", "right_hand")])
def test_the_shipped_base_walks_with_a_stranger(sites):
    assert limb_error_m(track(wearer.samples((), sites, until_s=4.5))) < 0.12


def test_heading_makes_no_difference(own_base):
    stream = wearer.samples((), THREE, until_s=2.5)
    assert posing.heading_difference_deg(lambda samples: track(samples, own_base), stream) < 0.5


def test_a_sensor_may_go_and_come_back(own_base):
    stream = [s for s in wearer.samples((), THREE, until_s=6) if s.sensor != THREE[1] or not 2 < s.time_s < 3.3]
    frames = track(stream, own_base)
    assert np.linalg.norm(np.diff(wearer.as_motion(frames).positions_m()[30:], axis=0), axis=-1).max() < 0.15
    assert posing.errors_deg(frames)[300:].mean() < 6


def test_frames_caps_the_base(takes, own_base, tmp_path):
    assert len(read_knowledge_base(own_base)) > 500
    assert 198 <= len(read_knowledge_base(train_method(Request("retrieval", takes, tmp_path, frames=200)))) <= 200


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("forces", lambda values: values[..., 1:], "wrong shape"),
        ("rotations", np.zeros_like, "not unit"),
        ("starts", np.ones_like, "clips of 3"),
    ],
)
def test_a_spoilt_base_is_refused(own_base, tmp_path, name, spoil, cause):
    arrays = read_arrays(own_base, KIND, FORMAT_VERSION)
    with (tmp_path / "bad.npz").open("wb") as file:
        write_arrays(file, KIND, FORMAT_VERSION, arrays | {name: spoil(arrays[name])})
    with pytest.raises(InputError, match=cause):
        Tracker(pose="retrieval", pose_model=tmp_path / "bad.npz")


def test_a_still_wearer_whose_lean_is_not_in_the_base_stays_put(own_base):
    stream = wearer.samples((), (), THREE, until_s=0.9)
    leaning = [replace(s, acceleration=(0.0, 9.2, 3.4)) if s.sensor == "pelvis" else s for s in stream]
    frames = track(leaning, own_base)
    assert np.linalg.norm(np.subtract(frames[-1].hips_m, frames[20].hips_m)[::2]) < 0.05
