"""The gait stage: from observations to a steady cycle and to phase events."""

from dataclasses import replace

from gaitcast.core.gait.clock import CycleClock, GaitCycle
from gaitcast.core.gait.events import PhaseEvent, PhaseEvents
from gaitcast.core.gait.recogniser import GaitEstimate, GaitRecogniser
from gaitcast.core.network.observation import Observation


def _allowed(estimate: GaitEstimate | None, can_step: bool) -> GaitEstimate | None:
    return estimate if can_step or estimate is None else replace(estimate, stepping=0.0)


class GaitTracker:
    """The body follows the cycle as it is now. Events that are reported early or late have a cycle of their own."""

    def __init__(self, recogniser: GaitRecogniser, event_recogniser: GaitRecogniser | None, lead_s: float) -> None:
        self._recogniser, self._event_recogniser, self._lead_s = recogniser, event_recogniser, lead_s
        self._clock = CycleClock()
        self._event_clock = CycleClock() if event_recogniser else self._clock
        self._events = PhaseEvents()

    @property
    def cycle(self) -> GaitCycle:
        return self._clock.cycle

    def stop(self) -> None:
        self._clock.stop()
        self._event_clock.stop()

    def update(self, observation: Observation, can_step: bool = True) -> GaitCycle:
        """`can_step` is false while the wearer sits or lies: a rhythm is then no walk, whatever a recogniser says."""
        if self._event_recogniser:
            estimate = self._event_recogniser.estimate(observation, self._lead_s)
            self._event_clock.update(observation.time_s + self._lead_s, _allowed(estimate, can_step))
        return self._clock.update(observation.time_s, _allowed(self._recogniser.estimate(observation, 0.0), can_step))

    def take_events(self, time_s: float, step_s: float = 0.0) -> list[PhaseEvent]:
        """With the time to the next frame: an early event comes on the frame before its moment, not the one after."""
        return self._events.collect(self._event_clock, time_s + self._lead_s + min(step_s, max(self._lead_s, 0.0)))
