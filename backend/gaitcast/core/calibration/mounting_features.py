"""The mounting network's input: a window of one sensor's motion, free of its mounting and heading."""

import numpy as np

from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.maths import quat_array as qa

# The length of a window, in observations.
MIN_STEPS = 18
MAX_STEPS = 56
# Columns of a window, all in the sensor's axes. What the sensor does not give is zero.
UP = slice(0, 3)
FORCE = slice(3, 6)
TURN = slice(6, 9)
CHANNELS = 12
# These bring the features to about unit size.
ACCELERATION_SCALE = 0.8
TURN_SCALE = 3.0
TILT_SCALE = 10.0


def describe(windows: np.ndarray, half_turned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n, steps, 9) windows to (n, CHANNELS, steps - 3) features, and the (n, 3, 3) axes of their frames as rows.

    A frame has its Y along the mean vertical and its X along the level axis that the sensor turns most about. That
    leaves the sign of X open, which `half_turned` chooses. A test holds `live_mounting_features` to this function.
    """
    # Above about 5 Hz, real sensors measure their straps and the soft tissue more than the bone.
    for _ in range(3):
        windows = (windows[:, 1:] + windows[:, :-1]) / 2
    up, force, turn = windows[..., UP], windows[..., FORCE], windows[..., TURN]
    oriented, inertial = (part[:, :1].any(-1, keepdims=True).astype(np.float32) for part in (up, force))
    y = qa.unit((up + force * (1 - oriented)).mean(1, keepdims=True))
    up = up + y * (1 - oriented)
    swing = turn + force * (1 - oriented)
    swing = swing - y * qa.dot(swing, y)
    spread = swing.swapaxes(1, 2) @ swing - y.swapaxes(1, 2) * y
    x = np.linalg.eigh(spread)[1][:, None, :, -1] * np.where(half_turned, -1, 1).astype(np.float32)[:, None, None]
    frames = np.concatenate([x, y, np.cross(x, y)], 1)
    acceleration = (force - up * GRAVITY_M_S2) * inertial
    vectors = np.stack([acceleration * ACCELERATION_SCALE, turn * TURN_SCALE, (up - y) * TILT_SCALE], 2)
    framed = (vectors.reshape(len(windows), -1, 3) @ frames.swapaxes(1, 2)).reshape(len(windows), -1, 9)
    flags = np.broadcast_to(np.concatenate([oriented, inertial], -1), (*framed.shape[:2], 2))
    features = np.concatenate([np.arcsinh(framed), np.arcsinh(qa.dot(acceleration, up)), flags], -1)
    return np.ascontiguousarray(features.swapaxes(1, 2), np.float32), frames
