"""What the gait methods learn from: accelerometers with their true steps, simulated on takes or recorded."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from gaitcast.baselines.parameters import FORMAT_VERSION
from gaitcast.baselines.resampler import Resampler
from gaitcast.body.motion import joint_positions
from gaitcast.core.calibration.stage import Calibration
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE
from gaitcast.core.messages import Messages
from gaitcast.core.network import layout
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.core.sensors.stage import Sensors
from gaitcast.core.sensors.stream import LOST_AFTER_S
from gaitcast.errors import InputError
from gaitcast.evaluation.measures import reference_cycle, take_reference
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.models.arrays import write_arrays
from gaitcast.formats.models.networks import open_mounting_network
from gaitcast.formats.recording.reader import Recording, Setting
from gaitcast.formats.recording.references import Reference, referenced_recordings
from gaitcast.library.query import Query
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs
from gaitcast.simulation import augment
from gaitcast.simulation.noisy_readings import simulate_readings
from gaitcast.simulation.sensors import IMU_RATE_HZ, SimulatedSensors, inertial
from gaitcast.training import corpus
from gaitcast.training import labelled_motion as label
from gaitcast.training.corpus import holds_takes
from gaitcast.training.episodes import draw_pace
from gaitcast.training.labelled_motion import LabelledMotion
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.request import Request

MIN_STEPS = 20
_MARGIN_S = 0.5  # at each end of a simulated trial, which may begin and end in mid-step
_MAX_FRAMES, _MIN_FRAMES = 600, 120
_MIN_SAMPLES = 150


@dataclass(frozen=True)
class Trial:
    """At `IMU_RATE_HZ`, without gaps."""

    subject: str
    times_s: np.ndarray
    force_m_s2: np.ndarray  # (samples, sites, 3), in bone axes
    reference: Reference
    cycle: np.ndarray  # 0 at left initial contact; NaN while not stepping
    stance_share: float = NOMINAL_STANCE_SHARE


def _stance_share(shares: np.ndarray, stepping: np.ndarray) -> float:
    return float(np.median(shares[stepping > 0])) if stepping.any() else NOMINAL_STANCE_SHARE


def _varied_trial(motion: LabelledMotion, sites: list[int], rng: np.random.Generator) -> Trial:
    """Some seconds of the motion, as someone else might do it and with the faults of real sensors."""
    pace = draw_pace(motion, True, rng)
    frames = min(int((len(motion) - 1) / pace), _MAX_FRAMES)
    start = rng.uniform(0, len(motion) - 1 - frames * pace)
    part = motion.excerpt(start + np.arange(frames) * pace, rng.random() < 0.5)
    if rng.random() < (0.7 if motion.kind == "paused" else 0.4):
        augment.look_around(part.world_rotations, part.labels[:, label.HEADING_RAD], rng)
    flags = np.zeros(((frames - 3) // 2, len(SITES), 3), np.float32)
    flags[:, sites, columns.HAS_ORIENTATION] = flags[:, sites, columns.HAS_ACCELERATION] = 1
    joints_m = joint_positions(part.world_rotations, part.offsets_m, part.hips_m)
    readings = simulate_readings(
        part.world_rotations, joints_m, part.labels[:, label.CONTACTS], motion.height_m, flags, rng
    )[:, sites]

    # A reading's acceleration is the mean since the one before, so it is a frame older than its orientation.
    frames_s = np.arange(frames) / corpus.RATE_HZ
    read_s = frames_s[3::2][: len(flags)]
    times_s = np.arange(read_s[0], read_s[-2], 1 / IMU_RATE_HZ)
    acceleration = CubicSpline(read_s - 1 / corpus.RATE_HZ, readings[..., columns.ACCELERATION])(times_s)
    signals = inertial(times_s, CubicSpline(read_s, qa.continuous(readings[..., columns.ORIENTATION])), acceleration)

    steps, stepping = 2 * part.labels[:, label.CYCLE].astype(float), part.labels[:, label.STEPPING]
    rises = np.diff(steps)
    lands = np.flatnonzero((np.diff(np.floor(steps)) == 1) & (rises < 0.2) & (stepping[1:] * stepping[:-1] > 0))
    lands_s = frames_s[lands + 1] - steps[lands + 1] % 1 / rises[lands] / corpus.RATE_HZ
    reference = Reference(lands_s, steps[lands + 1].astype(int) % 2, ((_MARGIN_S, times_s[-1] - _MARGIN_S),))
    nearest = np.rint(times_s * corpus.RATE_HZ).astype(int)
    cycle = steps[nearest] / 2 + (times_s - frames_s[nearest]) * part.labels[nearest, label.CYCLE_RATE_HZ] * pace
    stance_share = _stance_share(part.labels[:, label.STANCE_SHARES], stepping)
    cycle = np.where(stepping[nearest], cycle % 1, np.nan)
    return Trial(motion.subject, times_s, signals.force_m_s2, reference, cycle, stance_share)


def _varied_trials(request: Request, sites: list[int], count: int) -> Iterator[Trial]:
    sampler = MotionSampler(request.takes(), np.random.default_rng(request.seed))
    rng = np.random.default_rng([request.seed, 1])
    for done in range(count):
        request.progress("simulating sensors", done + 1, count)
        if len(motion := sampler.draw(rng, for_gait=True)) > _MIN_FRAMES:
            yield _varied_trial(motion, sites, rng)


def _own_takes(request: Request, sites: tuple[str, ...]) -> Iterator[Trial]:
    rng = np.random.default_rng(request.seed)
    for take in request.takes():
        sensors, steps = SimulatedSensors(take, rng), take.footfalls
        signals = [sensors.imu(site) for site in sites]
        times_s, force_m_s2 = signals[0].times_s, np.stack([each.force_m_s2 for each in signals], 1)
        nearest = np.rint(times_s * corpus.RATE_HZ).astype(int)
        cycle = np.where(steps.stepping[nearest], steps.cycle[nearest] % 1, np.nan)
        stance_share = _stance_share(steps.stance_shares, steps.stepping)
        yield Trial(take.subject, times_s, force_m_s2, take_reference(take, _MARGIN_S), cycle, stance_share)


def _in_bone_axes(recording: Recording, reference: Reference, sites: list[int]) -> list[np.ndarray]:
    """For each site, rows of time and force, calibrated as the tracker would."""
    sensors, calibration = Sensors(keeps_imu_samples=True), Calibration(open_mounting_network(), Messages())
    items = iter(recording)
    rows: list[list[tuple[float, ...]]] = [[] for _ in sites]
    times_s = np.arange(0, recording.duration_s, 1 / layout.RATE_HZ)
    item = next(items, None)
    for time_s, cycle in zip(times_s.tolist(), reference_cycle(reference, times_s).tolist(), strict=True):
        while item is not None and item.time_s <= time_s:
            if isinstance(item, Setting):
                calibration.configure(item.key, item.value)
            else:
                sensors.push(item)
            item = next(items, None)
        stepping_cycle = None if np.isnan(cycle) else cycle
        taken = calibration.update(sensors.measure(time_s), stepping_cycle, time_s, 1 / layout.RATE_HZ).imu_samples
        for site, kept in zip(sites, rows, strict=True):
            kept += [(sample.time_s, *sample.force_m_s2) for sample in taken.get(site, ())]
    return [np.array(kept).reshape(-1, 4) for kept in rows]


def _recorded(path: Path, reference: Reference, sites: list[int]) -> Iterator[Trial]:
    """One trial for each stretch in which all the sensors send."""
    recording = Recording(path)
    times_s = np.arange(0, recording.duration_s, 1 / IMU_RATE_HZ)
    force_m_s2 = np.full((len(times_s), len(sites), 3), np.nan)
    for index, rows in enumerate(_in_bone_axes(recording, reference, sites)):
        if not len(rows):
            raise InputError(f"{path}: has no usable accelerometer at the site {SITES[sites[index]].name!r}")
        for part in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > LOST_AFTER_S) + 1):
            steady_s, steady = Resampler(IMU_RATE_HZ).resample(part[:, 0], part[:, 1:])
            for axis in range(3 * bool(len(steady_s))):
                within = (times_s >= steady_s[0]) & (times_s <= steady_s[-1])
                force_m_s2[within, index, axis] = np.interp(times_s[within], steady_s, steady[:, axis])
    cycle = reference_cycle(reference, times_s)
    for first, end in runs(np.isfinite(force_m_s2).all((1, 2))):
        start_s, end_s = times_s[first] + _MARGIN_S, times_s[end - 1]
        spans_s = [(max(since_s, start_s), min(until_s, end_s)) for since_s, until_s in reference.spans_s]
        if covered_s := tuple((since_s, until_s) for since_s, until_s in spans_s if since_s < until_s):
            covered = Reference(reference.times_s, reference.sides, covered_s)
            yield Trial("user", times_s[first:end], force_m_s2[first:end], covered, cycle[first:end])


def is_personal(request: Request) -> bool:
    """One user's parameters learn that person as they are. General ones learn from augmented takes of many."""
    return not holds_takes(request.source) or len(request.query.actors) == 1


