"""Each sequence model is trained for a few steps on the walk that it is then run on."""

import pytest

from gaitcast.training.request import Request, train_method
from support import posing, wearer

WRISTS = ("left_forearm", "right_forearm")
SHINS = ("left_shin", "right_shin")


@pytest.mark.parametrize(
    ("method", "sensors", "upper_body", "limit_deg"),
    [
        ("seq2seq", ("pelvis", "head", *WRISTS), True, 12),
        ("seq2seq-attention", ("pelvis", "chest", *SHINS, *WRISTS), False, 12),
        ("transformer-encoder", ("chest", *WRISTS), True, 15),
        ("transformer", ("pelvis", *SHINS, *WRISTS), False, 18),
    ],
)
def test_each_configuration_trains_and_runs_on_its_own_sensors(tmp_path, method, sensors, upper_body, limit_deg):
    pytest.importorskip("torch")
    takes = posing.write_takes(tmp_path / "takes")
    model = train_method(Request(method, takes, tmp_path, steps=12, sensors=sensors[::-1], upper_body=upper_body))
    tracker = wearer.calibrated_tracker(pose=method, pose_model=model)
    assert f"each of {', '.join(sensors)}" in tracker.unmet_needs[0]
    with posing.recorded_estimates(method):
        frames = wearer.track(wearer.samples((), sensors, until_s=1), tracker)
    assert not tracker.unmet_needs
    assert posing.errors_deg(frames)[30:].mean() < limit_deg
