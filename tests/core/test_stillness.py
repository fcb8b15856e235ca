"""Standing or sitting gives no step and no creep. `GAITCAST_STILL_S=600` makes it the full ten minutes."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from gaitcast.body.skeleton import FEET, FOREARMS, HANDS, HEAD, HIPS, JOINTS, SPINE, THIGHS, UPPER_ARMS
from gaitcast.core.fit.pose import BodyPose
from gaitcast.evaluation.bench.server_output import simulate
from gaitcast.maths import quat, vec
from gaitcast.simulation.demo_walk import DEMO_CONFIG, RATE_HZ, SKELETON, Moment
from gaitcast.simulation.faults import arrivals
from support.faults import SENSOR_SETS

SECONDS = float(os.environ.get("GAITCAST_STILL_S", 20))
SETTLED_S = 4
DRIFT_RAD_S = math.radians(3) / 60


def figure(time_s, sits):
    """It breathes, sways, and looks about and down."""
    rotations = [quat.IDENTITY] * len(JOINTS)
    lean = quat.from_rotvec((0.015 * math.sin(1.6 * time_s), 0.0, 0.01 * math.sin(0.7 * time_s)))
    rotations[SPINE:HEAD] = [lean] * (HEAD - SPINE)
    down = quat.about(vec.LEFT, 0.4 - 0.4 * math.cos(0.31 * time_s))
    rotations[HEAD] = quat.mul(quat.from_yaw(0.7 * math.sin(0.5 * time_s)), down)
    for side, sign in enumerate((1, -1)):
        hanging = rotations[UPPER_ARMS[side]] = quat.about(vec.FORWARD, -1.4 * sign)
        bent = quat.mul(quat.about(vec.LEFT, -1.1 if sits else -0.2), hanging)
        rotations[FOREARMS[side]] = rotations[HANDS[side]] = bent
        rotations[THIGHS[side]] = quat.about(vec.LEFT, -math.pi / 2 * sits)
    thigh_m = vec.length(SKELETON.offsets_m[THIGHS[0] + 1])
    return BodyPose(SKELETON, rotations, (0.0, SKELETON.hips_height_m - thigh_m * sits, 0.0))


def noisy_samples(tracked, imus, sits):
    rng = np.random.default_rng(1)
    for time_s in (index / 30 for index in range(round(30 * SECONDS))):
        moment = Moment(time_s, *(figure(time_s + frames / RATE_HZ, sits) for frames in (-1, 0, 1)))
        for site in tracked:
            sample = moment.sample(site, True)
            yield replace(sample, position=tuple(rng.normal(sample.position, 3e-4).tolist()))
        for index, site in enumerate(imus):
            sample, drift = moment.sample(site, False), quat.from_yaw(DRIFT_RAD_S * time_s * math.cos(2 * index) / 3)
            force = tuple((rng.normal(sample.acceleration, 0.05) + np.array([0.04, 0.04, -0.03])).tolist())
            yield replace(sample, orientation=quat.mul(drift, sample.orientation), acceleration=force)


@pytest.mark.parametrize("posture", ["standing", "sitting"])
@pytest.mark.parametrize("sensor_set", ["headset", "usual", "imus"])
def test_no_step_and_no_creep(sensor_set, posture):
    found = simulate(arrivals(noisy_samples(*SENSOR_SETS[sensor_set], posture == "sitting")), DEMO_CONFIG, SECONDS, 30)
    assert not found.steps
    places_m = found.motion.positions_m()[found.times_s > SETTLED_S][:, [HIPS, *FEET]]
    first_m, *_, last_m = (part.mean(0) for part in np.array_split(places_m, 4))
    assert np.linalg.norm(last_m - first_m, axis=-1).max() < 0.1
