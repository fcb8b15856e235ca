"""Convert a track to gaitcast's axes and signs, and check its orientation against its gyroscope and gravity."""

import math

import numpy as np

from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.formats.exports.rotations import rotation_increments_rad
from gaitcast.formats.exports.series import Series
from gaitcast.formats.exports.track import Y_UP, Z_DOWN, Z_UP, AccelerationSign, Track
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.vec import Vec

_MOVING_RAD_S = 0.2  # below this, bias and the filter's corrections are most of the turning
_MIN_MOVING_STEPS = 10
_COMPARISON_STEP_S = 0.04  # orientations this far apart are differenced
MAX_GYROSCOPE_MISMATCH = 0.5  # as a share of the angular speed
_MAX_TILT_RAD = math.radians(10)  # of the mean acceleration from vertical
_SPEED_CHANGE_M_S = 5.0  # what a limb may gain from start to end, which tilts the mean of a short recording
_MAX_ACCELERATION_M_S2 = 4e3
_MAX_ANGULAR_VELOCITY_RAD_S = 400.0
_WORLDS = {
    Z_UP: ("Z up", quat.about(vec.LEFT, -math.pi / 2)),
    Z_DOWN: ("Z down", quat.about(vec.LEFT, math.pi / 2)),
    Y_UP: ("Y up", quat.IDENTITY),
}


def _norms(series: Series) -> np.ndarray:
    return np.linalg.norm(series.values, axis=1)


def _check_norm(series: Series | None, name: str, low: float, high: float, advice: str = "") -> None:
    if series and (wrong := (_norms(series) < low) | (_norms(series) > high)).any():
        sample = int(wrong.argmax())
        raise series.error(f"the {name} has a magnitude of {_norms(series)[sample]:.4g}{advice}", sample)


def without_zeros(series: Series | None) -> Series | None:
    """Exact zeros are a device that is not ready, or columns that were filled in."""
    return series.where(np.asarray(series.values.any(1))) if series else None


def _drop_invalid_readings(track: Track) -> None:
    given = [*track.measured(), *filter(None, (track.free_acceleration, track.linear_acceleration))]
    if incomplete := sum(series.incomplete for series in given):
        track.warnings.append(f"readings that lack an axis are left out: {incomplete}")
    if repeats := max((series.repeats for series in given), default=0):
        track.notes.append(f"{repeats} readings shared a time stamp and were spaced evenly")
    track.acceleration = without_zeros(track.acceleration)
    if not without_zeros(track.angular_velocity) and track.orientation:
        track.angular_velocity = None
    if orientation := without_zeros(track.orientation):
        _check_norm(orientation, "quaternion", 0.9, 1.1, ", not 1")
        orientation = orientation.with_values(qa.unit(orientation.values))
    track.orientation = orientation


def gyroscope_mismatch(orientation: Series, angular_velocity: Series) -> float | None:
    """The median relative difference between the two angular velocities. None if the sensor rotates too little."""
    stride = slice(None, None, max(1, round(_COMPARISON_STEP_S / max(orientation.step_s, 1e-4))))
    time_s, quaternions = orientation.time_s[stride], orientation.values[stride]
    if len(time_s) <= _MIN_MOVING_STEPS:
        return None
    steps_s = np.diff(time_s)[:, None]
    derived_rad_s = rotation_increments_rad(quaternions) / steps_s
    measured_rad_s = np.mean([angular_velocity.at(time_s[:-1] + share * steps_s[:, 0]) for share in (0.25, 0.5, 1)], 0)
    speeds_rad_s = np.linalg.norm(derived_rad_s, axis=1)
    moving = (speeds_rad_s > _MOVING_RAD_S) & angular_velocity.covers(time_s[1:])
    # An orientation that jitters at rest says nothing, so the faster half of the rotation decides.
    if moving.sum() < max(_MIN_MOVING_STEPS, 0.01 * len(moving)):
        return None
    moving &= speeds_rad_s >= np.median(speeds_rad_s[moving])
    return float(np.median(np.linalg.norm(derived_rad_s - measured_rad_s, axis=1)[moving] / speeds_rad_s[moving]))


def _discard_orientation(track: Track, cause: str) -> None:
    if not track.acceleration:
        raise track.error(f"the orientation {cause}, and there is no acceleration with gravity to use instead")
    track.orientation = None
    track.warnings.append(f"the orientation {cause}, and is left out")


def _candidates_matching_gyroscope(track: Track, orientation: Series) -> list[Series]:
    """Those of the orientation and its inverse that agree with the gyroscope."""
    candidates = (
        [orientation] if track.is_documented else [orientation, orientation.with_values(qa.inverse(orientation.values))]
    )
    if not (gyroscope := track.angular_velocity):
        return candidates
    if not np.ptp(orientation.values, axis=0).any() and gyroscope.values.std(0).max() > _MOVING_RAD_S:
        return []
    mismatches = [gyroscope_mismatch(candidate, gyroscope) for candidate in candidates]
    if not (known := [mismatch for mismatch in mismatches if mismatch is not None]):
        return candidates
    if min(known) < MAX_GYROSCOPE_MISMATCH:
        track.notes.append(f"the orientation follows the gyroscope within {max(min(known), 0.01):.0%}")
    limit = min(MAX_GYROSCOPE_MISMATCH, min(known) + 0.1)
    return [
        candidate
        for candidate, mismatch in zip(candidates, mismatches, strict=True)
        if mismatch is None or mismatch < limit
    ]


