"""Stepping in place, as a speed that a game can move by."""

from gaitcast.core.gait.clock import GaitCycle
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

# A step's length over the step rate is much the same for everyone (the walk ratio): statures a step, per step a second.
_WALK_RATIO_S = 0.22
_MAX_STEP = 0.6  # statures
_TRAVEL_SHARES = (0.2, 0.3)  # of the speed that the steps would give: in place below the first, travelling above
_MIN_CYCLES = 0.8  # shifting one's stance should not move the player
_MIN_STEPPING = 0.6
_HALF_LIFE_S = 0.1
_TRAVEL_HALF_LIFE_S = 0.25  # the hips sway from foot to foot


class InPlaceDetector:
    """Steps that go nowhere give the speed at which they would have travelled."""

    def __init__(self) -> None:
        self.speed_m_s = 0.0
        self._velocity_m_s = vec.ZERO
        self._cycles = 0.0

    def update(self, cycle: GaitCycle, velocity_m_s: Vec, height_m: float, step_s: float) -> None:
        self._velocity_m_s = vec.lerp(velocity_m_s, self._velocity_m_s, 0.5 ** (step_s / _TRAVEL_HALF_LIFE_S))
        step_rate_hz = 2 * cycle.pace_hz
        stepping_m_s = min(_WALK_RATIO_S * step_rate_hz, _MAX_STEP) * step_rate_hz * height_m
        if not cycle.running or vec.length(self._velocity_m_s) > _TRAVEL_SHARES[self.speed_m_s > 0] * stepping_m_s:
            self._cycles = 0.0
        elif cycle.estimate.stepping > _MIN_STEPPING:
            self._cycles += cycle.estimate.cycle_rate_hz * step_s
        wanted_m_s = stepping_m_s if self._cycles > _MIN_CYCLES else 0.0
        self.speed_m_s = wanted_m_s + (self.speed_m_s - wanted_m_s) * 0.5 ** (step_s / _HALF_LIFE_S)
        if self.speed_m_s < 0.05 and not wanted_m_s:
            self.speed_m_s = 0.0
