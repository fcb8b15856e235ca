"""The HTTP routes: static files, downloads, the character upload and polling. All but static files need the token."""

import json
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gaitcast.core.gait.phases import PHASES
from gaitcast.core.sensors.sites import SITES
from gaitcast.live.web.access import AccessPolicy, is_loopback_host
from gaitcast.live.web.http_server import check_token_and_origin
from gaitcast.live.web.http_stream import JSON_HEADERS, TEXT_HEADERS, HttpError, HttpStream, Request
from gaitcast.live.web.jobs import JobRunner

STATIC = Path(__file__).with_name("static")  # built from backend/web
MAX_CHARACTER_BYTES = 128 << 20
MAX_POLL_BYTES = 64 << 10
_PAGES = {"/": "/index.html", "/phone": "/phone.html"}
# Not from `mimetypes`, which on Windows reads the registry.
_CONTENT_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TAKE_SUFFIXES = {f"/download/take{suffix}": suffix for suffix in (".bvh", ".glb", ".vrma")}
_RECORDING_PATH = "/download/recording"
_SETUP_PATH = "/setup.json"
_UPLOAD_PATH = "/character"
_POLL_PATH = "/poll"


def _content_security_policy(host: str) -> str:
    """Nothing is loaded from elsewhere, whatever a dropped file refers to."""
    return (
        f"default-src 'self'; connect-src 'self' blob: data: ws://{host} wss://{host}; img-src 'self' blob: data:; "
        "script-src 'self' 'wasm-unsafe-eval'; base-uri 'none'; frame-ancestors 'none'"
    )


def _attachment(name: str) -> dict[str, str]:
    disposition = f"attachment; filename*=UTF-8''{quote(name, errors='replace')}"
    return {"Content-Type": "application/octet-stream", "Content-Disposition": disposition}


def page_url(access: AccessPolicy, port: int) -> str:
    return (
        f"https://{access.address}:{port}/?token={access.token}" if access.token else f"http://{access.address}:{port}/"
    )


class Routes:
    """Maps each request to its response."""

    def __init__(
        self,
        access: AccessPolicy,
        port: int,
        inputs: dict[str, str],
        jobs: JobRunner,
        recording: Callable[[], Path | None],
        poll: Callable[[str, bytes], Awaitable[bytes]],
    ) -> None:
        """`inputs` are the addresses that take samples, by label, and `recording` gives the latest one."""
        self._access, self._jobs, self._recording, self._poll = access, jobs, recording, poll
        # A request is looked up here and never joined to a path, which rules out path traversal.
        self._files = {
            f"/{path.relative_to(STATIC).as_posix()}": path
            for path in STATIC.rglob("*")
            if path.suffix in _CONTENT_TYPES
        }
        self._setup: dict[str, Any] = {
            "sites": [{"name": site.name, "joint": site.joint, "unit_lever": site.unit_lever} for site in SITES],
            "phases": PHASES,
            "inputs": inputs,
            "lan_url": page_url(access, port) if access.is_lan else None,
            "max_character_bytes": MAX_CHARACTER_BYTES,
        }

    async def handle(self, request: Request, stream: HttpStream) -> None:
        path = request.path
        if request.method not in (("POST",) if path in (_UPLOAD_PATH, _POLL_PATH) else ("GET", "HEAD")):
            raise HttpError(HTTPStatus.METHOD_NOT_ALLOWED, "This path does not take that method.")
        if path not in (_SETUP_PATH, _UPLOAD_PATH, _POLL_PATH, _RECORDING_PATH, *_TAKE_SUFFIXES):
            await self._send_static_file(request, stream)
            return
        check_token_and_origin(request, self._access)
        if path == _SETUP_PATH:
            await stream.send(HTTPStatus.OK, json.dumps(self._setup).encode(), JSON_HEADERS)
        elif path == _UPLOAD_PATH:
            await self._upload_character(request, stream)
        elif path == _POLL_PATH:
            body = await stream.receive(request.body_size(MAX_POLL_BYTES))
            replies = await self._poll(request.headers.get("Client-Id", "")[:64], body)
            stream.keep_alive = True
            await stream.send(HTTPStatus.OK, replies, TEXT_HEADERS)
        else:
            await self._send_download(path, stream)

    async def _send_static_file(self, request: Request, stream: HttpStream) -> None:
        if request.path in _PAGES and not (request.is_secure or is_loopback_host(request.host)):
            await stream.send(HTTPStatus.FOUND, b"", {"Location": f"https://{request.host}{request.target}"})
            return
        if not self._files and request.path in _PAGES:
            raise HttpError(HTTPStatus.SERVICE_UNAVAILABLE, "The page is not built: install gaitcast with pip.")
        file = self._files.get(_PAGES.get(request.path, request.path))
        if file is None or not file.is_file():
            raise HttpError(HTTPStatus.NOT_FOUND, "Not found.")
        kind = f"{_CONTENT_TYPES[file.suffix]}; charset=utf-8"
        await stream.send_file(
            file, {"Content-Type": kind, "Content-Security-Policy": _content_security_policy(request.host)}
        )

    async def _upload_character(self, request: Request, stream: HttpStream) -> None:
        size_bytes = request.body_size(MAX_CHARACTER_BYTES)
        async with self._jobs.job_folder() as folder:
            description = await self._jobs.describe_upload(stream, folder, size_bytes)
        await stream.send(HTTPStatus.OK, description, JSON_HEADERS)

    async def _send_download(self, path: str, stream: HttpStream) -> None:
        recording = self._recording()
        if recording is None or not recording.is_file():
            raise HttpError(HTTPStatus.NOT_FOUND, "There is no recording.")
        if path == _RECORDING_PATH:
            await stream.send_file(recording, _attachment(recording.name))
            return
        stem = Path(recording.stem).stem if recording.suffix.lower() == ".gz" else recording.stem
        async with self._jobs.job_folder() as folder:
            take = await self._jobs.export_take(stream, folder, recording, stem, _TAKE_SUFFIXES[path])
            await stream.send_file(take, _attachment(take.name))
