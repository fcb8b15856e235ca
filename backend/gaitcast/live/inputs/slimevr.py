"""The server side of the SlimeVR protocol, for SlimeVR trackers and owoTrack phones."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from gaitcast.body.skeleton import SIDES
from gaitcast.errors import InputError
from gaitcast.live import wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs import slimevr_packets as packets
from gaitcast.live.inputs.slimevr_axes import FirmwareAxes
from gaitcast.live.inputs.slimevr_sensor import SlimeSensor
from gaitcast.live.notifier import FIREWALL_HINT, Notifier
from gaitcast.live.rate_limit import OverLimitError
from gaitcast.live.udp import Address

MAX_DEVICES = 32
MAX_SENSORS_PER_DEVICE = 16
LOST_AFTER_S = 2.0
# Firmware repeats its handshake after 3 s without an answer, and owoTrack after 10. Some bridges never do.
ADOPT_AFTER_S = 12.0
_HEARTBEAT_S = 0.5
_FORGET_AFTER_S = 60.0
_IDLE_S = 5.0  # a device that is silent for this long may lose its slot
_WARN_AFTER_S = 5.0  # connected, but without a rotation
_SEQUENCE_RESET_S = 1.0  # without a higher packet number for this long, the sender's count has restarted
_BUTTON_DEBOUNCE_S = 1.0
_UNANSWERED_HANDSHAKES = 4
# Identifiers in a handshake.
_OWOTRACK_BOARD = 13
_ANDROID_MCU = 3
_ESP_MCUS = (1, 2)
_BUTTONS = {packets.FULL_RESET: "calibrate", packets.MOUNTING_RESET: "calibrate", packets.YAW_RESET: "reset_heading"}
_LIMBS = [f"{side}_{part}" for part in ("thigh", "shin", "foot", "forearm", "upper_arm", "hand") for side in SIDES]
_BODY_POSITIONS = {1: "head", 3: "chest", 4: "chest", 5: "pelvis", 6: "pelvis", **dict(enumerate(_LIMBS, 7))}


@dataclass(eq=False)
class _Device:
    """The connection state of one tracker or phone."""

    name: str
    address: Address
    firmware_axes: FirmwareAxes
    handshake_s: float
    last_seen_s: float
    handshakes: int = 0  # since it last sent anything else
    sequence: int = 0
    sequence_s: float = -math.inf
    pressed_s: float = -math.inf
    is_connected: bool = False
    battery: float | None = None
    sensors: dict[int, SlimeSensor] = field(default_factory=dict)


def _is_phone(handshake: packets.Handshake) -> bool:
    return handshake.board == _OWOTRACK_BOARD or handshake.firmware.startswith("owoTrack")


def _default_axes(handshake: packets.Handshake) -> FirmwareAxes:
    """From reading each sender's source. It is trusted only where nothing disagrees with it."""
    if _is_phone(handshake):
        return FirmwareAxes(0, handshake.mcu == _ANDROID_MCU)
    if handshake.protocol >= 22 or handshake.firmware.lstrip("v").startswith("0.6.1"):
        return FirmwareAxes(2, False)
    return FirmwareAxes(3, handshake.mcu in _ESP_MCUS)


