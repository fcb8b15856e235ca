"""Opens the UDP ports and the polled devices, and dispatches each datagram to its protocol."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, closing
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from gaitcast.errors import InputError
from gaitcast.live import osc, udp, wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.notifier import Notifier
from gaitcast.live.rate_limit import OverLimitError, TokenBucket
from gaitcast.live.settings import OSC_IN_PORT, SLIMEVR_PORT, Settings
from gaitcast.live.web.access import AccessPolicy

if TYPE_CHECKING:
    from gaitcast.live.inputs.slimevr import SlimeInput
    from gaitcast.live.inputs.vmc import VmcInput
    from gaitcast.live.inputs.vrchat import VrchatInput

MAX_PORT_RATE_HZ = 20_000
_SLIMEVR_HEADER_BYTES = 12
_FROM_VRCHAT_PREFIXES = (b"/tracking/vrsystem/", b"/avatar/", b"/usercamera/", b"/dolly/")
_TO_VRCHAT_PREFIXES = (b"/tracking/trackers/", b"/input/")
_OWN_OUTPUT_PREFIXES = tuple(
    f"/gaitcast/{kind}\0".encode() for kind in ("pose", "gait", "event", "skeleton", "in_place")
)

Handler = Callable[[bytes, udp.Address, float], None]


def _port(listener: socket.socket) -> int:
    return listener.getsockname()[1]


class InputDispatcher:
    """Owns every input but the WebSocket. Traffic on the wrong port is dropped with a hint at the right one."""

    def __init__(
        self, settings: Settings, access: AccessPolicy, pipeline: InputPipeline, notifier: Notifier, stack: ExitStack
    ) -> None:
        """Opens everything, and leaves the closing to `stack`."""
        self._access, self._pipeline, self._notifier = access, pipeline, notifier
        self._pollers: list[Callable[[float], None]] = []
        self._jobs: list[Callable[[], Coroutine[Any, Any, None]]] = []
        listen = partial(udp.listen, access.bind_host)
        self._osc = stack.enter_context(udp.open_port(listen, settings.osc_in, OSC_IN_PORT, "--osc-in", notifier.warn))
        self._listeners: dict[str, tuple[socket.socket, Handler]] = {"OSC in": (self._osc, self._handle_osc)}
        if settings.vmc_in is not None:
            self._listeners["VMC in"] = stack.enter_context(listen(settings.vmc_in, "--vmc-in")), self._handle_osc
        if settings.slimevr:
            try:
                port = SLIMEVR_PORT if settings.slimevr_port is None else settings.slimevr_port
                self._listeners["SlimeVR"] = stack.enter_context(listen(port, "--slimevr-port")), self._handle_slimevr
            except InputError as error:
                if settings.slimevr_port is not None:
                    raise
                notifier.warn(f"SlimeVR trackers cannot connect: {error}, or close the SlimeVR server")
        self.addresses = {
            label: f"udp://{access.address}:{_port(listener)}" for label, (listener, _) in self._listeners.items()
        }
        if settings.vrchat_in:
            self._advertise(stack)
        if settings.steamvr:
            from gaitcast.live.inputs.steamvr import SteamVrInput

            self._pollers.append(stack.enter_context(closing(SteamVrInput(pipeline, notifier))).poll)

    def start(self, now_s: Callable[[], float]) -> list[asyncio.Task[None]]:
        """The tasks run until they are cancelled."""
        receivers = [
            udp.receive_forever(listener, partial(self._receive, handle, TokenBucket(MAX_PORT_RATE_HZ), now_s))
            for listener, handle in self._listeners.values()
        ]
        return [asyncio.create_task(job) for job in (*receivers, *(job() for job in self._jobs))]

    def poll(self, now_s: float) -> None:
        for poll in self._pollers:
            poll(now_s)

    def _advertise(self, stack: ExitStack) -> None:
        if not self._access.is_lan:
            raise InputError("--vrchat-in needs --lan: VRChat finds gaitcast only by an announcement on the network")
        from gaitcast.live.inputs.oscquery import OscQuery

        listener = stack.enter_context(udp.listen_tcp(self._access.bind_host, 0, "--vrchat-in"))
        query = OscQuery(listener, _port(self._osc), self._access, self._vrchat, self._notifier)
        self.addresses["OSCQuery"] = f"http://{self._access.address}:{query.port}"
        self._jobs.append(query.run)
        self._pollers.append(query.poll)

    @cached_property
    def _vmc(self) -> "VmcInput":
        from gaitcast.live.inputs.vmc import VmcInput

        return VmcInput(self._pipeline, self._notifier)

    @cached_property
    def _vrchat(self) -> "VrchatInput":
        from gaitcast.live.inputs.vrchat import VrchatInput

        return VrchatInput(self._pipeline, self._notifier)

    @cached_property
    def _slimevr(self) -> "SlimeInput":
        from gaitcast.live.inputs.slimevr import SlimeInput

        def send(datagram: bytes, address: udp.Address) -> None:
            with contextlib.suppress(OSError):  # a tracker that gets no reply is reported when it times out
                self._listeners["SlimeVR"][0].sendto(datagram, address)

        slimevr = SlimeInput(send, self._pipeline, self._notifier)
        self._pollers.append(slimevr.poll)
        return slimevr

    def _receive(
        self, handle: Handler, rate_limit: TokenBucket, clock: Callable[[], float], datagram: bytes, sender: udp.Address
    ) -> None:
        now_s = clock()
        if not self._access.admits(sender[0]):
            self._reject("not_allowed", f"{sender[0]} sends data but is not listed with --allow", now_s)
            return
        try:
            if not rate_limit.take(now_s):
                raise OverLimitError(f"more than {MAX_PORT_RATE_HZ} datagrams a second on one port")
            handle(datagram, sender, now_s)
        except InputError as error:
            self._pipeline.count_dropped(error)

    def _reject(self, reason: str, problem: str, now_s: float) -> None:
        self._pipeline.dropped[reason] += 1
        self._notifier.problem(problem, now_s)

    def _handle_slimevr(self, datagram: bytes, sender: udp.Address, now_s: float) -> None:
        if datagram.startswith((b"/", b"#bundle")):
            problem = f"{sender[0]} sends OSC to the SlimeVR port: send it to UDP port {_port(self._osc)}"
            self._reject("wrong_port", problem, now_s)
        else:
            self._slimevr.receive(datagram, sender, now_s)

    def _handle_osc(self, datagram: bytes, sender: udp.Address, now_s: float) -> None:
        host = sender[0]
        if datagram.startswith(b"\0\0\0") and len(datagram) >= _SLIMEVR_HEADER_BYTES:
            slimevr = self._listeners.get("SlimeVR")
            advice = f"send them to UDP port {_port(slimevr[0])}" if slimevr else "open theirs with --slimevr-port"
            self._reject("wrong_port", f"{host} sends SlimeVR packets to an OSC port: {advice}", now_s)
            return
        for message in osc.split(datagram):
            try:
                self._handle_osc_message(message, host, now_s)
            except InputError as error:
                self._pipeline.count_dropped(error)

    def _handle_osc_message(self, message: bytes, host: str, now_s: float) -> None:
        if message.startswith(b"/VMC/"):
            self._vmc.receive(message, host, now_s)
        elif message.startswith(_FROM_VRCHAT_PREFIXES):
            self._vrchat.receive(message, host, now_s)
        elif message.startswith(_TO_VRCHAT_PREFIXES):
            self._reject("wrong_port", f"{host} sends what is meant for VRChat, which listens on port 9000", now_s)
        elif message.startswith(_OWN_OUTPUT_PREFIXES):
            self._reject("wrong_port", f"{host} sends gaitcast's output to its input: check --osc-out", now_s)
        elif message.startswith(wire.OSC_COMMAND.encode() + b"\0") and not self._access.trusts(host):
            self._reject("not_allowed", f"{host} may give commands over OSC only if listed with --allow", now_s)
        else:
            self._pipeline.receive(partial(osc.decode, message), now_s)
