"""A tracked position as an IK target."""

from gaitcast.core.fit.jitter_filter import JitterFilter, decayed_offset
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.maths import vec
from gaitcast.maths.easing import move_towards, smoothstep
from gaitcast.maths.vec import Vec

_FADE_S = 0.4


class Target:
    """Its weight fades in when the sensor returns, and out when it is lost."""

    def __init__(self) -> None:
        self.weight = 0.0
        self.position_m = vec.ZERO
        self._from_hips_m = vec.ZERO  # so that a lost hand stays with the body as it fades
        self._jitter_filter = JitterFilter()
        self._fade: float | None = None
        self._offset_m = vec.ZERO  # hides a jump, and decays

    def update(self, measured: TrackedPose | None, hips_m: Vec, has_jumped: bool, step_s: float) -> None:
        if measured:
            from_hips_m = vec.sub(self._jitter_filter.follow(measured.position_m, step_s), hips_m)
            if has_jumped:
                self._offset_m = vec.sub(self._from_hips_m, from_hips_m) if self.weight else vec.ZERO
            self._offset_m = decayed_offset(self._offset_m, step_s)
            self._from_hips_m = vec.add(from_hips_m, self._offset_m)
        elif self._fade == 0:
            return
        wanted = float(measured is not None)
        self._fade = wanted if self._fade is None else move_towards(self._fade, wanted, step_s / _FADE_S)
        self.weight, self.position_m = smoothstep(self._fade), vec.add(hips_m, self._from_hips_m)

    def error_m(self, position_m: Vec) -> Vec:
        """The move that would meet it, as far as its weight goes."""
        return vec.scale(vec.sub(self.position_m, position_m), self.weight)
