"""One worn sensor: from its stream, in its own axes and heading, to readings of its bone in the world."""

import math

from gaitcast.core.calibration.heading import Heading, facing
from gaitcast.core.calibration.mounting import Mounting
from gaitcast.core.calibration.mounting_filter import Strap
from gaitcast.core.calibration.mounting_hint import HintedMounting, standing_rotation
from gaitcast.core.calibration.site_finder import SiteClues
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.config import SensorConfig
from gaitcast.core.sensors.fusion import TiltFilter
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITES
from gaitcast.core.sensors.stream import SensorStream
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

CONFIDENT = 0.7  # from here on a result is reported and remembered
_GRAVITY = (0.0, GRAVITY_M_S2, 0.0)
_HINTED_CONFIDENCE = 0.8
_ROUGH_HINT_RAD = math.radians(35)
_SNAP_RAD = math.radians(25)  # a larger correction is made at once; a smaller one is eased in
_EASE = 0.15  # a step
_SETTLED_RAD = 1e-4
_DRIFTED_RAD, _DRIFTED_S = math.radians(22), 8.0  # when a heading that we were told to trust is given up
_RESTART_S = 1.0  # after a longer silence a sensor may have restarted, with a new heading
_EXACT_SITES = (HEAD_SITE, *HAND_SITES)  # a tracked pose there is the bone's own
_ARM_PARTS = ("upper_arm", "forearm", "hand")


