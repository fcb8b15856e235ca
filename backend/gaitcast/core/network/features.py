"""Readings to network inputs, for training. A test holds the tracker's `live_features` to this."""

import numpy as np

from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa

# Columns of each site's features: three flags, the bone's three axes, then four vectors.
SITE_AXES = slice(3, 12)
SITE_TURN = slice(15, 18)
SITE_WIDTH = 24
TURN_SCALE_S = 0.5  # the turn feature is asinh(angular velocity times this)
FEATURES = len(SITES) * SITE_WIDTH + 16

HEADING_GAIN = 0.12  # a step; a frame that follows slowly does not shake when the head does
VELOCITY_KEPT = 0.9  # a step, of an IMU's integrated acceleration
TRAILS_KEPT = (0.9, 0.98)  # a step, of the origin's path
MAX_SPEED_M_S = 15.0
STANDING_EYE_HEIGHT = 0.925  # statures
USUAL_HEIGHT_M = 1.7
# These bring the features to about unit size.
ACCELERATION_SCALE = 0.7
PLACE_SCALE = 3.0
VELOCITY_SCALE = 6.0
TRAIL_SCALE = 15.0
SUNK_SCALE = 40.0
HEIGHT_SCALE = 3.0
MAX_REACH = 4.0  # of a hand from the head, once scaled
# The first site that is present decides: the trunk for the heading, and the head for the origin.
HEADING_SITES = (1, 2, 0, *range(3, len(SITES)))
_ORIGIN_RANK = 0.5 ** np.arange(len(SITES), dtype=np.float32)
_HEADING_RANK = _ORIGIN_RANK[np.argsort(HEADING_SITES)]
_TRAIL_KEPT = np.array(TRAILS_KEPT, np.float32)[:, None]
_GROUND = np.array([1, 0, 1], np.float32)
_HANDS = slice(HAND_SITES[0], HAND_SITES[1] + 1)


class FeatureEncoder:
    """Holds what the features remember, for several streams at once. Vectors are given in a heading frame."""

    def __init__(self, streams: int = 1) -> None:
        self.yaw_rad = np.zeros(streams, np.float32)  # of the heading frame in the world
        self._streams = np.arange(streams)
        self._previous = columns.empty_readings(streams)
        self._had_velocity = np.zeros((streams, len(SITES), 1), np.float32)
        self._velocity = np.zeros((streams, len(SITES), 3), np.float32)
        self._trails = np.zeros((streams, 2, 3), np.float32)

    def reset(self, stream: int) -> None:
        self._previous[stream] = columns.empty_readings()
        for state in (self.yaw_rad, self._had_velocity, self._velocity, self._trails):
            state[stream] = 0

    def _follow_heading(self, readings: np.ndarray) -> np.ndarray:
        """Turn the frame towards the leading sensor; the turn is returned."""
        leader = readings[self._streams, (readings[..., columns.HAS_ORIENTATION] * _HEADING_RANK).argmax(1)]
        error = (qa.yaw(leader[:, columns.ORIENTATION]) - self.yaw_rad + np.pi) % (2 * np.pi) - np.pi
        error *= leader[:, columns.HAS_ORIENTATION]
        had_heading = self._previous[..., columns.HAS_ORIENTATION].max(1)
        turn = error * had_heading * HEADING_GAIN
        self.yaw_rad = self.yaw_rad + turn + error * (1 - had_heading)
        return turn

    def encode(self, readings: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        """One step: (streams, 15, 13) readings and (streams,) statures to (streams, FEATURES)."""
        streams, previous = len(readings), self._previous
        frame_turn = self._follow_heading(readings)
        flags = readings[..., columns.FLAGS]
        oriented, inertial, tracked = flags[..., 0:1], flags[..., 1:2], flags[..., 2:3]
        steady = flags * previous[..., columns.FLAGS]
        orientation, position = readings[..., columns.ORIENTATION], readings[..., columns.POSITION]
        per_height = 1 / height_m[:, None, None]

        # A tracked site's acceleration comes from its positions, and an IMU's velocity from its acceleration.
        has_velocity = steady[..., 2:3]
        velocity = ((position - previous[..., columns.POSITION]) * RATE_HZ).clip(-MAX_SPEED_M_S, MAX_SPEED_M_S)
        velocity *= has_velocity
        acceleration = (velocity - self._velocity) * (has_velocity * self._had_velocity * RATE_HZ)
        untracked_imu = inertial * (1 - tracked)
        acceleration += readings[..., columns.ACCELERATION] * untracked_imu
        velocity += (self._velocity * (1 - self._had_velocity) * VELOCITY_KEPT + acceleration / RATE_HZ) * untracked_imu
        step_turn = qa.mul(orientation, qa.inverse(previous[..., columns.ORIENTATION]))
        turn = step_turn[..., 1:] * np.copysign(steady[..., 0:1] * (2 * RATE_HZ * TURN_SCALE_S), step_turn[..., :1])

        origin = (tracked[..., 0] * _ORIGIN_RANK).argmax(1)
        place = (position - position[self._streams, origin, None] * _GROUND) * (tracked * per_height)
        origin_velocity = (velocity * has_velocity)[self._streams, origin, None]
        self._trails = self._trails * _TRAIL_KEPT + origin_velocity * (per_height / RATE_HZ)
        self._previous, self._velocity, self._had_velocity = readings, velocity, has_velocity

        axes = qa.to_matrix(orientation).swapaxes(-1, -2) * np.maximum(oriented, inertial)[..., None]
        rest = acceleration * ACCELERATION_SCALE, turn, place * PLACE_SCALE, velocity * (per_height * VELOCITY_SCALE)
        vectors = np.concatenate([axes.reshape(streams, -1, 9), *rest], -1)
        frame = qa.to_matrix(qa.from_yaw(self.yaw_rad))
        # An accelerometer alone has no heading, so its vectors stay in its own levelled frame.
        framed = (vectors.reshape(streams, -1, 3) @ frame).reshape(vectors.shape)
        vectors = np.where(oriented + tracked > 0, framed, vectors)
        np.arcsinh(vectors[..., 9:], out=vectors[..., 9:])

        head_tracked = tracked[:, HEAD_SITE]
        hands = (place[:, _HANDS] - place[:, HEAD_SITE, None]) * tracked[:, _HANDS] * head_tracked[:, None]
        reaches = (hands * PLACE_SCALE @ axes[:, HEAD_SITE].swapaxes(-1, -2)).clip(-MAX_REACH, MAX_REACH)
        # The knees bend a lot for the first centimetres that the head sinks, so those are magnified.
        sunk = np.arcsinh((place[:, HEAD_SITE, 1:2] - STANDING_EYE_HEIGHT) * SUNK_SCALE) * head_tracked
        return np.concatenate(
            [
                np.concatenate([flags, vectors], -1).reshape(streams, -1),
                reaches.reshape(streams, 6),
                np.arcsinh(self._trails @ frame * TRAIL_SCALE).reshape(streams, 6),
                sunk,
                np.arcsinh(frame_turn * RATE_HZ)[:, None],
                (height_m[:, None] - USUAL_HEIGHT_M) * HEIGHT_SCALE,
                head_tracked,
            ],
            -1,
        )
