"""The tick: samples in, frames out. It has no clock and does no I/O after it is made."""

import math
from pathlib import Path

import numpy as np

from gaitcast import methods
from gaitcast.body.skeleton import SIDES, Skeleton
from gaitcast.core.animator.animator import Animator
from gaitcast.core.animator.clip import Clip
from gaitcast.core.calibration.array import SensorArray
from gaitcast.core.frame import Event, Frame, Gait
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.events import PhaseEvent, PhaseEvents
from gaitcast.core.gait.in_place import InPlace
from gaitcast.core.gait.phases import NO_PHASE, PHASES, phase_index
from gaitcast.core.gait.recogniser import GaitRecogniser
from gaitcast.core.network.estimator import PoseEstimator
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.network.observation import Observation
from gaitcast.core.network.runner import NetworkRunner
from gaitcast.maths import vec

_GUESS = 0.25  # a body of less confidence neither turns nor moves the avatar
_MAX_CATCH_UP_S = 1.5  # a longer pause between frames is skipped, not worked through
_NEEDS_PATIENCE_S = 5.0


class Tick:
    def __init__(
        self,
        height_m: float | None,
        gait: str,
        recognisers: dict[float, GaitRecogniser],
        pose: str,
        estimator: PoseEstimator,
        clips: dict[str, Clip],
        model: Path | None,
    ) -> None:
        """`recognisers` are by their lead in seconds. The body follows that of 0, and events the last."""
        self.sensors = SensorArray(height_m)
        self.skeleton = Skeleton(self.sensors.height_m)
        self.time_s = self._start_s = -math.inf
        self._estimator, self._trust = estimator, methods.trust_rule(pose)
        self._animator = Animator(clips)
        self._gaits = {lead_s: (recogniser, CycleClock()) for lead_s, recogniser in recognisers.items()}
        self._lead_s = list(recognisers)[-1]
        on_network = (methods.uses_network(methods.GAITS, gait), methods.uses_network(methods.POSES, pose))
        self._network = NetworkRunner(model) if any(on_network) or model else None
        self._wants_inertial = not all(on_network)
        chosen = ((f"gait method {gait!r}", recognisers[0.0].needs), (f"pose method {pose!r}", estimator.needs))
        self.unmet = {f"the {method} needs {needs.text}": needs for method, needs in chosen if needs}
        self._unmet_s = 0.0
        self._phase_events, self._in_place = PhaseEvents(), InPlace()
        self._observations = self._frames = self._events = 0

    def step(self, time_s: float) -> Frame:
        step_s = time_s - self.time_s
        if step_s > _MAX_CATCH_UP_S:
            self._start_s, self._observations, step_s = time_s, 0, 1 / RATE_HZ
            for _, clock in self._gaits.values():
                clock.running = False
        self.time_s, event_clock = time_s, self._gaits[self._lead_s][1]
        phases: list[PhaseEvent] = []
        if not self._is_due(time_s):
            self.sensors.work_ahead()  # a tick without an observation has time to spare
        while self._is_due(time_s):
            due_s = min(self._due_s, time_s)
            self._observe(due_s)
            if step_s > 1.01 / RATE_HZ:  # slow frames must not blur the times of events
                phases += self._phase_events.collect(event_clock, due_s + self._lead_s)
        self.sensors.advance(time_s)

        animator, clock = self._animator, self._gaits[0.0][1]
        events = [self._event(animator.machine.state, "none", time_s)] if not self._frames else []
        if animator.machine.step(clock, time_s, step_s):
            events.append(self._event(animator.machine.state, "none", time_s))
        # An event that is asked for early comes on the frame before its moment, rather than the one after.
        horizon_s = time_s + self._lead_s + min(step_s, max(self._lead_s, 0.0))
        for phase in phases + self._phase_events.collect(event_clock, horizon_s):
            events.append(self._event(PHASES[phase.phase], SIDES[phase.side], phase.time_s))

        body, confidence = self._estimator.pose_at(time_s), self._estimator.confidence
        animator.follow(body if confidence > _GUESS else None, step_s)
        tracked = self.sensors.tracked_poses(time_s)
        figure = animator.pose(self.skeleton, clock, body, self._trust(confidence), tracked, time_s, step_s)
        self._frames += 1
        return Frame(
            self._frames - 1, time_s, figure.hips_m, figure.local_rotations(), self._gait(clock), tuple(events)
        )

    @property
    def _due_s(self) -> float:
        """When the next observation is."""
        return self._start_s + self._observations / RATE_HZ

    def _is_due(self, time_s: float) -> bool:
        return self._due_s <= time_s + 1e-6

    def _observe(self, time_s: float) -> None:
        """Estimators run at the network's rate, whatever the rate of frames."""
        self._observations += 1
        self.sensors.advance(time_s)
        now = self._gaits[0.0][1]
        readings = self.sensors.read(time_s, 1 / RATE_HZ, now.cycle(time_s) if now.running else None)
        self.resize()
        if self.sensors.has_seam:
            self._animator.be_wary()
        if self.unmet:
            self._check_needs(readings)
        height_m = self.skeleton.height_m
        prediction = self._network.step(readings, height_m) if self._network else None
        inertial = self.sensors.take_inertial() if self._wants_inertial else {}
        observation = Observation(time_s, readings, self.sensors.confidence, prediction, inertial, height_m)
        self._estimator.update(observation)
        for lead_s, (recogniser, clock) in self._gaits.items():
            clock.update(time_s + lead_s, recogniser.estimate(observation, lead_s))
        self._animator.machine.vote(now)
        self._in_place.update(now, self._animator.travel.velocity_m_s, self.skeleton.height_m, 1 / RATE_HZ)

    def _check_needs(self, readings: np.ndarray) -> None:
        self.unmet = {text: needs for text, needs in self.unmet.items() if not needs.are_met(readings)}
        self._unmet_s += (self.sensors.confidence > 0) / RATE_HZ
        if self._unmet_s > _NEEDS_PATIENCE_S:
            for text in self.unmet:
                self.sensors.messages.warn(text)

    def resize(self) -> None:
        if self.sensors.height_m != self.skeleton.height_m:
            self.skeleton = Skeleton(self.sensors.height_m)

    def _event(self, name: str, side: str, time_s: float) -> Event:
        self._events += 1
        return Event(str(name), side, time_s, self.time_s, self._events - 1)

    def _gait(self, clock: CycleClock) -> Gait:
        animator, cycle = self._animator, clock.cycle(self.time_s)
        phases = NO_PHASE, NO_PHASE
        if clock.running:
            phases = PHASES[phase_index(cycle, clock.borders(0))], PHASES[phase_index(cycle - 0.5, clock.borders(1))]
        cadence_spm = 120 * max(clock.pace_hz, 0.0) * clock.running
        speed_m_s = vec.length(animator.travel.velocity_m_s)
        state = str(animator.machine.state)
        return Gait(state, cycle % 1, phases, animator.contacts, speed_m_s, cadence_spm, self._in_place.speed_m_s)
