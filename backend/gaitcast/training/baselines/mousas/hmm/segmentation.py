"""Cut a take into phases of locomotion (Mousas, section 4.2), by contacts, crossing ankles and extremes of speed."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import PHASES, UNLABELLED, Activity, Examples
from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.skeleton import FEET, UNIT_OFFSETS
from gaitcast.body.take import Take
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth
from gaitcast.simulation.gaits import heading_rad

_AIR, _LEFT, _RIGHT, _BOTH = range(4)  # what touches the ground
_SINGLE = (_LEFT, _RIGHT)


class _Durations(NamedTuple):
    """Limits on each part of a movement, in frames at 30 Hz."""

    max_swing: int = 36
    max_flight: int = 24
    max_double_support: int = 14
    max_running_flight: int = 9
    min_jump: int = 4
    crouch: int = 15  # before and after a jump
    standing_segment: int = 10
    max_foot_offset: int = 2  # by which one foot of a jump may leave or land before the other


class _Distances(NamedTuple):
    """Thresholds of distance, in statures."""

    heel_off: float = 0.012
    min_jump_rise: float = 0.015
    min_stride: float = 0.08  # a shorter one is a side-step


_FRAMES = _Durations()
_STATURES = _Distances()


@dataclass(frozen=True)
class _Span:
    """Frames with the same feet on the ground."""

    support: int
    first: int
    end: int

    def __len__(self) -> int:
        return self.end - self.first

    @property
    def frames(self) -> slice:
        return slice(self.first, self.end)

    @property
    def first_phase(self) -> int:
        return PHASES // 2 * (self.support == _LEFT)


def _spans(contacts: np.ndarray) -> list[_Span]:
    support = (contacts[:, 0] * _LEFT + contacts[:, 1] * _RIGHT).astype(int)
    borders = [0, *(np.flatnonzero(np.diff(support)) + 1).tolist(), len(support)]
    spans = [_Span(int(support[first]), first, end) for first, end in pairwise(borders)]
    for before, span, after in zip(spans, spans[1:], spans[2:], strict=False):
        if len(span) <= _FRAMES.max_foot_offset and {before.support, after.support} == {_AIR, _BOTH}:
            return _spans(np.vstack([contacts[: span.first], np.ones((len(span), 2)), contacts[span.end :]]))
    return spans


class _Labeller:
    """Writes each frame's activity and phase into `examples`, from its sequence of supports."""

    def __init__(self, examples: Examples, soles: np.ndarray, ankles: np.ndarray) -> None:
        self._examples, self._soles, self._ankles = examples, soles, ankles
        self._height = examples.hips[:, 1]

    def label(self) -> None:
        spans = _spans(self._examples.contacts)
        edge = _Span(UNLABELLED, 0, 0)
        neighbours = list(zip([edge, *spans[:-1]], spans, [*spans[1:], edge], strict=True))
        inner = neighbours[1:-1]  # what the take's ends cut short cannot be registered
        flights = {span: self._flight(before, span, after) for before, span, after in inner if span.support == _AIR}
        for before, span, after in inner:
            if span.support in _SINGLE and len(span) <= _FRAMES.max_swing:
                self._single_support(span, flights.get(before), flights.get(after))
        for before, span, after in neighbours:
            if span.support == _BOTH:
                self._double_support(before, span, after, flights.get(before), flights.get(after))
            elif flights.get(span) == Activity.RUN:
                self._between_steps(before, span)

    def _mark(self, activity: Activity, first_phase: int, *borders: int) -> None:
        """Successive phases between these frames. Some may be empty."""
        examples = self._examples
        for phase, (first, end) in enumerate(pairwise(borders), first_phase):
            if first < end:
                examples.activity[first:end], examples.phase[first:end] = activity, phase
                examples.begins[first] = True

    def _lowest(self, first: int, end: int) -> int:
        """Where the hips have no vertical speed, between sinking and rising."""
        return first + int(self._height[first:end].argmin())

    def _flight(self, before: _Span, span: _Span, after: _Span) -> Activity | None:
        apex = span.first + int(self._height[span.frames].argmax())
        if {before.support, after.support} == set(_SINGLE) and len(span) <= _FRAMES.max_running_flight:
            return Activity.RUN
        rise = self._height[apex] - min(self._height[span.first - 1], self._height[span.end])
        if len(span) > _FRAMES.max_flight or rise < _STATURES.min_jump_rise:
            return None
        if before.support == after.support != _BOTH:
            self._mark(Activity.HOP, before.first_phase + 2, span.first, apex, span.end)
            return Activity.HOP
        if len(span) < _FRAMES.min_jump:
            return None
        self._mark(Activity.JUMP, 2, span.first, apex, span.end)
        return Activity.JUMP

    def _single_support(self, span: _Span, flight_before: Activity | None, flight_after: Activity | None) -> None:
        first, end, standing = span.first, span.end, _SINGLE.index(span.support)
        if Activity.HOP in (flight_before, flight_after):
            self._mark(Activity.HOP, span.first_phase, first, self._lowest(first, end), end)
            return
        swinging = self._ankles[first - 1 : end + 1, 1 - standing]
        stride = swinging[-1] - swinging[0]
        sideways, _, forward = qa.rotate(qa.from_yaw(-self._examples.heading_rad[span.frames].mean()), stride)
        if abs(forward) < max(abs(sideways), _STATURES.min_stride):
            fastest = first + int(np.linalg.norm(swinging[2:] - swinging[:-2], axis=1).argmax())
            is_outwards = (sideways > 0) == (span.support == _RIGHT)
            activity = Activity.SIDE_STEP_OUT if is_outwards else Activity.SIDE_STEP_IN
            self._mark(activity, span.first_phase + 1, first, fastest, end)
            return
        # Table 1: the swinging ankle passes the other, and then the foot that stands rolls off its first end.
        crossing = first + int(((swinging[1:-1] - self._ankles[span.frames, standing]) @ stride < 0).sum())
        trailing = self._soles[span.frames, standing, int(forward < 0), 1]
        risen = trailing - trailing.min()
        # Some heels have hardly risen by the end.
        is_down = np.flatnonzero(risen <= min(_STATURES.heel_off, risen[-1] / 2))
        heel_off = max(first + int(is_down[-1]) + 1, crossing)
        forward_activity = Activity.RUN if flight_before or flight_after else Activity.WALK
        activity = Activity.WALK_BACKWARDS if forward < 0 else forward_activity
        self._mark(activity, span.first_phase + 1, first, crossing, heel_off, end)

    def _between_steps(self, before: _Span, span: _Span) -> None:
        """Double support, or the flight that takes its place, belongs to the kind of step that it ends."""
        step = self._examples.activity[span.first - 1]
        if step in (UNLABELLED, Activity.HOP):
            step = Activity.RUN if span.support == _AIR else Activity.WALK
        self._mark(Activity(step), PHASES // 2 - before.first_phase, span.first, span.end)

    def _double_support(
        self, before: _Span, span: _Span, after: _Span, flight_before: Activity | None, flight_after: Activity | None
    ) -> None:
        first, end = span.first, span.end
        if flight_before:
            landed = min(first + _FRAMES.crouch, end)
            if flight_after and len(span) < 2 * _FRAMES.crouch:  # one jump rebounds into the next
                landed = self._lowest(first, end)
            self._mark(Activity.JUMP, 4, first, self._lowest(first, min(landed + 1, end)), landed)
            first = landed
        if flight_after:
            crouch = max(end - _FRAMES.crouch, first)
            self._mark(Activity.JUMP, 0, crouch, self._lowest(crouch, end), end)
            end = crouch
        if before.support in _SINGLE and after.support in _SINGLE and len(span) <= _FRAMES.max_double_support:
            self._between_steps(before, span)
        elif first < end and (flight_before or flight_after or len(span) > _FRAMES.max_double_support):
            parts = max(round((end - first) / _FRAMES.standing_segment), 1)
            for borders in pairwise(np.linspace(first, end, parts + 1).astype(int).tolist()):
                self._mark(Activity.STAND, 0, *borders)


def segment_take(take: Take) -> Examples:
    """The whole take at 30 Hz on the average skeleton, not yet registered. Frames of no known phase are unlabelled."""
    every = slice(None, None, round(take.motion.rate_hz / RATE_HZ))
    decimated = replace(
        take.motion, hips_m=take.motion.hips_m[every], local_rotations=take.motion.local_rotations[every]
    )
    soles = (sole_points_m(decimated, take.height_m) - [0, take.footfalls.floor_m, 0]) / take.height_m
    average = replace(decimated, offsets_m=np.array(UNIT_OFFSETS, np.float32), hips_m=decimated.hips_m / take.height_m)
    contacts, heading = take.footfalls.contacts[every], heading_rad(take.motion)[every].astype(np.float32)
    # The average skeleton's legs, and a floor that is not quite level, must not leave the feet in the air.
    lowest, grounded = sole_points_m(average, 1.0)[..., 1].min((1, 2)), np.flatnonzero(contacts.any(1))
    floor = np.interp(np.arange(len(decimated)), grounded, lowest[grounded]) if len(grounded) else lowest
    hips = (average.hips_m - np.outer(smooth(floor, RATE_HZ / 4), [0, 1, 0])).astype(np.float32)
    examples = Examples(
        qa.mul(qa.from_yaw(-heading)[:, None], decimated.world_rotations()),
        heading,
        hips,
        contacts,
        np.full(len(decimated), UNLABELLED),
        *np.zeros((3, len(decimated)), int),
    )
    _Labeller(examples, soles, average.positions_m()[:, FEET]).label()
    return examples
