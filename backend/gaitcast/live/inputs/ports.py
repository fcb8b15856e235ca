"""The UDP ports and the polled devices. Each datagram goes to its protocol, or is told that it has the wrong port."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, closing
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from gaitcast.errors import InputError
from gaitcast.live import osc, udp, wire
from gaitcast.live.intake import Intake
from gaitcast.live.limits import Allowance, OverLimitError
from gaitcast.live.notices import Notices
from gaitcast.live.settings import OSC_IN_PORT, SLIMEVR_PORT, Settings
from gaitcast.live.web.access import Access

if TYPE_CHECKING:
    from gaitcast.live.inputs.slimevr import SlimeInput
    from gaitcast.live.inputs.vmc import VmcInput
    from gaitcast.live.inputs.vrchat import VrchatInput

MAX_PORT_RATE_HZ = 20_000
_FROM_VRCHAT = (b"/tracking/vrsystem/", b"/avatar/", b"/usercamera/", b"/dolly/")
_FOR_VRCHAT = (b"/tracking/trackers/", b"/input/")
_OUR_OUTPUT = tuple(f"/gaitcast/{kind}\0".encode() for kind in ("pose", "gait", "event", "skeleton", "in_place"))

Handler = Callable[[bytes, udp.Address, float], None]


def _port(inlet: socket.socket) -> int:
    return inlet.getsockname()[1]


class Inputs:
    def __init__(self, settings: Settings, access: Access, intake: Intake, notices: Notices, stack: ExitStack) -> None:
        """Opens everything, and leaves the closing to `stack`."""
        self._access, self._intake, self._notices = access, intake, notices
        self._pollers: list[Callable[[float], None]] = []
        self._jobs: list[Callable[[], Coroutine[Any, Any, None]]] = []
        listen = partial(udp.listen, access.bind_host)
        self._osc = stack.enter_context(udp.open_port(listen, settings.osc_in, OSC_IN_PORT, "--osc-in", notices.warn))
        self._inlets: dict[str, tuple[socket.socket, Handler]] = {"OSC in": (self._osc, self._take_osc)}
        if settings.vmc_in is not None:
            self._inlets["VMC in"] = stack.enter_context(listen(settings.vmc_in, "--vmc-in")), self._take_osc
        if settings.slimevr:
            try:
                port = SLIMEVR_PORT if settings.slimevr_port is None else settings.slimevr_port
                self._inlets["SlimeVR"] = stack.enter_context(listen(port, "--slimevr-port")), self._take_slimevr
            except InputError as error:
                if settings.slimevr_port is not None:
                    raise
                notices.warn(f"SlimeVR trackers cannot connect: {error}, or close the SlimeVR server")
        self.addresses = {label: f"udp://{access.address}:{_port(inlet)}" for label, (inlet, _) in self._inlets.items()}
        if settings.vrchat_in:
            self._advertise(stack)
        if settings.steamvr:
            from gaitcast.live.inputs.steamvr import SteamVrInput

            self._pollers.append(stack.enter_context(closing(SteamVrInput(intake, notices))).poll)

    def start(self, now_s: Callable[[], float]) -> list[asyncio.Task[None]]:
        """The tasks run until they are cancelled."""
        receivers = [
            udp.receive_forever(inlet, partial(self._receive, handle, Allowance(MAX_PORT_RATE_HZ), now_s))
            for inlet, handle in self._inlets.values()
        ]
        return [asyncio.create_task(job) for job in (*receivers, *(job() for job in self._jobs))]

    def poll(self, now_s: float) -> None:
        for poll in self._pollers:
            poll(now_s)

    def _advertise(self, stack: ExitStack) -> None:
        if not self._access.is_open:
            raise InputError("--vrchat-in needs --lan: VRChat finds gaitcast only by an announcement on the network")
        from gaitcast.live.inputs.oscquery import OscQuery

        listener = stack.enter_context(udp.listen_tcp(self._access.bind_host, 0, "--vrchat-in"))
        query = OscQuery(listener, _port(self._osc), self._access, self._vrchat, self._notices)
        self.addresses["OSCQuery"] = f"http://{self._access.address}:{query.port}"
        self._jobs.append(query.run)
        self._pollers.append(query.poll)

    @cached_property
    def _vmc(self) -> "VmcInput":
        from gaitcast.live.inputs.vmc import VmcInput

        return VmcInput(self._intake, self._notices)

    @cached_property
    def _vrchat(self) -> "VrchatInput":
        from gaitcast.live.inputs.vrchat import VrchatInput

        return VrchatInput(self._intake, self._notices)

    @cached_property
    def _slimevr(self) -> "SlimeInput":
        from gaitcast.live.inputs.slimevr import SlimeInput

        def send(datagram: bytes, address: udp.Address) -> None:
            with contextlib.suppress(OSError):  # a tracker that hears nothing is diagnosed by its silence
                self._inlets["SlimeVR"][0].sendto(datagram, address)

        slimevr = SlimeInput(send, self._intake, self._notices)
        self._pollers.append(slimevr.poll)
        return slimevr

    def _receive(
        self, handle: Handler, allowance: Allowance, clock: Callable[[], float], datagram: bytes, sender: udp.Address
    ) -> None:
        now_s = clock()
        if not self._access.admits(sender[0]):
            self._turn_away("not_allowed", f"{sender[0]} sends data but is not listed with --allow", now_s)
            return
        try:
            if not allowance.take(now_s):
                raise OverLimitError(f"more than {MAX_PORT_RATE_HZ} datagrams a second on one port")
            handle(datagram, sender, now_s)
        except InputError as error:
            self._intake.refuse(error)

    def _turn_away(self, reason: str, problem: str, now_s: float) -> None:
        self._intake.dropped[reason] += 1
        self._notices.problem(problem, now_s)

    def _take_slimevr(self, datagram: bytes, sender: udp.Address, now_s: float) -> None:
        if datagram.startswith((b"/", b"#bundle")):
            problem = f"{sender[0]} sends OSC to the SlimeVR port: send it to UDP port {_port(self._osc)}"
            self._turn_away("wrong_port", problem, now_s)
        else:
            self._slimevr.receive(datagram, sender, now_s)

    def _take_osc(self, datagram: bytes, sender: udp.Address, now_s: float) -> None:
        host = sender[0]
        if datagram.startswith(b"\0\0\0") and len(datagram) >= 12:
            slimevr = self._inlets.get("SlimeVR")
            advice = f"send them to UDP port {_port(slimevr[0])}" if slimevr else "open theirs with --slimevr-port"
            self._turn_away("wrong_port", f"{host} sends SlimeVR packets to an OSC port: {advice}", now_s)
            return
        for message in osc.split(datagram):
            try:
                self._take_message(message, host, now_s)
            except InputError as error:
                self._intake.refuse(error)

    def _take_message(self, message: bytes, host: str, now_s: float) -> None:
        if message.startswith(b"/VMC/"):
            self._vmc.receive(message, host, now_s)
        elif message.startswith(_FROM_VRCHAT):
            self._vrchat.receive(message, host, now_s)
        elif message.startswith(_FOR_VRCHAT):
            self._turn_away("wrong_port", f"{host} sends what is meant for VRChat, which listens on port 9000", now_s)
        elif message.startswith(_OUR_OUTPUT):
            self._turn_away("wrong_port", f"{host} sends gaitcast's output to its input: check --osc-out", now_s)
        elif message.startswith(wire.OSC_COMMAND.encode() + b"\0") and not self._access.trusts(host):
            self._turn_away("not_allowed", f"{host} may give commands over OSC only if listed with --allow", now_s)
        else:
            self._intake.receive(partial(osc.decode, message), now_s)