def _mean_world_acceleration(orientation: Series, acceleration: Series) -> tuple[np.ndarray, float] | None:
    """In the device's world, where motion averages out; and how far from vertical that may be."""
    if not (shared := acceleration.where(orientation.covers(acceleration.time_s))):
        return None
    mean_m_s2 = qa.rotate(orientation.at(shared.time_s), shared.values).mean(0)
    return mean_m_s2, _MAX_TILT_RAD + math.atan2(_SPEED_CHANGE_M_S, GRAVITY_M_S2 * np.ptp(shared.time_s))


def sign_in_z_up_world(orientation: Series, acceleration: Series) -> AccelerationSign | None:
    """None unless the mean acceleration is clearly vertical."""
    if not (given := without_zeros(orientation)) or not (mean := _mean_world_acceleration(given, acceleration)):
        return None
    mean_m_s2, _ = mean
    return None if abs(mean_m_s2[2]) < 0.9 * GRAVITY_M_S2 else "up" if mean_m_s2[2] > 0 else "down"


def _up_by_gravity(track: Track, candidates: list[Series], acceleration: Series) -> Vec | None:
    """Also chooses among the candidates; the first wins unless another is clearly better."""
    fits = []
    for rank, candidate in enumerate(candidates):
        if not (mean := _mean_world_acceleration(candidate, acceleration)):
            return None
        mean_m_s2, allowed_rad = mean
        for up in track.up_axes:
            if (tilt_rad := math.atan2(np.linalg.norm(np.cross(mean_m_s2, up)), mean_m_s2 @ up)) < allowed_rad:
                fits.append((mean_m_s2 @ up - 0.02 * GRAVITY_M_S2 * rank, tilt_rad, up, candidate))
    if not fits:
        return None
    _, tilt_rad, up, track.orientation = max(fits, key=lambda fit: fit[0])
    if track.sign is None and up == Z_DOWN:  # no motion tells these apart: one is the other's mirror image
        cause = "the orientation turns the acceleration to -Z, so either its world has Z down or its sign is Apple's"
        raise track.error(f"{cause}: give --acceleration-sign up for the first, or down for the second")
    track.notes.append(f"gravity is {math.degrees(tilt_rad):.1f} degrees from vertical")
    return up


def _restore_gravity(track: Track, orientation: Series, up: Vec) -> None:
    free = track.free_acceleration or track.linear_acceleration
    if not free or not (shared := free.where(orientation.covers(free.time_s))):
        return
    to_sensor = qa.inverse(orientation.at(shared.time_s))
    motion = qa.rotate(to_sensor, shared.values) if free is track.free_acceleration else shared.values
    track.acceleration = shared.with_values(motion + qa.rotate(to_sensor, GRAVITY_M_S2 * np.array(up)))
    track.notes.append("gravity is added from the orientation")


def _normalise_orientation(track: Track, written: Series) -> None:
    if not (candidates := _candidates_matching_gyroscope(track, written)):
        return _discard_orientation(track, "does not follow the gyroscope")
    track.orientation, up = candidates[0], track.up_axes[0]
    if track.acceleration:
        if not (found := _up_by_gravity(track, candidates, track.acceleration)):
            return _discard_orientation(track, "does not turn the acceleration upright")
        up = found
    else:
        _restore_gravity(track, track.orientation, up)
        if not track.is_documented:
            track.warnings.append("without gravity to test it by, the orientation is taken to be in a world with Z up")
    name, to_y_up = _WORLDS[up]
    track.notes.append(f"its world has {name}" + ("" if track.orientation is written else ", and was inverted"))
    track.orientation = track.orientation.with_values(
        qa.continuous(qa.mul(np.array(to_y_up), track.orientation.values))
    )


def normalise_track(track: Track) -> None:
    """Afterwards the orientation is from the sensor to a Y-up world, and the acceleration has gravity, upwards."""
    _drop_invalid_readings(track)
    if track.sign == "down":
        for name in ("acceleration", "free_acceleration", "linear_acceleration"):
            if series := getattr(track, name):
                setattr(track, name, series.scaled(-1))
        track.notes.append("the acceleration pointed down at rest, and is negated")
    if track.orientation:
        _normalise_orientation(track, track.orientation)
    if not track.orientation and not track.acceleration:
        if track.free_acceleration or track.linear_acceleration:
            raise track.error("the acceleration has had gravity removed: add the total, the gravity or the orientation")
        raise track.error("has neither acceleration nor orientation; if they are in other files, name their folder")
    _check_norm(track.acceleration, "acceleration", 0, _MAX_ACCELERATION_M_S2, " m/s^2, more than any sensor gives")
    _check_norm(
        track.angular_velocity, "angular velocity", 0, _MAX_ANGULAR_VELOCITY_RAD_S, " rad/s, more than any sensor gives"
    )
