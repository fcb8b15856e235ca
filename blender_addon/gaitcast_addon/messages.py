"""Decode the server's OSC and JSON messages. Anything malformed raises `BadMessageError`."""

import json
import math
import struct
from dataclasses import dataclass
from typing import Any

from gaitcast.body.skeleton import FEET, JOINTS, SHINS
from gaitcast.core.frame import Gait
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

WIRE_VERSION = 1
_MAX_VALUE = 1e9
_MAX_BUNDLE_DEPTH = 8
_MAX_BRACKETS = 256  # bounds the JSON's nesting before it is parsed
_MIN_HEIGHT_M = 0.1
_MIN_LEG_BONE_M = 0.01
_ACTIVE_SENSOR_AGE_S = 1.0
_BUNDLE = b"#bundle\0"
_TAGS = {
    "/gaitcast/pose": "id" + "f" * (3 + 4 * len(JOINTS)),
    "/gaitcast/gait": "isfssffff",
    "/gaitcast/posture": "isi",
    "/gaitcast/event": "ssfi",
    "/gaitcast/skeleton": "f" * (1 + 3 * len(JOINTS)),
}


class BadMessageError(ValueError):
    """A malformed or unknown message, which the connection counts and drops."""


@dataclass(frozen=True)
class Pose:
    frame: int
    time_s: float
    hips_m: Vec
    local_rotations: tuple[Quat, ...]


@dataclass(frozen=True)
class GaitMessage:
    frame: int
    gait: Gait


@dataclass(frozen=True)
class PostureMessage:
    """Over OSC, the state that a gait's `standing` stands for."""

    frame: int
    state: str
    on_furniture: bool


@dataclass(frozen=True)
class Event:
    name: str
    side: str
    seconds_until: float
    number: int
    emitted_s: float | None = None  # None over OSC, where it is the time of the same tick's pose


@dataclass(frozen=True)
class SkeletonMessage:
    height_m: float
    offsets_m: tuple[Vec, ...]


@dataclass(frozen=True)
class SensorStatus:
    sending: int  # how many sensors are active


Message = Pose | GaitMessage | PostureMessage | Event | SkeletonMessage | SensorStatus


def _numbers(values: Any, count: int) -> list[float]:
    if len(values) != count or not all(isinstance(v, int | float) and abs(v) <= _MAX_VALUE for v in values):
        raise BadMessageError("a number is missing or not finite")
    return [float(value) for value in values]


def _pose(frame: Any, time_s: Any, hips_m: Any, rotations: Any) -> Pose:
    time_s, x, y, z = _numbers([time_s, *hips_m], 4)
    flat = _numbers(rotations, 4 * len(JOINTS))
    quats = list(zip(flat[0::4], flat[1::4], flat[2::4], flat[3::4], strict=True))
    if not all(0.5 < math.hypot(*rotation) < 2 for rotation in quats):
        raise BadMessageError("a rotation is not a unit quaternion")
    return Pose(int(frame), time_s, (x, y, z), tuple(map(quat.unit, quats)))


def _gait(frame: Any, state: Any, phases: Any, numbers: Any) -> GaitMessage:
    cycle, left, right, speed_m_s, cadence_spm = _numbers(numbers, 5)
    left_phase, right_phase = map(str, phases)
    return GaitMessage(
        int(frame), Gait(str(state), cycle, (left_phase, right_phase), (left, right), speed_m_s, cadence_spm)
    )


def _skeleton(values: Any) -> SkeletonMessage:
    height_m, *flat = _numbers(values, 1 + 3 * len(JOINTS))
    offsets_m = tuple(zip(flat[0::3], flat[1::3], flat[2::3], strict=True))
    if height_m < _MIN_HEIGHT_M or min(vec.length(offsets_m[joint]) for joint in (*SHINS, *FEET)) < _MIN_LEG_BONE_M:
        raise BadMessageError("the skeleton has no legs")
    return SkeletonMessage(height_m, offsets_m)


def _osc_string(data: bytes, start: int) -> tuple[str, int]:
    end = data.index(0, start)
    return data[start:end].decode(), (end + 4) & ~3


def _osc_message(data: bytes) -> Message:
    address, start = _osc_string(data, 0)
    tags, start = _osc_string(data, start)
    if address not in _TAGS or not tags.startswith("," + _TAGS[address]):  # a later version may append arguments
        raise BadMessageError("not a message that gaitcast sends")
    values: list[Any] = []
    for run in _TAGS[address].split("s"):
        values += struct.unpack_from(">" + run, data, start)
        start += struct.calcsize(">" + run)
        if len(values) < len(_TAGS[address]):
            text, start = _osc_string(data, start)
            values.append(text)
    return _from_values(address, values)


def _from_values(address: str, values: list[Any]) -> Message:
    if address == "/gaitcast/posture":
        return PostureMessage(values[0], values[1], bool(values[2]))
    if address == "/gaitcast/pose":
        return _pose(values[0], values[1], values[2:5], values[5:])
    if address == "/gaitcast/gait":
        return _gait(values[0], values[1], values[3:5], [values[2], *values[5:]])
    if address == "/gaitcast/event":
        return Event(values[0], values[1], _numbers(values[2:3], 1)[0], values[3])
    return _skeleton(values)


def from_osc(datagram: bytes, depth: int = 0) -> list[Message]:
    if not datagram.startswith(_BUNDLE):
        try:
            return [_osc_message(datagram)]
        except (ValueError, struct.error) as error:
            raise BadMessageError(str(error)) from error
    messages, start = [], len(_BUNDLE) + 8
    while start != len(datagram):
        size = int.from_bytes(datagram[start : start + 4], "big")
        start += 4 + size
        if start > len(datagram) or depth >= _MAX_BUNDLE_DEPTH:
            raise BadMessageError("a bundle is cut short or nested too deep")
        messages += from_osc(datagram[start - size : start], depth + 1)
    return messages


def _from_object(message: dict[str, Any]) -> list[Message]:
    kind = message["type"]
    if kind == "frame":
        gait, rotations = message["gait"], [value for rotation in message["rotations"] for value in rotation]
        numbers = [gait["cycle"], *gait["contacts"], gait["speed"], gait["cadence"]]
        return [
            _pose(message["frame"], message["time"], message["hips"], rotations),
            _gait(message["frame"], gait["state"], gait["phases"], numbers),
        ]
    if kind == "event":
        time_s, emitted_s = _numbers([message["time"], message["emitted"]], 2)
        return [
            Event(str(message["event"]), str(message["side"]), time_s - emitted_s, int(message["number"]), emitted_s)
        ]
    if kind == "hello":
        if message["version"] != WIRE_VERSION:
            raise BadMessageError("the server is of another version: update the add-on")
        return [_skeleton([message["height_m"], *(value for offset in message["offsets"] for value in offset)])]
    if kind == "status":
        return [SensorStatus(sum(sensor["age_s"] < _ACTIVE_SENSOR_AGE_S for sensor in message["sensors"].values()))]
    return []


def from_json(text: bytes) -> list[Message]:
    if text.count(b"[") + text.count(b"{") > _MAX_BRACKETS:
        raise BadMessageError("a message is nested too deep")
    try:
        return _from_object(json.loads(text))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise BadMessageError(str(error)) from error
