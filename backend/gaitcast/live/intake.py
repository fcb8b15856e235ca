"""The one way into the live tracker: limits, clocks, jitter, counts and the recorder, whatever the protocol."""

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
from gaitcast.live.inputs.clocks import SenderClock
from gaitcast.live.inputs.jitter import JitterBuffer
from gaitcast.live.limits import Allowance, OverLimitError
from gaitcast.live.recorder import Recorder
from gaitcast.tracker import Tracker

MAX_SENSOR_RATE_HZ = 3000  # a 1000 Hz sensor may send three kinds of message
MAX_CONFIG_RATE_HZ = 200
MAX_CONFIG_KEYS = 512
MAX_COMMAND_RATE_HZ = 20
LOW_BATTERY = 0.1
_OWN_PROTOCOLS = "OSC or the WebSocket"
_HANDOVER_S = 1.0
_FORGET_AFTER_S = 30.0
_UNIT_CHECK_S = 5.0


@dataclass
class _Sender:
    source: str
    allowance: Allowance = field(default_factory=lambda: Allowance(MAX_SENSOR_RATE_HZ))
    # One for each set of fields: a device's pose and its IMU may be stamped by different clocks.
    clocks: dict[tuple[bool, ...], SenderClock] = field(default_factory=dict)
    buffer: JitterBuffer = field(default_factory=JitterBuffer)


