from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.events import PhaseEvents
from gaitcast.core.gait.phases import phase_borders
from gaitcast.core.gait.recogniser import GaitEstimate

RATE_HZ = 0.93


def events_of(estimate_at, seconds=6):
    clock, source, events = CycleClock(), PhaseEvents(), []
    for tick in range(30 * seconds):
        clock.update(tick / 30, estimate_at(tick))
        events += source.collect(clock, tick / 30) + source.collect(clock, tick / 30 + 1 / 60)
    return events


def walking(tick, shift=0.0):
    return GaitEstimate(1.0, (0.3 + tick / 30 * RATE_HZ + shift) % 1, RATE_HZ)


def test_nominal_walking_has_the_textbook_borders():
    assert phase_borders(0.62, 0.62) == pytest.approx([0, 0.02, 0.12, 0.31, 0.5, 0.62, 0.75, 0.87])


@given(st.floats(0.15, 0.85), st.floats(0.15, 0.85))
def test_borders_rise_and_toe_off_is_where_stance_ends(stance, other):
    borders = phase_borders(stance, other)
    assert np.diff([*borders, 1]).min() > 0 and borders[5] == pytest.approx(stance)


def test_events_are_timed_between_frames():
    for event in events_of(walking)[2:]:
        cycle = 0.3 + event.time_s * RATE_HZ - event.side / 2 - phase_borders(0.62, 0.62)[event.phase]
        assert cycle == pytest.approx(round(cycle), abs=1e-6)


def test_two_wrong_estimates_in_a_row_change_nothing():
    disturbed = events_of(lambda tick: walking(tick, 0.5 if tick % 20 in (10, 11) else 0))
    assert [e.time_s for e in disturbed] == pytest.approx([e.time_s for e in events_of(walking)])


def test_the_third_contradiction_moves_the_clock():
    clock, errors = CycleClock(), []
    for tick in range(14):
        clock.update(tick / 30, estimate := walking(tick, 0.5 * (tick >= 10)))
        errors.append(round(abs((clock.cycle.at(tick / 30) - estimate.cycle + 0.25) % 1 - 0.25), 6))
    assert errors[9:] == [0, 0.5, 0.5, 0, 0]


def test_a_short_loss_is_coasted_through_and_a_long_one_stops_the_steps():
    assert len(events_of(lambda tick: None if 60 < tick < 68 else walking(tick))) == len(events_of(walking))
    assert events_of(lambda tick: None if tick > 60 else walking(tick))[-1].time_s < 2.4


@given(st.integers(0, 10_000))
def test_whatever_the_estimates_a_stride_has_each_phase_once_and_in_order(seed):
    rng = np.random.default_rng(seed)
    shifts, beliefs = np.repeat(rng.choice([0, 0, 0.5, 0.3], 18), 10), np.repeat(rng.choice([0, 1, 1, 1], 36), 5)

    def unruly(tick):
        cycle = walking(tick, shifts[tick] + rng.normal(0, 0.03)).cycle
        return GaitEstimate(beliefs[tick], cycle, RATE_HZ, tuple(rng.uniform(0.3, 0.8, 2)))

    events = events_of(unruly)
    for side in (0, 1):
        leg = [event for event in events if event.side == side]
        assert all(a.time_s < b.time_s for a, b in pairwise(leg))
        for a, b in pairwise(k for k, event in enumerate(leg) if event.phase == 0):
            if leg[b].time_s - leg[a].time_s < 2:
                assert [event.phase for event in leg[a:b]] == list(range(8))
