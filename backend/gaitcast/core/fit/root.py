"""Where the hips are: placed from a tracked sensor if there is one, and by the estimated velocity if not."""

import math

from gaitcast.body.skeleton import HEAD
from gaitcast.core.discontinuity import Discontinuity
from gaitcast.core.fit.jitter_filter import JitterFilter, decayed_offset
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import vec
from gaitcast.maths.easing import decay, smoothstep
from gaitcast.maths.vec import Vec

_TRUNK_SITES = {SITE_INDEX[name] for name in ("head", "pelvis", "chest")}  # steady enough to give the height too
_CLEARANCE_M = 0.08  # of hips and head above the floor
_TELEPORT_M = 2.5  # further than this, the play space has moved: the body goes at once
_GLIDE_M = 12.0  # but it glides this far to a sensor that returns or thaws
_FROZEN_M = 1e-7  # in a frame; a working sensor jitters more
_SETTLING_S = 0.2  # it also goes at once at the very start, when tracking is often still finding itself
_FLOOR_HALF_LIFE_S = 0.15
_UNSUPPORTED_HALF_LIFE_S = 1.5  # with no foot down, the estimated height returns
_MAX_SINK_M = 0.1  # feet that are higher than this are not what carries the body
_FOOT_GAIN_HZ = 20.0
# Estimated strides hedge towards the mean pose and come out short, so between these speeds the velocity takes over.
_STANDING_M_S = 0.15
_TRAVELLING_M_S = 0.5


class RootMove:
    """How the hips got to their place in this frame."""

    def __init__(self, has_teleported: bool, is_cut: bool, is_frozen: bool) -> None:
        self.has_teleported = has_teleported  # so planted feet cannot stay
        self.is_cut = is_cut  # and it is to be shown at once
        self.is_frozen = is_frozen  # the sensor that they follow repeats itself


class RootPlacement:
    """The first tracked site is the anchor. When that jumps or changes, an offset hides it and decays."""

    def __init__(self) -> None:
        self._jitter_filter = JitterFilter()
        self._anchor: int | None = None
        self._anchor_m = self._offset_m = self._sway_m = vec.ZERO
        self._target_m: Vec | None = None
        self._is_frozen = self._has_been_tracked = False
        self._sink_m = self._age_s = 0.0

    def place(
        self,
        pose: BodyPose,
        estimate: PoseEstimate,
        tracked: dict[int, TrackedPose],
        discontinuity: Discontinuity,
        step_s: float,
    ) -> RootMove:
        last_m, was_absent = self._target_m or vec.ZERO, self._anchor is None or self._is_frozen
        swayed_m = vec.add(last_m, vec.sub(estimate.hips_m, self._sway_m))
        x, _, z = vec.add_scaled(swayed_m, estimate.velocity_m_s, step_s)
        self._sway_m = estimate.hips_m
        anchor = next(iter(tracked)) if tracked else None
        target_m = self._target(pose, (x, estimate.hips_m[1] - self._sink_m, z), anchor, tracked)
        has_teleported = has_returned = False
        if self._target_m and (anchor != self._anchor or anchor in discontinuity.tracked_sites):
            self._offset_m = vec.add(self._offset_m, vec.sub((x, last_m[1], z), target_m))
            has_teleported = vec.length(self._offset_m) > _TELEPORT_M or self._age_s < _SETTLING_S
            has_returned = self._has_been_tracked and was_absent and vec.length(self._offset_m) < _GLIDE_M
        self._has_been_tracked = self._has_been_tracked or anchor is not None
        self._age_s += step_s
        self._anchor, self._target_m = anchor, target_m
        self._offset_m = vec.ZERO if has_teleported else decayed_offset(self._offset_m, step_s)
        pose.hips_m = self._jitter_filter.follow(vec.add(target_m, self._offset_m), step_s)
        return RootMove(has_teleported, has_teleported and not has_returned, self._is_frozen)

    def _target(self, pose: BodyPose, estimated_m: Vec, anchor: int | None, tracked: dict[int, TrackedPose]) -> Vec:
        if anchor is None:
            self._is_frozen = False
            return estimated_m[0], max(estimated_m[1], _CLEARANCE_M - min(pose.position(HEAD)[1], 0.0)), estimated_m[2]
        anchor_m = tracked[anchor].position_m
        self._is_frozen, self._anchor_m = math.dist(anchor_m, self._anchor_m) < _FROZEN_M, anchor_m
        hips_m = vec.sub(anchor_m, pose.site_position(SITES[anchor]))
        return hips_m if anchor in _TRUNK_SITES else (hips_m[0], estimated_m[1], hips_m[2])

    def follow_feet(self, clearance_m: float, weight: float, offset_m: Vec, speed_m_s: float, step_s: float) -> None:
        """With nothing tracked, planted feet know best where the body is: it sinks onto them and stays over them."""
        if self._anchor is None and self._target_m:
            sink_m = self._sink_m * decay(_UNSUPPORTED_HALF_LIFE_S, step_s * (1 - weight))
            self._sink_m = min(sink_m + clearance_m * weight * (1 - decay(_FLOOR_HALF_LIFE_S, step_s)), _MAX_SINK_M)
            gain_hz = _FOOT_GAIN_HZ * (1 - smoothstep(speed_m_s, _STANDING_M_S, _TRAVELLING_M_S))
            self._target_m = vec.add_scaled(self._target_m, offset_m, min(gain_hz * step_s, 0.5))
