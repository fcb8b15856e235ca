"""`features.FeatureEncoder` on tuples: within a tick, its many small array operations would cost far more."""

import math

from gaitcast.core.network import features
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_ABSENT = [0.0] * features.SITE_WIDTH


class _Site:
    """One row of `core.sensors.readings`, and its motion since the row before."""

    def __init__(self) -> None:
        self.oriented = self.inertial = self.tracked = self.has_velocity = False
        self.orientation = quat.IDENTITY
        self.position = self.velocity = self.acceleration = self.turn = vec.ZERO

    def take(self, row: list[float]) -> None:
        oriented, inertial, tracked = row[0] > 0, row[1] > 0, row[2] > 0
        orientation, position = (row[3], row[4], row[5], row[6]), (row[10], row[11], row[12])
        has_velocity = tracked and self.tracked
        velocity = acceleration = turn = vec.ZERO
        if has_velocity:
            velocity = vec.clipped(vec.scale(vec.sub(position, self.position), RATE_HZ), features.MAX_SPEED_M_S)
            if self.has_velocity:
                acceleration = vec.scale(vec.sub(velocity, self.velocity), RATE_HZ)
        elif inertial and not tracked:
            acceleration = (row[7], row[8], row[9])
            kept = 0.0 if self.has_velocity else features.VELOCITY_KEPT
            velocity = vec.add_scaled(vec.scale(self.velocity, kept), acceleration, 1 / RATE_HZ)
        if oriented and self.oriented:
            w, x, y, z = quat.mul(orientation, quat.inverse(self.orientation))
            turn = vec.scale((x, y, z), math.copysign(2 * RATE_HZ, w))
        self.oriented, self.inertial, self.tracked, self.has_velocity = oriented, inertial, tracked, has_velocity
        self.orientation, self.position = orientation, position
        self.velocity, self.acceleration, self.turn = velocity, acceleration, turn

    def add_features(self, values: list[float], to_frame: Quat, origin: Vec, height_m: float) -> None:
        if not (self.oriented or self.tracked):
            if not self.inertial:
                values += _ABSENT
                return
            to_frame = quat.IDENTITY  # an accelerometer alone has no heading
        values += (float(self.oriented), float(self.inertial), float(self.tracked))
        bone, size = quat.mul(to_frame, self.orientation), float(self.oriented or self.inertial)
        values += quat.rotate(bone, (size, 0.0, 0.0))
        values += quat.rotate(bone, (0.0, size, 0.0))
        values += quat.rotate(bone, (0.0, 0.0, size))
        place = vec.sub(self.position, origin) if self.tracked else vec.ZERO
        values += vec.squashed(quat.rotate(to_frame, self.acceleration), features.ACCELERATION_SCALE)
        values += vec.squashed(quat.rotate(to_frame, self.turn), features.TURN_SCALE_S)
        values += vec.squashed(quat.rotate(to_frame, place), features.PLACE_SCALE / height_m)
        values += vec.squashed(quat.rotate(to_frame, self.velocity), features.VELOCITY_SCALE / height_m)


class LiveFeatureEncoder:
    """Readings to the network's input, one step at a time."""

    def __init__(self) -> None:
        self.yaw_rad = 0.0  # of the heading frame in the world
        self._sites = [_Site() for _ in SITES]
        self._heading_sites = [self._sites[site] for site in features.HEADING_SITES]
        self._had_heading = False
        self._trails = [vec.ZERO for _ in features.TRAILS_KEPT]

    def _follow_heading(self) -> float:
        """Turn the frame towards the leading sensor; the turn is returned."""
        had_heading, self._had_heading = self._had_heading, False
        for site in self._heading_sites:
            if site.oriented:
                self._had_heading = True
                error_rad = math.remainder(quat.yaw(site.orientation) - self.yaw_rad, math.tau)
                self.yaw_rad += error_rad * (features.HEADING_GAIN if had_heading else 1.0)
                return error_rad * features.HEADING_GAIN if had_heading else 0.0
        return 0.0

    def encode(self, readings: list[list[float]], height_m: float) -> list[float]:
        origin, origin_velocity, has_origin = vec.ZERO, vec.ZERO, False
        for index, site in enumerate(self._sites):
            site.take(readings[index])
            if site.tracked and not has_origin:
                origin, origin_velocity, has_origin = (site.position[0], 0.0, site.position[2]), site.velocity, True
        frame_turn = self._follow_heading()
        to_frame = quat.from_yaw(-self.yaw_rad)
        values: list[float] = []
        for site in self._sites:
            site.add_features(values, to_frame, origin, height_m)

        head = self._sites[HEAD_SITE]
        for index in HAND_SITES:
            hand = self._sites[index]
            is_known = hand.tracked and head.tracked and (head.oriented or head.inertial)
            reach = vec.scale(vec.sub(hand.position, head.position), features.PLACE_SCALE / height_m * is_known)
            values += vec.clipped(quat.rotate(quat.inverse(head.orientation), reach), features.MAX_REACH)
        for index, kept in enumerate(features.TRAILS_KEPT):
            trail = vec.add_scaled(vec.scale(self._trails[index], kept), origin_velocity, 1 / (height_m * RATE_HZ))
            self._trails[index] = trail
            values += vec.squashed(quat.rotate(to_frame, trail), features.TRAIL_SCALE)
        sunk = (head.position[1] / height_m - features.STANDING_EYE_HEIGHT) * features.SUNK_SCALE * head.tracked
        stature = (height_m - features.USUAL_HEIGHT_M) * features.HEIGHT_SCALE
        values += (math.asinh(sunk), math.asinh(frame_turn * RATE_HZ), stature, float(head.tracked))
        return values
