"""The drift filter: one Kalman filter over every IMU's heading and the rate at which it drifts.

Three things are measured, about once a second. A bone at rest keeps its true heading, so what its sensor turns is
drift. A bone that fidgets keeps it on average, until it shifts to another pose. And joined bones keep to their joints.
None of these errs by white noise: a pose is held for minutes, and a habit all evening. So each has states of its own,
which take up what is only the wearer's way of sitting.
"""

import math

import numpy as np

from gaitcast.core.calibration.fidgeting import Fidgeting
from gaitcast.core.calibration.heading import WALKING_VARIANCE
from gaitcast.core.calibration.joints import Link, links
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths.quat import Quat

# The first index of each kind of state; a site's index is added to it.
_HEADING = 0  # the turn that undoes the drift so far
_RATE = len(SITES)
_REST = 2 * len(SITES)  # what `_HEADING` would be if the bone had not turned
_SEAT = 3 * len(SITES)  # the bone's mean heading in its present pose, from where that began
_POSE = 4 * len(SITES)  # the twist from its parent that it has in this pose
_HABIT = 5 * len(SITES)  # and the twist that it has in all poses, with the error of the mountings
_STATES = 6 * len(SITES)
_UNKNOWN = math.pi**2  # the variance of an angle that may be anything

_DEG_MIN = math.radians(1) / 60
_RATE_RAD_S = 2.0 * _DEG_MIN  # the spread among sensors
_RATE_MEMORY_S = 3 * 3600.0  # a gyroscope's bias wanders as it warms
_HEADING_NOISE_RAD = math.radians(0.03)  # in a second
_SCALE_ERROR = 0.005  # of a gyroscope: drift as a share of the turn

_CREEP_RAD = math.radians(0.02)  # in a second, of a bone at rest
_LASTING_SHARE = 0.15  # of a movement, that may be a lasting turn about the vertical
_LASTING_RAD = math.radians(3)  # a larger movement is likely to last, and a smaller one to be sway
_SWAY_RAD = math.radians(0.05)
_SWAY_SHARE = 1.0

_FIDGET_RAD = math.radians(1)
_FIDGET_SPREADS = 2.0  # successive updates are not independent
_SEAT_CREEP_SHARE = 0.07  # of the fidgeting, in a second: shifts that are too small to be noticed

# Shares of a link's spread.
_POSE_SHARE = 0.7
_HABIT_SHARE = 0.6
_TWIST_NOISE_SHARE = 1.0
_POSE_MEMORY_S = 600.0
_POSE_KEPT = 0.7  # at each shift
_OUTLIER_SPREADS = 3.0
_BLAME_SHARE = 0.3  # of a twist beyond its limit, that is added to the doubt of both headings

_WALKING_NOISE_RAD = math.radians(0.55)  # in a second; it makes the memory that of `HeadingFilter`

# The states that are summed, each with its factor; what that sum is seen to be; and the variance of that.
_Cue = tuple[dict[int, float], float, float]


class SensedBone:
    """One site's input to an update."""

    def __init__(self, world_rotation: Quat, orientation: Quat, can_drift: bool) -> None:
        self.world_rotation = world_rotation  # with all the drift that has been found undone
        self.orientation = orientation  # the sensor's own
        self.can_drift = can_drift


def _noise(fidgeting: Fidgeting, seconds: float) -> tuple[float, float, float, float]:
    """The variance that one update adds to an IMU's heading, rate, rest and seat."""
    moved_rad = fidgeting.movement_rad
    lasting_rad = _LASTING_SHARE * moved_rad * math.sqrt(moved_rad / _LASTING_RAD)
    return (
        _HEADING_NOISE_RAD**2 * seconds + (_SCALE_ERROR * moved_rad) ** 2,
        _RATE_RAD_S**2 * 2 * seconds / _RATE_MEMORY_S,
        _CREEP_RAD**2 * seconds + lasting_rad**2,
        _SEAT_CREEP_SHARE**2 * fidgeting.yaw_variance * seconds,
    )


