import numpy as np

from gaitcast.core.animator.in_place import InPlaceDetector
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.library.query import Query
from gaitcast.training.corpus import load_takes


def speed_in_place_m_s(cycle_rate_hz, height_m):
    clock, detector = CycleClock(), InPlaceDetector()
    for step in range(120):
        cycle = clock.update(step / 30, GaitEstimate(1.0, step / 30 * cycle_rate_hz % 1, cycle_rate_hz))
        detector.update(cycle, (0.0, 0.0, 0.0), height_m, 1 / 30)
    return detector.speed_m_s


def test_steps_in_place_give_the_speed_that_real_walkers_have_at_that_cadence(data):
    errors = []
    for take in load_takes(data / "mocap", "valid", query=Query(only="walk")):
        walked_m_s = np.linalg.norm(take.motion.hips_m[-1] - take.motion.hips_m[0]) / len(take.motion) * 60
        rate_hz = float(np.median(take.footfalls.cycle_rate_hz[take.footfalls.stepping > 0]))
        errors += [speed_in_place_m_s(rate_hz, take.height_m) / walked_m_s - 1] * bool(walked_m_s > 0.5)
    assert len(errors) >= 12 and np.median(np.abs(errors)) < 0.165  # 0.153: people differ in stride
