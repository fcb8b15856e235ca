import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast import Tracker
from gaitcast.baselines.geissinger.sequence_layout import Configuration, normalised
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.errors import InputError
from support import posing, wearer

METHODS = ("seq2seq", "seq2seq-attention", "transformer-encoder", "transformer")
SIX = Configuration.of().sites
WRISTS, SHINS = ("left_forearm", "right_forearm"), ("left_shin", "right_shin")


def track(stream, method="transformer-encoder", **options):
    return wearer.track(stream, wearer.calibrated_tracker(pose=method, **options))


def test_inputs_are_relative_to_the_root():
    rng = np.random.default_rng(0)
    rotations, accelerations = Rotation.from_quat(rng.normal(size=(3, 4))), rng.normal(size=(3, 3))
    root, sensor, _ = normalised(rotations.as_quat(scalar_first=True)[None], accelerations[None]).reshape(3, 3, 4)
    to_root = rotations[0].inv()
    assert np.allclose(sensor[:, :3], (to_root * rotations[1]).as_matrix(), atol=1e-5)
    assert np.allclose(sensor[:, 3], to_root.apply(accelerations[1] - accelerations[0]), atol=1e-5)
    assert np.allclose(root[1, :3], to_root.apply([0, 1, 0]), atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_shipped_models_follow_a_walk(method):
    frames = track(wearer.samples((), SIX, until_s=4), method)
    assert posing.errors_deg(frames)[30:].mean() < 12
    truth_m = wearer.true_motion().hips_m[: len(frames), ::2]
    travel_m = np.subtract(frames[-1].hips_m, frames[0].hips_m)[::2]
    assert np.linalg.norm(travel_m - (truth_m[-1] - truth_m[0])) < 0.3 * np.linalg.norm(truth_m[-1] - truth_m[0])


def test_heading_makes_no_difference():
    assert posing.heading_difference_deg(track, wearer.samples((), SIX, until_s=2.5)) < 0.5


def test_a_headset_stands_in_for_the_head_imu():
    frames = track(wearer.samples(("head",), set(SIX) - {"head"}, until_s=3))
    assert posing.errors_deg(frames)[30:].mean() < 12


def test_a_sensor_may_go_and_come_back():
    stream = [s for s in wearer.samples((), SIX, until_s=5.5) if s.sensor != "pelvis" or not 2 < s.time_s < 3.3]
    frames = track(stream)
    assert np.linalg.norm(np.diff(wearer.as_motion(frames).positions_m()[30:], axis=0), axis=-1).max() < 0.15
    assert posing.errors_deg(frames)[270:].mean() < 12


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


@pytest.mark.parametrize(
    ("method", "sensors", "upper_body"),
    [
        ("seq2seq", ("pelvis", "head", *WRISTS), True),
        ("seq2seq-attention", ("pelvis", "chest", *SHINS, *WRISTS), False),
        ("transformer-encoder", ("chest", *WRISTS), True),
        ("transformer", ("pelvis", *SHINS, *WRISTS), False),
    ],
)
def test_each_configuration_trains_and_runs_on_its_own_sensors(tmp_path, method, sensors, upper_body):
    pytest.importorskip("torch")
    from gaitcast.training.request import Request, train_method

    takes = posing.write_takes(tmp_path / "takes")
    model = train_method(Request(method, takes, tmp_path, steps=12, sensors=sensors[::-1], upper_body=upper_body))
    tracker = wearer.calibrated_tracker(pose=method, pose_model=model)
    assert f"each of {', '.join(sensors)}" in tracker.unmet_needs[0]
    frames = wearer.track(wearer.samples((), sensors, until_s=1), tracker)
    assert not tracker.unmet_needs
    assert posing.errors_deg(frames)[30:].mean() < 25