class DriftFilter:
    """Everything is by site. Angles are about the vertical."""

    def __init__(self) -> None:
        self._state = np.zeros(_STATES)
        self._covariance = np.zeros((_STATES, _STATES))
        self._fidgeting: dict[int, Fidgeting] = {}
        self._links: dict[int, Link] = {}  # by child

    def variance(self, site: int) -> float:
        return float(self._covariance[site, site])

    def is_drifting(self, site: int, spreads: float) -> bool:
        """Whether the rate differs from zero by so many standard deviations."""
        rate = _RATE + site
        return bool(self._state[rate] ** 2 > spreads**2 * self._covariance[rate, rate])

    def start(self, site: int, variance: float) -> None:
        """Another sensor is on this site."""
        self._redraw(_RATE + site, _RATE_RAD_S**2)
        self.set_variance(site, variance)

    def set_variance(self, site: int, variance: float) -> None:
        """Its heading was found by other means. The rate is kept."""
        self._redraw(_HEADING + site, variance)
        self._fidgeting.pop(site, None)

    def add_variance(self, site: int, variance: float) -> None:
        self._covariance[site, site] += variance

    def add_walk(self, site: int, turn_rad: float, seconds: float) -> None:
        """So much walking has turned this heading, which is done already. That may have been drift."""
        covariance = self._covariance
        self._state[_RATE + site] += turn_rad * covariance[_RATE + site, site] / max(covariance[site, site], 1e-9)
        covariance[site, site] += _WALKING_NOISE_RAD**2 * seconds
        column = covariance[site].copy()
        covariance -= np.outer(column, column / (column[site] + WALKING_VARIANCE / seconds))

    def update(self, bones: dict[int, SensedBone], seconds: float, is_walking: bool) -> list[float]:
        """How much further each site's heading should turn. Sites that are absent drift on too."""
        before = self._state[:_RATE].copy()
        self._predict(bones, seconds)
        if is_walking:
            self._fidgeting.clear()
        cues = [cue for site in self._fidgeting if bones[site].can_drift for cue in self._rest_cues(site)]
        for link in [] if is_walking else self._links.values():
            cues += self._link_cues(link, bones, before)
        if cues:
            self._correct(cues)
        turns_rad: list[float] = (self._state[:_RATE] - before).tolist()
        return turns_rad

    def _redraw(self, index: int, variance: float) -> None:
        self._state[index] = self._covariance[index] = self._covariance[:, index] = 0.0
        self._covariance[index, index] = variance

    def _predict(self, bones: dict[int, SensedBone], seconds: float) -> None:
        state, covariance = self._state, self._covariance
        state[:_RATE] += seconds * state[_RATE:_REST]
        covariance[:_RATE] += seconds * covariance[_RATE:_REST]
        covariance[:, :_RATE] += seconds * covariance[:, _RATE:_REST]
        self._fidgeting = {site: each for site, each in self._fidgeting.items() if site in bones}
        kept, noise = np.ones(_STATES), np.zeros(_STATES)
        for site, bone in bones.items():
            self._watch(site, bone.orientation, seconds)
            if bone.can_drift:
                noise[site : _POSE : len(SITES)] = _noise(self._fidgeting[site], seconds)
        self._relink([link for link in links(bones) if bones[link.child].can_drift or bones[link.parent].can_drift])
        for child, link in self._links.items():
            # A head that looks about does not change how the rest sits.
            has_shifted = any(self._fidgeting[site].has_shifted for site in (child, link.parent) if site != HEAD_SITE)
            kept[_POSE + child] = share = _POSE_KEPT if has_shifted else math.exp(-seconds / _POSE_MEMORY_S)
            noise[_POSE + child] = (1 - share * share) * (_POSE_SHARE * link.spread_rad) ** 2
        state *= kept
        covariance *= np.outer(kept, kept)
        covariance.flat[:: _STATES + 1] += noise

    def _watch(self, site: int, orientation: Quat, seconds: float) -> None:
        if fidgeting := self._fidgeting.get(site):
            fidgeting.update(orientation, -float(self._state[_RATE + site]) * seconds, seconds)
            self._state[_REST + site] -= fidgeting.turn_rad
        else:
            fidgeting = self._fidgeting[site] = Fidgeting(orientation)
            self._redraw(_REST + site, _UNKNOWN)
            self._state[_REST + site] = self._state[_HEADING + site]
        if fidgeting.has_shifted:
            self._redraw(_SEAT + site, _UNKNOWN)
            self._state[_SEAT + site] = self._state[_HEADING + site]

    def _relink(self, current: list[Link]) -> None:
        for link in current:
            known = self._links.get(link.child)
            if known is None or known.parent != link.parent:
                self._redraw(_POSE + link.child, (_POSE_SHARE * link.spread_rad) ** 2)
                self._redraw(_HABIT + link.child, (_HABIT_SHARE * link.spread_rad) ** 2)
        self._links = {link.child: link for link in current}

    def _rest_cues(self, site: int) -> list[_Cue]:
        fidgeting = self._fidgeting[site]
        sway_rad = _SWAY_RAD + _SWAY_SHARE * fidgeting.movement_rad
        cues: list[_Cue] = [({_HEADING + site: 1.0, _REST + site: -1.0}, 0.0, sway_rad**2)]
        if not fidgeting.has_shifted:
            variance = _FIDGET_RAD**2 + _FIDGET_SPREADS**2 * fidgeting.yaw_variance
            cues.append(({_HEADING + site: 1.0, _SEAT + site: -1.0}, -fidgeting.yaw_rad, variance))
        return cues

    def _link_cues(self, link: Link, bones: dict[int, SensedBone], undone_rad: np.ndarray) -> list[_Cue]:
        """`undone_rad` has the drift that is undone in each bone."""
        child, parent = link.child, link.parent
        twist_rad, weight = link.twist(bones[child].world_rotation, bones[parent].world_rotation)
        headings = {site: sign for site, sign in ((child, 1.0), (parent, -1.0)) if bones[site].can_drift}
        if link.is_impossible(twist_rad, weight):
            for site in headings:
                self.add_variance(site, (_BLAME_SHARE * twist_rad) ** 2)
        spread_variance = link.spread_rad**2 / weight + sum(map(self.variance, headings))
        if parent == HEAD_SITE and twist_rad**2 > _OUTLIER_SPREADS**2 * spread_variance:
            return []  # the headset may be in a hand
        looseness = -1 / math.sqrt(weight)
        factors = headings | {_POSE + child: looseness, _HABIT + child: looseness}
        seen_rad = sum([sign * float(undone_rad[site]) for site, sign in headings.items()]) - twist_rad
        return [(factors, seen_rad, (_TWIST_NOISE_SHARE * link.spread_rad) ** 2 / weight)]

    def _correct(self, cues: list[_Cue]) -> None:
        design = np.zeros((len(cues), _STATES))
        for row, (factors, _, _) in enumerate(cues):
            for index, factor in factors.items():
                design[row, index] = factor
        shared = design @ self._covariance
        gain = np.linalg.solve(shared @ design.T + np.diag([cue[2] for cue in cues]), shared).T
        self._state += gain @ (np.array([cue[1] for cue in cues]) - design @ self._state)
        covariance = self._covariance - gain @ shared
        self._covariance = (covariance + covariance.T) / 2
