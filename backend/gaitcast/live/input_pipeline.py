"""The input pipeline that every protocol feeds: rate limits, clock sync, jitter buffer, counters and recording."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path
from statistics import fmean

from gaitcast.core.frame import Frame
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.errors import InputError
from gaitcast.formats.recording.units import UnitCheck
from gaitcast.formats.recording.writer import check_setting
from gaitcast.live import wire
from gaitcast.live.inputs.clock_sync import SenderClock
from gaitcast.live.inputs.jitter_buffer import JitterBuffer
from gaitcast.live.rate_limit import OverLimitError, TokenBucket
from gaitcast.live.recorder import Recorder
from gaitcast.tracker import Tracker

MAX_SENSOR_RATE_HZ = 3000  # a 1000 Hz sensor may send three kinds of message
MAX_CONFIG_RATE_HZ = 200
MAX_CONFIG_KEYS = 512
MAX_COMMAND_RATE_HZ = 20
LOW_BATTERY = 0.1
_NATIVE_PROTOCOLS = "OSC or the WebSocket"
_HANDOVER_S = 1.0  # of silence, after which another protocol may take over a sensor
_FORGET_AFTER_S = 30.0
_UNIT_CHECK_S = 5.0


@dataclass
class _Sender:
    """Per-sensor state: its protocol, rate limit, clocks and jitter buffer."""

    source: str
    rate_limit: TokenBucket = field(default_factory=lambda: TokenBucket(MAX_SENSOR_RATE_HZ))
    # One for each set of fields: a device's pose and its IMU may be stamped by different clocks.
    clocks: dict[tuple[bool, ...], SenderClock] = field(default_factory=dict)
    buffer: JitterBuffer = field(default_factory=JitterBuffer)


class InputPipeline:
    """Takes decoded messages from any protocol, and gives the tracker their samples in order on its clock.

    Once a tick, call `step` and then `record_and_check`.
    """

    def __init__(
        self, tracker: Tracker, warn: Callable[[str], None], recorder: Recorder | None, height_m: float | None = None
    ) -> None:
        """`height_m` is the height that the tracker was fixed to, if it was."""
        self.received = 0
        self.dropped: Counter[str] = Counter()
        self.batteries: dict[str, float] = {}
        self.tracked: dict[str, float] = {}  # when each sensor last gave a position
        self.recorder: Recorder | None = None
        self.latest_recording: Path | None = None
        self.on_command: Callable[[wire.Command], None] | None = None
        self._tracker, self._warn, self._height_m = tracker, warn, height_m
        self._senders: dict[str, _Sender] = {}
        self._pending: list[tuple[float, Sample]] = []  # with the time at which each is due
        self._delivered: list[Sample] = []
        self._config: dict[str, str] = {}
        self._profile_sites: dict[str, str] = {}  # the site lines that belong in a profile
        self._suggested: set[str] = set()
        self._config_rate_limit = TokenBucket(MAX_CONFIG_RATE_HZ)
        self._command_rate_limit = TokenBucket(MAX_COMMAND_RATE_HZ)
        self._units, self._units_checked_s = UnitCheck(), 0.0
        self._warned_units: set[str] = set()
        self.record(recorder)

    def receive(self, decode: Callable[[], wire.Input], arrival_s: float) -> str | None:
        """Decode and apply one message. If it is dropped, count it and return the reason."""
        self.received += 1
        try:
            message = decode()
            if isinstance(message, wire.Reading):
                self._add_reading(message, arrival_s)
            elif isinstance(message, wire.Command):
                self.command(message, arrival_s)
            elif self._config_rate_limit.take(arrival_s):
                self.configure(message.key, message.value)
            else:
                raise OverLimitError(f"more than {MAX_CONFIG_RATE_HZ} config messages a second")
        except InputError as error:
            self.count_dropped(error)
            return str(error)
        return None

    def count_dropped(self, error: InputError) -> None:
        reason = "over_limit" if isinstance(error, OverLimitError) else "malformed"
        self.dropped[reason] += 1
        count = self.dropped[reason]
        if count <= 3 or count & (count - 1) == 0:  # at powers of two, so that a flood does not fill the terminal
            self._warn(f"dropped a message: {error}")

    def command(self, command: wire.Command, now_s: float) -> None:
        if not self._command_rate_limit.take(now_s):
            raise OverLimitError(f"more than {MAX_COMMAND_RATE_HZ} commands a second")
        if self.on_command:
            self.on_command(command)

    def configure(self, key: str, value: str, save_in_profile: bool = True) -> None:
        """`save_in_profile` is false for a site that is supplied again on every run."""
        check_setting(key, value)
        key, value = key.strip().lower(), value.strip()
        if key == "height_m" and self._height_m is not None:
            return
        if key not in self._config and len(self._config) >= MAX_CONFIG_KEYS:
            raise OverLimitError(f"more than {MAX_CONFIG_KEYS} config keys")
        if self._config.get(key) != value:  # senders may repeat their config, since UDP can lose it
            self._tracker.configure(key, value)
            self._config[key] = value
            if self.recorder:
                self.recorder.setting(key, value)
        if save_in_profile and key.startswith("site."):
            self._profile_sites[key] = value

    def assigned_site(self, sensor: str) -> str | None:
        return self._config.get(f"site.{sensor}", "").lower() or None

    def suggest_site(self, sensor: str, site: str) -> None:
        """A site that the device itself reports. It never overrides the user's."""
        key = f"site.{sensor}"
        if key not in self._config or (key in self._suggested and key not in self._profile_sites):
            self.configure(key, site, save_in_profile=False)
            self._suggested.add(key)

    def profile_lines(self) -> dict[str, str]:
        return self._tracker.learned() | self._profile_sites

    def record(self, recorder: Recorder | None) -> None:
        """End the recording, if there is one, and start this one with the current config and calibration."""
        if self.recorder:
            self.recorder.close()
        self.recorder = recorder
        if recorder:
            self.latest_recording = recorder.path
            fixed = {} if self._height_m is None else {"height_m": str(self._height_m)}
            given = {key: value for key, value in self._config.items() if not key.startswith("learned.")}
            for key, value in (fixed | given | self._tracker.learned()).items():
                recorder.setting(key, value)

    def has_external_sensor(self, now_s: float) -> bool:
        """Whether a sensor outside this process is sending."""
        return bool(self.delays_s(now_s))

    def delays_s(self, now_s: float) -> dict[str, float]:
        """For each sensor outside this process that is sending, how long the jitter buffer delays it."""
        return {n: s.buffer.delay_s for n, s in self._senders.items() if now_s - s.rate_limit.last_s < _HANDOVER_S}

    def set_battery(self, sensor: str, level: float) -> None:
        if sensor in self._senders and level >= 0:
            self.batteries[sensor] = level = round(min(level, 1.0), 2)
            if 0 < level <= LOW_BATTERY:  # a device on a cable may say 0
                self._warn(f"the battery of {sensor} is nearly empty")

    def add_from_device(self, sample: Sample, source: str, now_s: float) -> None:
        """A device's sample, on the server's clock."""
        self.received += 1
        if self._sender(sample.sensor, source, now_s):
            self.add(sample)

    def add(self, sample: Sample) -> None:
        """A sample that is already on the server's clock."""
        self._pending.append((sample.time_s, sample))

    def step(self, time_s: float) -> Frame:
        """Deliver pending samples and step the tracker. The jitter delay is taken off the times of phase events."""
        self.deliver()
        frame = self._tracker.step(time_s)
        if frame.events and (delay_s := fmean(self.delays_s(time_s).values() or [0.0])):
            events = (e if e.side == "none" else replace(e, time_s=e.time_s - delay_s) for e in frame.events)
            return replace(frame, events=tuple(events))
        return frame

    def deliver(self) -> None:
        """Push the samples since the last tick. Sorting undoes reordering within a frame, and adds no latency."""
        pending, self._pending = self._pending, []
        for due_s, sample in sorted(pending, key=itemgetter(0)):
            try:
                self._tracker.push(sample if due_s == sample.time_s else replace(sample, time_s=due_s))
            except InputError as error:
                self.count_dropped(OverLimitError(str(error)))
            else:
                self._delivered.append(sample)

    def record_and_check(self, now_s: float) -> None:
        """Record what was delivered and check its units. Separate from `step`, so that the frame goes out first."""
        delivered, self._delivered = self._delivered, []
        for sample in delivered:
            self._units.add(sample)
            if sample.position is not None:
                self.tracked[sample.sensor] = now_s
            if self.recorder:
                self.recorder.sample(sample)
        if now_s - self._units_checked_s >= _UNIT_CHECK_S:
            if wrong := self._units.wrong_unit(trusted={"time", *self._warned_units}):
                self._warned_units.add(wrong.quantity)
                self._warn(wrong.finding)
            self._units, self._units_checked_s = UnitCheck(), now_s
            self.tracked = {name: at_s for name, at_s in self.tracked.items() if now_s - at_s < _UNIT_CHECK_S}

    def _add_reading(self, reading: wire.Reading, arrival_s: float) -> None:
        sample = reading.sample
        if (sender := self._sender(sample.sensor, _NATIVE_PROTOCOLS, arrival_s)) is None:
            return
        if reading.battery is not None:
            self.set_battery(sample.sensor, reading.battery)
        kind = tuple([getattr(sample, name) is None for name in wire.FIELD_SIZES])
        clock = sender.clocks.get(kind) or sender.clocks.setdefault(kind, SenderClock())
        fault = clock.fault
        time_s = clock.to_server_time(sample.time_s, arrival_s, reading.resolution_s)
        if clock.fault and not fault:
            self._warn(f"the time stamps of {sample.sensor!r} {clock.fault}; using arrival times")
        if time_s is None:
            self.dropped["repeated_or_stray"] += 1
        else:
            self._pending.append((sender.buffer.due_s(time_s, arrival_s), replace(sample, time_s=time_s)))

    def _sender(self, sensor: str, source: str, now_s: float) -> _Sender | None:
        """None while another source has this sensor: two headsets in different spaces would tear the body apart."""
        sender = self._senders.get(sensor) or self._new_sender(sensor, source, now_s)
        if sender.source != source and now_s - sender.rate_limit.last_s < _HANDOVER_S:
            self.dropped["second_source"] += 1
            self._warn(f"{sensor} comes from both {sender.source} and {source}; the first is used")
            return None
        sender.source = source
        if not sender.rate_limit.take(now_s):
            raise OverLimitError(f"{sensor!r} sends more than {MAX_SENSOR_RATE_HZ} messages a second")
        return sender

    def _new_sender(self, sensor: str, source: str, now_s: float) -> _Sender:
        if len(self._senders) >= MAX_SENSORS:
            self._senders = {n: s for n, s in self._senders.items() if now_s - s.rate_limit.last_s < _FORGET_AFTER_S}
            self.batteries = {name: level for name, level in self.batteries.items() if name in self._senders}
        if len(self._senders) >= MAX_SENSORS:
            raise OverLimitError(f"more than {MAX_SENSORS} sensors")
        return self._senders.setdefault(sensor, _Sender(source))
