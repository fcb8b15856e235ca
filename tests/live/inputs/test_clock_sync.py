import itertools
import random

import pytest

from gaitcast.live.inputs.clock_sync import SenderClock

TIMES_S = [k / 100 for k in range(1000)]


def to_server_times(stamps_s, arrivals_s, clock=None):
    """In order of arrival, but returned in the order given."""
    clock, mapped = clock or SenderClock(), {}
    for k in sorted(range(len(stamps_s)), key=arrivals_s.__getitem__):
        mapped[k] = clock.to_server_time(stamps_s[k], arrivals_s[k])
    return [mapped[k] for k in range(len(stamps_s))]


def steps(times_s):
    return [after - before for before, after in itertools.pairwise(times_s)]


@pytest.mark.parametrize("start_s", [0.0, 1.7e9])
def test_jitter_and_reordering_keep_the_spacing(start_s):
    rng = random.Random(0)
    mapped = to_server_times([start_s + t for t in TIMES_S], [t + rng.uniform(0, 0.05) for t in TIMES_S])
    assert steps(mapped[300:]) == pytest.approx([0.01] * 699, abs=3e-4)
    assert mapped[300:] == pytest.approx(TIMES_S[300:], abs=0.005)


def test_a_duplicate_is_dropped_however_late():
    mapped = to_server_times([*TIMES_S[:200], 1.0, 1.0, 1.0], [*TIMES_S[:200], 1.001, 1.1, 1.9])
    assert mapped[:200] == pytest.approx(TIMES_S[:200])
    assert mapped[200:] == [None] * 3


@pytest.mark.parametrize("jump_s", [-50.0, -0.6, -0.1, 0.1, 0.6, 3600.0])
def test_a_clock_jump_is_absorbed(jump_s):
    mapped = to_server_times([100 + t + (jump_s if t >= 1 else 0) for t in TIMES_S], TIMES_S)
    assert mapped.count(None) <= (2 if abs(jump_s) > 0.25 else 10)
    assert mapped[-100:] == pytest.approx(TIMES_S[-100:], abs=0.005)


@pytest.mark.parametrize("jump_s", [-0.24, -0.12, 0.18, 0.24])
def test_a_small_jump_under_jitter_is_followed_within_half_a_second(jump_s):
    rng = random.Random(0)
    mapped = to_server_times(
        [100 + t + jump_s * (t >= 3) for t in TIMES_S], [t + rng.uniform(0, 0.05) for t in TIMES_S]
    )
    assert mapped[350:] == pytest.approx(TIMES_S[350:], abs=0.03)


def test_a_single_outlier_stamp_is_dropped_alone():
    mapped = to_server_times([9e9 if t == 1 else t for t in TIMES_S], TIMES_S)
    assert mapped == pytest.approx([None if t == 1 else t for t in TIMES_S])


def test_a_restarted_sender_loses_nothing():
    arrivals_s = TIMES_S[:20] + TIMES_S[200:220]
    assert to_server_times(TIMES_S[:20] * 2, arrivals_s) == pytest.approx(arrivals_s)


def test_a_paused_clock_is_caught_up():
    arrivals_s = [t + (30 if t >= 1 else 0) for t in TIMES_S]
    assert to_server_times(TIMES_S, arrivals_s)[140:] == pytest.approx(arrivals_s[140:])


def test_a_backlog_after_a_stall_keeps_its_true_times():
    arrivals_s = [6 + t / 1e4 if 3 < t < 6 else t + 0.001 for t in TIMES_S]
    assert to_server_times(TIMES_S, arrivals_s) == pytest.approx(TIMES_S, abs=0.01)


def test_batches_keep_their_spacing_and_lose_their_delay():
    mapped = to_server_times(TIMES_S, [k // 10 / 10 + 0.09 + k * 1e-7 for k in range(1000)])
    assert min(steps(mapped)) > 0.004
    assert mapped[600:] == pytest.approx(TIMES_S[600:], abs=0.003)


def test_a_clock_that_runs_fast_does_not_drift_away():
    assert to_server_times([t * 1.001 for t in TIMES_S], TIMES_S) == pytest.approx(TIMES_S, abs=0.002)


@pytest.mark.parametrize("stamp", [lambda t: 0.0, lambda t: 1.7e9 + t // 1, lambda t: 1000 * t])
def test_useless_stamps_fall_back_to_arrival_times_until_they_recover(stamp):
    clock = SenderClock()
    assert to_server_times([stamp(t) for t in TIMES_S[:300]], TIMES_S[:300], clock)[10:] == TIMES_S[10:300]
    assert clock.fault
    to_server_times(TIMES_S[300:], TIMES_S[300:], clock)
    assert not clock.fault


def test_a_coarse_number_type_and_a_negative_stamp_mean_arrival():
    clock = SenderClock()
    assert clock.to_server_time(-1.0, 4.0) == 4.0 and not clock.fault
    assert clock.to_server_time(1.7e9, 5.0, resolution_s=128.0) == 5.0 and "coarse" in clock.fault
