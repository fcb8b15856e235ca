"""Tells VRChat where to send its poses: an OSCQuery tree over HTTP, announced by mDNS."""

import asyncio
import contextlib
import json
import secrets
import socket
from typing import Any

from zeroconf import Error as ZeroconfError
from zeroconf import IPVersion, ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

from gaitcast.live.inputs.vrchat import PERMISSION_HINT, SENSORS, VrchatInput
from gaitcast.live.notifier import FIREWALL_HINT, Notifier
from gaitcast.live.web.access import AccessPolicy

MAX_REQUEST_BYTES = 4096
MAX_CONNECTIONS = 16
_REQUEST_TIMEOUT_S = 3.0
_WARN_AFTER_S = 15.0  # without a pose
# Values of an OSCQuery node's ACCESS.
_NO_ACCESS = 0
_WRITE = 2


def _nodes() -> dict[str, dict[str, Any]]:
    """The OSCQuery nodes by path. Each also holds its children."""
    nodes: dict[str, dict[str, Any]] = {"/": {"FULL_PATH": "/", "ACCESS": _NO_ACCESS}}
    for address in SENSORS:
        node, path = nodes["/"], ""
        for part in address.split("/")[1:]:
            path += "/" + part
            child = nodes.setdefault(path, {"FULL_PATH": path, "ACCESS": _NO_ACCESS})
            node = node.setdefault("CONTENTS", {}).setdefault(part, child)
        node.update(ACCESS=_WRITE, TYPE="ffffff", VALUE=[0.0] * 6)  # some clients read the type from the value
    return nodes


class OscQuery:
    """Serves and announces the OSCQuery tree, and warns when VRChat does not find it or sends no poses."""

    def __init__(
        self, listener: socket.socket, osc_port: int, access: AccessPolicy, vrchat: VrchatInput, notifier: Notifier
    ) -> None:
        self._listener, self._osc_port, self._access = listener, osc_port, access
        self._vrchat, self._notifier = vrchat, notifier
        self.port: int = listener.getsockname()[1]
        self._name = f"gaitcast-{secrets.token_hex(3)}"  # new each run, or VRChat would keep the old ports
        self._nodes = _nodes()
        self._client_host: str | None = None
        self._connections = 0

    async def run(self) -> None:
        """Until cancelled."""
        async with await asyncio.start_server(self._serve, sock=self._listener, limit=MAX_REQUEST_BYTES):
            try:
                async with AsyncZeroconf([self._access.address], ip_version=IPVersion.V4Only) as mdns:
                    services = self._service("_oscjson._tcp", self.port), self._service("_osc._udp", self._osc_port)
                    await asyncio.gather(*map(mdns.async_register_service, services))
                    await asyncio.Event().wait()
            except (OSError, ZeroconfError) as error:
                self._notifier.warn(f"VRChat cannot find gaitcast, as mDNS does not work here: {error!r}")
                await asyncio.Event().wait()

    def poll(self, now_s: float) -> None:
        if now_s - max(self._vrchat.last_pose_s, 0.0) < _WARN_AFTER_S:
            return
        if self._client_host:
            advice = f"{PERMISSION_HINT}, and let UDP port {self._osc_port} through the firewall"
            self._notifier.problem(f"{self._client_host} found gaitcast, but no VRChat poses come: {advice}", now_s)
        else:
            advice = f"turn on OSC in its Action Menu; {FIREWALL_HINT}; --lan-address picks another adapter"
            self._notifier.problem(f"VRChat has not found gaitcast at {self._access.address}: {advice}", now_s)

    def _service(self, kind: str, port: int) -> ServiceInfo:
        return ServiceInfo(
            f"{kind}.local.",
            f"{self._name}.{kind}.local.",
            port,
            properties={"txtvers": "1"},
            server=f"{self._name}.local.",
            parsed_addresses=[self._access.address],
        )

    def _answer(self, request: bytes, own_host: str) -> dict[str, Any] | None:
        method, _, rest = request.decode("latin-1").partition(" ")
        target = rest.partition(" ")[0]
        if method != "GET":
            return None
        if "HOST_INFO" not in target:
            return self._nodes.get(target.partition("?")[0].rstrip("/") or "/")
        return {
            "NAME": self._name,
            "OSC_IP": own_host,  # the address that this client is known to reach
            "OSC_PORT": self._osc_port,
            "OSC_TRANSPORT": "UDP",
            "EXTENSIONS": {"ACCESS": True, "TYPE": True, "VALUE": True},
        }

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections += 1
        try:
            with contextlib.suppress(OSError, EOFError, asyncio.LimitOverrunError):
                peer = writer.get_extra_info("peername")
                if not peer or self._connections > MAX_CONNECTIONS or not self._access.admits(peer[0]):
                    return
                request = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), _REQUEST_TIMEOUT_S)
                answer = self._answer(request, writer.get_extra_info("sockname")[0])
                self._client_host = peer[0] if answer else self._client_host
                status, body = ("200 OK", json.dumps(answer)) if answer else ("404 Not Found", "{}")
                headers = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\nConnection: close"
                writer.write(f"HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}".encode())
        finally:
            self._connections -= 1
            writer.close()
