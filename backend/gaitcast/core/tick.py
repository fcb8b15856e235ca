"""The tick: runs the stages in order, from samples to a frame. It has no clock and does no I/O."""

import math

from gaitcast.body.skeleton import SIDES
from gaitcast.core.animator.stage import Animator
from gaitcast.core.calibration.stage import Calibration
from gaitcast.core.fit.stage import Fit
from gaitcast.core.frame import Event, Frame
from gaitcast.core.gait.events import PhaseEvent
from gaitcast.core.gait.phases import PHASES
from gaitcast.core.gait.stage import GaitTracker
from gaitcast.core.messages import Messages
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.network.stage import PoseInference
from gaitcast.core.parts import Parts
from gaitcast.core.sensors.requirements import RequirementCheck
from gaitcast.core.sensors.stage import Sensors
from gaitcast.core.sensors.status import SensorStatus

_OBSERVATION_S = 1 / RATE_HZ
_MAX_CATCH_UP_S = 1.5  # a longer pause between frames is skipped, not worked through


class Tick:
    """Estimators run in `_observe`, at the network's rate whatever the rate of frames. The rest runs once a frame."""

    def __init__(self, parts: Parts, height_m: float | None) -> None:
        self.messages = Messages()
        self.sensors = Sensors(keeps_imu_samples=parts.uses_imu_samples)
        self.calibration = Calibration(parts.mounting_network, self.messages, height_m)
        self.requirements = RequirementCheck(parts.required_sensors, self.messages)
        self._network = PoseInference(parts.body_network, parts.estimator)
        self._gait = GaitTracker(parts.recogniser, parts.event_recogniser, parts.event_lead_s)
        self._animator = Animator(parts.clips, parts.blend_weight)
        self._fit = Fit(parts.fits_every_sensor)
        self.time_s = self._start_s = -math.inf
        self._observations = self._frames = self._events = 0

    def step(self, time_s: float) -> Frame:
        step_s = self._start_frame(time_s)
        phases = self._observe_until(time_s, step_s)
        skeleton = self.calibration.skeleton
        poses = self.sensors.poses(time_s)
        measured = self.calibration.measure_body(poses)
        estimate, confidence = self._network.pose_at(time_s)
        phases += self._gait.take_events(time_s, step_s)
        animation = self._animator.animate(
            self._gait.cycle, estimate, confidence, measured, skeleton.height_m, time_s, step_s
        )
        pose = self._fit.apply(skeleton, animation.pose, measured, step_s)
        events = self._number_events(animation.entered_states, phases if animation.allows_steps else [])
        self._frames += 1
        return Frame(self._frames - 1, time_s, pose.hips_m, pose.local_rotations(), animation.gait, events)

    def pin_posture(self, name: str | None) -> None:
        self._animator.pin_posture(name)

    def _observe(self, time_s: float) -> None:
        cycle = self._gait.cycle  # the one way back: calibration learns while the wearer steps
        measurements = self.sensors.measure(time_s)
        calibrated = self.calibration.update(
            measurements, cycle.at(time_s) if cycle.running else None, time_s, _OBSERVATION_S
        )
        height_m = self.calibration.skeleton.height_m
        self.requirements.update(calibrated.readings, calibrated.confidence > 0, _OBSERVATION_S)
        observation = self._network.update(calibrated, height_m, time_s)
        cycle = self._gait.update(observation, calibrated.can_step)
        self._animator.observe(cycle, height_m, _OBSERVATION_S)

    def _start_frame(self, time_s: float) -> float:
        """Returns the time since the last one."""
        step_s, self.time_s = time_s - self.time_s, time_s
        if step_s <= _MAX_CATCH_UP_S:
            return step_s
        self._start_s, self._observations = time_s, 0
        self._gait.stop()
        return _OBSERVATION_S

    def _observe_until(self, time_s: float, step_s: float) -> list[PhaseEvent]:
        """Returns the events between slow frames, whose times would otherwise be blurred."""
        phases: list[PhaseEvent] = []
        first = self._observations
        while (due_s := self._start_s + self._observations / RATE_HZ) <= time_s + 1e-6:
            self._observations += 1
            self._observe(min(due_s, time_s))
            if step_s > 1.01 * _OBSERVATION_S:
                phases += self._gait.take_events(min(due_s, time_s))
        if self._observations == first:
            self.calibration.precompute()  # this frame has time to spare
        return phases

    def _number_events(self, states: list[str], phases: list[PhaseEvent]) -> tuple[Event, ...]:
        events = [Event(state, "none", self.time_s, self.time_s, self._events + k) for k, state in enumerate(states)]
        for phase in phases:
            name, side = PHASES[phase.phase], SIDES[phase.side]
            events.append(Event(name, side, phase.time_s, self.time_s, self._events + len(events)))
        self._events += len(events)
        return tuple(events)

    def statuses(self) -> dict[str, SensorStatus]:
        statuses = {}
        for name, stream in self.sensors.streams.items():
            sensor, age_s = self.calibration.sensors.get(name), max(self.time_s - stream.last_sample_s, 0.0)
            site, confidence = (sensor.site_name, sensor.confidence) if sensor else (None, 0.0)
            statuses[name] = SensorStatus(site, stream.rate_hz, age_s, confidence)
        return statuses
