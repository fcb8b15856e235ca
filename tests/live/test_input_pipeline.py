import math

import pytest

from gaitcast import Sample, Tracker
from gaitcast.formats.recording.reader import Recording
from gaitcast.live import wire
from gaitcast.live.input_pipeline import MAX_COMMAND_RATE_HZ, MAX_CONFIG_KEYS, MAX_SENSOR_RATE_HZ, InputPipeline
from gaitcast.live.inputs.demo import DemoInput
from gaitcast.live.notifier import Notifier
from gaitcast.live.recorder import Recorder


class RecordedPipeline:
    """An input pipeline with a real tracker and recorder, on a clock that the test sets."""

    def __init__(self, path, height_m=None):
        self.path, self.warnings = path, []
        self.tracker, self.recorder = Tracker(height_m=height_m), Recorder(path, self.warnings.append)
        self.pipeline = InputPipeline(self.tracker, self.warnings.append, self.recorder, height_m)

    def send(self, sensor, stamp_s, arrival_s, force=9.81):
        return self.pipeline.receive(
            lambda: wire.Reading(Sample(sensor, stamp_s, acceleration=(0, force, 0))), arrival_s
        )

    def configure(self, key, value, arrival_s=0.0):
        return self.pipeline.receive(lambda: wire.Config(key, value), arrival_s)

    def recording(self):
        self.pipeline.deliver()
        self.pipeline.record_and_check(0.0)
        self.recorder.close()
        return Recording(self.path)


@pytest.fixture
def recorded(tmp_path):
    return RecordedPipeline(tmp_path / "live.csv")


def test_sensors_on_different_clocks_are_mapped_to_the_servers_clock(recorded):
    for k in range(10):
        recorded.send("head", 1.7e9 + k / 100, k / 100)
        recorded.send("pelvis", 12 + k / 100, k / 100)
    assert [s.time_s for s in recorded.recording().samples()] == pytest.approx(
        [k // 2 / 100 for k in range(20)], abs=2e-6
    )


def test_only_a_jittery_sensor_is_delayed_and_it_is_recorded_at_its_true_times(recorded):
    for k in range(300):
        recorded.send("head", k / 100, k / 100)
        recorded.send("pelvis", k / 100, math.ceil(k / 5) / 20)
    assert recorded.pipeline.delays_s(3.0) == pytest.approx({"head": 0, "pelvis": 0.04}, abs=1e-6)
    times_s = [sample.time_s for sample in recorded.recording().samples() if sample.sensor == "pelvis"]
    assert times_s == pytest.approx([k / 100 for k in range(300)], abs=1e-5)


def test_a_flooding_sensor_is_limited_and_the_others_are_not(recorded):
    causes = [recorded.send("head", -1.0, 1.0) for _ in range(MAX_SENSOR_RATE_HZ + 500)]
    assert "messages a second" in causes[-1]
    assert recorded.send("pelvis", -1.0, 1.0) is None
    assert recorded.pipeline.dropped == {"over_limit": 500}
    assert len(recorded.warnings) < 15


def test_sensors_and_config_keys_are_limited(recorded):
    assert [recorded.send(f"s{k}", -1.0, 0.0) for k in range(65)][63:] == [None, "more than 64 sensors"]
    causes = [recorded.configure(f"key{k}", "1", k / 10) for k in range(MAX_CONFIG_KEYS + 1)]
    assert causes[-2] is None and "config keys" in causes[-1]


def test_only_good_and_new_config_is_recorded(recorded):
    causes = [recorded.configure("height_m", value) for value in ("1.8", "1.8", "180", "1.8\n0,head")]
    assert [bool(cause) for cause in causes] == [False, False, True, True]
    recorded.send("head", 0.0, 0.0)
    assert [(s.key, s.value) for s in recorded.recording().settings] == [("height_m", "1.8")]


def test_a_fixed_height_is_the_one_recorded(tmp_path):
    recorded = RecordedPipeline(tmp_path / "live.csv", height_m=1.5)
    recorded.configure("height_m", "1.8")
    recorded.send("head", 0.0, 0.0)
    assert [s.value for s in recorded.recording().settings] == ["1.5"]


def test_a_wrong_unit_is_warned_of_once(recorded):
    for k in range(600):
        recorded.send("head", k / 50, k / 50, force=1.0)
        recorded.pipeline.deliver()
        recorded.pipeline.record_and_check(k / 50)
    assert len(recorded.warnings) == 1 and "in g" in recorded.warnings[0]


def test_the_demo_keeps_pace_and_does_not_catch_up_on_a_long_sleep(recorded):
    demo = DemoInput(recorded.pipeline, Notifier(print))
    for now_s in (0.0, 0.04, 50.0, 50.02):
        demo.feed(now_s)
    times_s = [sample.time_s for sample in recorded.recording().samples() if sample.sensor == "head"]
    assert times_s == pytest.approx([0, 1 / 60, 2 / 60, 50, 50 + 1 / 60], abs=1e-5)


def test_the_demo_yields_to_a_real_sensor_and_can_be_switched_on_again(recorded):
    demo = DemoInput(recorded.pipeline, Notifier(print))
    recorded.send("phone", 0.0, 0.0)
    demo.feed(0.5)
    assert demo.active_sites == [] and demo.true_pose is None
    demo.switch_site("left_foot", True)
    demo.feed(1.01)
    assert demo.true_pose and {sample.sensor for sample in recorded.recording().samples()} == {"phone", "left_foot"}


def test_commands_are_limited(recorded):
    recorded.pipeline.on_command = (commands := []).append
    causes = [recorded.pipeline.receive(lambda: wire.Command("record"), 0.0) for _ in range(MAX_COMMAND_RATE_HZ + 1)]
    assert len(commands) == MAX_COMMAND_RATE_HZ and "commands a second" in causes[-1]
