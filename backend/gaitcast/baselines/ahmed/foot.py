"""The gait-event detector of Ahmed and Roumeliotis, "A Visual-Inertial Approach to Human Gait Estimation", section III.

A foot is at rest while the magnitude of its accelerometer equals gravity. Its landings and toe-offs, and those of the
other foot, move each leg through four states. Neither a gyroscope nor the sensors' mounting is used.

Departures from the paper:
- It gives no thresholds; ours are fitted. A swinging foot also passes through 1 g, so a rest begins only when the
  force has kept its direction too for 60 ms, or for longer if the foot does not lie as it did in its last rest.
- A rest begins after the heel strikes and ends before the toes leave. Both events are placed by fitted offsets from it.
- A movement that is too weak or short to be a swing is ignored, and so is a landing on both feet at once.
- It works on a finished recording. We report events `DELAY_S` late, and carry the cycle on to now for the body.
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

import numpy as np

from gaitcast.baselines.parameters import read_record
from gaitcast.baselines.resampler import Resampler
from gaitcast.baselines.rhythm import STOPPED, Landing, Rhythm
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
NEEDS = RequiredSensors("an accelerometer on each foot", (dict.fromkeys(SITES, (HAS_ACCELERATION,)),))
RATE_HZ = 100.0
DELAY_S = 0.25
_REST_S, _TILTED_REST_S, _TURNED_M_S2 = 0.06, 0.18, 3.0
_MIN_MOVEMENT_S, _USUAL_MOVEMENT_S, _MAX_MOVEMENT_S = 0.25, 0.7, 1.0
_STEP_SHARE_OF_MOVEMENT = 0.8
_STANCE_RANGE = (0.25, 0.8)
_LOADING_STEPS = 0.4  # after a landing, by when the next foot has left its rest if the walk goes on


class FootState(IntEnum):
    LOADING_RESPONSE = 0  # from this foot's landing
    STANCE = 1  # from the other's toe-off
    PRE_SWING = 2  # from the other's landing
    SWING = 3  # from this foot's toe-off


@dataclass(frozen=True, slots=True)
class FootEvent:
    time_s: float
    side: int  # 0 left, 1 right
    lands: bool  # or else its toes leave the ground

    @property
    def cycle(self) -> float:
        """Its nominal share of the left leg's cycle."""
        return (self.side / 2 + 0.6 * (not self.lands)) % 1

    def state(self, side: int) -> FootState:
        """The state that this leg enters."""
        if side == self.side:
            return FootState.LOADING_RESPONSE if self.lands else FootState.SWING
        return FootState.PRE_SWING if self.lands else FootState.STANCE


@dataclass(frozen=True)
class FootThresholds:
    rest_m_s2: float  # a resting foot's magnitude stays this near to gravity
    swing_m_s2: float  # and a swinging foot's gets at least this far from it
    settling_s: float  # from a landing to the rest
    lift_share: float  # of the time between two rests, before toe-off


