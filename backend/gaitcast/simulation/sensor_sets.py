"""Which sensors are worn in an episode. A set that is rarely drawn is not learned, so the usual ones are named."""

from dataclasses import dataclass

import numpy as np

from gaitcast.core.sensors.sites import SITE_INDEX, SITES

# As the flags of a reading: orientation, acceleration, position.
TRACKED = (1, 0, 1)
IMU = (1, 1, 0)
ORIENTATION_ONLY = (1, 0, 0)
ACCELEROMETER = (0, 1, 0)


@dataclass(frozen=True)
class _SensorSet:
    share: float  # of the episodes
    tracked: str = ""
    imus: str = ""
    accelerometers: str = ""


_HANDS = "head left_hand right_hand"
_SHINS = "left_shin right_shin"
_LEGS = f"{_SHINS} left_thigh right_thigh"
_FEET = "left_foot right_foot"
_UPPER_ARMS = "left_upper_arm right_upper_arm"
_FOREARMS = "left_forearm right_forearm"
# The rest of the draws are random sets.
_USUAL_SETS = (
    _SensorSet(0.065, "head"),
    _SensorSet(0.15, _HANDS),
    _SensorSet(0.055, _HANDS, _SHINS),
    _SensorSet(0.055, _HANDS, f"{_SHINS} pelvis"),
    _SensorSet(0.04, _HANDS, f"{_LEGS} chest"),
    _SensorSet(0.012, _HANDS, f"{_LEGS} pelvis"),
    _SensorSet(0.025, _HANDS, f"{_LEGS} chest pelvis"),
    _SensorSet(0.01, _HANDS, f"{_LEGS} chest {_FEET}"),
    _SensorSet(0.025, _HANDS, f"{_LEGS} chest pelvis {_FEET}"),
    _SensorSet(0.006, _HANDS, f"{_LEGS} chest pelvis {_FEET} {_UPPER_ARMS}"),
    _SensorSet(0.007, "head", f"{_LEGS} chest"),
    _SensorSet(0.035, f"{_HANDS} pelvis {_FEET}"),
    _SensorSet(0.008, f"{_HANDS} pelvis {_FEET} chest left_thigh right_thigh {_UPPER_ARMS}"),
    _SensorSet(0.085, imus=f"head pelvis {_FOREARMS} {_SHINS}"),
    _SensorSet(0.015, imus=f"head pelvis chest {_FOREARMS} {_LEGS} {_FEET}"),
    _SensorSet(0.08, imus="head"),
    _SensorSet(0.07, accelerometers="head"),
    _SensorSet(0.1, imus="pelvis"),
    _SensorSet(0.01, accelerometers="pelvis"),
    _SensorSet(0.025, imus=_FEET),
    _SensorSet(0.01, imus="left_foot"),
    _SensorSet(0.01, imus="right_foot"),
)
_CUMULATIVE_SHARES = np.cumsum([usual.share for usual in _USUAL_SETS])
_RANDOM_KINDS = {IMU: 0.7, ORIENTATION_ONLY: 0.1, ACCELEROMETER: 0.1, TRACKED: 0.1}
_RANDOM_COUNTS = (1, 1, 1, 2, 2, 3, 4, 5, 6, 8, 11, 15)
_ONE_KIND_ODDS = 0.6
_NO_ACCELEROMETERS_ODDS = 0.08  # with a headset, some IMUs send their orientation alone
_DROPOUT_ODDS = 0.15
_DROPOUT_STEPS = (3, 10, 30, 120)


def _random_sensor_set(rng: np.random.Generator) -> np.ndarray:
    count = 1 if rng.random() < _ONE_KIND_ODDS else len(SITES)
    kinds = np.array(list(_RANDOM_KINDS), np.float32)[rng.choice(4, count, p=list(_RANDOM_KINDS.values()))]
    flags = kinds * np.ones((len(SITES), 1), np.float32)
    flags[rng.permutation(len(SITES))[rng.choice(_RANDOM_COUNTS) :]] = 0
    for site in _HANDS.split()[: rng.choice([0, 0, 0, 1, 2, 3, 3])]:
        flags[SITE_INDEX[site]] = TRACKED
    return flags


def draw_sensor_set(rng: np.random.Generator) -> np.ndarray:
    """(15 sites, 3 flags)."""
    choice = int(np.searchsorted(_CUMULATIVE_SHARES, rng.random()))
    if choice == len(_USUAL_SETS):
        return _random_sensor_set(rng)
    usual, flags = _USUAL_SETS[choice], np.zeros((len(SITES), 3), np.float32)
    imu = ORIENTATION_ONLY if usual.tracked and rng.random() < _NO_ACCELEROMETERS_ODDS else IMU
    for sites, kind in ((usual.tracked, TRACKED), (usual.imus, imu), (usual.accelerometers, ACCELEROMETER)):
        flags[[SITE_INDEX[site] for site in sites.split()]] = kind
    return flags


def draw_presence(sensor_set: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """(steps, 15, 3) flags: in some episodes, sensors drop out and return."""
    flags = np.tile(sensor_set, (steps, 1, 1))
    sites = np.flatnonzero(sensor_set.any(1))
    if rng.random() < _DROPOUT_ODDS:
        for _ in range(1 + steps // 100):
            start = rng.integers(-20, steps)
            lost = rng.choice(sites, rng.choice([1, 1, 2, len(sites)]))
            flags[max(start, 0) : max(start + int(rng.choice(_DROPOUT_STEPS)), 0), lost] = 0
    return flags
