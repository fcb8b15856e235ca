import pytest

from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.gait.stage import GaitTracker
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.readings import empty_readings


class Metronome:
    required_sensors = None

    def estimate(self, observation, lead_s):
        return GaitEstimate(stepping=1.0, cycle=(observation.time_s + lead_s) % 1)


@pytest.mark.parametrize("lead_s", [0.0, 0.1])
def test_a_rhythm_gives_no_steps_while_the_wearer_sits(lead_s):
    gait, contacts_s = GaitTracker(Metronome(), Metronome() if lead_s else None, lead_s), []
    for step in range(6, 170):
        time_s = step / 30
        gait.update(Observation(time_s, empty_readings(), 1.0, None), can_step=not 2.2 < time_s < 4.2)
        contacts_s += [event.time_s for event in gait.take_events(time_s) if event.phase == 0]
    assert contacts_s == pytest.approx([0.5, 1.0, 1.5, 2.0, 4.5, 5.0, 5.5], abs=0.01)