class Foot:
    """One foot's events, from its accelerometer at `RATE_HZ`."""

    def __init__(self, side: int, thresholds: FootThresholds) -> None:
        self.at_rest, self.on_ground = True, True
        self.left_rest_s = -math.inf
        self.movement_s = _USUAL_MOVEMENT_S  # how long the last swing took from rest to rest
        self._side, self._thresholds = side, thresholds
        self._moved_s = self._lifted_s = -math.inf
        self._peak_m_s2 = 0.0
        self._calm_m_s2: list[float] | None = None  # the force when it last came near to gravity
        self._flat_m_s2: list[float] | None = None  # and when the last rest began

    def take(self, times_s: np.ndarray, forces_m_s2: np.ndarray) -> list[FootEvent]:
        events, limits = [], self._thresholds
        for time_s, force_m_s2 in zip(times_s.tolist(), forces_m_s2.tolist(), strict=True):
            off_m_s2 = abs(math.hypot(*force_m_s2) - GRAVITY_M_S2)
            self._calm_m_s2 = self._calm_m_s2 or force_m_s2
            has_turned = not self.at_rest and math.dist(force_m_s2, self._calm_m_s2) > _TURNED_M_S2
            if off_m_s2 > limits.rest_m_s2 or has_turned:
                self._calm_m_s2 = None
                if self.at_rest:
                    self.at_rest, self.left_rest_s, self._peak_m_s2 = False, time_s, 0.0
                self._moved_s, self._peak_m_s2 = time_s, max(self._peak_m_s2, off_m_s2)
                if self.on_ground and self._peak_m_s2 > limits.swing_m_s2:
                    lift_s = limits.lift_share * self.movement_s
                    if time_s - self.left_rest_s >= max(lift_s, _MIN_MOVEMENT_S):
                        self.on_ground, self._lifted_s = False, self.left_rest_s + lift_s
                        events.append(FootEvent(self._lifted_s, self._side, False))
            elif not self.at_rest and time_s - self._moved_s > self._wait_s(force_m_s2) - 0.5 / RATE_HZ:
                self.at_rest, self._flat_m_s2 = True, force_m_s2
                if not self.on_ground:
                    self.on_ground, self.movement_s = True, min(self._moved_s - self.left_rest_s, _MAX_MOVEMENT_S)
                    landed_s = max(self._moved_s - limits.settling_s, self._lifted_s + 1 / RATE_HZ)
                    events.append(FootEvent(landed_s, self._side, True))
        return events

    def _wait_s(self, force_m_s2: list[float]) -> float:
        return _REST_S if math.dist(force_m_s2, self._flat_m_s2 or force_m_s2) < _TURNED_M_S2 else _TILTED_REST_S

    def expected_landing(self) -> Landing:
        landing_s = self.left_rest_s + self.movement_s - self._thresholds.settling_s
        return Landing(landing_s, self._side, self.movement_s * _STEP_SHARE_OF_MOVEMENT)


class FootGait:
    needs = NEEDS
    delay_s = DELAY_S

    def __init__(self, model: Path | None) -> None:
        self._thresholds = read_record(FootThresholds, "foot", model)
        self.events: deque[FootEvent] = deque(maxlen=8)  # oldest first
        self.states: tuple[FootState, FootState] | None = None  # after the latest event; None while standing
        self._feet = [Foot(side, self._thresholds) for side in range(2)]
        self._resamplers = (Resampler(RATE_HZ), Resampler(RATE_HZ))
        self._rhythm = Rhythm(DELAY_S)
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
            self._note(event)
        self.states = None
        if any(resampler.is_lost(time_s) for resampler in self._resamplers):
            return None
        swinging = [foot.expected_landing() for foot in self._feet if not foot.on_ground]
        estimate = self._rhythm.estimate(time_s, lead_s, swinging[0] if len(swinging) == 1 else None)
        if not estimate.stepping or self._has_stopped(time_s, lead_s):
            return STOPPED
        self.states = self.events[-1].state(0), self.events[-1].state(1)
        return replace(estimate, stance_shares=(self._stance_shares[0], self._stance_shares[1]))

    def _detect(self, observation: Observation) -> list[FootEvent]:
        events = []
        for side, resampler in enumerate(self._resamplers):
            if samples := observation.inertial.get(SITE_INDEX[SITES[side]]):
                rows = np.array([(sample.time_s, *sample.force_m_s2) for sample in samples])
                times_s, forces_m_s2 = resampler.resample(rows[:, 0], rows[:, 1:])
                if resampler.has_restarted:
                    self._feet[side] = Foot(side, self._thresholds)
                events += self._feet[side].take(times_s, forces_m_s2)
        return events

    def _note(self, event: FootEvent) -> None:
        self.events = deque(sorted([*self.events, event], key=lambda event: event.time_s), self.events.maxlen)
        if not event.lands:
            return
        landings = self._rhythm.landings
        if landings and event.time_s - landings[-1].time_s < STEP_RANGE_S[0]:
            landings.pop()  # the end of a jump
            return
        self._rhythm.add(replace(self._feet[event.side].expected_landing(), time_s=event.time_s))
        lifts_s = [earlier.time_s for earlier in self.events if earlier.side == event.side and not earlier.lands]
        if lifts_s and len(landings) > 1 and landings[-1].follows(landings[-2]):
            share = 1 - (event.time_s - lifts_s[-1]) / (2 * landings[-1].step_s)
            self._stance_shares[event.side] = min(max(share, _STANCE_RANGE[0]), _STANCE_RANGE[1])

    def _has_stopped(self, time_s: float, lead_s: float) -> bool:
        if not all(self.at_rest):
            return False
        last = self._rhythm.landings[-1] if self._rhythm.landings else None
        return not last or time_s + min(lead_s, 0) > last.time_s + _LOADING_STEPS * last.step_s + _REST_S
