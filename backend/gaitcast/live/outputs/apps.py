"""The VMC and VRChat outputs, which can be switched while the server runs."""

import ipaddress
from typing import Protocol

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.frame import Frame
from gaitcast.errors import InputError
from gaitcast.live import osc, udp, wire
from gaitcast.live.notifier import Notifier
from gaitcast.live.settings import VMC_OUT, VRCHAT_OUT, VRCHAT_PARTS, Settings

MAX_RATE_HZ = 120  # receivers draw no faster, and some fail when flooded
_LABELS = {"vmc": "VMC", "vrchat": "VRChat"}


class App(Protocol):
    """Encodes frames in one application's OSC protocol."""

    def messages(self, frame: Frame, context: wire.OutputContext) -> list[wire.OscMessage]: ...

    def final_messages(self) -> list[wire.OscMessage]:
        """Sent when the output stops, so that the receiver is left at rest."""


def _parts(names: tuple[str, ...]) -> list[str]:
    parts = [part.strip().lower() for name in names for part in name.split(",")]
    if unknown := [part for part in parts if part not in (*VRCHAT_PARTS, "all")]:
        raise InputError(f"{unknown[0][:40]!r} is no VRChat tracker; choose from {', '.join(VRCHAT_PARTS)}, all")
    return [part for part in VRCHAT_PARTS if part in parts or "all" in parts]


class AppOutputs:
    """Starts, stops and feeds the outputs to other applications."""

    def __init__(self, settings: Settings, notifier: Notifier) -> None:
        self._settings, self._notifier = settings, notifier
        self._parts = _parts(settings.vrchat_trackers)
        self._targets = {
            "vmc": udp.resolve(settings.vmc or VMC_OUT),
            "vrchat": udp.resolve(settings.vrchat or VRCHAT_OUT),
        }
        self._configured_targets = set(self._targets.values())
        self._avatar = None
        if settings.vrm:
            from gaitcast.live.outputs.vmc_avatar import Avatar

            self._avatar = Avatar(settings.vrm)
        self._running: dict[str, tuple[App, udp.UdpSender]] = {}
        self._alignments = 0
        self._sent_s = -1.0
        for name in _LABELS:
            if getattr(settings, name):
                self._start(name)

    def states(self) -> dict[str, wire.OutputState]:
        return {name: wire.OutputState(name in self._running, str(to)) for name, to in self._targets.items()}

    def align(self) -> None:
        """Signal a heading reset: the wearer now looks the way the body faces."""
        self._alignments += 1

    def switch(self, name: str, on: bool | None, to: str | None) -> None:
        target = self._checked_target(to) if to else self._targets[name]
        on = (bool(to) or name not in self._running) if on is None else on
        self._stop(name)
        self._targets[name] = target
        if on:
            self._start(name)
        self._notifier.note(f"{_LABELS[name]} output {f'goes to {target}' if on else 'is off'}.")

    def send(self, frame: Frame, skeleton: Skeleton, floor_m: float, has_head: bool) -> None:
        if self._running and frame.time_s - self._sent_s > 0.99 / MAX_RATE_HZ:
            self._sent_s = frame.time_s
            context = wire.OutputContext(skeleton, floor_m, has_head, self._alignments)
            for app, sender in self._running.values():
                for datagram in osc.bundles(app.messages(frame, context)):
                    sender.send(datagram)

    def close(self) -> None:
        for name in list(self._running):
            self._stop(name)

    def _checked_target(self, to: str) -> udp.Target:
        host = to.strip().rpartition(":")[0].strip("[]")
        try:
            is_local = host in ("", "localhost") or ipaddress.ip_address(host).is_loopback
        except ValueError:  # looking up a name could hold up the tick for seconds
            raise InputError(f"a command takes an IP address and a port, not {to[:80]!r}") from None
        target = udp.resolve(to)
        if not (is_local or self._settings.lan or target in self._configured_targets):
            raise InputError("a command can send to another machine only with --lan")
        return target

    def _start(self, name: str) -> None:
        app: App
        if name == "vmc":
            from gaitcast.live.outputs.vmc import VmcOutput

            app = VmcOutput(self._avatar)
        else:
            from gaitcast.live.outputs.vrchat import VrchatOutput

            app = VrchatOutput(self._parts, self._settings.vrchat_walk)
        self._running[name] = app, udp.UdpSender(self._targets[name], self._notifier.warn)

    def _stop(self, name: str) -> None:
        if name in self._running:
            app, sender = self._running.pop(name)
            for message in app.final_messages():
                sender.send(osc.encode(message))
            sender.close()
