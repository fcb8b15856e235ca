"""The WebSocket at `/ws`: JSON in and out. A client that can open none polls for the same messages."""

import asyncio
import contextlib
import json
import logging
import socket
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from typing import Any

from websockets.asyncio.server import Server, ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.frame import Frame
from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.formats.recording.columns import sensor_name
from gaitcast.live import wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.grips import grip_sample_to_wrist
from gaitcast.live.rate_limit import OverLimitError
from gaitcast.live.web.http_server import HttpServer
from gaitcast.live.web.http_stream import HttpError
from gaitcast.live.web.send_queue import SendQueue

MAX_CLIENTS = 32
MAX_MESSAGE_BYTES = 4096
MAX_POLLED_MESSAGES = 1024
MAX_CONTAINERS = 32  # arrays and objects in one message, which also bounds their nesting
_SEND_BUFFER_BYTES = 16384  # small, so that a client that falls behind is not fed old frames for long
_CLOSE_TIMEOUT_S = 1.0
_POLLER_TIMEOUT_S = 10.0
_MESSAGE_TOO_BIG = 1009

# websockets logs a traceback for each stray connection.
_QUIET = logging.Logger(__name__, logging.CRITICAL)


def _number(value: Any, name: str) -> float:
    if type(value) is not float:
        raise InputError(f"{name} must hold numbers")
    return value


def decode(text: str | bytes) -> wire.Input:
    try:
        text = text if isinstance(text, str) else text.decode()
        if text.count("[") + text.count("{") > MAX_CONTAINERS:
            raise OverLimitError(f"more than {MAX_CONTAINERS} arrays and objects in a message")
        message = json.loads(text, parse_int=float)
    except (json.JSONDecodeError, UnicodeError):
        raise InputError("not JSON") from None
    kind = message.get("type") if isinstance(message, dict) else None
    if kind == "config":
        key, value = message.get("key"), message.get("value")
        if not isinstance(key, str) or not isinstance(value, str | float | bool):
            raise InputError("config takes a key and a value")
        return wire.Config(key, value if isinstance(value, str) else json.dumps(value))
    if kind == "command":
        return wire.command(message.get("name"), {k: v for k, v in message.items() if k not in ("type", "name")})
    if kind != "sample":
        raise InputError("a message must be an object whose type is sample, config or command")
    return _reading(message)


def _reading(message: dict[str, Any]) -> wire.Reading:
    if not isinstance(sensor := message.get("sensor"), str):
        raise InputError("a sample needs a sensor's name")
    values: dict[str, Any] = {}
    for field in wire.FIELD_SIZES:
        if (numbers := message.get(field)) is not None:
            if not isinstance(numbers, list):
                raise InputError(f"{field} must be an array")
            values[field] = tuple(_number(number, field) for number in numbers)
    if not values:
        raise InputError(f"a sample needs one of {', '.join(wire.FIELD_SIZES)}")
    battery, is_grip = message.get("battery"), message.get("grip", False)
    if battery is not None and not (type(battery) is float and 0 <= battery <= 1):
        raise InputError("battery must be a number from 0 to 1")
    if not isinstance(is_grip, bool):
        raise InputError("grip must be true or false")
    sample = Sample(sensor_name(sensor), _number(message.get("time", -1.0), "time"), **values)
    return wire.Reading(grip_sample_to_wrist(sample) if is_grip else sample, battery=battery)


def encode(message: wire.JsonMessage) -> str:
    return json.dumps(message, separators=(",", ":"))


