"""The default recogniser: reads the gait from the network's outputs."""

import cmath
import math

from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network import layout
from gaitcast.core.network.observation import Observation

_RATE_RANGE_HZ = (0.3, 2.6)
_STANCE_RANGE = (0.15, 0.85)
_SIDE_MEMORY = 0.25  # when the network is less sure of the side than this, the feet keep alternating
_CLEAR_RHYTHM = 0.3  # stepping is believed only as far as its timing is known
# Below this amplitude of the second harmonic, the cycle gets a spread.
_SURE_RHYTHM = 0.85
_SPREAD = 0.2
_MAX_SPREAD = 0.08


def _clamp(value: float, bounds: tuple[float, float]) -> float:
    return min(max(value, bounds[0]), bounds[1])


class NetworkGait:
    """The second harmonic of the cycle times each step, and the first tells its side."""

    required_sensors = None

    def __init__(self) -> None:
        self._expected = 0j

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        prediction = observation.prediction
        if prediction is None:
            return None
        rate_hz = _clamp(prediction.cycle_rate_hz, _RATE_RANGE_HZ)
        # The outputs for now and for the horizon are both turned on to the lead; the nearer one counts for more.
        share = min(lead_s / layout.GAIT_HORIZON_S, 1.0)
        from_now, from_ahead = (cmath.rect(1, math.tau * rate_hz * s) for s in (lead_s, lead_s - layout.GAIT_HORIZON_S))
        first, second = (
            now * from_now**order * (1 - share) + ahead * from_ahead**order * share
            for order, now, ahead in zip((1, 2), prediction.cycle_now, prediction.cycle_ahead, strict=True)
        )
        step = cmath.rect(abs(second), cmath.phase(second) / 2)
        if (step * (first + self._expected).conjugate()).real < 0:
            step = -step
        angle_rad = cmath.phase(3 * step + first)
        stepping = min(prediction.stepping, max(abs(first), abs(second)) / _CLEAR_RHYTHM * 0.5)
        self._expected = cmath.rect(_SIDE_MEMORY * stepping, angle_rad + math.tau * rate_hz / layout.RATE_HZ)
        # In hesitant steps the cycle lingers at a contact until the foot is seen to land. A lead cannot wait for that.
        spread = 0.0 if lead_s else min(_SPREAD * math.sqrt(max(_SURE_RHYTHM - abs(second), 0.0)), _MAX_SPREAD)
        left, right = (_clamp(stance, _STANCE_RANGE) for stance in prediction.stance_shares)
        return GaitEstimate(stepping, angle_rad / math.tau % 1, rate_hz, (left, right), prediction.airborne, spread)