def gather_trials(request: Request, sites: tuple[str, ...], varied: int) -> list[Trial]:
    indices = [SITE_INDEX[site] for site in sites]
    if not is_personal(request):
        trials = list(_varied_trials(request, indices, varied))
    elif holds_takes(request.source):
        trials = list(_own_takes(request, sites))
    else:
        recordings = referenced_recordings(Path(request.source), request.query.only)
        if request.query != Query(only=request.query.only) or request.held_out:
            raise InputError("a folder of recordings is of one user, and --only alone chooses among them")
        trials = [trial for path, reference in recordings for trial in _recorded(path, reference, indices)]
    trials = [trial for trial in trials if len(trial.times_s) >= _MIN_SAMPLES]
    if (steps := sum(count_steps(trial) for trial in trials)) < MIN_STEPS:
        raise request.error(f"holds {steps} steps to learn from, and {MIN_STEPS} are the fewest")
    return trials


def count_steps(trial: Trial) -> int:
    return int(trial.reference.covers(trial.reference.times_s).sum())


def write_fitted(request: Request, arrays: Mapping[str, Any]) -> Path:
    path = request.out_dir / f"{request.method}.npz"
    with atomic_write(path, binary=True) as file:
        write_arrays(file, request.method, FORMAT_VERSION, arrays)
    return path
