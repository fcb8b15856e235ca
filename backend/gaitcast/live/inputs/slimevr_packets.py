"""The UDP packets of SlimeVR trackers and owoTrack phones. Big-endian; the world has Z up."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from gaitcast.errors import InputError
from gaitcast.maths import quat
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

MAX_DATAGRAM_BYTES = 2048
_HEADER = struct.Struct(">iq")
_HANDSHAKE_FIELDS = struct.Struct(">3i12xiB")  # board, IMU, MCU, protocol, and the length of the firmware's name
_MAC_BYTES = 6
_MAX_ACCELERATION_M_S2 = 1000.0

# Packet types.
_OLD_ROTATION = 1
_HANDSHAKE = 3
_ACCELERATION = 4
_PING = 10
_BATTERY = 12
_ERROR = 14
_SENSOR_INFO = 15
_OLD_SECOND_ROTATION = 16
_ROTATION = 17
_ACTION = 21
_FEATURES = 22
_ROTATION_AND_ACCELERATION = 23
_OWO_BUTTON = 60
_BUNDLE = 100
_COMPACT_BUNDLE = 101

# Button actions.
FULL_RESET = 2
YAW_RESET = 3
MOUNTING_RESET = 4

# Sensor statuses.
SENSOR_OFF = 0
SENSOR_OK = 1
SENSOR_FAULTY = 2

HANDSHAKE_REPLY = b"\x03Hey OVR =D 5".ljust(64, b"\0")
HEARTBEAT = _HEADER.pack(1, 0)
FEATURES = _HEADER.pack(_FEATURES, 0) + b"\x03"  # we read both kinds of bundle


def ping(number: int) -> bytes:
    return _HEADER.pack(_PING, 0) + struct.pack(">I", number % 2**31)


def acknowledgement(sensor: int, status: int) -> bytes:
    return struct.pack(">iBB", _SENSOR_INFO, sensor, status)


@dataclass(frozen=True)
class Handshake:
    board: int = 0
    imu: int = 0
    mcu: int = 0
    protocol: int = 0
    firmware: str = ""
    mac: str = ""  # in hex; empty for none


@dataclass(frozen=True)
class Rotation:
    sensor: int
    orientation: Quat  # w x y z, sensor to world


@dataclass(frozen=True)
class Acceleration:
    sensor: int
    linear_m_s2: Vec  # without gravity, in sensor axes that may be rotated about Z


@dataclass(frozen=True)
class Battery:
    level: float  # 0 to 1


@dataclass(frozen=True)
class SensorInfo:
    sensor: int
    status: int
    body_position: int = 0


@dataclass(frozen=True)
class SensorFault:
    sensor: int


@dataclass(frozen=True)
class Button:
    action: int


@dataclass(frozen=True)
class FeatureRequest:
    pass


Packet = Handshake | Rotation | Acceleration | Battery | SensorInfo | SensorFault | Button | FeatureRequest


def parse(datagram: bytes) -> tuple[int, list[Packet]]:
    """The datagram's sequence number, and those of its packets that gaitcast uses."""
    if len(datagram) > MAX_DATAGRAM_BYTES:
        raise InputError(f"a SlimeVR packet is over {MAX_DATAGRAM_BYTES} bytes")
    try:
        kind, number = _HEADER.unpack_from(datagram)
        payload = datagram[_HEADER.size :]
        if not 0 <= kind < 256:
            raise InputError("not a SlimeVR packet")
        if kind == _HANDSHAKE:
            return number, [_handshake(payload)]
        entries = _entries(payload, kind) if kind in (_BUNDLE, _COMPACT_BUNDLE) else [(kind, payload)]
        return number, [packet for entry in entries for packet in _packets(*entry)]
    except struct.error:
        raise InputError("a SlimeVR packet is cut short") from None


def _handshake(payload: bytes) -> Handshake:
    """Older senders leave out trailing fields."""
    start = _HANDSHAKE_FIELDS.size
    board, imu, mcu, protocol, length = _HANDSHAKE_FIELDS.unpack_from(payload.ljust(start, b"\0"))
    firmware = "".join(chr(byte) for byte in payload[start : start + length] if 32 <= byte < 127)
    mac = payload[start + length :][:_MAC_BYTES]
    return Handshake(board, imu, mcu, protocol, firmware[:40], mac.hex() if len(mac) == _MAC_BYTES and any(mac) else "")


def _entries(payload: bytes, bundle: int) -> Iterator[tuple[int, bytes]]:
    length_bytes, kind_bytes = (2, 4) if bundle == _BUNDLE else (1, 1)
    start = 0
    while start < len(payload):
        length = int.from_bytes(payload[start : start + length_bytes])
        start += length_bytes + length
        if start > len(payload):
            raise InputError("a SlimeVR bundle is cut short")
        if length >= kind_bytes:
            entry = payload[start - length : start]
            yield int.from_bytes(entry[:kind_bytes]), entry[kind_bytes:]


def _rotation(sensor: int, x: float, y: float, z: float, w: float) -> list[Packet]:
    """A sensor that is starting up sends zeros or NaN, which is no orientation at all."""
    return [Rotation(sensor, quat.unit((w, x, y, z)))] if 0.1 < math.hypot(w, x, y, z) < 10 else []


def _acceleration(sensor: int, x: float, y: float, z: float) -> list[Packet]:
    return [Acceleration(sensor, (x, y, z))] if math.hypot(x, y, z) < _MAX_ACCELERATION_M_S2 else []


def _packets(kind: int, payload: bytes) -> list[Packet]:
    if kind == _ROTATION:
        sensor, use, *xyzw = struct.unpack_from(">BB4f", payload)
        return _rotation(sensor, *xyzw) if use == 1 else []
    if kind == _ACCELERATION:
        return _acceleration(payload[12] if len(payload) > 12 else 0, *struct.unpack_from(">3f", payload))
    if kind == _ROTATION_AND_ACCELERATION:
        sensor, *counts = struct.unpack_from(">B7h", payload)
        rotation = _rotation(sensor, *(count / 32768 for count in counts[:4]))
        return rotation + _acceleration(sensor, *(count / 128 for count in counts[4:]))
    if kind in (_OLD_ROTATION, _OLD_SECOND_ROTATION):  # a bare type 1 is our own heartbeat, sent back
        return _rotation(int(kind != _OLD_ROTATION), *struct.unpack_from(">4f", payload)) if payload else []
    return _status_packets(kind, payload)


def _status_packets(kind: int, payload: bytes) -> list[Packet]:
    if kind == _BATTERY:
        (level,) = struct.unpack_from(">f", payload, 4 if len(payload) >= 8 else 0)
        return [Battery(level / 100 if level > 2 else level)] if 0 <= level <= 100 else []
    if kind == _SENSOR_INFO:
        sensor, status = struct.unpack_from(">BB", payload)
        return [SensorInfo(sensor, status, payload[6] if len(payload) > 6 else 0)]
    if kind == _ERROR:
        return [SensorFault(*struct.unpack_from(">B", payload))]
    if kind in (_ACTION, _OWO_BUTTON):
        return [Button(struct.unpack_from(">B", payload)[0] if kind == _ACTION else YAW_RESET)]
    return [FeatureRequest()] if kind == _FEATURES else []
