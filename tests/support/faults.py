"""Run the demo's wearer through the live input pipeline, with faults, on a simulated clock."""

from functools import cache

from gaitcast.body.skeleton import SIDES
from gaitcast.evaluation.bench import server_output
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.demo_walk import DEMO_CONFIG, IMUS, TRACKED
from gaitcast.simulation.faults import arrivals

SECONDS = 22  # walks from 1 s to 14 s, stands, and walks briskly from 17.5 s
# Tracked sites, and IMUs. The first two have all 15 sites between them.
SENSOR_SETS = {
    "usual": (TRACKED, IMUS),
    "limbs": (
        ("head",),
        ("chest", *(f"{side}_{part}" for side in SIDES for part in ("thigh", "foot", "upper_arm", "forearm"))),
    ),
    "headset": (("head",), ()),
    "imus": ((), ("head", "left_forearm", "right_forearm", *IMUS)),
}
# Mean joint error without a fault, about 15% above what is measured. Recovery is judged against that run, so a
# tracker that is always wrong would otherwise pass.
MAX_NORMAL_ERROR_M = {"usual": 0.013, "limbs": 0.0175, "headset": 0.03, "imus": 0.019}


@cache
def truth():
    return demo_sensors.true_motion(SECONDS + 1)


@cache
def samples(sensor_set):
    return list(demo_sensors.samples(*SENSOR_SETS[sensor_set], 60, SECONDS))


@cache
def _normal_errors_m(sensor_set):
    return server_output.simulate(arrivals(samples(sensor_set)), DEMO_CONFIG, SECONDS).errors_m(
        truth(), (), sensor_set == "imus"
    )


def check(sensor_set, *faults, only_last=False):
    """Assert constant bone lengths, no jump, and the normal error two seconds after each fault (or the last)."""
    assert _normal_errors_m(sensor_set).mean() < MAX_NORMAL_ERROR_M[sensor_set]
    seconds = faults[-1].end_s + server_output.RECOVERY_S + server_output.WATCHED_S
    found = server_output.simulate(arrivals(samples(sensor_set), faults), DEMO_CONFIG, seconds)
    assert found.stretch_m() < server_output.MAX_STRETCH_M  # and so finite
    assert found.moves_m(faults).max() <= server_output.MAX_MOVE_M
    # With nothing tracked, no sensor can say where the body should be.
    errors_m = found.errors_m(truth(), faults, from_hips=sensor_set == "imus")
    for fault in faults[-1:] if only_last else faults:
        assert (
            found.excess_m(errors_m, _normal_errors_m(sensor_set)[: len(errors_m)], fault) < server_output.MAX_EXCESS_M
        ), fault
