import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast.baselines.ahmed.warp import WarpPose
from gaitcast.baselines.ahmed.warp.profiles import Profiles, warped, write_profiles
from gaitcast.baselines.ahmed.warp.root import fit_root
from gaitcast.errors import InputError
from support import wearer
from support.locomotion import joint_error_m, speed_m_s

FEET = ("left_foot", "right_foot")


def tracked(stream):
    return wearer.as_motion(wearer.track(stream, wearer.calibrated_tracker(pose="warp", gait="foot")))


def test_foot_imus_walk_round_the_room_and_stand():
    motion, truth = tracked(wearer.samples((), FEET)), wearer.true_motion()
    assert joint_error_m(motion, 3, 13) < 0.05 and joint_error_m(motion, 15.8, 16.9) < 0.06
    for span_s in ((3, 9), (11, 13.5)):
        assert speed_m_s(motion, *span_s) == pytest.approx(speed_m_s(truth, *span_s), rel=0.15)
    assert speed_m_s(motion, 15.8, 16.9) < 0.03


@pytest.mark.parametrize(("trackers", "imus"), [(("head",), FEET), (("head", *FEET), ())])
def test_what_is_tracked_places_the_body(trackers, imus):
    motion = tracked(wearer.samples(trackers, imus, until_s=6))
    errors_m = motion.positions_m()[200:] - wearer.true_motion().positions_m()[200 : len(motion)]
    assert np.linalg.norm(errors_m, axis=-1).mean() < 0.07


def test_accelerometers_alone_walk_straight_on():
    assert 0.7 < speed_m_s(tracked(wearer.samples((), (), FEET, until_s=6)), 3, 6) < 1.7


def test_a_foot_that_is_lost_and_returns_moves_nothing_suddenly():
    stream = [s for s in wearer.samples((), FEET, until_s=8) if not (s.sensor == FEET[0] and 3 < s.time_s < 4)]
    motion = tracked(stream)
    assert np.linalg.norm(np.diff(motion.positions_m()[30:], axis=0), axis=-1).max() < 0.15
    assert joint_error_m(motion, 6.5, 7.9) < 0.06


def test_one_foot_is_told_what_is_needed():
    tracker = wearer.calibrated_tracker(pose="warp")
    wearer.track(wearer.samples((), FEET[:1], until_s=0.5), tracker)
    assert tracker.unmet_needs == ["the pose method 'warp' needs an IMU or a tracker on each foot"]


def test_each_event_is_warped_to_its_nominal_place():
    found = [warped(cycle, (0.66, 0.7)) for cycle in (0, 0.1, 0.2, 0.5, 0.66, 1.2)]
    assert found == pytest.approx([0, 0.05, 0.1, 0.5, 0.6, 0.1])


@given(st.integers(0, 1000), st.floats(-3, 3))
def test_no_other_root_fits_better(seed, yaw_rad):
    rng = np.random.default_rng(seed)
    body, noise = rng.normal(size=(2, 3)) + 1j * rng.normal(size=(2, 3))
    assert fit_root(cmath.rect(1, yaw_rad) * body + 2j, body) == pytest.approx((2j, cmath.rect(1, yaw_rad)))
    world = cmath.rect(1, yaw_rad) * body + noise
    place, facing = fit_root(world, body)
    least = np.linalg.norm(facing * body + place - world)
    for shift, turn_rad in ((0.01, 0), (-0.01j, 0), (0, 0.01), (0, -0.01), (0, 3)):
        assert np.linalg.norm(facing * cmath.rect(1, turn_rad) * body + place + shift - world) > least


@pytest.mark.parametrize("postures", [np.zeros((2, 65, 60)), np.zeros(3), np.full((2, 65, 67), 1e9)])
def test_a_damaged_model_is_refused(tmp_path, postures):
    with (tmp_path / "bad.npz").open("wb") as file:
        write_profiles(file, Profiles(postures))
    with pytest.raises(InputError, match=r"bad\.npz: postures"):
        WarpPose(tmp_path / "bad.npz")
