"""A wearer for the demo: the clips walk round a room, and sensors are simulated on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from gaitcast.body.skeleton import HEAD, Skeleton
from gaitcast.core.animator.player import ClipPlayer, Travel
from gaitcast.core.animator.states import StateMachine
from gaitcast.core.calibration.bones import MeasuredBody
from gaitcast.core.discontinuity import CONTINUOUS
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.stage import Fit
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.formats.clips.user_clips import load_clips
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

RATE_HZ = 60.0
SKELETON = Skeleton()
DEMO_CONFIG = {"height_m": str(SKELETON.height_m), "calibrated": "true"}
TRACKED = ("head", "left_hand", "right_hand")
IMUS = ("pelvis", "left_shin", "right_shin")

# Seconds and metres a second, round a circle.
_PROGRAMME = ((1.0, 0.0), (9.0, 1.25), (4.0, 0.75), (3.5, 0.0), (4.0, 1.45), (5.0, 2.6), (4.0, 1.2), (2.5, 0.0))
ROUND_S = sum(seconds for seconds, _ in _PROGRAMME)
_RADIUS_M = 4.0
_RUN_ABOVE_M_S = 2.0
_CHANGE_S = 0.7


def _speeds_m_s() -> np.ndarray:
    steps = np.concatenate([np.full(round(seconds * RATE_HZ), speed) for seconds, speed in _PROGRAMME])
    window = np.hanning(round(2 * _CHANGE_S * RATE_HZ))
    return np.convolve(steps, window / window.sum(), "same")


def demo_figures() -> Iterator[BodyPose]:
    """The true pose, endlessly, at `RATE_HZ`."""
    clock, machine, player, fit = CycleClock(), StateMachine(), ClipPlayer(load_clips()), Fit()
    speeds_m_s, step_s, travel = _speeds_m_s().tolist(), 1 / RATE_HZ, Travel()
    heading_rad, cycle = 0.0, 0.0
    for frame in count():
        time_s, speed_m_s = frame * step_s, speeds_m_s[frame % len(speeds_m_s)]
        # The last step is taken while the body still has some speed to lose.
        stepping = speed_m_s > (0.5 if speed_m_s < vec.length(travel.velocity_m_s) - 1e-6 else 0.12)
        rate_hz = 0.56 + 0.29 * speed_m_s
        cycle = cycle + rate_hz * step_s if stepping else 0.0
        stance = 0.38 if speed_m_s > _RUN_ABOVE_M_S else 0.62
        gait = clock.update(time_s, GaitEstimate(float(stepping), cycle % 1, rate_hz, (stance, stance)))
        machine.vote(gait)
        machine.step(gait, time_s, step_s)
        heading_rad += speed_m_s / _RADIUS_M * step_s
        velocity_m_s = quat.rotate(quat.from_yaw(heading_rad), (0.0, 0.0, speed_m_s))
        travel = Travel(heading_rad, speed_m_s / _RADIUS_M, velocity_m_s)
        animated = player.play(machine, gait, travel, SKELETON.height_m, time_s, step_s)
        figure = fit.apply(SKELETON, animated, MeasuredBody({}, {}, CONTINUOUS), step_s)
        figure.turn(HEAD, quat.from_yaw(0.6 * math.sin(1.3 * time_s) / (1 + 3 * speed_m_s)))
        yield figure


def _place_m(figure: BodyPose, name: str) -> Vec:
    return figure.site_position(SITES[SITE_INDEX[name]])


@dataclass(frozen=True, slots=True)
class Moment:
    """A true pose with its neighbours, from which any sensor's sample can be made."""

    time_s: float
    before: BodyPose
    figure: BodyPose
    after: BodyPose

    def sample(self, site: str, is_tracked: bool) -> Sample:
        w, x, y, z = orientation = self.figure.world_rotations[SITES[SITE_INDEX[site]].joint]
        place_m = _place_m(self.figure, site)
        if is_tracked:
            return Sample(site, self.time_s, place_m, (w, x, y, z))
        curve_m = vec.add_scaled(vec.add(_place_m(self.before, site), _place_m(self.after, site)), place_m, -2)
        force = vec.add_scaled((0.0, GRAVITY_M_S2, 0.0), curve_m, RATE_HZ**2)
        return Sample(site, self.time_s, None, (w, x, y, z), quat.rotate(quat.inverse(orientation), force))


def demo_moments() -> Iterator[Moment]:
    """Endless, from time 0, which is the second of `demo_figures`."""
    figures = demo_figures()
    before, figure = next(figures), next(figures)
    for frame, after in enumerate(figures):
        yield Moment(frame / RATE_HZ, before, figure, after)
        before, figure = figure, after


def demo_samples(tracked: tuple[str, ...] = TRACKED, imus: tuple[str, ...] = IMUS) -> Iterator[Sample]:
    """Endless, in order of time from 0."""
    for moment in demo_moments():
        for site in dict.fromkeys(tracked + imus):
            yield moment.sample(site, site in tracked)
