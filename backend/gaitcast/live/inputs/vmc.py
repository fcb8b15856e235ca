"""Headset, controller and tracker poses from a VMC sender."""

import math
from dataclasses import dataclass

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.errors import InputError
from gaitcast.live import osc
from gaitcast.live.inputs.grips import HANDS, USUAL_GRIP_IN_CONTROLLER, wrist_of
from gaitcast.live.inputs.names import name_of_serial
from gaitcast.live.intake import Intake
from gaitcast.live.limits import OverLimitError
from gaitcast.live.notices import Notices
from gaitcast.live.spaces import Pose, compose, swap_unity
from gaitcast.maths import quat, vec

_DEVICE_ADDRESSES = (b"/VMC/Ext/Hmd/Pos", b"/VMC/Ext/Con/Pos", b"/VMC/Ext/Tra/Pos")
_LOCAL_WAIT_S = 0.25  # for the real-scale twin of a device's first message
_GONE_S = 2.0
_PATIENCE_S = 3.0
_SIDE_MEMORY_S = 5.0
_CLEAR_SIDE_M = 0.03


@dataclass
class _Device:
    first_s: float
    heard_s: float
    local_s: float = -math.inf
    leftward_m: float = 0.0  # of the head, on average
    watched_s: float = 0.0
    side: int | None = None


class VmcInput:
    def __init__(self, intake: Intake, notices: Notices) -> None:
        self._intake, self._notices = intake, notices
        self._devices: dict[str, _Device] = {}
        self._head: Pose | None = None
        self._heard_s = self._useful_s = -math.inf

    def receive(self, message: bytes, host: str, now_s: float) -> None:
        if now_s - self._heard_s > _GONE_S:
            self._useful_s = now_s
        self._heard_s = now_s
        if message.startswith(_DEVICE_ADDRESSES):
            self._useful_s = now_s
            self._take(*osc.parse(message), now_s)
        elif now_s - self._useful_s > _PATIENCE_S:
            self._notices.problem(
                f"VMC comes from {host} without headset, controller or tracker poses: turn those on in the sender."
                " Bones are not used",
                now_s,
            )

    def _take(self, address: str, arguments: list[osc.Argument], now_s: float) -> None:
        if not arguments or not isinstance(arguments[0], str):
            raise InputError(f"{address[:40]!r} takes a serial number and 7 numbers")
        px, py, pz, x, y, z, w = osc.numbers(address, arguments[1:], 7)
        if not (px or py or pz):  # where senders leave a device that is not tracked
            return
        if math.hypot(w, x, y, z) < 0.5:
            raise InputError("orientation is not a unit quaternion")
        kind = address.split("/")[3]
        name = "head" if kind == "Hmd" else name_of_serial(arguments[0])
        device = self._device(name, now_s)
        # The other message of the pair is at the avatar's scale.
        if address.endswith("/Local"):
            device.local_s = now_s
        elif now_s - device.local_s < _GONE_S or now_s - device.first_s < _LOCAL_WAIT_S:
            return
        step_s, device.heard_s = now_s - device.heard_s, now_s
        pose = swap_unity((px, py, pz), quat.unit((w, x, y, z)))
        if kind == "Con":
            if (side := self._side(name, device, pose, step_s)) is None:
                if now_s - device.first_s > _PATIENCE_S:
                    advice = f"hold it out to its side, or use 'assign {name} left_hand'"
                    self._notices.problem(f"the hand of the controller {name} is not known: {advice}", now_s)
                return
            name, pose = HANDS[side], wrist_of(compose(pose, USUAL_GRIP_IN_CONTROLLER), side)
        self._intake.offer(Sample(name, now_s, *pose), "VMC", now_s)
        if kind == "Hmd":
            self._head = pose

    def _device(self, name: str, now_s: float) -> _Device:
        if name not in self._devices:
            if len(self._devices) >= MAX_SENSORS:
                self._devices = {key: old for key, old in self._devices.items() if now_s - old.heard_s < _GONE_S}
            if len(self._devices) >= MAX_SENSORS:
                raise OverLimitError(f"more than {MAX_SENSORS} VMC devices")
            self._devices[name] = _Device(now_s, now_s)
        return self._devices[name]

    def _side(self, name: str, device: _Device, pose: Pose, step_s: float) -> int | None:
        """VMC does not say which hand. The user may; some serial numbers do; else it is where the controller stays."""
        if (site := self._intake.assigned_site(name)) in HANDS:
            return HANDS.index(site)
        if ("left" in name) != ("right" in name):
            return int("right" in name)
        if self._head is None:
            return None
        facing = quat.from_yaw(-quat.yaw(self._head[1]))
        device.watched_s = min(device.watched_s + step_s, _SIDE_MEMORY_S)
        share = min(step_s / device.watched_s, 1.0) if device.watched_s > 0 else 1.0
        device.leftward_m += (quat.rotate(facing, vec.sub(pose[0], self._head[0]))[0] - device.leftward_m) * share
        # Against the other controller where there is one, which holds while the head is turned aside.
        others = [d for d in self._devices.values() if d.watched_s and d is not device]
        others = [d for d in others if device.heard_s - d.heard_s < _GONE_S]
        leftward_m = device.leftward_m - (others[0].leftward_m if len(others) == 1 else 0.0)
        if abs(leftward_m) > _CLEAR_SIDE_M and device.watched_s > _LOCAL_WAIT_S:
            device.side = int(leftward_m < 0)
        return device.side
