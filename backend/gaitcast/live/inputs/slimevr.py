"""The server's side of the conversation with SlimeVR trackers and owoTrack phones."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from gaitcast.body.skeleton import SIDES
from gaitcast.errors import InputError
from gaitcast.live import wire
from gaitcast.live.inputs import slimevr_packets as packets
from gaitcast.live.inputs.slimevr_sensor import SlimeSensor
from gaitcast.live.inputs.twist import Build
from gaitcast.live.intake import Intake
from gaitcast.live.limits import OverLimitError
from gaitcast.live.notices import FIREWALL_HINT, Notices
from gaitcast.live.udp import Address

MAX_DEVICES = 32
MAX_SENSORS_A_DEVICE = 16
LOST_AFTER_S = 2.0
# Firmware shakes hands again after 3 s without an answer, and owoTrack after 10. Some bridges never do.
ADOPT_AFTER_S = 12.0
_HEARTBEAT_S = 0.5
_FORGET_AFTER_S = 60.0
_PATIENCE_S = 5.0
_BUTTON_REST_S = 1.0
_UNANSWERED_HANDSHAKES = 4
_OWOTRACK_BOARD, _ANDROID_MCU, _ESP_MCUS = 13, 3, (1, 2)
_BUTTONS = {packets.FULL_RESET: "calibrate", packets.MOUNTING_RESET: "calibrate", packets.YAW_RESET: "reset_heading"}
_LIMBS = [f"{side}_{part}" for part in ("thigh", "shin", "foot", "forearm", "upper_arm", "hand") for side in SIDES]
_BODY_POSITIONS = {1: "head", 3: "chest", 4: "chest", 5: "pelvis", 6: "pelvis", **dict(enumerate(_LIMBS, 7))}


@dataclass(eq=False)
class _Device:
    name: str
    address: Address
    build: Build
    greeted_s: float
    heard_s: float
    handshakes: int = 0  # since it last sent anything else
    number: int = 0
    numbered_s: float = -math.inf
    pressed_s: float = -math.inf
    is_connected: bool = False
    battery: float | None = None
    sensors: dict[int, SlimeSensor] = field(default_factory=dict)


def _is_phone(handshake: packets.Handshake) -> bool:
    return handshake.board == _OWOTRACK_BOARD or handshake.firmware.startswith("owoTrack")


def _usual_build(handshake: packets.Handshake) -> Build:
    """From reading each sender's source. It is trusted only where nothing disagrees with it."""
    if _is_phone(handshake):
        return Build(0, handshake.mcu == _ANDROID_MCU)
    if handshake.protocol >= 22 or handshake.firmware.lstrip("v").startswith("0.6.1"):
        return Build(2, False)
    return Build(3, handshake.mcu in _ESP_MCUS)


