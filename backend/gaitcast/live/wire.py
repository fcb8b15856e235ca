"""The wire format: every message in and out, defined once. `osc` and `websocket` add only framing and transport."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gaitcast.body.motion import to_local
from gaitcast.body.skeleton import JOINTS, PARENTS, Skeleton
from gaitcast.core.animator.states import POSTURES, State
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.frame import Event, Frame
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.status import SensorStatus
from gaitcast.errors import InputError

VERSION = 1

# In

FIELD_SIZES = {"position": 3, "orientation": 4, "acceleration": 3, "angular_velocity": 3}
OSC_IN = "/gaitcast/in/"
OSC_CONFIG = OSC_IN + "config"
OSC_COMMAND = OSC_IN + "command"
OSC_GRIP = "grip"  # a kind like "pose", for a controller
# The last part of `/gaitcast/in/SENSOR/KIND`, and the fields that follow the time. Fuller layouts come first.
OSC_LAYOUTS = (
    ("pose", ("position", "orientation")),
    ("imu", ("acceleration", "angular_velocity", "orientation")),
    ("imu", ("acceleration", "orientation")),
    ("imu", ("acceleration", "angular_velocity")),
    ("imu", ("acceleration",)),
    ("orientation", ("orientation",)),
    ("position", ("position",)),
    ("gyro", ("angular_velocity",)),
)


@dataclass(frozen=True, slots=True)
class Config:
    """A key and value, as in a recording's header line."""

    key: str
    value: str


@dataclass(frozen=True, slots=True)
class Reading:
    """A decoded sample, with what its message says besides."""

    sample: Sample  # its time is on the sender's clock; a negative one asks for the time of arrival
    resolution_s: float = 0.0  # the smallest step that the number type of that time can make
    battery: float | None = None  # 0 to 1


# Each command's arguments. OSC and the terminal give them in this order, and JSON by name.
COMMANDS = {
    "calibrate": ("posture",),
    "posture": ("posture",),
    "reset_heading": ("sensor",),
    "assign": ("sensor", "site"),
    "record": ("on",),
    "vmc": ("on", "to"),
    "vrchat": ("on", "to"),
    "wear": ("site", "on"),
    "wear_only": ("sites",),
}
COMMAND_HELP = "calibrate [seated], posture NAME, reset_heading [SENSOR], assign SENSOR SITE, record, vmc, vrchat"
_SWITCH_WORDS = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


@dataclass(frozen=True, slots=True)
class Command:
    """A user command. `COMMANDS` lists the fields that each one takes."""

    name: str
    posture: str | None = None
    sensor: str | None = None
    site: str | None = None
    sites: str | None = None  # comma-separated
    on: bool | None = None  # None toggles
    to: str | None = None  # HOST:PORT


def command(name: object, arguments: dict[str, Any]) -> Command:
    if not isinstance(name, str) or name not in COMMANDS:
        raise InputError(f"{str(name)[:40]!r} is no command; there are {', '.join(COMMANDS)}")
    given = {key: value for key, value in arguments.items() if value is not None}
    for key, value in given.items():
        # Refused, not skipped: a misspelt "on" would otherwise toggle.
        if key not in COMMANDS[name]:
            raise InputError(f"{name} takes {' and '.join(COMMANDS[name])}, not {key[:40]!r}")
        if key == "on" and not isinstance(value, bool):
            raise InputError(f"{name} is switched by on or off, in JSON by true or false")
        if key != "on" and not (isinstance(value, str) and value.isprintable()):
            raise InputError(f"the {key!r} of {name} must be plain text")
    return Command(name, **given)


def parse_command_words(words: Sequence[object]) -> Command:
    name = str(words[0]).lower().replace("-", "_") if words else ""
    keys, values = COMMANDS.get(name, ()), list(words[1:])
    if keys and len(values) > len(keys):
        raise InputError(f"{name} takes only {' and '.join(keys)}")
    if "on" in keys[: len(values)]:
        at = keys.index("on")
        values[at] = _SWITCH_WORDS.get(str(values[at]).lower().removesuffix(".0"), values[at])
    return command(name, dict(zip(keys, values, strict=False)))


Input = Config | Reading | Command

# Out

OscMessage = tuple[str, str, tuple[Any, ...]]  # address, type tags, arguments
JsonMessage = dict[str, Any]


@dataclass(frozen=True, slots=True)
class OutputContext:
    """What an output to another program needs besides the frame."""

    skeleton: Skeleton
    floor_m: float  # in the space that the headset is tracked in
    has_head: bool  # a sensor on the head is live
    alignments: int  # rises whenever the wearer has reset the heading


_TRAILING_ZEROS_S = 1.001  # a second, with its last frame
_POSTURE_EVERY_S = 1.0
_POSE_TAGS = "id" + "f" * (3 + 4 * len(JOINTS))
_SKELETON_TAGS = "f" * (1 + 3 * len(JOINTS))


def _int32(count: int) -> int:
    return count % 2**31


def osc_pose(frame: Frame) -> OscMessage:
    local_rotations = [value for rotation in frame.rotations for value in rotation]
    return "/gaitcast/pose", _POSE_TAGS, (_int32(frame.index), frame.time_s, *frame.hips_m, *local_rotations)


def osc_gait(frame: Frame) -> OscMessage:
    """Version 1 clients may drop a state that they do not know, so here a posture is `standing`."""
    gait = frame.gait
    state = str(State.STANDING) if gait.state in POSTURES else gait.state
    values = (state, gait.cycle, *gait.phases, *gait.contacts, gait.speed_m_s, gait.cadence_spm)
    return "/gaitcast/gait", "isfssffff", (_int32(frame.index), *values)


