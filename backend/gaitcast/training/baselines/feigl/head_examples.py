"""Labelled windows of the head's accelerometer, for the methods that classify them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from gaitcast.baselines.feigl.head_phases import STANDING, is_flat, phase_class
from gaitcast.baselines.feigl.head_window import MAGNITUDE, RATE_HZ, SITE, WINDOW_SAMPLES, signals, windows
from gaitcast.evaluation.measures import reference_cycle
from gaitcast.formats.recording.references import Reference
from gaitcast.simulation.augment import smooth_noise
from gaitcast.training.baselines.trials import Trial, gather_trials, is_personal
from gaitcast.training.request import Request

# A minute of one user's walking covers few cadences, so it is also played at these speeds.
_PERSONAL_SPEED_FACTORS = (0.8, 0.9, 1.0, 1.1, 1.25)
_PERSONAL_LOG_GAIN_STD = 0.2
_IMPACT_CYCLE = 0.03  # where the heel strike's impact peaks
_FIDGET_STD_M_S2 = 0.6  # the most, of each band of noise
_FIDGET_KNOT_SAMPLES = (4, 15, 50)
_FIDGET_SHARE = 0.1  # of a personal training set
_SLOW_WALK_PROBABILITY = 0.3


@dataclass(frozen=True)
class Examples:
    """Windows with their labels, one row per window."""

    windows: np.ndarray  # (examples, 2, WINDOW), none of them flat
    classes: np.ndarray
    rates_hz: np.ndarray  # of the cycle; NaN when standing
    subjects: np.ndarray

    def __len__(self) -> int:
        return len(self.classes)

    def __getitem__(self, chosen: np.ndarray) -> "Examples":
        return Examples(self.windows[chosen], self.classes[chosen], self.rates_hz[chosen], self.subjects[chosen])


class _SlowWalk(NamedTuple):
    """The ranges from which a simulated slow walk is drawn."""

    mid_step_stretch: tuple[float, float] = (0.4, 1.4)  # extra duration, as a fraction
    mid_step_damping: tuple[float, float] = (0.3, 0.8)
    gain: tuple[float, float] = (0.5, 1.1)


_SLOW_WALK = _SlowWalk()


def _concatenate(parts: list[Examples]) -> Examples:
    return Examples(*(np.concatenate(column) for column in zip(*(vars(part).values() for part in parts), strict=True)))


def _examples(rows: np.ndarray, cycle: np.ndarray, ends: np.ndarray, subject: str) -> Examples:
    ends = ends[ends >= WINDOW_SAMPLES - 1]
    rates_hz = (cycle[ends] - cycle[ends - WINDOW_SAMPLES // 2]) % 1 * RATE_HZ / (WINDOW_SAMPLES // 2)
    chosen = windows(rows)[ends - WINDOW_SAMPLES + 1].astype(np.float32)
    return Examples(chosen, phase_class(cycle[ends]), rates_hz, np.full(len(ends), subject))[~is_flat(chosen)]


def _as_slow_walk(
    trial: Trial, rows: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, their cycle and where it is known, with a slow walker's long quiet stretch between short impacts.

    Playing a take slowly stretches the impacts too, and the corpus has few people who really walk slowly.
    """
    mid_step = np.nan_to_num(np.sin(2 * np.pi * (trial.cycle - _IMPACT_CYCLE)) ** 2)
    clock_s = np.cumsum(1 + rng.uniform(*_SLOW_WALK.mid_step_stretch) * mid_step) / RATE_HZ
    times_s = np.arange(clock_s[0], clock_s[-1], 1 / RATE_HZ)
    damped = rows * (1 - rng.uniform(*_SLOW_WALK.mid_step_damping) * mid_step)[:, None]
    slowed = make_interp_spline(clock_s, damped, 1)(times_s)
    slowed[:, MAGNITUDE] -= slowed[:, MAGNITUDE].mean()  # a level walk does not climb
    reference = Reference(np.interp(trial.reference.times_s, trial.times_s, clock_s), trial.reference.sides)
    cycle = reference_cycle(reference, times_s)
    return slowed * rng.uniform(*_SLOW_WALK.gain), cycle, ~np.isnan(cycle)


def _fidgets(count: int, rng: np.random.Generator) -> Examples:
    """Aimless movement, as a user who records only walks would otherwise have no example of standing."""
    waves = [
        smooth_noise(rng, WINDOW_SAMPLES, spacing, count, 2) * rng.uniform(0, _FIDGET_STD_M_S2, (count, 2))
        for spacing in _FIDGET_KNOT_SAMPLES
    ]
    noise = np.moveaxis(np.sum(waves, 0), 0, -1).astype(np.float32)
    return Examples(noise, np.full(count, STANDING), np.full(count, np.nan), np.full(count, ""))[~is_flat(noise)]


def gather_examples(request: Request, augmented_trials: int, hop: int) -> Examples:
    """Augmented examples. A general model has many trials, so it takes only every `hop`th window."""
    rng, personal, parts = np.random.default_rng(request.seed), is_personal(request), []
    for trial in gather_trials(request, (SITE,), augmented_trials):
        rows, is_known = signals(trial.force_m_s2[:, 0]), trial.reference.covers(trial.times_s)
        if not personal:
            cycle = trial.cycle
            if rng.random() < _SLOW_WALK_PROBABILITY and not np.isnan(cycle[is_known]).any():
                rows, cycle, is_known = _as_slow_walk(trial, rows, rng)
            parts.append(_examples(rows, cycle, np.flatnonzero(is_known)[rng.integers(hop) :: hop], trial.subject))
            continue
        for speed_factor in _PERSONAL_SPEED_FACTORS:
            at = np.arange(0, len(rows) - 1, speed_factor)
            resampled, nearest = make_interp_spline(np.arange(len(rows)), rows, 1)(at), np.rint(at).astype(int)
            examples = _examples(resampled, trial.cycle[nearest], np.flatnonzero(is_known[nearest]), trial.subject)
            gains = np.exp(rng.normal(0, _PERSONAL_LOG_GAIN_STD, (len(examples), 2, 1)), dtype=np.float32)
            parts.append(replace(examples, windows=examples.windows * gains))
    examples = _concatenate(parts)
    if len(np.setdiff1d(np.arange(STANDING), examples.classes)):
        raise request.error("the head does not move with the steps, or the feet do not alternate")
    return _concatenate([examples, _fidgets(int(_FIDGET_SHARE * len(examples)), rng)]) if personal else examples
