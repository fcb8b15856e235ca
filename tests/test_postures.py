"""Postures through the whole tracker."""

import numpy as np
import pytest

from gaitcast import InputError, Tracker
from gaitcast.body.skeleton import FEET, HEAD, SHINS
from gaitcast.playback import Playback, frame_times_s, play
from gaitcast.simulation.postures.takes import KINDS
from gaitcast.simulation.sensors import SimulatedSensors
from support import wearer
from support.postures import EIGHT, generated

RATE_HZ = 30


def tracked(take, imus, pinned="auto", **options):
    tracker = wearer.calibrated_tracker(**options)
    tracker.pin_posture(pinned)
    samples = SimulatedSensors(take, np.random.default_rng(0)).samples(wearer.HANDS, imus)
    return Playback.collect(play(tracker, samples, frame_times_s(len(take.motion) // 2, RATE_HZ)), tracker, RATE_HZ)


@pytest.mark.parametrize(("kind", "on_bed"), [("chair", False), ("floor", False), ("kneel", False), ("back", True)])
def test_eight_trackers_tell_the_posture_and_what_it_rests_on(kind, on_bed):
    playback = tracked(generated([("stand", 0.5), (kind, 5)], 4, on_bed).take, EIGHT)
    expected = KINDS[kind].posture
    assert {(gait.state, gait.on_furniture) for gait in playback.gaits[-4 * RATE_HZ :]} == {
        (expected, on_bed or kind == "chair")
    }
    assert (playback.events[-1].name, playback.events[-1].side) == (expected, "none")


@pytest.mark.parametrize("pose", ["blend", "clips"])
def test_a_headset_near_the_floor_has_a_lying_body(pose):
    take = generated([("back", 6)], 4).take
    playback = tracked(take, (), pose=pose)
    assert {gait.state for gait in playback.gaits[2 * RATE_HZ :]} == {"lie"}
    errors_m = np.linalg.norm(playback.motion.positions_m()[-1] - take.motion.positions_m()[-1], axis=1)
    assert errors_m[: HEAD + 1].max() < 0.3


def test_a_pin_outranks_the_guess():
    playback = tracked(generated([("chair", 3)], 4).take, (), "kneel")
    heights_m = playback.motion.positions_m()[-1, :, 1]
    assert playback.gaits[-1].state == "kneel" and np.ptp(heights_m[[*SHINS, *FEET]]) < 0.1


def test_measured_legs_outrank_a_pin():
    take = generated([("chair", 3)], 4).take
    pinned, free = tracked(take, EIGHT, "kneel"), tracked(take, EIGHT)
    assert pinned.gaits[-1].state == "kneel" != free.gaits[-1].state
    assert pinned.motion.positions_m() == pytest.approx(free.motion.positions_m(), abs=0.01)


@pytest.mark.parametrize("pinned", ["crouch", "sit", "kneel", "lie"])
def test_with_no_sensor_a_pinned_body_rests_on_the_floor(pinned):
    tracker = Tracker()
    tracker.pin_posture(pinned)
    playback = Playback.collect(play(tracker, [], frame_times_s(3 * RATE_HZ, RATE_HZ)), tracker, RATE_HZ)
    assert playback.gaits[-1].state == pinned and 0 < playback.motion.positions_m()[-1, :, 1].min() < 0.12


def test_a_pinned_sitter_finishes_the_step_and_walks_again_when_let_go():
    tracker, frames = wearer.calibrated_tracker(), []
    for frame in play(tracker, wearer.samples(until_s=9), frame_times_s(9 * RATE_HZ, RATE_HZ)):
        frames.append(frame)
        if frame.index in (4 * RATE_HZ, 6 * RATE_HZ):
            tracker.pin_posture("sit" if tracker.pinned_posture == "auto" else "auto")
    events = [event for frame in frames for event in frame.events]
    entered = [event.name.split("_")[0] for event in events if event.side == "none"]
    assert entered == ["standing", "start", "walk", "finish", "standing", "sit", "standing", "start", "walk"]
    assert not [event for event in events if event.side != "none" and 4.1 < event.emitted_s < 6]
    assert [event.number for event in events] == list(range(len(events)))


@pytest.mark.parametrize("name", ["walk", "seated", "", None, 3])
def test_a_bad_pin_names_the_choices_and_changes_nothing(name):
    tracker = Tracker()
    tracker.pin_posture("lie")
    with pytest.raises(InputError, match="is no posture; choose from auto, standing, crouch, sit, kneel, lie"):
        tracker.pin_posture(name)
    assert tracker.pinned_posture == "lie"