class SlimeInput:
    """Handles handshakes, heartbeats and packets of every device, and reports those that send no data."""

    def __init__(self, send: Callable[[bytes, Address], None], pipeline: InputPipeline, notifier: Notifier) -> None:
        self._send, self._pipeline, self._notifier = send, pipeline, notifier
        self._devices: dict[str, _Device] = {}
        self._by_address: dict[Address, _Device] = {}
        self._unknown_senders: dict[Address, tuple[float, float]] = {}  # when first and last seen
        self._axes_by_firmware: dict[tuple[int, int, str], FirmwareAxes] = {}
        self._heartbeat_s, self._heartbeat_count = -math.inf, 0

    def receive(self, datagram: bytes, address: Address, now_s: float) -> None:
        sequence, contents = packets.parse(datagram)
        if contents and isinstance(handshake := contents[0], packets.Handshake):
            device = self._register(handshake, address, now_s)
            device.handshakes += 1
            self._send(packets.HANDSHAKE_REPLY, address)
            return
        known = self._by_address.get(address) or self._adopt(address, contents, now_s)
        if known is None:
            return
        known.last_seen_s, known.handshakes = now_s, 0
        if not known.is_connected:
            known.is_connected = True
            self._notifier.note(f"{known.name} is connected from {address[0]}.")
        if sequence:
            if sequence <= known.sequence and now_s - known.sequence_s < _SEQUENCE_RESET_S:
                self._pipeline.dropped["repeated_or_stray"] += 1
                return
            known.sequence, known.sequence_s = sequence, now_s
        for packet in contents:
            self._handle_packet(known, packet, now_s)

    def poll(self, now_s: float) -> None:
        for device in self._devices.values():
            if now_s - device.last_seen_s < LOST_AFTER_S:
                for sensor in device.sensors.values():
                    self._forward_samples(device, sensor, now_s)
        if now_s - self._heartbeat_s >= _HEARTBEAT_S:
            self._heartbeat_s, self._heartbeat_count = now_s, self._heartbeat_count + 1
            for device in self._by_address.values():
                if now_s - device.last_seen_s < _FORGET_AFTER_S:
                    self._send(packets.HEARTBEAT, device.address)
                    self._send(packets.ping(self._heartbeat_count), device.address)
                    self._diagnose(device, now_s)

    def _register(self, handshake: packets.Handshake, address: Address, now_s: float) -> _Device:
        name = f"{'phone' if _is_phone(handshake) else 'slime'}-{handshake.mac or address[0]}"
        namesake = self._devices.get(name)
        if (
            namesake
            and not handshake.mac
            and namesake.address != address
            and now_s - namesake.last_seen_s < LOST_AFTER_S
        ):
            name += f"-{address[1]}"  # a bridge, with several devices behind one address
        if name not in self._devices:
            self._evict_if_full(now_s)
            key = handshake.board, handshake.protocol, handshake.firmware
            firmware_axes = self._axes_by_firmware.setdefault(key, _default_axes(handshake))
            self._devices[name] = _Device(name, address, firmware_axes, now_s, now_s)
        device = self._devices[name]
        device.address, device.handshake_s, device.last_seen_s, device.sequence = address, now_s, now_s, 0
        self._by_address = {a: d for a, d in self._by_address.items() if d is not device} | {address: device}
        self._unknown_senders.pop(address, None)
        return device

    def _evict_if_full(self, now_s: float) -> None:
        if len(self._devices) < MAX_DEVICES:
            return
        oldest = min(self._devices.values(), key=lambda device: device.last_seen_s)
        if now_s - oldest.last_seen_s < _IDLE_S:
            raise OverLimitError(f"more than {MAX_DEVICES} SlimeVR devices")
        del self._devices[oldest.name]
        self._by_address = {a: d for a, d in self._by_address.items() if d is not oldest}
        self._axes_by_firmware = {
            key: axes
            for key, axes in self._axes_by_firmware.items()
            if any(device.firmware_axes is axes for device in self._devices.values())
        }

    def _adopt(self, address: Address, contents: list[packets.Packet], now_s: float) -> _Device | None:
        """A device still connected to an earlier run gets no reply, which makes it repeat its handshake."""
        if not any(isinstance(packet, packets.Rotation) for packet in contents):
            return None
        self._unknown_senders = {a: times for a, times in self._unknown_senders.items() if now_s - times[1] < _IDLE_S}
        if address not in self._unknown_senders and len(self._unknown_senders) >= MAX_DEVICES:
            raise OverLimitError(f"more than {MAX_DEVICES} SlimeVR devices")
        first_s = self._unknown_senders.get(address, (now_s,))[0]
        self._unknown_senders[address] = first_s, now_s
        return self._register(packets.Handshake(), address, now_s) if now_s - first_s > ADOPT_AFTER_S else None

    def _sensor(self, device: _Device, index: int) -> SlimeSensor:
        """Made on first use: old senders announce none, and a tracker that reconnects may not do so again."""
        if index not in device.sensors:
            if len(device.sensors) >= MAX_SENSORS_PER_DEVICE:
                raise OverLimitError(f"more than {MAX_SENSORS_PER_DEVICE} sensors on {device.name}")
            device.sensors[index] = SlimeSensor(
                f"{device.name}.{index}" if index else device.name, device.firmware_axes
            )
        return device.sensors[index]

    def _handle_packet(self, device: _Device, packet: packets.Packet, now_s: float) -> None:
        match packet:
            case packets.Rotation(index, orientation):
                self._sensor(device, index).add_rotation(orientation, now_s)
            case packets.Acceleration(index, linear_m_s2):
                self._sensor(device, index).add_acceleration(linear_m_s2, now_s)
            case packets.Battery(level):
                device.battery = level
            case packets.SensorInfo():
                self._handle_sensor_info(device, packet)
            case packets.SensorFault(index):
                sensor = self._sensor(device, index)
                sensor.is_on, sensor.is_faulty = False, True
            case packets.FeatureRequest():
                self._send(packets.FEATURES, device.address)
            case packets.Button(action) if action in _BUTTONS and now_s - device.pressed_s > _BUTTON_DEBOUNCE_S:
                device.pressed_s = now_s
                self._pipeline.command(wire.Command(_BUTTONS[action]), now_s)

    def _handle_sensor_info(self, device: _Device, info: packets.SensorInfo) -> None:
        self._send(packets.acknowledgement(info.sensor, info.status), device.address)
        sensor = self._sensor(device, info.sensor)
        sensor.is_on, sensor.is_faulty = info.status == packets.SENSOR_OK, info.status == packets.SENSOR_FAULTY
        if sensor.is_on and info.body_position in _BODY_POSITIONS:
            self._pipeline.suggest_site(sensor.name, _BODY_POSITIONS[info.body_position])

    def _forward_samples(self, device: _Device, sensor: SlimeSensor, now_s: float) -> None:
        for sample in sensor.samples(now_s, device.last_seen_s):
            try:
                self._pipeline.add_from_device(sample, "SlimeVR", now_s)
            except InputError as error:
                self._pipeline.count_dropped(error)
        if device.battery is not None:
            self._pipeline.set_battery(sensor.name, device.battery)

    def _diagnose(self, device: _Device, now_s: float) -> None:
        label = f"{device.name} at {device.address[0]}"
        if now_s - device.last_seen_s >= LOST_AFTER_S:
            if device.is_connected:
                device.is_connected = False
                self._notifier.note(f"{label} has gone silent: it is off, or out of reach.")
            elif device.handshakes:
                self._notifier.problem(f"{label} sent a handshake and nothing more: {FIREWALL_HINT}", now_s)
        elif device.handshakes >= _UNANSWERED_HANDSHAKES:
            self._notifier.problem(
                f"{label} repeats its handshake, so our reply does not reach it: {FIREWALL_HINT}", now_s
            )
        elif faulty := [sensor.name for sensor in device.sensors.values() if sensor.is_faulty]:
            self._notifier.problem(f"{', '.join(faulty)} reports a fault of its IMU: switch it off and on", now_s)
        elif now_s - device.handshake_s > _WARN_AFTER_S and not any(s.rotation_s >= 0 for s in device.sensors.values()):
            self._notifier.problem(f"{label} is connected but has sent no rotation: move it", now_s)
