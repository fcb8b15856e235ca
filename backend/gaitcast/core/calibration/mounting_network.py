"""The mounting network, which tells from a window of one sensor's motion where and how it is worn."""

import math
from struct import pack

import numpy as np
from onnxruntime import InferenceSession

from gaitcast.core.calibration import mounting_features
from gaitcast.core.calibration.live_mounting_features import Frame, Row, describe_rows
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

FORMAT_VERSION = 1
INPUTS = ["window"]
# Three directions in the sensor's axes: forward and up when standing at ease, and the body's left while moving as it
# does. The last differs from the first two's cross product when a limb is carried turned in or out.
Directions = tuple[Vec, Vec, Vec]
FORWARD, UP, LEFT = range(3)
# For each site the network gives a logit, then for each direction a vector and the log of its concentration.
OUTPUTS_A_SITE = 13
_HALF_WEIGHT_CONCENTRATION = 6.0  # below this a window is hardly walking, and is hardly counted
# Half a turn of the frame about its Y negates X and Z of the three vectors among the features.
_BOTH_WAYS = np.array([[1] * mounting_features.CHANNELS, [-1, 1, -1] * 3 + [1, 1, 1]], np.float32)[..., None]


class MountingPrediction:
    """The network's answer for one window. Each list is by site, were the sensor on it."""

    def __init__(self, logits: list[float], directions: list[Directions]) -> None:
        best = max(logits)
        self.site_log_odds = [logit - best for logit in logits]  # 0 for the likeliest
        self.directions = directions  # a length is a concentration: 1 / variance in radians
        self.weights = [_weight(forward) for forward, _, _ in directions]  # 0 to 1


def _weight(forward: Vec) -> float:
    squared = vec.dot(forward, forward)
    return squared / (squared + _HALF_WEIGHT_CONCENTRATION * _HALF_WEIGHT_CONCENTRATION)


def _variance(log_concentration: float) -> float:
    return math.exp(-min(max(log_concentration, -5.0), 8.0))


def _direction(one: list[float], turned: list[float], at: int, frame: Frame) -> Vec:
    """From the two answers for a site. Where they disagree, their mean is short."""
    a, b = vec.unit((one[at], one[at + 1], one[at + 2])), vec.unit((-turned[at], turned[at + 1], -turned[at + 2]))
    x, y, z = vec.lerp(a, b, 0.5)
    mean = vec.add_scaled(vec.add_scaled(vec.scale(frame[0], x), frame[1], y), frame[2], z)
    variance = (_variance(one[at + 3]) + _variance(turned[at + 3])) / 2 + 1 - vec.dot(mean, mean)
    return vec.scale(vec.unit(mean), 1 / variance)


class MountingNetworkRunner:
    """Runs the network on one window at a time."""

    def __init__(self, session: InferenceSession) -> None:
        self._session = session

    def predict(self, rows: list[Row]) -> MountingPrediction:
        """The sign of the window's X axis is unknown, so both are run and averaged."""
        values, frame = describe_rows(rows)
        features = np.frombuffer(pack(f"{len(values)}f", *values), np.float32).reshape(-1, mounting_features.CHANNELS)
        logits: list[float] = []
        directions: list[Directions] = []
        plain_rows, turned_rows = self._session.run(None, {INPUTS[0]: features.T * _BOTH_WAYS})[0].tolist()
        for one, turned in zip(plain_rows, turned_rows, strict=True):
            logits.append((one[0] + turned[0]) / 2)
            forward, up = _direction(one, turned, 1, frame), _direction(one, turned, 5, frame)
            directions.append((forward, up, _direction(one, turned, 9, frame)))
        return MountingPrediction(logits, directions)
