"""The HTTP server: one TCP port for the web interface and the WebSocket, with or without TLS.

A browser asks once for each port whether to trust a certificate, and never on behalf of a WebSocket, so the two must
share a port. Programs that speak no TLS use it too.
"""

import asyncio
import contextlib
import socket
import ssl
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import cast

from gaitcast.live.web.access import AccessPolicy
from gaitcast.live.web.http_stream import TEXT_HEADERS, HttpError, HttpStream, Request

MAX_CONNECTIONS = 128  # including those that have not finished their handshake
MAX_HEAD_BYTES = 32 << 10  # browsers send the cookies of every other server on localhost
WEBSOCKET_PATH = "/ws"
_HEADER_TIMEOUT_S = 10.0
# How long to wait for the peer to close: briefly after an error, longer while a response may still be on its way.
_ERROR_LINGER_S = 2.0
_RESPONSE_LINGER_S = 60.0
_PEEK_EVERY_S = 0.01
_TLS_HANDSHAKE = b"\x16"

RequestHandler = Callable[[Request, HttpStream], Awaitable[None]]


def check_token_and_origin(request: Request, access: AccessPolicy) -> None:
    """Any web page may try to reach localhost. Browsers send its origin; other programs send none, and pass."""
    if not access.accepts_token(request.token):
        raise HttpError(HTTPStatus.UNAUTHORIZED, "Add the ?token= that the server printed.")
    own_origin = f"{'https' if request.is_secure else 'http'}://{request.host}"
    is_cross_origin = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if is_cross_origin or any(origin.lower() != own_origin for origin in request.headers.get_all("Origin", [])):
        raise HttpError(HTTPStatus.FORBIDDEN, "A page from another origin may not connect.")


async def _begins_with_tls(transport: asyncio.Transport) -> bool:
    """Polled, because the loop on Windows cannot wait for a socket without reading from it."""
    if isinstance(asyncio.get_running_loop(), asyncio.SelectorEventLoop):
        transport.resume_reading()  # before Python 3.11.4, this loop ignores the pause of a new connection
        transport.pause_reading()
    with transport.get_extra_info("socket").dup() as raw:
        raw.setblocking(False)
        while True:
            with contextlib.suppress(BlockingIOError):
                return bool(raw.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE)
            await asyncio.sleep(_PEEK_EVERY_S)


class _AcceptProtocol(asyncio.Protocol):
    def __init__(self, accept: Callable[[asyncio.Transport], None]) -> None:
        self._accept = accept

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._accept(cast(asyncio.Transport, transport))


class _StreamProtocol(asyncio.StreamReaderProtocol):
    def eof_received(self) -> bool:
        super().eof_received()
        return False  # half-closed connections are of no use here, and TLS has none


class HttpServer:
    """Accepts connections, detects TLS and parses requests. Each goes to the route handler or to the WebSocket."""

    def __init__(self, access: AccessPolicy, handler: RequestHandler, tls: ssl.SSLContext | None = None) -> None:
        self._access, self._handler, self._tls = access, handler, tls
        self._transports: set[asyncio.Transport] = set()
        self._tasks: set[asyncio.Task[None]] = set()

    def protocol(self, websocket: Callable[[], asyncio.Protocol]) -> asyncio.Protocol:
        """For a new connection, which is handed to `websocket()` if it turns out to be one."""
        return _AcceptProtocol(lambda transport: self._accept(transport, websocket))

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _accept(self, transport: asyncio.Transport, websocket: Callable[[], asyncio.Protocol]) -> None:
        self._transports = {other for other in self._transports if not other.is_closing()}
        if len(self._transports) >= MAX_CONNECTIONS:  # or idle connections could use up the process's file descriptors
            transport.close()
            return
        self._transports.add(transport)
        reader = asyncio.StreamReader(MAX_HEAD_BYTES)
        protocol = _StreamProtocol(reader)
        transport.set_protocol(protocol)
        if self._tls:
            transport.pause_reading()
        task = asyncio.create_task(self._serve_connection(transport, reader, protocol, websocket))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _serve_connection(
        self,
        raw: asyncio.Transport,
        reader: asyncio.StreamReader,
        protocol: _StreamProtocol,
        websocket: Callable[[], asyncio.Protocol],
    ) -> None:
        is_upgraded = False
        try:
            async with asyncio.timeout(_HEADER_TIMEOUT_S):
                transport = await self._negotiate_tls(raw, protocol)
                protocol.connection_made(transport)
                head = await _read_head(reader)
            if not self._is_websocket(head, transport is not raw):
                writer = asyncio.StreamWriter(transport, protocol, reader, asyncio.get_running_loop())
                with contextlib.closing(writer):
                    await self._serve_requests(head, transport is not raw, reader, writer)
            elif head and not transport.is_closing():
                connection, is_upgraded = websocket(), True
                transport.set_protocol(connection)
                connection.connection_made(transport)
                connection.data_received(head)
        except (OSError, EOFError):  # the peer left, stalled, or did not take the certificate
            pass
        finally:
            if not is_upgraded:
                raw.abort()

    async def _negotiate_tls(self, raw: asyncio.Transport, protocol: _StreamProtocol) -> asyncio.Transport:
        if self._tls and await _begins_with_tls(raw):
            secured = await asyncio.get_running_loop().start_tls(raw, protocol, self._tls, server_side=True)
            if secured is None:
                raise ConnectionResetError
            return secured
        raw.resume_reading()
        return raw

    def _parse_and_check(self, head: bytes | None, is_secure: bool) -> Request:
        if head is None:
            status = HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE
            raise HttpError(status, f"A request's headers may have {MAX_HEAD_BYTES} bytes.")
        request = Request.parse(head, is_secure)
        if not self._access.is_own_host(request.host):
            raise HttpError(HTTPStatus.FORBIDDEN, "Use the address that the server printed, not this name.")
        if request.path == WEBSOCKET_PATH:
            check_token_and_origin(request, self._access)
        return request

    def _is_websocket(self, head: bytes | None, is_secure: bool) -> bool:
        with contextlib.suppress(HttpError):
            return self._parse_and_check(head, is_secure).path == WEBSOCKET_PATH
        return False

    async def _serve_requests(
        self, head: bytes | None, is_secure: bool, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        while True:
            stream, linger_s = HttpStream(reader, writer), _RESPONSE_LINGER_S
            try:
                request = self._parse_and_check(head, is_secure)
                if request.path == WEBSOCKET_PATH:
                    raise HttpError(HTTPStatus.BAD_REQUEST, "A WebSocket needs a connection of its own.")
                stream.sends_body = request.method != "HEAD"
                await self._handler(request, stream)
            except HttpError as error:
                await stream.send(error.status, f"{error}\n".encode(), TEXT_HEADERS)
                linger_s = _ERROR_LINGER_S
            if not stream.keep_alive:
                break
            async with asyncio.timeout(_HEADER_TIMEOUT_S):
                head = await _read_head(reader)
            await asyncio.sleep(0)  # reading buffered requests never yields, which would starve the tick
        # The peer closes first: closing with unread bytes would reset the connection and lose the response.
        async with asyncio.timeout(linger_s):
            await stream.wait_for_disconnect()


async def _read_head(reader: asyncio.StreamReader) -> bytes | None:
    """The request line and headers, or None if they are too long."""
    try:
        return await reader.readuntil(b"\r\n\r\n")
    except asyncio.LimitOverrunError:
        return None
