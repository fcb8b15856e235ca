"""Infer the units that a plain table does not state, with the recording reader's unit checks."""

import numpy as np

from gaitcast.formats.exports.normalise import MAX_GYROSCOPE_MISMATCH, gyroscope_mismatch, without_zeros
from gaitcast.formats.exports.series import Series
from gaitcast.formats.recording.columns import Row
from gaitcast.formats.recording.header import UNITS
from gaitcast.formats.recording.units import UnitCheck, WrongUnit
from gaitcast.maths import quat_array as qa

_WINDOW_COUNT = 8
_WINDOW_SAMPLES = 1500
_SMOOTHING_S = 0.25
_MIN_TILT_RATE_RAD_S = 0.08  # above a gyroscope's bias
_MIN_MEASURED_TILT_SHARE = 0.3  # of the tilt that rad/s predicts; below it, the unit is deg/s
_EPOCH_RANGE_S = (1e9, 4e9)  # Unix times from 2001 to 2096
_MILLI_G_RANGE = (850, 1600)  # of the median magnitude; outside it, the values are raw counts


def _wrong_unit(quantity: str, rows: list[Row]) -> WrongUnit | None:
    check = UnitCheck()
    for row in rows:
        check.add(row)
    return check.wrong_unit(trusted=set(UNITS) - {quantity})


def _rows(acceleration: Series | None, angular_velocity: Series | None) -> list[Row]:
    """Windows from all over the recording, so that a long one costs no more than a short one."""
    if not (first := angular_velocity or acceleration):
        return []
    count = len(first.time_s)
    starts = np.linspace(0, max(count - _WINDOW_SAMPLES, 0), _WINDOW_COUNT).astype(int)
    time_s = first.time_s[np.unique(np.minimum(starts[:, None] + np.arange(_WINDOW_SAMPLES), count - 1))]
    columns = [s.at(time_s).tolist() if s else [None] * len(time_s) for s in (acceleration, angular_velocity)]
    return [Row("it", t, None, None, a, g) for t, a, g in zip(time_s.tolist(), *columns, strict=True)]


def time_unit(stamps: np.ndarray) -> str | None:
    """None for whole numbers that rise by one: those may count samples."""
    stamps = stamps[~np.isnan(stamps)]
    steps = np.diff(np.unique(stamps))
    step = float(np.median(steps)) * (len(steps) + 1) / len(stamps) if len(steps) else 0.0
    for unit, size_s in UNITS["time"].items():
        if len(steps) and _EPOCH_RANGE_S[0] < stamps[0] * size_s < _EPOCH_RANGE_S[1] and step * size_s < 0.45:
            return unit
    if step == 1:
        return None
    wrong = _wrong_unit("time", [Row("it", step * count, None, None, None, None) for count in range(10)])
    return wrong.likely_unit if wrong else "s"


def acceleration_unit(acceleration: Series, angular_velocity: Series | None = None) -> str | None:
    """None if it lacks gravity, which is what shows the unit."""
    if len(acceleration.time_s) < 5:
        return "g" if abs(np.linalg.norm(acceleration.values, axis=1).mean() - 1) < 0.3 else "m/s^2"
    wrong = _wrong_unit("acceleration", _rows(acceleration, angular_velocity))
    median = np.median(np.linalg.norm(acceleration.values, axis=1))
    if wrong and wrong.likely_unit == "mg" and not _MILLI_G_RANGE[0] < median < _MILLI_G_RANGE[1]:
        cause = "the acceleration looks like raw counts: convert it to m/s^2 or g"
        raise acceleration.error(cause, 0)
    return wrong.likely_unit if wrong else "m/s^2"


def _overstates_tilt(acceleration: Series, angular_velocity: Series) -> bool | None:
    """Whether gravity turns far less than rad/s would make it. None if the sensor hardly tilts either way."""
    width = round(_SMOOTHING_S / max(angular_velocity.step_s, 1e-4))
    if not 1 <= width < len(angular_velocity.time_s) / 3:
        return None
    time_s, kernel = angular_velocity.time_s, np.ones(width) / width
    gravity, rates = (
        np.stack([np.convolve(axis, kernel, "valid") for axis in values.T], -1)
        for values in (acceleration.at(time_s), angular_velocity.values)
    )
    gravity /= max(np.linalg.norm(gravity, axis=1).mean(), 1e-9)
    expected_rad_s = np.linalg.norm(np.cross(rates, gravity), axis=1).mean()
    measured_rad_s = np.linalg.norm(np.diff(gravity, axis=0), axis=1).mean() / angular_velocity.step_s
    return (
        None
        if expected_rad_s < _MIN_TILT_RATE_RAD_S
        else bool(measured_rad_s < _MIN_MEASURED_TILT_SHARE * expected_rad_s)
    )


def angular_velocity_unit(
    angular_velocity: Series, acceleration: Series | None, orientation: Series | None
) -> str | None:
    """None if the sensor turns too little to tell."""
    if given := without_zeros(orientation):
        for quaternions in (qa.unit(given.values), qa.inverse(qa.unit(given.values))):
            for unit, size in UNITS["angular_velocity"].items():
                mismatch = gyroscope_mismatch(given.with_values(quaternions), angular_velocity.scaled(size))
                if mismatch is not None and mismatch < MAX_GYROSCOPE_MISMATCH:
                    return unit
    if _wrong_unit("angular_velocity", _rows(None, angular_velocity)):
        return "deg/s"
    is_overstated = _overstates_tilt(acceleration, angular_velocity) if acceleration else None
    return None if is_overstated is None else "deg/s" if is_overstated else "rad/s"
