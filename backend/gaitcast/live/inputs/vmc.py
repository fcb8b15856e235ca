"""Headset, controller and tracker poses from a VMC sender."""

import math
from dataclasses import dataclass

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.errors import InputError
from gaitcast.live import osc
from gaitcast.live.coordinates import Pose, compose, swap_unity
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.grips import DEFAULT_GRIP_IN_CONTROLLER, HANDS, wrist_from_grip
from gaitcast.live.inputs.serial_names import sensor_name_from_serial
from gaitcast.live.notifier import Notifier
from gaitcast.live.rate_limit import OverLimitError
from gaitcast.maths import quat, vec

_DEVICE_ADDRESSES = (b"/VMC/Ext/Hmd/Pos", b"/VMC/Ext/Con/Pos", b"/VMC/Ext/Tra/Pos")
_LOCAL_WAIT_S = 0.25  # for the /Local (real-scale) version of a device's first message
_TIMEOUT_S = 2.0
_WARN_AFTER_S = 3.0
_SIDE_AVERAGING_S = 5.0
_MIN_SIDE_OFFSET_M = 0.03


@dataclass
class _Device:
    first_seen_s: float
    last_seen_s: float
    local_s: float = -math.inf
    leftward_m: float = 0.0  # of the head, on average
    observed_s: float = 0.0
    side: int | None = None


class VmcInput:
    """Turns VMC device messages into samples, and works out which hand holds each controller."""

    def __init__(self, pipeline: InputPipeline, notifier: Notifier) -> None:
        self._pipeline, self._notifier = pipeline, notifier
        self._devices: dict[str, _Device] = {}
        self._head: Pose | None = None
        self._last_message_s = self._last_device_message_s = -math.inf

    def receive(self, message: bytes, host: str, now_s: float) -> None:
        if now_s - self._last_message_s > _TIMEOUT_S:
            self._last_device_message_s = now_s
        self._last_message_s = now_s
        if message.startswith(_DEVICE_ADDRESSES):
            self._last_device_message_s = now_s
            self._handle_device(*osc.parse(message), now_s)
        elif now_s - self._last_device_message_s > _WARN_AFTER_S:
            self._notifier.problem(
                f"VMC comes from {host} without headset, controller or tracker poses: turn those on in the sender."
                " Bones are not used",
                now_s,
            )

    def _handle_device(self, address: str, arguments: list[osc.Argument], now_s: float) -> None:
        if not arguments or not isinstance(arguments[0], str):
            raise InputError(f"{address[:40]!r} takes a serial number and 7 numbers")
        px, py, pz, x, y, z, w = osc.numbers(address, arguments[1:], 7)
        if not (px or py or pz):  # where senders leave a device that is not tracked
            return
        if math.hypot(w, x, y, z) < 0.5:
            raise InputError("orientation is not a unit quaternion")
        kind = address.split("/")[3]
        name = "head" if kind == "Hmd" else sensor_name_from_serial(arguments[0])
        device = self._device(name, now_s)
        # The other message of the pair is at the avatar's scale.
        if address.endswith("/Local"):
            device.local_s = now_s
        elif now_s - device.local_s < _TIMEOUT_S or now_s - device.first_seen_s < _LOCAL_WAIT_S:
            return
        step_s, device.last_seen_s = now_s - device.last_seen_s, now_s
        pose = swap_unity((px, py, pz), quat.unit((w, x, y, z)))
        if kind == "Con":
            self._handle_controller(name, device, pose, step_s, now_s)
            return
        self._pipeline.add_from_device(Sample(name, now_s, *pose), "VMC", now_s)
        if kind == "Hmd":
            self._head = pose

    def _handle_controller(self, name: str, device: _Device, pose: Pose, step_s: float, now_s: float) -> None:
        if (side := self._side(name, device, pose, step_s)) is not None:
            wrist = wrist_from_grip(compose(pose, DEFAULT_GRIP_IN_CONTROLLER), side)
            self._pipeline.add_from_device(Sample(HANDS[side], now_s, *wrist), "VMC", now_s)
        elif now_s - device.first_seen_s > _WARN_AFTER_S:
            advice = f"hold it out to its side, or use 'assign {name} left_hand'"
            self._notifier.problem(f"the hand of the controller {name} is not known: {advice}", now_s)

    def _device(self, name: str, now_s: float) -> _Device:
        if name not in self._devices:
            if len(self._devices) >= MAX_SENSORS:
                self._devices = {key: old for key, old in self._devices.items() if now_s - old.last_seen_s < _TIMEOUT_S}
            if len(self._devices) >= MAX_SENSORS:
                raise OverLimitError(f"more than {MAX_SENSORS} VMC devices")
            self._devices[name] = _Device(now_s, now_s)
        return self._devices[name]

    def _side(self, name: str, device: _Device, pose: Pose, step_s: float) -> int | None:
        """VMC does not say which hand. Use the assigned site, else the serial number, else the side of the head."""
        if (site := self._pipeline.assigned_site(name)) in HANDS:
            return HANDS.index(site)
        if ("left" in name) != ("right" in name):
            return int("right" in name)
        if self._head is None:
            return None
        facing = quat.from_yaw(-quat.yaw(self._head[1]))
        device.observed_s = min(device.observed_s + step_s, _SIDE_AVERAGING_S)
        gain = min(step_s / device.observed_s, 1.0) if device.observed_s > 0 else 1.0
        device.leftward_m += (quat.rotate(facing, vec.sub(pose[0], self._head[0]))[0] - device.leftward_m) * gain
        # Against the other controller where there is one, which holds while the head is turned aside.
        others = [d for d in self._devices.values() if d.observed_s and d is not device]
        others = [d for d in others if device.last_seen_s - d.last_seen_s < _TIMEOUT_S]
        leftward_m = device.leftward_m - (others[0].leftward_m if len(others) == 1 else 0.0)
        if abs(leftward_m) > _MIN_SIDE_OFFSET_M and device.observed_s > _LOCAL_WAIT_S:
            device.side = int(leftward_m < 0)
        return device.side
