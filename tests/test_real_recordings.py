"""Steps on real sensors, against their references."""

import csv

import pytest

from gaitcast import Tracker
from gaitcast.formats.recording.reader import Recording
from gaitcast.offline.animate import frames
from support import wearer


@pytest.mark.parametrize(
    "name", ["head/towalk_slow_1", "head/towalk_normal_1", "feet/gaitmap_2x20m", "pelvis/mobilised_ha001_test5_trial1"]
)
def test_steps_are_found_on_the_right_side(data, name):
    rows = list(csv.DictReader((data / f"gait/{name}.reference.csv").read_text().splitlines()))
    start_s, end_s = (next(float(r["time"]) for r in rows if r["event"] == e) for e in ("scored_from", "scored_to"))
    truth = [(float(r["time"]), r["side"]) for r in rows if r["side"] and start_s < float(r["time"]) < end_s]
    found = wearer.contacts(frames(Recording(data / f"gait/{name}.csv"), Tracker(), 30))
    assert wearer.f1([event for event in found if start_s < event.time_s < end_s], truth) > 0.85