def osc_posture(frame: Frame) -> OscMessage:
    """What `standing` stands for in `osc_gait`."""
    gait = frame.gait
    state, on_furniture = (gait.state, gait.on_furniture) if gait.state in POSTURES else (str(State.STANDING), False)
    return "/gaitcast/posture", "isi", (_int32(frame.index), state, int(on_furniture))


class PostureStream:
    """Sent on a change, and each second for clients that join or lose it. Standing is repeated only once."""

    def __init__(self) -> None:
        self._sent: tuple[Any, ...] = (State.STANDING, 0)
        self._due_s = math.inf

    def messages(self, frame: Frame) -> list[OscMessage]:
        message = osc_posture(frame)
        posture = message[2][1:]
        if posture == self._sent and frame.time_s < self._due_s:
            return []
        is_last = posture == self._sent and frame.gait.state not in POSTURES
        self._sent, self._due_s = posture, math.inf if is_last else frame.time_s + _POSTURE_EVERY_S
        return [message]


class InPlaceStream:
    """The speed of stepping in place. Silent at rest, after a second of zeros, as any one of them may be lost."""

    def __init__(self) -> None:
        self._until_s = 0.0

    def messages(self, frame: Frame) -> list[OscMessage]:
        if speed_m_s := frame.gait.in_place_speed_m_s:
            self._until_s = frame.time_s + _TRAILING_ZEROS_S
        return [("/gaitcast/in_place", "if", (_int32(frame.index), speed_m_s))] if frame.time_s < self._until_s else []


def osc_event(event: Event) -> OscMessage:
    return "/gaitcast/event", "ssfi", (event.name, event.side, event.time_s - event.emitted_s, _int32(event.number))


def osc_skeleton(skeleton: Skeleton) -> OscMessage:
    offsets_m = [value for offset in skeleton.offsets_m for value in offset]
    return "/gaitcast/skeleton", _SKELETON_TAGS, (skeleton.height_m, *offsets_m)


def _rounded(values: tuple[float, ...]) -> list[float]:
    """Six decimals halve a frame's size."""
    return [round(value, 6) for value in values]


def json_hello(skeleton: Skeleton) -> JsonMessage:
    return {
        "type": "hello",
        "version": VERSION,
        "joints": JOINTS,
        "parents": PARENTS,
        "offsets": [_rounded(offset) for offset in skeleton.offsets_m],
        "height_m": skeleton.height_m,
    }


def json_frame(frame: Frame) -> JsonMessage:
    gait = frame.gait
    return {
        "type": "frame",
        "frame": frame.index,
        "time": frame.time_s,
        "hips": _rounded(frame.hips_m),
        "rotations": [_rounded(rotation) for rotation in frame.rotations],
        "gait": {
            "state": gait.state,
            "cycle": gait.cycle,
            "phases": gait.phases,
            "contacts": gait.contacts,
            "speed": gait.speed_m_s,
            "cadence": gait.cadence_spm,
            "in_place_speed": gait.in_place_speed_m_s,
            "posture": gait.posture,
            "on_furniture": gait.on_furniture,
        },
    }


def json_truth(pose: BodyPose) -> JsonMessage:
    """The `truth` in a frame of the demo. It is only displayed, so three decimals are enough."""
    return {"hips": _rounded(pose.hips_m), "rotations": to_local(np.array(pose.world_rotations)).round(3).tolist()}


def json_event(event: Event) -> JsonMessage:
    return {
        "type": "event",
        "event": event.name,
        "side": event.side,
        "time": event.time_s,
        "emitted": event.emitted_s,
        "number": event.number,
    }


@dataclass(frozen=True, slots=True)
class OutputState:
    on: bool
    to: str


@dataclass(frozen=True, slots=True)
class Status:
    """How the server is doing, for the terminal and for WebSocket clients."""

    frame: Frame
    sensors: dict[str, SensorStatus]
    received: int
    dropped: dict[str, int]  # by reason
    clients: int
    tick_median_ms: float
    tick_worst_ms: float
    skipped_ticks: int
    batteries: dict[str, float] = field(default_factory=dict)  # by sensor, 0 to 1
    delays_s: dict[str, float] = field(default_factory=dict)  # by sensor, in the jitter buffer
    instruction: str | None = None
    problems: list[str] = field(default_factory=list)
    recording: str | None = None  # the file's name
    outputs: dict[str, OutputState] = field(default_factory=dict)
    download: str | None = None  # the name of the latest recording, finished or not
    floor_m: float = 0.0
    tracked: frozenset[str] = frozenset()  # the sensors that give a position
    demo: list[str] | None = None  # the sites of the demo's active sensors
    pinned_posture: str = "auto"


def json_status(status: Status) -> JsonMessage:
    return {
        "type": "status",
        "sensors": {
            name: {
                "site": s.site,
                "rate_hz": s.rate_hz,
                "age_s": s.age_s,
                "delay_s": status.delays_s.get(name, 0.0),
                "confidence": s.confidence,
                "battery": status.batteries.get(name),
                "tracked": name in status.tracked,
            }
            for name, s in status.sensors.items()
        },
        "received": status.received,
        "dropped": status.dropped,
        "clients": status.clients,
        "tick_ms": status.tick_median_ms,
        "skipped_ticks": status.skipped_ticks,
        "instruction": status.instruction,
        "problems": status.problems,
        "recording": status.recording,
        "outputs": {name: {"on": output.on, "to": output.to} for name, output in status.outputs.items()},
        "download": status.download,
        "floor_m": status.floor_m,
        "demo": status.demo,
        "pinned_posture": status.pinned_posture,
    }


def json_note(text: str, is_warning: bool) -> JsonMessage:
    return {"type": "note", "message": text, "warning": is_warning}


def json_error(cause: str) -> JsonMessage:
    return {"type": "error", "message": cause}
