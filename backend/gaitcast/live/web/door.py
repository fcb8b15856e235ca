"""One TCP port for the page and the WebSocket, with TLS or without.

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

from gaitcast.live.web.access import Access
from gaitcast.live.web.exchange import TEXT, Exchange, RefusalError, Request

MAX_CONNECTIONS = 128  # with those that have not finished their handshake
MAX_HEAD_BYTES = 32 << 10  # browsers send the cookies of every other server on localhost
WEBSOCKET_PATH = "/ws"
_OPENING_S = 10.0
_PARTING_S = 2.0
_DELIVERY_S = 60.0  # for the end of a file, which may still be on its way
_PEEK_EVERY_S = 0.01
_TLS_HANDSHAKE = b"\x16"

Answer = Callable[[Request, Exchange], Awaitable[None]]


def check_sender(request: Request, access: Access) -> None:
    """Any web page may try to reach localhost; browsers say which page it is, and other programs say nothing."""
    if not access.accepts_token(request.token):
        raise RefusalError(HTTPStatus.UNAUTHORIZED, "Add the ?token= that the server printed.")
    own = f"{'https' if request.is_secure else 'http'}://{request.host}"
    is_foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if is_foreign or any(origin.lower() != own for origin in request.headers.get_all("Origin", [])):
        raise RefusalError(HTTPStatus.FORBIDDEN, "A page from another origin may not connect.")


async def _begins_with_tls(transport: asyncio.Transport) -> bool:
    """Polled, because the loop on Windows cannot wait for a socket without reading from it."""
    if isinstance(asyncio.get_running_loop(), asyncio.SelectorEventLoop):
        transport.resume_reading()  # before Python 3.11.4, this loop ignores the pause of a new connection
        transport.pause_reading()
    with transport.get_extra_info("socket").dup() as link:
        link.setblocking(False)
        while True:
            with contextlib.suppress(BlockingIOError):
                return bool(link.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE)
            await asyncio.sleep(_PEEK_EVERY_S)


class _Arrival(asyncio.Protocol):
    def __init__(self, admit: Callable[[asyncio.Transport], None]) -> None:
        self._admit = admit

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._admit(cast(asyncio.Transport, transport))


class _Streams(asyncio.StreamReaderProtocol):
    def eof_received(self) -> bool:
        super().eof_received()
        return False  # half-closed connections are of no use here, and TLS has none


class Door:
    def __init__(self, access: Access, answer: Answer, tls: ssl.SSLContext | None = None) -> None:
        self._access, self._answer, self._tls = access, answer, tls
        self._transports: set[asyncio.Transport] = set()
        self._tasks: set[asyncio.Task[None]] = set()

    def protocol(self, websocket: Callable[[], asyncio.Protocol]) -> asyncio.Protocol:
        """For a new connection, which is handed to `websocket()` if it turns out to be one."""
        return _Arrival(lambda transport: self._admit(transport, websocket))

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _admit(self, transport: asyncio.Transport, websocket: Callable[[], asyncio.Protocol]) -> None:
        self._transports = {other for other in self._transports if not other.is_closing()}
        if len(self._transports) >= MAX_CONNECTIONS:  # or idle connections could use up the process's files
            transport.close()
            return
        self._transports.add(transport)
        reader = asyncio.StreamReader(MAX_HEAD_BYTES)
        streams = _Streams(reader)
        transport.set_protocol(streams)
        if self._tls:
            transport.pause_reading()
        task = asyncio.create_task(self._attend(transport, reader, streams, websocket))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _attend(
        self,
        link: asyncio.Transport,
        reader: asyncio.StreamReader,
        streams: _Streams,
        websocket: Callable[[], asyncio.Protocol],
    ) -> None:
        is_handed_over = False
        try:
            async with asyncio.timeout(_OPENING_S):
                transport = await self._secured(link, streams)
                streams.connection_made(transport)
                head = await _read_head(reader)
            if not self._is_websocket(head, transport is not link):
                writer = asyncio.StreamWriter(transport, streams, reader, asyncio.get_running_loop())
                with contextlib.closing(writer):
                    await self._converse(head, transport is not link, reader, writer)
            elif head and not transport.is_closing():
                connection, is_handed_over = websocket(), True
                transport.set_protocol(connection)
                connection.connection_made(transport)
                connection.data_received(head)
        except (OSError, EOFError):  # the peer left, stalled, or did not take the certificate
            pass
        finally:
            if not is_handed_over:
                link.abort()

    async def _secured(self, link: asyncio.Transport, streams: _Streams) -> asyncio.Transport:
        if self._tls and await _begins_with_tls(link):
            secured = await asyncio.get_running_loop().start_tls(link, streams, self._tls, server_side=True)
            if secured is None:
                raise ConnectionResetError
            return secured
        link.resume_reading()
        return link

    def _checked(self, head: bytes | None, is_secure: bool) -> Request:
        if head is None:
            status = HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE
            raise RefusalError(status, f"A request's headers may have {MAX_HEAD_BYTES} bytes.")
        request = Request.parse(head, is_secure)
        if not self._access.is_own_host(request.host):
            raise RefusalError(HTTPStatus.FORBIDDEN, "Use the address that the server printed, not this name.")
        if request.path == WEBSOCKET_PATH:
            check_sender(request, self._access)
        return request

    def _is_websocket(self, head: bytes | None, is_secure: bool) -> bool:
        with contextlib.suppress(RefusalError):
            return self._checked(head, is_secure).path == WEBSOCKET_PATH
        return False

    async def _converse(
        self, head: bytes | None, is_secure: bool, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        while True:
            exchange, parting_s = Exchange(reader, writer), _DELIVERY_S
            try:
                request = self._checked(head, is_secure)
                if request.path == WEBSOCKET_PATH:
                    raise RefusalError(HTTPStatus.BAD_REQUEST, "A WebSocket needs a connection of its own.")
                exchange.sends_body = request.method != "HEAD"
                await self._answer(request, exchange)
            except RefusalError as refusal:
                await exchange.send(refusal.status, f"{refusal}\n".encode(), TEXT)
                parting_s = _PARTING_S
            if not exchange.stays_open:
                break
            async with asyncio.timeout(_OPENING_S):
                head = await _read_head(reader)
            await asyncio.sleep(0)  # buffered requests never wait, and the tick must have its turn
        # The peer closes first: closing on bytes that it still sends would lose it the answer.
        async with asyncio.timeout(parting_s):
            await exchange.wait_for_hang_up()


async def _read_head(reader: asyncio.StreamReader) -> bytes | None:
    """None if it is too long."""
    try:
        return await reader.readuntil(b"\r\n\r\n")
    except asyncio.LimitOverrunError:
        return None
