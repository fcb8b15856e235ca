"""Steps are detected over a link that loses, delays and reorders, from a sender whose clock jumps and restarts."""

import numpy as np
import pytest

from gaitcast.evaluation.bench import latency, server_output
from gaitcast.evaluation.measures import step_f1, step_reference
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.references import read_reference
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.demo_walk import DEMO_CONFIG
from gaitcast.simulation.faults import Fault, Kind, arrivals
from support.faults import SECONDS, samples, truth

CLOCK_FAULTS = (
    Fault(Kind.CLOCK_JUMP, 4.0, jump_s=-0.2),
    Fault(Kind.CLOCK_JUMP, 7.0, jump_s=3600.0),
    Fault(Kind.RESTARTED, 10.0, 0.1),
    Fault(Kind.CLOCK_JUMP, 12.0, jump_s=0.2),
    Fault(Kind.CLOCK_JUMP, 19.0, jump_s=-5.0),
)


def over_a_bad_link(stream, config, seconds, faults=CLOCK_FAULTS, rate_hz=60):
    return server_output.simulate(arrivals(stream, faults, lambda _: True), config, seconds, rate_hz)


def lateness_s(found, true_steps):
    return np.median([min((at_s - time_s for at_s, _ in found), key=abs) for time_s, _ in true_steps])


@pytest.mark.parametrize("sensor_set", ["headset", "usual"])
def test_steps_of_a_headset(sensor_set):
    found, steps = over_a_bad_link(samples(sensor_set), DEMO_CONFIG, SECONDS), demo_sensors.true_steps(truth())
    # Even on a good link, a headset cannot tell the first and last step from leaning.
    assert step_f1(step_reference(steps, (2, 13.5), (18.5, 21.5)), found.steps, by_side=True) == 1
    assert found.stretch_m() < server_output.MAX_STRETCH_M


def test_steps_of_a_lone_real_head_imu(data):
    recording = Recording(data / "gait/head/towalk_long_1.csv")
    reference = read_reference(data / "gait/head/towalk_long_1.reference.csv")
    config = {setting.key: setting.value for setting in recording.settings}
    found = over_a_bad_link(recording.samples(), config, recording.duration_s, rate_hz=30)
    assert step_f1(reference, found.steps) >= 0.99  # measured: 1.0


def test_jitter_neither_shakes_the_body_nor_makes_the_steps_late():
    good = server_output.simulate(arrivals(samples("headset")), DEMO_CONFIG, 9)
    bad = over_a_bad_link(samples("headset"), DEMO_CONFIG, 9, faults=())
    good_jerk, bad_jerk = (abs(np.diff(found.motion.hips_m[180:], 3, axis=0)).mean() for found in (good, bad))
    assert bad_jerk < 3 * good_jerk  # measured: 2.6
    assert abs(lateness_s(bad.steps, good.steps[3:-1])) < 0.005  # measured: 0.0015


@pytest.mark.parametrize("rate_hz", latency.RATES_HZ)
def test_on_a_good_link_the_very_next_frame_shows_a_sample(rate_hz):
    marked, flips = latency.marked_walk(1.0)
    found = server_output.simulate(arrivals(marked), DEMO_CONFIG, 2.1, rate_hz)
    sent_s = np.array([marked[index].time_s - 1e-9 for index in flips])
    waits_s = latency.latencies_s(sent_s, found.times_s, latency.tilts(found.motion))
    assert len(waits_s) == len(flips) and max(waits_s) < 1 / rate_hz