class Intake:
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
        self._waiting: list[tuple[float, Sample]] = []  # with the time at which each is due
        self._delivered: list[Sample] = []
        self._config: dict[str, str] = {}
        self._kept_sites: dict[str, str] = {}  # the site lines that belong in a profile
        self._suggested: set[str] = set()
        self._config_allowance = Allowance(MAX_CONFIG_RATE_HZ)
        self._command_allowance = Allowance(MAX_COMMAND_RATE_HZ)
        self._units, self._units_checked_s = UnitCheck(), 0.0
        self._told_units: set[str] = set()
        self.record(recorder)

    def receive(self, decode: Callable[[], wire.Input], arrival_s: float) -> str | None:
        """Take one message. If it is refused, count it and return why."""
        self.received += 1
        try:
            message = decode()
            if isinstance(message, wire.Reading):
                self._place(message, arrival_s)
            elif isinstance(message, wire.Command):
                self.command(message, arrival_s)
            elif self._config_allowance.take(arrival_s):
                self.configure(message.key, message.value)
            else:
                raise OverLimitError(f"more than {MAX_CONFIG_RATE_HZ} config messages a second")
        except InputError as error:
            self.refuse(error)
            return str(error)
        return None

    def refuse(self, error: InputError) -> None:
        reason = "over_limit" if isinstance(error, OverLimitError) else "malformed"
        self.dropped[reason] += 1
        count = self.dropped[reason]
        if count <= 3 or count & (count - 1) == 0:  # ever more rarely, so that a flood does not fill the terminal
            self._warn(f"dropped a message: {error}")

    def command(self, command: wire.Command, now_s: float) -> None:
        if not self._command_allowance.take(now_s):
            raise OverLimitError(f"more than {MAX_COMMAND_RATE_HZ} commands a second")
        if self.on_command:
            self.on_command(command)

    def configure(self, key: str, value: str, is_kept: bool = True) -> None:
        """`is_kept` is false for a site that comes again on every run, and so stays out of the profile."""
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
        if is_kept and key.startswith("site."):
            self._kept_sites[key] = value

    def assigned_site(self, sensor: str) -> str | None:
        return self._config.get(f"site.{sensor}", "").lower() or None

    def suggest_site(self, sensor: str, site: str) -> None:
        """What a device says of itself. It never overrules the user."""
        key = f"site.{sensor}"
        if key not in self._config or (key in self._suggested and key not in self._kept_sites):
            self.configure(key, site, is_kept=False)
            self._suggested.add(key)

    def profile_lines(self) -> dict[str, str]:
        return self._tracker.learned() | self._kept_sites

    def record(self, recorder: Recorder | None) -> None:
        """End the recording, if there is one, and begin this one with all that is known so far."""
        if self.recorder:
            self.recorder.close()
        self.recorder = recorder
        if recorder:
            self.latest_recording = recorder.path
            fixed = {} if self._height_m is None else {"height_m": str(self._height_m)}
            given = {key: value for key, value in self._config.items() if not key.startswith("learned.")}
            for key, value in (fixed | given | self._tracker.learned()).items():
                recorder.setting(key, value)

    def is_hearing(self, now_s: float) -> bool:
        """Whether a sensor outside this process is sending."""
        return bool(self.delays_s(now_s))

    def delays_s(self, now_s: float) -> dict[str, float]:
        """For each sensor outside this process that is sending, how long the jitter buffer holds it back."""
        return {n: s.buffer.delay_s for n, s in self._senders.items() if now_s - s.allowance.last_s < _HANDOVER_S}

    def set_battery(self, sensor: str, level: float) -> None:
        if sensor in self._senders and level >= 0:
            self.batteries[sensor] = level = round(min(level, 1.0), 2)
            if 0 < level <= LOW_BATTERY:  # a device on a cable may say 0
                self._warn(f"the battery of {sensor} is nearly empty")

    def offer(self, sample: Sample, source: str, now_s: float) -> None:
        """A device's sample, on the server's clock."""
        self.received += 1
        if self._sender(sample.sensor, source, now_s):
            self.add(sample)

    def add(self, sample: Sample) -> None:
        """A sample that is already on the server's clock."""
        self._waiting.append((sample.time_s, sample))

    def step(self, time_s: float) -> Frame:
        """The frame, from all that has come. Its phase events have the wearer's times, not the buffer's later ones."""
        self.deliver()
        frame = self._tracker.step(time_s)
        if frame.events and (delay_s := fmean(self.delays_s(time_s).values() or [0.0])):
            events = (e if e.side == "none" else replace(e, time_s=e.time_s - delay_s) for e in frame.events)
            return replace(frame, events=tuple(events))
        return frame

    def deliver(self) -> None:
        """Hand over what came since the last tick. Sorting mends reordering within a frame, at no cost in delay."""
        waiting, self._waiting = self._waiting, []
        for due_s, sample in sorted(waiting, key=itemgetter(0)):
            try:
                self._tracker.push(sample if due_s == sample.time_s else replace(sample, time_s=due_s))
            except InputError as error:
                self.refuse(OverLimitError(str(error)))
            else:
                self._delivered.append(sample)

    def review(self, now_s: float) -> None:
        """Record what was delivered and check its units. Apart from `deliver`, so that the frame can go out first."""
        delivered, self._delivered = self._delivered, []
        for sample in delivered:
            self._units.add(sample)
            if sample.position is not None:
                self.tracked[sample.sensor] = now_s
            if self.recorder:
                self.recorder.sample(sample)
        if now_s - self._units_checked_s >= _UNIT_CHECK_S:
            if wrong := self._units.wrong_unit(trusted={"time", *self._told_units}):
                self._told_units.add(wrong.quantity)
                self._warn(wrong.finding)
            self._units, self._units_checked_s = UnitCheck(), now_s
            self.tracked = {name: at_s for name, at_s in self.tracked.items() if now_s - at_s < _UNIT_CHECK_S}

    def _place(self, reading: wire.Reading, arrival_s: float) -> None:
        sample = reading.sample
        if (sender := self._sender(sample.sensor, _OWN_PROTOCOLS, arrival_s)) is None:
            return
        if reading.battery is not None:
            self.set_battery(sample.sensor, reading.battery)
        kind = tuple([getattr(sample, name) is None for name in wire.FIELD_SIZES])
        clock = sender.clocks.get(kind) or sender.clocks.setdefault(kind, SenderClock())
        fault = clock.fault
        time_s = clock.place(sample.time_s, arrival_s, reading.resolution_s)
        if clock.fault and not fault:
            self._warn(f"the time stamps of {sample.sensor!r} {clock.fault}; using arrival times")
        if time_s is None:
            self.dropped["repeated_or_stray"] += 1
        else:
            self._waiting.append((sender.buffer.due_s(time_s, arrival_s), replace(sample, time_s=time_s)))

    def _sender(self, sensor: str, source: str, now_s: float) -> _Sender | None:
        """None while another source has this sensor: two headsets in different spaces would tear the body apart."""
        sender = self._senders.get(sensor) or self._admit(sensor, source, now_s)
        if sender.source != source and now_s - sender.allowance.last_s < _HANDOVER_S:
            self.dropped["second_source"] += 1
            self._warn(f"{sensor} comes from both {sender.source} and {source}; the first is used")
            return None
        sender.source = source
        if not sender.allowance.take(now_s):
            raise OverLimitError(f"{sensor!r} sends more than {MAX_SENSOR_RATE_HZ} messages a second")
        return sender

    def _admit(self, sensor: str, source: str, now_s: float) -> _Sender:
        if len(self._senders) >= MAX_SENSORS:
            self._senders = {n: s for n, s in self._senders.items() if now_s - s.allowance.last_s < _FORGET_AFTER_S}
            self.batteries = {name: level for name, level in self.batteries.items() if name in self._senders}
        if len(self._senders) >= MAX_SENSORS:
            raise OverLimitError(f"more than {MAX_SENSORS} sensors")
        return self._senders.setdefault(sensor, _Sender(source))
