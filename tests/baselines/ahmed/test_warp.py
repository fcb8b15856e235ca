import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast.baselines.ahmed.warp import WarpPose
from gaitcast.baselines.ahmed.warp.profiles import Profiles, warped, write_profiles
from gaitcast.baselines.ahmed.warp.root import fit_root
from gaitcast.errors import InputError
from support import posing, wearer
from support.locomotion import joint_error_m, speed_m_s

FEET = ("left_foot", "right_foot")


def tracked(stream):
    return wearer.as_motion(posing.track("warp", stream, gait="foot"))


def test_foot_imus_walk_round_the_room_and_stand():
    motion, truth = tracked(wearer.samples((), FEET)), wearer.true_motion()
    assert joint_error_m(motion, 3, 13) < 0.033
    assert joint_error_m(motion, 15.8, 16.9) < 0.032
    for span_s in ((3, 9), (11, 13.5)):
        assert speed_m_s(motion, *span_s) == pytest.approx(speed_m_s(truth, *span_s), rel=0.03)
    assert speed_m_s(motion, 15.8, 16.9) < 0.002


@pytest.mark.parametrize(("trackers", "imus"), [(("head",), FEET), (("head", *FEET), ())])
def test_tracked_sensors_set_the_body_s_position(trackers, imus):
    motion = tracked(wearer.samples(trackers, imus, until_s=6))
    errors_m = motion.positions_m()[200:] - wearer.true_motion().positions_m()[200 : len(motion)]
    assert np.linalg.norm(errors_m, axis=-1).mean() < 0.034


def test_accelerometers_alone_walk_straight_on():
    motion = tracked(wearer.samples((), (), FEET, until_s=6))
    assert speed_m_s(motion, 3, 6) == pytest.approx(speed_m_s(wearer.true_motion(), 3, 6), rel=0.08)


def test_a_foot_sensor_s_dropout_causes_no_jump():
    stream = [s for s in wearer.samples((), FEET, until_s=8) if not (s.sensor == FEET[0] and 3 < s.time_s < 4)]
    motion = tracked(stream)
    assert posing.max_joint_jump_m(motion) < 0.14
    assert joint_error_m(motion, 6.5, 7.9) < 0.028


def test_one_foot_gives_a_warning_that_names_the_required_sensors():
    tracker = wearer.calibrated_tracker(pose="warp")
    wearer.track(wearer.samples((), FEET[:1], until_s=0.5), tracker)
    assert tracker.unmet_needs == ["the pose method 'warp' needs an IMU or a tracker on each foot"]


def test_each_event_is_warped_to_its_nominal_phase():
    found = [warped(cycle, (0.66, 0.7)) for cycle in (0, 0.1, 0.2, 0.5, 0.66, 1.2)]
    assert found == pytest.approx([0, 0.05, 0.1, 0.5, 0.6, 0.1])


@given(st.integers(0, 1000), st.floats(-3, 3))
def test_the_root_fit_is_a_least_squares_minimum(seed, yaw_rad):
    rng = np.random.default_rng(seed)
    body, noise = rng.normal(size=(2, 3)) + 1j * rng.normal(size=(2, 3))
    assert fit_root(cmath.rect(1, yaw_rad) * body + 2j, body) == pytest.approx((2j, cmath.rect(1, yaw_rad)))
    world = cmath.rect(1, yaw_rad) * body + noise
    position, heading = fit_root(world, body)
    least = np.linalg.norm(heading * body + position - world)
    for shift, turn_rad in ((0.01, 0), (-0.01j, 0), (0, 0.01), (0, -0.01), (0, 3)):
        assert np.linalg.norm(heading * cmath.rect(1, turn_rad) * body + position + shift - world) > least


@pytest.mark.parametrize("postures", [np.zeros((2, 65, 60)), np.zeros(3), np.full((2, 65, 67), 1e9)])
def test_a_damaged_model_is_refused(tmp_path, postures):
    with (tmp_path / "bad.npz").open("wb") as file:
        write_profiles(file, Profiles(postures))
    with pytest.raises(InputError, match=r"bad\.npz: postures"):
        WarpPose(tmp_path / "bad.npz")