class SlimeInput:
    def __init__(self, send: Callable[[bytes, Address], None], intake: Intake, notices: Notices) -> None:
        self._send, self._intake, self._notices = send, intake, notices
        self._devices: dict[str, _Device] = {}
        self._by_address: dict[Address, _Device] = {}
        self._strangers: dict[Address, tuple[float, float]] = {}  # when first and last heard
        self._builds: dict[tuple[int, int, str], Build] = {}
        self._beat_s, self._beats = -math.inf, 0

    def receive(self, datagram: bytes, address: Address, now_s: float) -> None:
        number, contents = packets.parse(datagram)
        if contents and isinstance(handshake := contents[0], packets.Handshake):
            device = self._register(handshake, address, now_s)
            device.handshakes += 1
            self._send(packets.GREETING, address)
            return
        known = self._by_address.get(address) or self._adopt(address, contents, now_s)
        if known is None:
            return
        known.heard_s, known.handshakes = now_s, 0
        if not known.is_connected:
            known.is_connected = True
            self._notices.note(f"{known.name} is connected from {address[0]}.")
        if number:
            # After a second without a newer one, it is the count that went wrong.
            if number <= known.number and now_s - known.numbered_s < 1.0:
                self._intake.dropped["repeated_or_stray"] += 1
                return
            known.number, known.numbered_s = number, now_s
        for packet in contents:
            self._take(known, packet, now_s)

    def poll(self, now_s: float) -> None:
        for device in self._devices.values():
            if now_s - device.heard_s < LOST_AFTER_S:
                for sensor in device.sensors.values():
                    self._hand_over(device, sensor, now_s)
        if now_s - self._beat_s >= _HEARTBEAT_S:
            self._beat_s, self._beats = now_s, self._beats + 1
            for device in self._by_address.values():
                if now_s - device.heard_s < _FORGET_AFTER_S:
                    self._send(packets.HEARTBEAT, device.address)
                    self._send(packets.ping(self._beats), device.address)
                    self._diagnose(device, now_s)

    def _register(self, handshake: packets.Handshake, address: Address, now_s: float) -> _Device:
        name = f"{'phone' if _is_phone(handshake) else 'slime'}-{handshake.mac or address[0]}"
        twin = self._devices.get(name)
        if twin and not handshake.mac and twin.address != address and now_s - twin.heard_s < LOST_AFTER_S:
            name += f"-{address[1]}"  # a bridge, with several devices behind one address
        if name not in self._devices:
            self._make_room(now_s)
            key = handshake.board, handshake.protocol, handshake.firmware
            build = self._builds.setdefault(key, _usual_build(handshake))
            self._devices[name] = _Device(name, address, build, now_s, now_s)
        device = self._devices[name]
        device.address, device.greeted_s, device.heard_s, device.number = address, now_s, now_s, 0
        self._by_address = {a: d for a, d in self._by_address.items() if d is not device} | {address: device}
        self._strangers.pop(address, None)
        return device

    def _make_room(self, now_s: float) -> None:
        if len(self._devices) < MAX_DEVICES:
            return
        oldest = min(self._devices.values(), key=lambda device: device.heard_s)
        if now_s - oldest.heard_s < _PATIENCE_S:
            raise OverLimitError(f"more than {MAX_DEVICES} SlimeVR devices")
        del self._devices[oldest.name]
        self._by_address = {a: d for a, d in self._by_address.items() if d is not oldest}
        self._builds = {k: b for k, b in self._builds.items() if any(d.build is b for d in self._devices.values())}

    def _adopt(self, address: Address, contents: list[packets.Packet], now_s: float) -> _Device | None:
        """It was talking to an earlier run. Any answer would keep it from the handshake that tells who it is."""
        if not any(isinstance(packet, packets.Rotation) for packet in contents):
            return None
        self._strangers = {a: times for a, times in self._strangers.items() if now_s - times[1] < _PATIENCE_S}
        if address not in self._strangers and len(self._strangers) >= MAX_DEVICES:
            raise OverLimitError(f"more than {MAX_DEVICES} SlimeVR devices")
        first_s = self._strangers.get(address, (now_s,))[0]
        self._strangers[address] = first_s, now_s
        return self._register(packets.Handshake(), address, now_s) if now_s - first_s > ADOPT_AFTER_S else None

    def _sensor(self, device: _Device, index: int) -> SlimeSensor:
        """Made on first use: old senders announce none, and a tracker that reconnects may not do so again."""
        if index not in device.sensors:
            if len(device.sensors) >= MAX_SENSORS_A_DEVICE:
                raise OverLimitError(f"more than {MAX_SENSORS_A_DEVICE} sensors on {device.name}")
            device.sensors[index] = SlimeSensor(f"{device.name}.{index}" if index else device.name, device.build)
        return device.sensors[index]

    def _take(self, device: _Device, packet: packets.Packet, now_s: float) -> None:
        match packet:
            case packets.Rotation(index, orientation):
                self._sensor(device, index).take_rotation(orientation, now_s)
            case packets.Acceleration(index, linear_m_s2):
                self._sensor(device, index).take_acceleration(linear_m_s2, now_s)
            case packets.Battery(level):
                device.battery = level
            case packets.SensorInfo(index, status, body_position):
                self._send(packets.acknowledgement(index, status), device.address)
                sensor = self._sensor(device, index)
                sensor.is_on, sensor.is_faulty = status == packets.SENSOR_OK, status == packets.SENSOR_FAULTY
                if sensor.is_on and body_position in _BODY_POSITIONS:
                    self._intake.suggest_site(sensor.name, _BODY_POSITIONS[body_position])
            case packets.SensorFault(index):
                sensor = self._sensor(device, index)
                sensor.is_on, sensor.is_faulty = False, True
            case packets.FeatureRequest():
                self._send(packets.FEATURES, device.address)
            case packets.Button(action) if action in _BUTTONS and now_s - device.pressed_s > _BUTTON_REST_S:
                device.pressed_s = now_s
                self._intake.command(wire.Command(_BUTTONS[action]), now_s)

    def _hand_over(self, device: _Device, sensor: SlimeSensor, now_s: float) -> None:
        for sample in sensor.samples(now_s, device.heard_s):
            try:
                self._intake.offer(sample, "SlimeVR", now_s)
            except InputError as error:
                self._intake.refuse(error)
        if device.battery is not None:
            self._intake.set_battery(sensor.name, device.battery)

    def _diagnose(self, device: _Device, now_s: float) -> None:
        who = f"{device.name} at {device.address[0]}"
        if now_s - device.heard_s >= LOST_AFTER_S:
            if device.is_connected:
                device.is_connected = False
                self._notices.note(f"{who} has gone silent: it is off, or out of reach.")
            elif device.handshakes:
                self._notices.problem(f"{who} shook hands and sent nothing more: {FIREWALL_HINT}", now_s)
        elif device.handshakes >= _UNANSWERED_HANDSHAKES:
            self._notices.problem(f"{who} keeps calling, so our answer does not reach it: {FIREWALL_HINT}", now_s)
        elif faulty := [sensor.name for sensor in device.sensors.values() if sensor.is_faulty]:
            self._notices.problem(f"{', '.join(faulty)} reports a fault of its IMU: switch it off and on", now_s)
        elif now_s - device.greeted_s > _PATIENCE_S and not any(s.rotation_s >= 0 for s in device.sensors.values()):
            self._notices.problem(f"{who} is connected but has sent no rotation: move it", now_s)
