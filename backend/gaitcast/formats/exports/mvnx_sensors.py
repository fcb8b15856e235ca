"""The IMUs of an MVNX file."""

import numpy as np

from gaitcast.body.skeleton import HEIGHT_RANGE_M
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.mvnx import Mvnx
from gaitcast.formats.exports.series import Series, checked_series
from gaitcast.formats.exports.site_names import site_from_label
from gaitcast.formats.exports.track import Z_UP, Clock, Track

DEVICE = "MVNX"
_WIDTHS = {
    "sensorOrientation": 4,
    "sensorAcceleration": 3,
    "sensorFreeAcceleration": 3,
    "sensorAngularVelocity": 3,
    "position": 3,
}


def _series(mvnx: Mvnx, name: str, sensor: int) -> Series | None:
    if not (channel := mvnx.motion_channel(name)):
        return None
    values = channel.values(_WIDTHS[name])[:, sensor]
    return checked_series(mvnx.member, np.array(channel.lines), mvnx.time_s[channel.frames], values)


def _height_m(mvnx: Mvnx) -> float | None:
    positions, segments = mvnx.channels.get("position"), mvnx.labels["segment"]
    if not positions or not positions.rest_frames or "Head" not in segments:
        return None
    height_m = next(iter(positions.rest_frames.values()))[segments.index("Head"), 2] + mvnx.head_top_m
    return float(height_m) if HEIGHT_RANGE_M[0] <= height_m <= HEIGHT_RANGE_M[1] else None


def read(member: ExportFile) -> list[Track]:
    mvnx = Mvnx(member, _WIDTHS)
    if not mvnx.motion_channel("sensorOrientation") and not mvnx.motion_channel("sensorAcceleration"):
        raise member.error("was exported without sensor data; `gaitcast export` reads its pose")
    tracks, without_site = [], []
    for sensor, label in enumerate(mvnx.labels["sensor"]):
        if not site_from_label(label):  # a shoulder or a prop: the tracker would try to fit it to another site
            without_site.append(label)
            continue
        track = Track(DEVICE, member.label, [label], up_axes=(Z_UP,), epoch_s=mvnx.epoch_s, height_m=_height_m(mvnx))
        track.clock = Clock(f"the frames of {member.label}")
        track.orientation = _series(mvnx, "sensorOrientation", sensor)
        track.acceleration = _series(mvnx, "sensorAcceleration", sensor)
        track.free_acceleration = _series(mvnx, "sensorFreeAcceleration", sensor)
        track.angular_velocity = _series(mvnx, "sensorAngularVelocity", sensor)
        if track.acceleration or track.free_acceleration:
            track.notes.append(f"{'' if track.acceleration else 'free '}acceleration in m/s^2")
        track.notes += ["angular velocity in rad/s"] * bool(track.angular_velocity)
        track.notes += ["quaternions"] * bool(track.orientation)
        tracks.append(track)
    if not tracks:
        raise member.error(f"none of its sensors is at a known site: {', '.join(without_site)[:200]}")
    if without_site:
        tracks[-1].skipped_sensors = without_site
    return tracks
