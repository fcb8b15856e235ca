"""Labelled windows of the head's accelerometer, for the methods that classify them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline

from gaitcast.baselines.feigl.head_phases import STANDING, is_flat, phase_class
from gaitcast.baselines.feigl.head_window import MAGNITUDE, RATE_HZ, SITE, WINDOW, signals, windows
from gaitcast.evaluation.measures import reference_cycle
from gaitcast.formats.recording.references import Reference
from gaitcast.simulation.augment import smooth_noise
from gaitcast.training.baselines.trials import Trial, gather_trials, is_personal
from gaitcast.training.request import Request

_OWN_PACES = (0.8, 0.9, 1.0, 1.1, 1.25)  # a minute of one user's walking is not all their walking
_OWN_GAIN_SPREAD = 0.2
_FIDGET_SHARE, _DAWDLING_SHARE = 0.1, 0.3


@dataclass(frozen=True)
class Examples:
    windows: np.ndarray  # (examples, 2, WINDOW), none of them flat
    classes: np.ndarray
    rates_hz: np.ndarray  # of the cycle; NaN when standing
    subjects: np.ndarray

    def __len__(self) -> int:
        return len(self.classes)

    def __getitem__(self, chosen: np.ndarray) -> "Examples":
        return Examples(self.windows[chosen], self.classes[chosen], self.rates_hz[chosen], self.subjects[chosen])


def _joined(parts: list[Examples]) -> Examples:
    return Examples(*(np.concatenate(column) for column in zip(*(vars(part).values() for part in parts), strict=True)))


def _examples(rows: np.ndarray, cycle: np.ndarray, ends: np.ndarray, subject: str) -> Examples:
    ends = ends[ends >= WINDOW - 1]
    rates_hz = (cycle[ends] - cycle[ends - WINDOW // 2]) % 1 * RATE_HZ / (WINDOW // 2)
    chosen = windows(rows)[ends - WINDOW + 1].astype(np.float32)
    return Examples(chosen, phase_class(cycle[ends]), rates_hz, np.full(len(ends), subject))[~is_flat(chosen)]


def _dawdled(trial: Trial, rows: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, their cycle and where it is known, with a slow walker's long calm between short landings.

    Playing a take slowly stretches the landings too, and the corpus has few people who really walk slowly.
    """
    calm = np.nan_to_num(np.sin(2 * np.pi * (trial.cycle - 0.03)) ** 2)
    clock_s = np.cumsum(1 + rng.uniform(0.4, 1.4) * calm) / RATE_HZ
    times_s = np.arange(clock_s[0], clock_s[-1], 1 / RATE_HZ)
    slowed = make_interp_spline(clock_s, rows * (1 - rng.uniform(0.3, 0.8) * calm)[:, None], 1)(times_s)
    slowed[:, MAGNITUDE] -= slowed[:, MAGNITUDE].mean()  # a level walk does not climb
    reference = Reference(np.interp(trial.reference.times_s, trial.times_s, clock_s), trial.reference.sides)
    cycle = reference_cycle(reference, times_s)
    return slowed * rng.uniform(0.5, 1.1), cycle, ~np.isnan(cycle)


def _fidgets(count: int, rng: np.random.Generator) -> Examples:
    """Aimless movement, as a user who records only walks would otherwise have no example of standing."""
    waves = [smooth_noise(rng, WINDOW, apart, count, 2) * rng.uniform(0, 0.6, (count, 2)) for apart in (4, 15, 50)]
    made = np.moveaxis(np.sum(waves, 0), 0, -1).astype(np.float32)
    return Examples(made, np.full(count, STANDING), np.full(count, np.nan), np.full(count, ""))[~is_flat(made)]


def gather_examples(request: Request, strangers: int, hop: int) -> Examples:
    """Of strangers, whose trials are many, only every `hop`th window."""
    rng, personal, parts = np.random.default_rng(request.seed), is_personal(request), []
    for trial in gather_trials(request, (SITE,), strangers):
        rows, is_known = signals(trial.force_m_s2[:, 0]), trial.reference.covers(trial.times_s)
        if not personal:
            cycle = trial.cycle
            if rng.random() < _DAWDLING_SHARE and not np.isnan(cycle[is_known]).any():
                rows, cycle, is_known = _dawdled(trial, rows, rng)
            parts.append(_examples(rows, cycle, np.flatnonzero(is_known)[rng.integers(hop) :: hop], trial.subject))
            continue
        for pace in _OWN_PACES:
            at = np.arange(0, len(rows) - 1, pace)
            paced, nearest = make_interp_spline(np.arange(len(rows)), rows, 1)(at), np.rint(at).astype(int)
            own = _examples(paced, trial.cycle[nearest], np.flatnonzero(is_known[nearest]), trial.subject)
            gains = np.exp(rng.normal(0, _OWN_GAIN_SPREAD, (len(own), 2, 1)), dtype=np.float32)
            parts.append(replace(own, windows=own.windows * gains))
    examples = _joined(parts)
    if len(np.setdiff1d(np.arange(STANDING), examples.classes)):
        raise request.error("the head does not move with the steps, or the feet do not alternate")
    return _joined([examples, _fidgets(int(_FIDGET_SHARE * len(examples)), rng)]) if personal else examples
