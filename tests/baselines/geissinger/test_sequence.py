import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast import Tracker
from gaitcast.baselines.geissinger.sequence_layout import Configuration, normalised
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.errors import InputError
from support import posing, wearer

SIX = posing.SIX_IMUS
WRISTS = ("left_forearm", "right_forearm")
ENCODER = "transformer-encoder"


def test_inputs_are_relative_to_the_root():
    rng = np.random.default_rng(0)
    rotations, accelerations = Rotation.from_quat(rng.normal(size=(3, 4))), rng.normal(size=(3, 3))
    root, sensor, _ = normalised(rotations.as_quat(scalar_first=True)[None], accelerations[None]).reshape(3, 3, 4)
    to_root = rotations[0].inv()
    assert np.allclose(sensor[:, :3], (to_root * rotations[1]).as_matrix(), atol=1e-5)
    assert np.allclose(sensor[:, 3], to_root.apply(accelerations[1] - accelerations[0]), atol=1e-5)
    assert np.allclose(root[1, :3], to_root.apply([0, 1, 0]), atol=1e-5)


@pytest.mark.parametrize("method", posing.SEQUENCE_MODELS)
def test_shipped_models_follow_a_walk(method):
    frames = posing.track(method, wearer.samples((), SIX, until_s=4))
    assert posing.errors_deg(frames)[30:].mean() < 6
    truth_m = wearer.true_motion().hips_m[: len(frames), ::2]
    travel_m = np.subtract(frames[-1].hips_m, frames[0].hips_m)[::2]
    assert np.linalg.norm(travel_m - (truth_m[-1] - truth_m[0])) < 0.22 * np.linalg.norm(truth_m[-1] - truth_m[0])


def test_heading_makes_no_difference():
    assert posing.heading_difference_deg(ENCODER, wearer.samples((), SIX, until_s=2.5)) < 0.01


def test_a_headset_stands_in_for_the_head_imu():
    frames = posing.track(ENCODER, wearer.samples(("head",), set(SIX) - {"head"}, until_s=3))
    assert posing.errors_deg(frames)[30:].mean() < 5.3


def test_the_pose_recovers_from_a_dropout_without_a_jump():
    stream = [s for s in wearer.samples((), SIX, until_s=5.5) if s.sensor != "pelvis" or not 2 < s.time_s < 3.3]
    frames = posing.track(ENCODER, stream)
    assert posing.max_joint_jump_m(wearer.as_motion(frames)) < 0.125
    assert posing.errors_deg(frames)[270:].mean() < 6.8


def test_the_model_of_another_method_is_refused():
    other = shipped_weights("seq2seq.onnx")
    with pytest.raises(InputError, match="not a model of the method 'transformer', but of 'seq2seq'"):
        Tracker(pose="transformer", pose_model=other)


@pytest.mark.parametrize(
    ("sites", "upper_body", "cause"),
    [(WRISTS, False, "pelvis or chest"), (("pelvis", "nose"), False, "not a sensor site"), (SIX, True, "cannot use")],
)
def test_impossible_configurations_are_refused(sites, upper_body, cause):
    with pytest.raises(InputError, match=cause):
        Configuration.of(sites, upper_body)
