"""UDP and TCP sockets that behave the same on Windows and elsewhere."""

import asyncio
import contextlib
import errno
import ipaddress
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gaitcast.errors import InputError

LOOPBACK = "127.0.0.1"
_RECEIVE_BUFFER_BYTES = 1 << 20  # rides out a pause of the process
_MAX_BATCH_DATAGRAMS = 16  # read before yielding to the event loop
_MAX_BATCH_BYTES = 4096
_MAX_DATAGRAM_BYTES = 65536
_ERROR_BACKOFF_S = 0.001
_WINDOWS_ADDRESS_IN_USE = 10048

Address = tuple[str, int]


@dataclass(frozen=True)
class Target:
    """A resolved destination address."""

    family: socket.AddressFamily
    address: tuple[Any, ...]

    def __str__(self) -> str:
        host, port = self.address[:2]
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def resolve(text: str) -> Target:
    """`HOST:PORT`, or a port on this machine."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
        raise InputError(f"{text[:80]!r} is not HOST:PORT with a port from 1 to 65535")
    try:
        found = socket.getaddrinfo(host.strip("[]") or LOOPBACK, int(port), type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"the host {host[:80]!r} cannot be found") from error
    # "localhost" is often ::1 first, and most OSC programs listen on IPv4 only.
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return Target(family, address)


def _port_error(error: OSError, protocol: str, port: int, flag: str) -> InputError:
    in_use = error.errno in (errno.EADDRINUSE, _WINDOWS_ADDRESS_IN_USE)
    cause = "is already in use" if in_use else f"cannot be opened ({error.strerror})"
    return InputError(f"{protocol} port {port} {cause}: choose another with {flag}")


def listen(host: str, port: int, flag: str) -> socket.socket:
    udp_socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp_socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        udp_socket.bind((host, port))
    except OSError as error:
        udp_socket.close()
        raise _port_error(error, "UDP", port, flag) from error
    udp_socket.setblocking(False)
    return udp_socket


def listen_tcp(host: str, port: int, flag: str) -> socket.socket:
    try:
        return socket.create_server((host, port))
    except OSError as error:
        raise _port_error(error, "TCP", port, flag) from error


def open_port(
    opener: Callable[[int, str], socket.socket],
    requested: int | None,
    default: int,
    flag: str,
    warn: Callable[[str], None],
) -> socket.socket:
    """Open the requested port or fail. If none was requested and the default is taken, warn and use a free one."""
    try:
        return opener(default if requested is None else requested, flag)
    except InputError as error:
        if requested is not None:
            raise
        opened = opener(0, flag)
        warn(f"{error}; for now it is port {opened.getsockname()[1]}")
        return opened


async def receive_forever(udp_socket: socket.socket, handle: Callable[[bytes, Address], None]) -> None:
    """asyncio's datagram transport would read one datagram per loop iteration, and on Windows stop on an error."""
    loop = asyncio.get_running_loop()
    while True:
        batch_bytes = 0
        for _ in range(_MAX_BATCH_DATAGRAMS):
            try:
                datagram, sender = await loop.sock_recvfrom(udp_socket, _MAX_DATAGRAM_BYTES)
            except ConnectionError:  # Windows reports here that an earlier datagram found no listener
                continue
            except OSError:  # or that it could not be routed, or that an adapter has gone
                await asyncio.sleep(_ERROR_BACKOFF_S)
                continue
            handle(datagram, sender)
            if (batch_bytes := batch_bytes + len(datagram)) > _MAX_BATCH_BYTES:
                break
        await asyncio.sleep(0)  # reading a busy socket never yields, which would starve the tick


class UdpSender:
    """Sends datagrams to one target without blocking. It is no error if nothing listens there."""

    def __init__(self, target: Target, warn: Callable[[str], None]) -> None:
        self.target = target
        self._warn = warn
        try:
            self._socket = socket.socket(target.family, socket.SOCK_DGRAM)
        except OSError as error:
            raise InputError(f"cannot send to {target}: {error.strerror}") from error
        self._socket.setblocking(False)
        if ipaddress.ip_address(target.address[0]).is_loopback:  # or the first datagram would bind every interface
            with contextlib.suppress(OSError):
                self._socket.bind((LOOPBACK if target.family == socket.AF_INET else "::1", 0))

    def send(self, datagram: bytes) -> None:
        try:
            self._socket.sendto(datagram, self.target.address)
        except (BlockingIOError, ConnectionError):
            pass
        except OSError as error:
            self._warn(f"cannot send to {self.target}: {error.strerror}")

    def close(self) -> None:
        self._socket.close()