class Worn:
    def __init__(self, name: str) -> None:
        self.name = name
        self.stream, self.strap, self.heading, self.clues = SensorStream(), Strap(), Heading(), SiteClues()
        self.site: int | None = None
        self.site_confidence = 0.0  # 1 when it was named
        self.is_present = self.is_oriented = self.is_tracked = self.is_exact = self.is_used = False
        self.has_own_heading = True
        self.mounting: Mounting | None = None
        self.confidence = 0.0
        self.up = self.turn_rad_s = vec.ZERO  # in the sensor's axes
        self.orientation = quat.IDENTITY  # in its own world, at the latest reading
        self.heading_rad = 0.0  # turns its world into ours
        self.stale = True  # the mounting has new evidence
        self._to_sensor = self._wanted_to_sensor = quat.IDENTITY  # from the bone's axes
        self._force: Vec | None = None
        self._hinted: HintedMounting | None = None
        self._leveller = TiltFilter()
        self._drifted = self._snapped = self._recentred = False
        self._oriented_s, self._jumps = -math.inf, 0

    def put_on(self, site: int | None, confidence: float) -> None:
        if site != self.site:
            self.site, self.mounting, self.confidence, self.is_used = site, None, 0.0, False
            self.distrust()
        self.site_confidence, self.stale = confidence, True

    def distrust(self) -> None:
        """What we were told has changed."""
        self.strap.trusted, self.strap.refuted, self._hinted, self._drifted, self.stale = None, False, None, False, True

    def free_heading(self) -> None:
        """Its heading is no longer taken on trust."""
        self._drifted = self.has_own_heading = True

    def follow_recentre(self, turn: Quat) -> None:
        """The play space has turned. A tracked sensor has turned with it, and an IMU's own world must."""
        if not (self.is_tracked or self.is_exact):
            self.stream.turn_world(turn)
            self.orientation, self._recentred = quat.mul(turn, self.orientation), True

    def sense(self, time_s: float, step_s: float) -> None:
        stream, was_oriented, last = self.stream, self.is_oriented, self.orientation
        self.is_oriented, self.is_tracked = stream.has_orientation(time_s), stream.has_position(time_s)
        self._force = force = None if self.is_tracked else stream.take_force(time_s)
        self.is_present = self.is_oriented or force is not None
        # A controller that is out of the cameras' sight sends its orientation alone, still in the same axes.
        has_been_tracked = self.is_tracked or (self.is_exact and not stream.is_fused)
        is_exact = has_been_tracked and self.site in _EXACT_SITES and self.site_confidence == 1
        self.is_exact, self.stale = is_exact, self.stale or is_exact != self.is_exact
        if self.is_oriented:
            if time_s - self._oriented_s > _RESTART_S:
                self.heading.forget()
            self._oriented_s = time_s
        if self.is_oriented != was_oriented or not self.is_present:
            self.strap.interrupt()
        if self.is_oriented:
            self.orientation = stream.orientation.at(time_s)
            if self.is_exact:
                return
            from_world = quat.inverse(self.orientation)
            turn = quat.to_rotvec(quat.mul(quat.inverse(last), self.orientation)) if was_oriented else vec.ZERO
            self.up, self.turn_rad_s = quat.rotate(from_world, vec.UP), vec.scale(turn, 1 / step_s)
            self.strap.observe(self.up, quat.rotate(from_world, force) if force else vec.ZERO, self.turn_rad_s, step_s)
        elif force:
            self.up, self.turn_rad_s = vec.scale(force, 1 / GRAVITY_M_S2), vec.ZERO
            self.strap.observe(vec.ZERO, force, vec.ZERO, step_s)

    def mount(self, setup: SensorConfig, stepping: bool, step_s: float) -> None:
        """Take the best mounting there is: exact, told, hinted at, or found."""
        assert self.site is not None
        site, strap, told = SITES[self.site], self.strap, False
        if self.is_exact or (setup.calibrated and not strap.refuted):
            told, self.confidence = True, 1.0
            if strap.trusted is None or self.stale:
                self._aim(Mounting.square(quat.inverse(standing_rotation(site.joint))))
                strap.trusted = self.mounting
        elif site.name in setup.forwards and not strap.refuted:
            self._hinted = self._hinted or HintedMounting(site.joint, setup.forwards[site.name])
            if self._hinted.update(self.up, vec.length(self.turn_rad_s), stepping, step_s) or self.stale:
                self._take_hint(Mounting.square(self._hinted.standing()), self.site)
        elif self.stale and strap.evidence.walked_s[self.site]:
            self._aim(strap.evidence.mounting(self.site))
            self.confidence = strap.evidence.confidence(self.site) * self.site_confidence
        self.stale = False
        self.has_own_heading = not (self.is_tracked or self.is_exact) and (
            not told or self.stream.is_fused or self._drifted
        )

    def _take_hint(self, hinted: Mounting, site: int) -> None:
        """A hint is rough and says nothing of posture, so walking that agrees with it is the better measure."""
        evidence = self.strap.evidence
        walked = evidence.mounting(site) if evidence.confidence(site) >= CONFIDENT else hinted
        self._aim(walked if quat.angle_between(walked.standing, hinted.standing) < _ROUGH_HINT_RAD else hinted)
        self.strap.trusted, self.confidence = hinted, _HINTED_CONFIDENCE

    def _aim(self, mounting: Mounting) -> None:
        assert self.site is not None
        self._wanted_to_sensor = quat.mul(mounting.standing, standing_rotation(SITES[self.site].joint))
        if self.mounting is None:
            self._to_sensor = self._wanted_to_sensor
        self.mounting = mounting

    def correct(self) -> None:
        """Move the corrections in use towards the latest estimates."""
        assert self.mounting and self.site is not None
        if not self.has_own_heading and self._to_sensor == self._wanted_to_sensor and not self.heading_rad:
            if (
                self.heading.worth_s > _DRIFTED_S
                and not (self.is_tracked or self.is_exact)
                and SITES[self.site].part not in _ARM_PARTS
            ):
                self._drifted = abs(self.heading.offset_rad(self.mounting.left)) > _DRIFTED_RAD
            return
        wanted_rad = self.heading.offset_rad(self.mounting.left) if self.has_own_heading else 0.0
        turn_rad = math.remainder(wanted_rad - self.heading_rad, math.tau)
        apart_rad = max(abs(turn_rad), quat.angle_between(self._to_sensor, self._wanted_to_sensor))
        self._snapped = apart_rad > _SNAP_RAD and self.is_used
        self.stream.orientation.has_seam |= self._snapped
        if _SETTLED_RAD < apart_rad <= _SNAP_RAD and self.is_used:
            self._to_sensor = quat.nlerp(self._to_sensor, self._wanted_to_sensor, _EASE)
            self.heading_rad += turn_rad * _EASE
        else:
            self._to_sensor, self.heading_rad = self._wanted_to_sensor, wanted_rad

    def facing(self) -> complex:
        """Which way the body faces by this sensor, in our world."""
        assert self.mounting
        return facing(quat.mul(quat.from_yaw(self.heading_rad), self.orientation), self.mounting.left)

    def bone(self, orientation: Quat) -> Quat:
        if self._to_sensor != quat.IDENTITY:
            orientation = quat.mul(orientation, self._to_sensor)
        return quat.mul(quat.from_yaw(self.heading_rad), orientation) if self.heading_rad else orientation

    def in_bone_axes(self, sample: ImuSample) -> ImuSample:
        to_bone, turn, orientation = quat.inverse(self._to_sensor), sample.turn_rad_s, sample.orientation
        return ImuSample(
            sample.time_s,
            quat.rotate(to_bone, sample.force_m_s2),
            None if turn is None else quat.rotate(to_bone, turn),
            None if orientation is None else self.bone(orientation),
        )

    def reading(self, time_s: float, floor_m: float, step_s: float) -> tuple[float, ...] | None:
        """A row of `core.sensors.readings`. None for the step of a jump or a sudden correction, which are no motion."""
        force, snapped, self._snapped = self._force, self._snapped, False
        if not self.is_oriented:
            assert force
            force = quat.rotate(quat.inverse(self._to_sensor), force)
            self._leveller = TiltFilter() if snapped else self._leveller
            tilt = self._leveller.tilt(force, step_s)
            return (0, 1, 0, *tilt, *vec.sub(quat.rotate(tilt, force), _GRAVITY), *vec.ZERO)
        jumps, self._jumps = self._jumps, self.stream.position.jumps
        recentred, self._recentred = self._recentred, False
        if snapped or recentred or 0 < jumps < self._jumps:
            return None
        if self.is_tracked:
            x, y, z = self.stream.position.at(time_s)
            return (1, 0, 1, *self.bone(self.orientation), *vec.ZERO, x, y - floor_m, z)
        acceleration = vec.sub(quat.rotate(quat.from_yaw(self.heading_rad), force), _GRAVITY) if force else vec.ZERO
        return (1, force is not None, 0, *self.bone(self.orientation), *acceleration, *vec.ZERO)
