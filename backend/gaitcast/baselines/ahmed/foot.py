"""The gait-event detector of Ahmed and Roumeliotis, "A Visual-Inertial Approach to Human Gait Estimation", section III.

A foot is at rest while the magnitude of its accelerometer equals gravity. Its heel strikes and toe-offs, and those of
the other foot, move each leg through four states. Neither a gyroscope nor the sensors' mounting is used.

An adapted baseline. Departures from the paper:
- The paper gives no thresholds; ours are fitted. A swinging foot also passes through 1 g, so a rest begins only when
  the force has kept its direction too for 60 ms, or for longer if the foot is tilted differently from its last rest.
- A rest begins after the heel strikes and ends before the toes leave. Both events are placed by fitted offsets from it.
- A movement that is too weak or short to be a swing is ignored, and so is a landing on both feet at once.
- It works on a finished recording. We report events `DELAY_S` late, and extrapolate the cycle to the present for the
  pose.
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.parameters import read_record
from gaitcast.baselines.resampler import Resampler
from gaitcast.baselines.step_cycle import STOPPED, HeelStrike, StepCycle
from gaitcast.body.footfalls import STEP_RANGE_S
from gaitcast.body.skeleton import SIDES
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.observation import Observation
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.readings import HAS_ACCELERATION
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import SITE_INDEX

SITES = tuple(f"{side}_foot" for side in SIDES)
REQUIRED_SENSORS = RequiredSensors("an accelerometer on each foot", (dict.fromkeys(SITES, (HAS_ACCELERATION,)),))
RATE_HZ = 100.0
DELAY_S = 0.25
_NOMINAL_TOE_OFF = 0.6  # as a fraction of the leg's cycle
_STEP_PER_MOVEMENT = 0.8  # a step's duration, as a fraction of the time between rests
_STANCE_SHARE_RANGE = (0.25, 0.8)
_LOADING_STEPS = 0.4  # after a heel strike, by when the other foot has left its rest if the walk continues


class _RestRules(NamedTuple):
    """The detector's fixed rules. Its fitted ones are `FootThresholds`."""

    min_rest_s: float = 0.06
    min_tilted_rest_s: float = 0.18  # if the foot is tilted differently from its last rest
    max_force_change_m_s2: float = 3.0  # a larger change of the force vector means that the foot has rotated
    min_movement_s: float = 0.25  # a shorter movement is not a swing
    default_movement_s: float = 0.7  # until a swing has been timed
    max_movement_s: float = 1.0


_RULES = _RestRules()


class FootState(IntEnum):
    """A leg's state in the paper's state machine."""

    LOADING_RESPONSE = 0  # from this foot's heel strike
    STANCE = 1  # from the other's toe-off
    PRE_SWING = 2  # from the other's heel strike
    SWING = 3  # from this foot's toe-off


@dataclass(frozen=True, slots=True)
class FootEvent:
    """A heel strike or a toe-off."""

    time_s: float
    side: int  # 0 left, 1 right
    is_heel_strike: bool  # otherwise a toe-off

    @property
    def cycle(self) -> float:
        """Its nominal share of the left leg's cycle."""
        return (self.side / 2 + _NOMINAL_TOE_OFF * (not self.is_heel_strike)) % 1

    def state(self, side: int) -> FootState:
        """The state that this leg enters."""
        if side == self.side:
            return FootState.LOADING_RESPONSE if self.is_heel_strike else FootState.SWING
        return FootState.PRE_SWING if self.is_heel_strike else FootState.STANCE


@dataclass(frozen=True)
class FootThresholds:
    """The fitted parameters. The field names are the model file's keys."""

    rest_m_s2: float  # a resting foot's magnitude stays this near to gravity
    swing_m_s2: float  # and a swinging foot's gets at least this far from it
    settling_s: float  # from heel strike to the start of the rest
    lift_share: float  # of the time between two rests, before toe-off


