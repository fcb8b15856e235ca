"""What each path gives. The page's own files are open to anyone; all else needs the token, if there is one."""

import json
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gaitcast.core.gait.phases import PHASES
from gaitcast.core.sensors.sites import SITES
from gaitcast.live.web.access import Access, is_loopback_host
from gaitcast.live.web.door import check_sender
from gaitcast.live.web.exchange import JSON, TEXT, Exchange, RefusalError, Request
from gaitcast.live.web.workshop import Workshop

STATIC = Path(__file__).with_name("static")  # built from backend/web
MAX_CHARACTER_BYTES = 128 << 20
MAX_POLL_BYTES = 64 << 10
_PAGES = {"/": "/index.html", "/phone": "/phone.html"}
# Not from `mimetypes`, which on Windows believes the registry.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TAKES = {f"/download/take{suffix}": suffix for suffix in (".bvh", ".glb", ".vrma")}
_RECORDING, _SETUP, _CHARACTER, _POLL = "/download/recording", "/setup.json", "/character", "/poll"


def _policy(host: str) -> str:
    """Nothing is loaded from elsewhere, whatever a dropped file refers to."""
    return (
        f"default-src 'self'; connect-src 'self' blob: data: ws://{host} wss://{host}; img-src 'self' blob: data:; "
        "script-src 'self' 'wasm-unsafe-eval'; base-uri 'none'; frame-ancestors 'none'"
    )


def _attachment(name: str) -> dict[str, str]:
    disposition = f"attachment; filename*=UTF-8''{quote(name, errors='replace')}"
    return {"Content-Type": "application/octet-stream", "Content-Disposition": disposition}


def page_url(access: Access, port: int) -> str:
    return (
        f"https://{access.address}:{port}/?token={access.token}" if access.token else f"http://{access.address}:{port}/"
    )


class Site:
    def __init__(
        self,
        access: Access,
        port: int,
        inputs: dict[str, str],
        workshop: Workshop,
        recording: Callable[[], Path | None],
        poll: Callable[[str, bytes], Awaitable[bytes]],
    ) -> None:
        """`inputs` are the addresses that take samples, by label, and `recording` gives the latest one."""
        self._access, self._workshop, self._recording, self._poll = access, workshop, recording, poll
        # A request is looked up here and never joined to a path, so none can lead out of the folder.
        self._files = {
            f"/{path.relative_to(STATIC).as_posix()}": path for path in STATIC.rglob("*") if path.suffix in _TYPES
        }
        self._setup: dict[str, Any] = {
            "sites": [{"name": site.name, "joint": site.joint, "unit_lever": site.unit_lever} for site in SITES],
            "phases": PHASES,
            "inputs": inputs,
            "lan_url": page_url(access, port) if access.is_open else None,
            "max_character_bytes": MAX_CHARACTER_BYTES,
        }

    async def answer(self, request: Request, exchange: Exchange) -> None:
        path = request.path
        if request.method not in (("POST",) if path in (_CHARACTER, _POLL) else ("GET", "HEAD")):
            raise RefusalError(HTTPStatus.METHOD_NOT_ALLOWED, "This path does not take that method.")
        if path not in (_SETUP, _CHARACTER, _POLL, _RECORDING, *_TAKES):
            await self._send_page_file(request, exchange)
            return
        check_sender(request, self._access)
        if path == _SETUP:
            await exchange.send(HTTPStatus.OK, json.dumps(self._setup).encode(), JSON)
        elif path == _CHARACTER:
            await self._describe_character(request, exchange)
        elif path == _POLL:
            body = await exchange.receive(request.body_size(MAX_POLL_BYTES))
            mail = await self._poll(request.headers.get("Client-Id", "")[:64], body)
            exchange.stays_open = True
            await exchange.send(HTTPStatus.OK, mail, TEXT)
        else:
            await self._send_download(path, exchange)

    async def _send_page_file(self, request: Request, exchange: Exchange) -> None:
        if request.path in _PAGES and not (request.is_secure or is_loopback_host(request.host)):
            await exchange.send(HTTPStatus.FOUND, b"", {"Location": f"https://{request.host}{request.target}"})
            return
        if not self._files and request.path in _PAGES:
            raise RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, "The page is not built: install gaitcast with pip.")
        file = self._files.get(_PAGES.get(request.path, request.path))
        if file is None or not file.is_file():
            raise RefusalError(HTTPStatus.NOT_FOUND, "Not found.")
        kind = f"{_TYPES[file.suffix]}; charset=utf-8"
        await exchange.send_file(file, {"Content-Type": kind, "Content-Security-Policy": _policy(request.host)})

    async def _describe_character(self, request: Request, exchange: Exchange) -> None:
        size_bytes = request.body_size(MAX_CHARACTER_BYTES)
        async with self._workshop.bench() as folder:
            description = await self._workshop.character(exchange, folder, size_bytes)
        await exchange.send(HTTPStatus.OK, description, JSON)

    async def _send_download(self, path: str, exchange: Exchange) -> None:
        recording = self._recording()
        if recording is None or not recording.is_file():
            raise RefusalError(HTTPStatus.NOT_FOUND, "There is no recording.")
        if path == _RECORDING:
            await exchange.send_file(recording, _attachment(recording.name))
            return
        stem = Path(recording.stem).stem if recording.suffix.lower() == ".gz" else recording.stem
        async with self._workshop.bench() as folder:
            take = await self._workshop.take(exchange, folder, recording, stem, _TAKES[path])
            await exchange.send_file(take, _attachment(take.name))
