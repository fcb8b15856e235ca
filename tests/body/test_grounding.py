from dataclasses import replace

import numpy as np
import pytest

from gaitcast.body.grounding import grounded
from gaitcast.body.motion import stature_m
from support.poses import OFFSETS_M, walk


def raised(motion, heights_m):
    return replace(motion, hips_m=motion.hips_m + np.outer(heights_m, [0, 1, 0]))


def test_stature_is_read_from_the_legs():
    assert stature_m(OFFSETS_M) == pytest.approx(1.72)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_floor_that_is_off_and_slopes_is_levelled(in_place):
    motion = walk(6)
    motion.hips_m[:, ::2] *= not in_place
    level = grounded(raised(motion, np.linspace(-0.9, -0.8, len(motion))))
    np.testing.assert_allclose(level.hips_m, motion.hips_m, atol=0.003)


def test_a_jump_and_a_platform_keep_their_height():
    motion = walk(8)
    times_s = np.arange(len(motion)) / motion.rate_hz
    for heights_m in (np.maximum(0.4 - 4.9 * (times_s - 4) ** 2, 0), np.clip(times_s - 4, 0, 0.6)):
        np.testing.assert_allclose(
            grounded(raised(motion, heights_m)).hips_m, raised(motion, heights_m).hips_m, atol=0.001
        )


def test_frames_in_which_the_capture_lost_the_body_do_not_set_the_floor():
    motion = walk()
    lost = raised(motion, np.where(np.arange(len(motion)) < 4, -0.9, 0))
    np.testing.assert_allclose(grounded(lost).hips_m, lost.hips_m, atol=0.001)


def test_the_top_of_a_hop_in_place_is_not_the_floor():
    still = walk(3, 60).at(np.zeros(180))
    hop = raised(still, np.maximum(0.2 - 4.9 * (np.arange(180) / 60 - 1.5) ** 2, 0))
    np.testing.assert_allclose(grounded(hop).hips_m, hop.hips_m, atol=0.003)