class FootEventDetector:
    """Detects one foot's rests (zero-velocity intervals) and gait events, from its accelerometer at `RATE_HZ`."""

    def __init__(self, side: int, thresholds: FootThresholds) -> None:
        self.at_rest, self.on_ground = True, True
        self.rest_ended_s = -math.inf
        self.movement_s = _RULES.default_movement_s  # how long the last swing took from rest to rest
        self._side, self._thresholds = side, thresholds
        self._moved_s = self._toe_off_s = -math.inf
        self._peak_m_s2 = 0.0
        self._settled_m_s2: list[float] | None = None  # the force when it last came near to gravity
        self._last_rest_m_s2: list[float] | None = None  # and when the last rest began

    def update(self, times_s: np.ndarray, forces_m_s2: np.ndarray) -> list[FootEvent]:
        events, limits = [], self._thresholds
        for time_s, force_m_s2 in zip(times_s.tolist(), forces_m_s2.tolist(), strict=True):
            deviation_m_s2 = abs(math.hypot(*force_m_s2) - GRAVITY_M_S2)
            self._settled_m_s2 = self._settled_m_s2 or force_m_s2
            has_rotated = not self.at_rest and math.dist(force_m_s2, self._settled_m_s2) > _RULES.max_force_change_m_s2
            if deviation_m_s2 > limits.rest_m_s2 or has_rotated:
                self._settled_m_s2 = None
                if self.at_rest:
                    self.at_rest, self.rest_ended_s, self._peak_m_s2 = False, time_s, 0.0
                self._moved_s, self._peak_m_s2 = time_s, max(self._peak_m_s2, deviation_m_s2)
                if self.on_ground and self._peak_m_s2 > limits.swing_m_s2:
                    lift_s = limits.lift_share * self.movement_s
                    if time_s - self.rest_ended_s >= max(lift_s, _RULES.min_movement_s):
                        self.on_ground, self._toe_off_s = False, self.rest_ended_s + lift_s
                        events.append(FootEvent(self._toe_off_s, self._side, False))
            elif not self.at_rest and time_s - self._moved_s > self._required_rest_s(force_m_s2) - 0.5 / RATE_HZ:
                self.at_rest, self._last_rest_m_s2 = True, force_m_s2
                if not self.on_ground:
                    self.on_ground = True
                    self.movement_s = min(self._moved_s - self.rest_ended_s, _RULES.max_movement_s)
                    landed_s = max(self._moved_s - limits.settling_s, self._toe_off_s + 1 / RATE_HZ)
                    events.append(FootEvent(landed_s, self._side, True))
        return events

    def _required_rest_s(self, force_m_s2: list[float]) -> float:
        tilt_m_s2 = math.dist(force_m_s2, self._last_rest_m_s2 or force_m_s2)
        return _RULES.min_rest_s if tilt_m_s2 < _RULES.max_force_change_m_s2 else _RULES.min_tilted_rest_s

    def expected_strike(self) -> HeelStrike:
        strike_s = self.rest_ended_s + self.movement_s - self._thresholds.settling_s
        return HeelStrike(strike_s, self._side, self.movement_s * _STEP_PER_MOVEMENT)


class FootGait:
    """`--gait foot`: the gait cycle from both feet's measured heel strikes and toe-offs."""

    required_sensors = REQUIRED_SENSORS
    delay_s = DELAY_S

    def __init__(self, model: Path | None) -> None:
        self._thresholds = read_record(FootThresholds, "foot", model)
        self.events: deque[FootEvent] = deque(maxlen=8)  # oldest first
        self.states: tuple[FootState, FootState] | None = None  # after the latest event; None while standing
        self._feet = [FootEventDetector(side, self._thresholds) for side in range(2)]
        self._resamplers = (Resampler(RATE_HZ), Resampler(RATE_HZ))
        self._step_cycle = StepCycle(DELAY_S)
        self._stance_shares = [NOMINAL_STANCE_SHARE, NOMINAL_STANCE_SHARE]

    @property
    def at_rest(self) -> tuple[bool, bool]:
        return self._feet[0].at_rest, self._feet[1].at_rest

    @property
    def on_ground(self) -> tuple[bool, bool]:
        return self._feet[0].on_ground, self._feet[1].on_ground

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        time_s = observation.time_s
        for event in sorted(self._detect(observation), key=lambda event: event.time_s):
            self._record_event(event)
        self.states = None
        if any(resampler.is_lost(time_s) for resampler in self._resamplers):
            return None
        swinging = [foot.expected_strike() for foot in self._feet if not foot.on_ground]
        estimate = self._step_cycle.estimate(time_s, lead_s, swinging[0] if len(swinging) == 1 else None)
        if not estimate.stepping or self._has_stopped(time_s, lead_s):
            return STOPPED
        self.states = self.events[-1].state(0), self.events[-1].state(1)
        return replace(estimate, stance_shares=(self._stance_shares[0], self._stance_shares[1]))

    def _detect(self, observation: Observation) -> list[FootEvent]:
        events = []
        for side, resampler in enumerate(self._resamplers):
            if samples := observation.imu_samples.get(SITE_INDEX[SITES[side]]):
                rows = np.array([(sample.time_s, *sample.force_m_s2) for sample in samples])
                times_s, forces_m_s2 = resampler.resample(rows[:, 0], rows[:, 1:])
                if resampler.has_restarted:
                    self._feet[side] = FootEventDetector(side, self._thresholds)
                events += self._feet[side].update(times_s, forces_m_s2)
        return events

    def _record_event(self, event: FootEvent) -> None:
        self.events = deque(sorted([*self.events, event], key=lambda event: event.time_s), self.events.maxlen)
        if not event.is_heel_strike:
            return
        heel_strikes = self._step_cycle.heel_strikes
        if heel_strikes and event.time_s - heel_strikes[-1].time_s < STEP_RANGE_S[0]:
            heel_strikes.pop()  # the end of a jump
            return
        self._step_cycle.add(replace(self._feet[event.side].expected_strike(), time_s=event.time_s))
        toe_offs_s = [
            earlier.time_s for earlier in self.events if earlier.side == event.side and not earlier.is_heel_strike
        ]
        if toe_offs_s and len(heel_strikes) > 1 and heel_strikes[-1].follows(heel_strikes[-2]):
            share = 1 - (event.time_s - toe_offs_s[-1]) / (2 * heel_strikes[-1].step_s)
            self._stance_shares[event.side] = min(max(share, _STANCE_SHARE_RANGE[0]), _STANCE_SHARE_RANGE[1])

    def _has_stopped(self, time_s: float, lead_s: float) -> bool:
        if not all(self.at_rest):
            return False
        last = self._step_cycle.heel_strikes[-1] if self._step_cycle.heel_strikes else None
        return not last or time_s + min(lead_s, 0) > last.time_s + _LOADING_STEPS * last.step_s + _RULES.min_rest_s
