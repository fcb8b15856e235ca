"""Which sensors are worn in an episode. A set that is rarely drawn is not learned, so the usual ones are named."""

import numpy as np

from gaitcast.core.sensors.sites import SITE_INDEX, SITES

# As the flags of a reading: orientation, acceleration, position.
TRACKED, IMU, ORIENTATION_ONLY, ACCELEROMETER = (1, 0, 1), (1, 1, 0), (1, 0, 0), (0, 1, 0)

_HANDS = "head left_hand right_hand"
_SHINS = "left_shin right_shin"
_LEGS = f"{_SHINS} left_thigh right_thigh"
_FEET = "left_foot right_foot"
_FOREARMS = "left_forearm right_forearm"
# Share, tracked sites, IMU sites, sites with an accelerometer alone. The rest of the draws are random sets.
_NAMED = (
    (0.10, "head", "", ""),
    (0.17, _HANDS, "", ""),
    (0.08, _HANDS, _SHINS, ""),
    (0.08, _HANDS, f"{_SHINS} pelvis", ""),
    (0.02, _HANDS, f"{_LEGS} chest", ""),
    (0.01, _HANDS, f"{_LEGS} {_FEET} pelvis chest", ""),
    (0.01, f"{_HANDS} {_FEET} pelvis", "", ""),
    (0.11, "", f"head pelvis {_FOREARMS} {_SHINS}", ""),
    (0.015, "", f"head pelvis chest {_FOREARMS} {_LEGS} {_FEET}", ""),
    (0.07, "", "head", ""),
    (0.07, "", "", "head"),
    (0.07, "", "pelvis", ""),
    (0.025, "", _FEET, ""),
    (0.01, "", "left_foot", ""),
    (0.01, "", "right_foot", ""),
    (0.01, "", "", "pelvis"),
)
_CUMULATIVE = np.cumsum([share for share, *_ in _NAMED])


def _random_sensor_set(rng: np.random.Generator) -> np.ndarray:
    kinds = np.array([IMU, ORIENTATION_ONLY, ACCELEROMETER, TRACKED], np.float32)
    odds = [0.7, 0.1, 0.1, 0.1]
    sensor_set = kinds[rng.choice(4, 1 if rng.random() < 0.6 else len(SITES), p=odds)] * np.ones(
        (len(SITES), 1), np.float32
    )
    sensor_set[rng.permutation(len(SITES))[rng.choice([1, 1, 1, 2, 2, 3, 4, 5, 6, 8, 11, 15]) :]] = 0
    for site in _HANDS.split()[: rng.choice([0, 0, 0, 1, 2, 3, 3])]:
        sensor_set[SITE_INDEX[site]] = TRACKED
    return sensor_set


def draw_sensor_set(rng: np.random.Generator) -> np.ndarray:
    """(15 sites, 3 flags)."""
    choice = int(np.searchsorted(_CUMULATIVE, rng.random()))
    if choice == len(_NAMED):
        return _random_sensor_set(rng)
    sensor_set = np.zeros((len(SITES), 3), np.float32)
    for sites, kind in zip(_NAMED[choice][1:], (TRACKED, IMU, ACCELEROMETER), strict=True):
        sensor_set[[SITE_INDEX[site] for site in sites.split()]] = kind
    return sensor_set


def draw_presence(sensor_set: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """(steps, 15, 3) flags: in some episodes, sensors vanish and return."""
    flags = np.tile(sensor_set, (steps, 1, 1))
    worn = np.flatnonzero(sensor_set.any(1))
    if rng.random() < 0.15:
        for _ in range(1 + steps // 100):
            start = rng.integers(-20, steps)
            lost = rng.choice(worn, rng.choice([1, 1, 2, len(worn)]))
            flags[max(start, 0) : max(start + int(rng.choice([3, 10, 30, 90])), 0), lost] = 0
    return flags
