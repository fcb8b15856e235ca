"""Sensor faults in mid-walk: the body must stay intact, and be back to its normal error two seconds later."""

import pytest

from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.simulation.faults import Fault, Kind
from support.faults import SENSOR_SETS, check

EACH_SITE = [("usual" if site in sum(SENSOR_SETS["usual"], ()) else "limbs", site) for site in SITE_INDEX]


@pytest.mark.parametrize("sensor_set, sensor", [*EACH_SITE, ("headset", "head"), ("imus", "pelvis")])
def test_a_sensor_lost_for_a_moment_a_second_and_ten(sensor_set, sensor):
    check(sensor_set, *(Fault(Kind.LOST, at_s, seconds, sensor) for at_s, seconds in ((1.6, 0.1), (4.7, 1), (8.7, 10))))


@pytest.mark.parametrize("sensor", ["head", "left_hand"])
def test_a_pose_that_freezes_or_jumps_a_metre_and_back(sensor):
    check(
        "usual",
        Fault(Kind.DISPLACED, 2.0, 1.0, sensor, (0.0, 1.0, 0.0)),  # while the floor is still being found
        Fault(Kind.FROZEN, 6.0, 0.2, sensor),
        Fault(Kind.FROZEN, 9.2, 1.0, sensor),
        Fault(Kind.DISPLACED, 13.2, 0.5, sensor, (1.0, 0.0, 0.0)),
    )


def test_a_headset_that_is_frozen_while_the_wearer_crosses_the_room():
    check("usual", Fault(Kind.FROZEN, 6.0, 8.0, "head"))


def test_an_imu_that_keeps_dropping_out_in_mid_swing():
    check("usual", *(Fault(Kind.LOST, 2 + 0.37 * k, 0.12, "right_shin") for k in range(16)), only_last=True)


@pytest.mark.parametrize("sensor_set", ["usual", "imus"])
def test_saturated_accelerometers(sensor_set):
    check(sensor_set, Fault(Kind.SATURATED, 2.5, 1.0))


def test_a_play_space_that_is_moved_and_then_turned():
    moved = Fault(Kind.RECENTRED, 2.5, shift_m=(3.0, 0.0, -2.0))
    check("usual", moved, Fault(Kind.RECENTRED, 5.5, shift_m=(1.0, 0.0, 1.0), turn_rad=2.0))


def test_a_wearer_far_from_the_origin():
    check("usual", Fault(Kind.RECENTRED, 0.0, shift_m=(100.0, 0.0, -100.0)), Fault(Kind.LOST, 3.0, 1.0, "head"))
