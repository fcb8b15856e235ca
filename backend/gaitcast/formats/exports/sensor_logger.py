"""CSV exports of the Sensor Logger app. Its files have the same columns, so their names say what they hold."""

import re
from pathlib import PurePosixPath

import numpy as np

from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.normalise import sign_in_z_up_world
from gaitcast.formats.exports.series import Series, table_series
from gaitcast.formats.exports.table import Table, key
from gaitcast.formats.exports.track import Z_UP, AccelerationSign, ImportOptions, Track

DEVICE = "Sensor Logger"
_STANDARD_GRAVITY_M_S2 = 9.80665
_PHONE_FILES = (
    *("accelerometeruncalibrated", "gyroscopeuncalibrated"),
    *("totalacceleration", "accelerometer", "gravity", "gyroscope", "orientation"),
)
_MAX_GRAVITY_IN_G = 4  # a median magnitude below this is in g, not m/s^2


def recognises(table: Table) -> bool:
    if "secondselapsed" in table.keys:
        return bool({"x", "qw", "quaternionw"} & set(table.keys))
    return table.keys == ["time", "z", "y", "x"] and key(table.member.stem) in _PHONE_FILES


def _metadata(others: list[ExportFile]) -> dict[str, str]:
    for member in others:
        if key(member.stem) == "metadata" and (
            table := Table.find(member, lambda names: "platform" in map(key, names))
        ):
            return {name: table.texts(index)[0].lower() for index, name in enumerate(table.keys)}
    return {}


def _series(table: Table | None, stem: str = "", axes: str = "xyz", scale: float = 1.0) -> Series | None:
    if not table:
        return None
    if "secondselapsed" in table.keys:  # the better of the two: a spreadsheet rounds nineteen digits away
        time_s = table.numbers([table.keys.index("secondselapsed")])[:, 0]
    else:
        time_s = table.numbers([0])[:, 0] * 1e-9
    return table_series(table, time_s, table.get(*(stem + axis for axis in axes)), scale)


def _epoch_s(table: Table) -> float | None:
    if "secondselapsed" not in table.keys:
        return 0.0
    if "time" not in table.keys or not re.fullmatch(r"\d{19}", table.texts(table.keys.index("time"))[0]):
        return None
    if (stamps := table.get("time", "secondselapsed")) is None:
        return None
    origins_s = stamps[:, 0] * 1e-9 - stamps[:, 1]
    return float(np.nanmedian(origins_s)) if np.nanstd(origins_s) < 0.05 else None


def _read_phone(track: Track, files: dict[str, Table], metadata: dict[str, str], options: ImportOptions) -> None:
    platform = "android" if "totalacceleration" in files else metadata.get("platform")
    is_apple = platform == "ios" and metadata.get("standardisation") != "true"
    track.device += {"android": " on Android", "ios": " on iOS"}.get(platform or "", "")
    track.angular_velocity = _series(files.get("gyroscope") or files.get("gyroscopeuncalibrated"))
    track.orientation = _series(files.get("orientation"), "q", "wxyz")
    origin = "in m/s^2"
    if "totalacceleration" in files:
        track.acceleration = _series(files["totalacceleration"])
    elif {"accelerometer", "gravity"} <= files.keys():
        linear, gravity = _series(files["accelerometer"]), _series(files["gravity"])
        track.acceleration, origin = linear.plus(gravity) if linear and gravity else None, "in m/s^2, plus gravity"
    elif raw := _series(files.get("accelerometeruncalibrated")):
        is_apple = bool(np.median(np.linalg.norm(raw.values, axis=1)) < _MAX_GRAVITY_IN_G)  # only iOS gives it in g
        platform = platform or "inferred from the unit"
        track.acceleration = raw.scaled(_STANDARD_GRAVITY_M_S2 if is_apple else 1)
        origin = f"in {'g' if is_apple else 'm/s^2'}, uncalibrated"
    else:
        track.linear_acceleration = _series(files.get("accelerometer"))
    if track.acceleration or track.linear_acceleration:
        track.notes.append(f"acceleration {origin}")
    stated: AccelerationSign | None = ("down" if is_apple else "up") if platform else options.acceleration_sign
    track.sign = _sign(track, stated)


def _sign(track: Track, stated: AccelerationSign | None) -> AccelerationSign:
    """A phone's world has Z up, so an orientation shows the sign, whatever the app's settings were."""
    inferred = (
        sign_in_z_up_world(track.orientation, track.acceleration) if track.orientation and track.acceleration else None
    )
    if not (sign := inferred or stated) and (track.acceleration or (track.linear_acceleration and track.orientation)):
        cause = "the acceleration's sign depends on the phone, and Metadata.csv is missing"
        raise track.error(f"{cause}: name the whole folder, or give --acceleration-sign (iOS down, Android up)")
    return sign or "up"


def _read_accessory(track: Track, table: Table, metadata: dict[str, str]) -> None:
    """A watch or earphones. Both are Apple's, and in g unless the app standardises them."""
    track.device += " watch" if track.labels == ["watch"] else " earphones"
    track.is_accessory = True
    track.orientation, track.angular_velocity = _series(table, "quaternion", "wxyz"), _series(table, "rotationrate")
    gravity = _series(table, "gravity")
    gravity_in_g = bool(gravity and np.median(np.linalg.norm(gravity.values, axis=1)) < _MAX_GRAVITY_IN_G)
    # The earphones' gravity is in m/s^2 either way.
    in_g = gravity_in_g or (track.labels != ["watch"] and metadata.get("standardisation") != "true")
    if gravity and (linear := _series(table, "acceleration", scale=_STANDARD_GRAVITY_M_S2 if in_g else 1)):
        track.acceleration = linear.plus(gravity.scaled(_STANDARD_GRAVITY_M_S2 if gravity_in_g else 1))
        track.notes.append(f"acceleration in {'g' if in_g else 'm/s^2'}, plus gravity")
    track.sign = _sign(track, "down" if in_g else "up")


def read(tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
    metadata, tracks = _metadata(others), []
    files: dict[str, Table] = {}
    for table in tables:
        name = key(table.member.stem)
        kind = "" if "watch" in name else next((kind for kind in _PHONE_FILES if kind in name), "")
        if "quaternionw" in table.keys:
            label = "head" if "devicelocation" in table.keys or "headphone" in name else "watch"
            tracks.append(Track(DEVICE, table.member.label, [label], up_axes=(Z_UP,), epoch_s=_epoch_s(table)))
            _read_accessory(tracks[-1], table, metadata)
        elif kind in files:
            raise table.member.error(f"holds the same as {files[kind].member.name}: give each take its own folder")
        elif kind:
            files[kind] = table
    if files:
        first = files.get("totalacceleration") or next(iter(files.values()))
        source = first.member.folder if len(tables) > 1 else first.member.label
        tracks.insert(0, Track(DEVICE, source, [PurePosixPath(first.member.folder).stem], up_axes=(Z_UP,)))
        tracks[0].epoch_s = _epoch_s(first)
        _read_phone(tracks[0], files, metadata, options)
    elif not tracks:
        cause = "is from Sensor Logger, but is not named as a motion file of it, such as TotalAcceleration.csv"
        raise tables[0].member.error(cause)
    for track in tracks:
        track.notes += ["angular velocity in rad/s"] * bool(track.angular_velocity)
        track.notes += ["quaternions"] * bool(track.orientation)
    return tracks
