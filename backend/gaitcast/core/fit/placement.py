"""Where the hips are: hung from a tracked sensor if there is one, and carried on by the body's velocity if not."""

import math

from gaitcast.body.skeleton import HEAD
from gaitcast.core.fit.jitter_filter import JitterFilter, decayed_offset
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import vec
from gaitcast.maths.easing import decay, smoothstep
from gaitcast.maths.vec import Vec

_TRUNK_SITES = {SITE_INDEX[name] for name in ("head", "pelvis", "chest")}  # steady enough to give the height too
_FLESH_M = 0.08  # hips and head stay this far above the floor
_RECENTRE_M = 2.5  # further than this, the play space has moved: the body goes at once
_GLIDE_M = 12.0  # but it glides this far to a sensor that returns or thaws
_FROZEN_M = 1e-7  # in a frame; a working sensor trembles more
_SETTLING_S = 0.2  # it also goes at once at the very start, when tracking is often still finding itself
_FLOOR_HALF_LIFE_S = 0.15
_MAX_SINK_M = 0.1  # feet that are higher than this are not what carries the body
_FOOTHOLD_GAIN_HZ = 20.0
# Estimated strides hedge towards the mean pose and come out short, so at speed the velocity is the better guide.
_TRAVELLING_M_S = (0.15, 0.5)


class Placement:
    def __init__(self) -> None:
        self._lag_m = vec.ZERO  # of the body, while it eases towards a tracked pose that jumped or returned
        self._steadier = JitterFilter()
        self.recentred = self.is_cut = self._has_been_tracked = False
        self._anchor: tuple[int, int] | None = None
        self._target_m: Vec | None = None
        self._sway_m = self._anchor_m = vec.ZERO
        self.is_frozen = False
        self._sink_m = self._age_s = 0.0

    def place(self, figure: BodyPose, body: PoseEstimate, tracked: dict[int, TrackedPose], step_s: float) -> None:
        last_m = self._target_m or vec.ZERO
        x, _, z = vec.add_scaled(vec.add(last_m, vec.sub(body.hips_m, self._sway_m)), body.velocity_m_s, step_s)
        self._sway_m = body.hips_m
        target_m, anchor = (x, body.hips_m[1] - self._sink_m, z), None
        was_absent = self._anchor is None or self.is_frozen
        if not tracked:
            self.is_frozen = False
            head_m = figure.position(HEAD)[1]
            target_m = (x, max(target_m[1], _FLESH_M - min(head_m, 0.0)), z)
        else:
            index, pose = next(iter(tracked.items()))
            anchor = (index, pose.jumps)
            self.is_frozen, self._anchor_m = math.dist(pose.position_m, self._anchor_m) < _FROZEN_M, pose.position_m
            hung_m = vec.sub(pose.position_m, figure.site_position(SITES[index]))
            target_m = hung_m if index in _TRUNK_SITES else (hung_m[0], target_m[1], hung_m[2])
        self.recentred = self.is_cut = False
        if anchor != self._anchor and self._target_m:
            self._lag_m = vec.add(self._lag_m, vec.sub((x, last_m[1], z), target_m))
            self.recentred = vec.length(self._lag_m) > _RECENTRE_M or self._age_s < _SETTLING_S
            has_returned = self._has_been_tracked and was_absent and vec.length(self._lag_m) < _GLIDE_M
            self.is_cut = self.recentred and not has_returned
        self._has_been_tracked = self._has_been_tracked or anchor is not None
        self._age_s += step_s
        self._anchor, self._target_m = anchor, target_m
        self._lag_m = vec.ZERO if self.recentred else decayed_offset(self._lag_m, step_s)
        figure.hips_m = self._steadier.follow(vec.add(target_m, self._lag_m), step_s)

    def heed_feet(self, hover_m: float, strain_m: Vec, speed_m_s: float, step_s: float) -> None:
        """With nothing tracked, planted feet know best where the body is: it sinks onto them and stays over them."""
        if self._anchor is None and self._target_m:
            self._sink_m = min(self._sink_m + hover_m * (1 - decay(_FLOOR_HALF_LIFE_S, step_s)), _MAX_SINK_M)
            gain_hz = _FOOTHOLD_GAIN_HZ * (1 - smoothstep(speed_m_s, _TRAVELLING_M_S[0], _TRAVELLING_M_S[1]))
            self._target_m = vec.add_scaled(self._target_m, strain_m, min(gain_hz * step_s, 0.5))
