"""Runs calibration alone on a wearer whose size is known, and says when they step."""

from gaitcast.evaluation.calibration import CalibrationStages
from gaitcast.playback import drive, frame_times_s


def calibrated(config=None):
    stages = CalibrationStages()
    for key, value in ({"calibrated": "true"} | (config or {})).items():
        stages.calibration.configure(key, value)
    return stages


def run(stages, samples, is_stepping=lambda time_s: False):
    """The skeleton and the floor at each observation."""

    def step(time_s):
        stages.read(time_s, time_s % 1 if is_stepping(time_s) else None)
        return stages.calibration.skeleton, stages.calibration.floor_m

    samples = list(samples)
    return list(drive(samples, frame_times_s(int(samples[-1].time_s * 30), 30), stages.push, step))


def learned_offsets_m(learned):
    prefix = "learned.offset_m."
    return {
        key.removeprefix(prefix): tuple(map(float, value.split()))
        for key, value in learned.items()
        if key.startswith(prefix)
    }
