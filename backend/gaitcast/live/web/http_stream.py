"""HTTP requests and responses. Uploads and downloads are streamed, so a file of any size takes little memory."""

import asyncio
import io
import os
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException, HTTPMessage, parse_headers
from pathlib import Path
from urllib.parse import parse_qs

_CHUNK_BYTES = 64 << 10
_STALL_TIMEOUT_S = 30.0
_COMMON_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",  # the page's address holds the token
    "X-Content-Type-Options": "nosniff",
}
TEXT_HEADERS = {"Content-Type": "text/plain; charset=utf-8"}
JSON_HEADERS = {"Content-Type": "application/json"}


class HttpError(Exception):
    """Becomes an error response with this status, and the message as its body."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Request:
    """A parsed request line and its headers. The body is read through `HttpStream`."""

    method: str
    target: str  # the path and the query, as they came
    headers: HTTPMessage
    is_secure: bool

    @classmethod
    def parse(cls, head: bytes, is_secure: bool) -> "Request":
        line, _, rest = head.partition(b"\r\n")
        try:
            method, target, _ = line.decode("ascii").split(" ")
            if target.startswith("/") and target.isprintable():
                return cls(method, target, parse_headers(io.BytesIO(rest)), is_secure)
        except (ValueError, HTTPException):
            pass
        raise HttpError(HTTPStatus.BAD_REQUEST, "Malformed HTTP request.")

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]

    @property
    def host(self) -> str:
        return ",".join(self.headers.get_all("Host", [])).lower()

    def body_size(self, max_bytes: int) -> int:
        size = self.headers.get("Content-Length", "")
        if not size.isdecimal() or len(size) > 18:
            raise HttpError(HTTPStatus.LENGTH_REQUIRED, "The request needs a Content-Length.")
        if int(size) > max_bytes:
            limit = f"{max_bytes >> 20} MB" if max_bytes >> 20 else f"{max_bytes >> 10} kB"
            raise HttpError(HTTPStatus(413), f"{self.path} takes at most {limit}.")
        return int(size)

    @property
    def token(self) -> str:
        return parse_qs(self.target.partition("?")[2]).get("token", [""])[0]


class HttpStream:
    """The I/O of one request: reads its body and writes its response."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer
        self.sends_body = True
        self.keep_alive = False  # for a further request; only once all of this one has been read

    async def send(self, status: HTTPStatus, body: bytes, headers: Mapping[str, str]) -> None:
        await self._write(self._head(status, len(body), headers) + (body if self.sends_body else b""))

    async def send_file(self, path: Path, headers: Mapping[str, str]) -> None:
        """Sends the file up to its current size, as a recording may still be growing."""
        with await asyncio.to_thread(path.open, "rb") as file:
            remaining_bytes = os.fstat(file.fileno()).st_size
            await self._write(self._head(HTTPStatus.OK, remaining_bytes, headers))
            while self.sends_body and (chunk := await asyncio.to_thread(file.read, min(remaining_bytes, _CHUNK_BYTES))):
                remaining_bytes -= len(chunk)
                await self._write(chunk)

    async def receive(self, size_bytes: int) -> bytes:
        async with asyncio.timeout(_STALL_TIMEOUT_S):
            return await self._reader.readexactly(size_bytes)

    async def receive_file(self, path: Path, size_bytes: int) -> None:
        with path.open("wb") as file:
            while size_bytes:
                chunk = await self.receive(min(size_bytes, _CHUNK_BYTES))
                size_bytes -= len(chunk)
                await asyncio.to_thread(file.write, chunk)

    async def wait_for_disconnect(self) -> None:
        while await self._reader.read(_CHUNK_BYTES):
            await asyncio.sleep(0)

    async def _write(self, data: bytes) -> None:
        self._writer.write(data)
        async with asyncio.timeout(_STALL_TIMEOUT_S):
            await self._writer.drain()

    def _head(self, status: HTTPStatus, size_bytes: int, headers: Mapping[str, str]) -> bytes:
        connection = "keep-alive" if self.keep_alive else "close"
        fields = {**_COMMON_HEADERS, **headers, "Connection": connection, "Content-Length": str(size_bytes)}
        lines = [f"HTTP/1.1 {status.value} {status.phrase}", *(f"{name}: {value}" for name, value in fields.items())]
        return "\r\n".join([*lines, "", ""]).encode()
