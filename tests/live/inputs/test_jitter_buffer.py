import random

import pytest

from gaitcast.live.inputs.jitter_buffer import MAX_DELAY_S, JitterBuffer

TIMES_S = [k / 100 for k in range(1000)]


def due_times_s(arrivals_s):
    """When each sample is due, in the order of their times."""
    buffer = JitterBuffer()
    due_s = {time_s: buffer.due_s(time_s, at_s) for at_s, time_s in sorted(zip(arrivals_s, TIMES_S, strict=True))}
    return [due_s[time_s] for time_s in TIMES_S]


def jittered(max_delay_s, until_s=99):
    rng = random.Random(0)
    return [time_s + rng.uniform(0, max_delay_s) * (time_s < until_s) for time_s in TIMES_S]


def test_a_good_link_is_not_delayed_even_after_a_stall():
    assert due_times_s([3.4 if 3 < at_s < 3.4 else at_s for at_s in jittered(0.01)]) == TIMES_S


def test_jittered_samples_come_before_they_are_due_and_keep_their_spacing():
    arrivals_s = jittered(0.05)
    due_s = due_times_s(arrivals_s)
    assert due_s == sorted(due_s)
    assert due_s[200:] == pytest.approx([time_s + 0.048 for time_s in TIMES_S[200:]], abs=0.004)
    assert sum(at_s > by_s for at_s, by_s in zip(arrivals_s[200:], due_s[200:], strict=True)) < 80


def test_the_delay_is_bounded_and_decays_when_the_link_recovers():
    delays_s = [due_s - time_s for due_s, time_s in zip(due_times_s(jittered(0.2, until_s=4)), TIMES_S, strict=True)]
    assert max(delays_s) == pytest.approx(MAX_DELAY_S) and delays_s[-1] == 0
