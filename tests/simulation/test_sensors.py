import numpy as np
import pytest

from gaitcast.maths import quat
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.imperfections import Dropouts, RandomMountings, with_dropouts
from gaitcast.simulation.sensors import SimulatedSensors
from support import scripted


@pytest.fixture(scope="module")
def samples():
    """A headset, and an IMU on the thigh that rises by 70 degrees."""
    return SimulatedSensors(scripted.take("knee raise"), np.random.default_rng(0)).samples(("head",), ("left_thigh",))


def thigh(samples):
    return [sample for sample in samples if sample.sensor == "left_thigh"]


def test_an_imu_at_rest_feels_gravity_with_noise(samples):
    forces_m_s2 = np.array([quat.rotate(s.orientation, s.acceleration) for s in thigh(samples) if s.time_s < 0.9])
    assert forces_m_s2.mean(0) == pytest.approx([0, 9.81, 0], abs=0.15)
    assert (forces_m_s2 - forces_m_s2.mean(0)).std() == pytest.approx(0.1, rel=0.1)


def test_the_gyroscope_adds_up_to_the_scripted_angle(samples):
    turned_deg = np.degrees(np.cumsum([sample.angular_velocity for sample in thigh(samples)], 0) / 100)
    assert turned_deg[:, 0].min() == pytest.approx(-70, abs=0.5)


def test_a_random_mounting_changes_only_the_axes_and_the_heading(samples):
    mounted = list(map(RandomMountings(seed=1, drift_deg_min=60), samples))
    assert [sample for sample in mounted if sample.position] == [sample for sample in samples if sample.position]
    assert quat.rotate(quat.inverse(thigh(mounted)[0].orientation), (0, 1, 0))[1] < 0.9
    for field in ("acceleration", "angular_velocity"):
        before, after = (
            np.array([quat.rotate(s.orientation, getattr(s, field)) for s in thigh(each)])
            for each in (samples, mounted)
        )
        assert after[:, 1] == pytest.approx(before[:, 1])
    (first, *_, last), (true_first, *_, true_last) = thigh(mounted), thigh(samples)
    turn, true_turn = (
        quat.mul(b.orientation, quat.inverse(a.orientation)) for a, b in ((first, last), (true_first, true_last))
    )
    assert np.degrees(qa.to_rotvec(np.array([turn, true_turn])))[:, 1] == pytest.approx([last.time_s, 0], abs=0.01)


def test_a_dropout_silences_imus_and_not_the_headset(samples):
    kept = list(with_dropouts(samples, Dropouts(every_s=3.9, lasting_s=1), np.random.default_rng(0)))
    assert np.diff([sample.time_s for sample in thigh(kept)]).max() == pytest.approx(1, abs=0.02)
    assert len(kept) - len(thigh(kept)) == len(samples) - len(thigh(samples))