class WebSocketHub:
    """Broadcasts frames, events and status to WebSocket and polling clients, and passes their messages on."""

    def __init__(
        self,
        listener: socket.socket,
        pipeline: InputPipeline,
        now_s: Callable[[], float],
        skeleton: Skeleton,
        http_server: HttpServer,
    ) -> None:
        self._listener, self._pipeline, self._now_s, self._http_server = listener, pipeline, now_s, http_server
        self.port: int = listener.getsockname()[1]
        self._hello = encode(wire.json_hello(skeleton))
        self._queues: dict[ServerConnection, SendQueue] = {}
        self._pollers: dict[str, tuple[SendQueue, float]] = {}  # with the time of the latest poll
        self._server: Server | None = None

    @property
    def client_count(self) -> int:
        return len(self._queues) + len(self._pollers)

    async def start(self) -> None:
        self._server = await serve(
            self._serve_client,
            sock=self._listener,
            process_request=self._refuse_if_full,
            create_connection=self._new_connection,  # type: ignore[arg-type]
            compression=None,
            ping_interval=None,  # a paused client cannot answer, and must still get its events when it resumes
            close_timeout=_CLOSE_TIMEOUT_S,
            max_size=MAX_MESSAGE_BYTES,
            write_limit=_SEND_BUFFER_BYTES,
            server_header=None,
            logger=_QUIET,
        )

    async def close(self) -> None:
        if self._server:
            self._server.close()
            await self._http_server.close()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._server.wait_closed(), _CLOSE_TIMEOUT_S)
            for connection in self._queues:
                connection.transport.abort()

    def send_skeleton(self, skeleton: Skeleton) -> None:
        self._hello = encode(wire.json_hello(skeleton))
        self.send(wire.json_hello(skeleton))

    def send_frame(self, frame: Frame, truth: BodyPose | None = None) -> None:
        if self.client_count:
            for event in frame.events:
                self.send(wire.json_event(event))
            self.send(wire.json_frame(frame) | ({"truth": wire.json_truth(truth)} if truth else {}))

    def send(self, message: wire.JsonMessage) -> None:
        text = encode(message)
        for connection, queue in self._queues.items():
            queue.put(message["type"], text)
            if queue.overflowed:  # better a closed connection than a silent gap in its events
                connection.transport.abort()
        for client, (queue, polled_s) in list(self._pollers.items()):
            queue.put(message["type"], text)
            if self._now_s() - polled_s > _POLLER_TIMEOUT_S:
                del self._pollers[client]

    async def poll(self, client: str, body: bytes) -> bytes:
        """Apply a polling client's messages and return those queued for it, one per line."""
        if client not in self._pollers and self.client_count >= MAX_CLIENTS:
            raise HttpError(HTTPStatus.SERVICE_UNAVAILABLE, f"At most {MAX_CLIENTS} clients.")
        lines = [line for line in body.split(b"\n") if line]
        if len(lines) > MAX_POLLED_MESSAGES or any(len(line) > MAX_MESSAGE_BYTES for line in lines):
            limits = f"{MAX_POLLED_MESSAGES} messages of {MAX_MESSAGE_BYTES} bytes"
            raise HttpError(HTTPStatus(413), f"A poll may have {limits}.")
        queue = self._pollers[client][0] if client in self._pollers else SendQueue(self._hello)
        self._pollers[client] = queue, self._now_s()
        for line in lines:
            await self._receive(line, queue)
        return "\n".join([await queue.take() for _ in range(len(queue))]).encode()

    async def _receive(self, text: str | bytes, queue: SendQueue) -> None:
        if cause := self._pipeline.receive(partial(decode, text), self._now_s()):
            queue.put("error", encode(wire.json_error(cause)))
        await asyncio.sleep(0)  # reading buffered messages never yields, which would starve the tick

    def _new_connection(self, *arguments: Any, **options: Any) -> asyncio.Protocol:
        return self._http_server.protocol(partial(ServerConnection, *arguments, **options))

    def _refuse_if_full(self, connection: ServerConnection, _: Request) -> Response | None:
        if self.client_count >= MAX_CLIENTS:
            return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, f"At most {MAX_CLIENTS} clients.\n")
        return None

    async def _serve_client(self, connection: ServerConnection) -> None:
        with contextlib.suppress(OSError):  # the client may be gone already
            tcp_socket = connection.transport.get_extra_info("socket")
            tcp_socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            tcp_socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        queue = self._queues[connection] = SendQueue(self._hello)
        sender = asyncio.create_task(_send_queued(connection, queue))
        try:
            async for text in connection:
                await self._receive(text, queue)
        except ConnectionClosed as closed:
            if closed.sent and closed.sent.code == _MESSAGE_TOO_BIG:
                self._pipeline.count_dropped(OverLimitError(f"a WebSocket message is over {MAX_MESSAGE_BYTES} bytes"))
        finally:
            del self._queues[connection]
            sender.cancel()


async def _send_queued(connection: ServerConnection, queue: SendQueue) -> None:
    with contextlib.suppress(ConnectionClosed):
        while True:
            await connection.send(await queue.take())
