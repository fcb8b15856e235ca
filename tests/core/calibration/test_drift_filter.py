import math

import numpy as np
import pytest

from gaitcast.core.calibration.drift_filter import DriftFilter, SensedBone
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.maths import quat, vec

THIGH, SHIN = SITE_INDEX["left_thigh"], SITE_INDEX["left_shin"]
SEATED_THIGH = quat.about(vec.LEFT, -math.pi / 2)


def heading_errors_deg(bones_at, wrong_deg_at, seconds):
    """Both functions take the time, and give a dictionary by site. Sites that are not wrong cannot drift."""
    drift, undone_rad, errors_rad = DriftFilter(), np.zeros(len(SITE_INDEX)), []
    for site in wrong_deg_at(0):
        drift.start(site, math.radians(2) ** 2)
    for time_s in range(seconds):
        wrong_deg, bones = wrong_deg_at(time_s), {}
        for site, bone in bones_at(time_s).items():
            sensed = quat.mul(quat.from_yaw(math.radians(wrong_deg.get(site, 0))), bone)
            bones[site] = SensedBone(quat.mul(quat.from_yaw(undone_rad[site]), sensed), sensed, site in wrong_deg)
        undone_rad += drift.update(bones, 1.0, is_walking=False)
        errors_rad.append([undone_rad[site] + math.radians(degrees) for site, degrees in wrong_deg.items()])
    return np.degrees(errors_rad)


@pytest.mark.parametrize(("fidget_deg", "limit_deg"), [(0, 3), (4, 20)])
def test_an_hour_of_drift_is_held_while_a_swivel_chair_is_followed(fidget_deg, limit_deg):
    rng = np.random.default_rng(0)
    seats_rad, fidgets_rad = rng.uniform(-3, 3, 12), np.radians(rng.normal(0, fidget_deg, (3600, 3))).tolist()

    def bones_at(time_s):
        return {SHIN: quat.mul(quat.from_yaw(seats_rad[time_s // 300]), quat.from_rotvec(fidgets_rad[time_s]))}

    errors = heading_errors_deg(bones_at, lambda time_s: {SHIN: 3 * time_s / 60}, 3600)
    assert np.abs(errors).max() < limit_deg  # of 180


def test_knees_that_are_held_apart_are_not_pulled_together():
    apart = {SITE_INDEX["pelvis"]: quat.IDENTITY, THIGH: quat.mul(quat.from_yaw(0.8), SEATED_THIGH)}
    errors = heading_errors_deg(lambda _: apart, lambda _: {THIGH: 0}, 1200)
    assert np.abs(errors).max() < 1


def test_a_knee_that_is_twisted_beyond_its_limit_is_brought_back():
    errors = heading_errors_deg(lambda _: {THIGH: SEATED_THIGH, SHIN: quat.IDENTITY}, lambda _: {SHIN: 90}, 60)
    assert abs(errors[-1, 0]) < 7
