"""The stream from the server as whole frames, in order, over a connection that mends itself."""

import time
from collections import deque
from dataclasses import dataclass, field

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.frame import Gait

from . import messages
from .messages import BadMessageError, Body, Event, GaitAt, Message, Pose, Sensors
from .transports import Datagrams, LinkError, WebSocket

STANDING = Gait("standing", 0.0, ("none", "none"), (1.0, 1.0), 0.0, 0.0)
_RETRY_S = 0.5
_SILENCE_S = 1.5
_RESTART_S = 0.5  # a pose this much older than the last is a new server's, not a late one


@dataclass
class News:
    frames: list[tuple[Pose, Gait]] = field(default_factory=list)
    events: list[tuple[Event, float]] = field(default_factory=list)  # with the server's time of each


class Link:
    def __init__(self, use_osc: bool, port: int) -> None:
        self.use_osc, self.port = use_osc, port
        self.body = Body(Skeleton().height_m, Skeleton().offsets_m)
        self.pose: Pose | None = None
        self.gait = STANDING
        self.sensors: int | None = None  # how many are sending, where the server says
        self.dropped = 0
        self.last_fault = ""
        self._transport: Datagrams | WebSocket | None = None
        self._error = ""
        self._retry_at_s = self._posed_at_s = float("-inf")
        self._seen_events: deque[Event] = deque(maxlen=64)
        self._due: deque[Event] = deque(maxlen=4096)  # events come just before the pose of their tick

    @property
    def trouble(self) -> str:
        """Why no poses come; empty while they do."""
        if self._error:
            return self._error
        if time.monotonic() - self._posed_at_s < _SILENCE_S:
            return ""
        if self.dropped and self.pose is None:
            return f"What arrives on port {self.port} is not a gaitcast pose"
        if self.use_osc:
            return f"Nothing arrives. Run: gaitcast serve --osc-out 127.0.0.1:{self.port}"
        return f"Waiting for the server on port {self.port}"

    def poll(self) -> News:
        received = []
        for data in self._receive():
            try:
                received += messages.from_osc(data) if self.use_osc else messages.from_json(data)
            except BadMessageError as error:
                self.dropped, self.last_fault = self.dropped + 1, str(error)[:80]
        return self._digest(received)

    def close(self) -> None:
        if self._transport:
            self._transport.close()
        self._transport = None

    def _receive(self) -> list[bytes]:
        if not self._transport and time.monotonic() < self._retry_at_s:
            return []
        try:
            self._transport = self._transport or (Datagrams if self.use_osc else WebSocket)(self.port)
            received = self._transport.poll()
        except (LinkError, OSError) as error:
            self.close()
            self._error, self._retry_at_s, self.sensors = str(error), time.monotonic() + _RETRY_S, None
            return []
        if received or self.use_osc:
            self._error = ""
        return received

    def _digest(self, received: list[Message]) -> News:
        news = News()
        gaits = {message.frame: message.gait for message in received if isinstance(message, GaitAt)}
        for message in received:
            if isinstance(message, Pose):
                if self.pose and 0 <= self.pose.time_s - message.time_s < _RESTART_S:
                    continue
                self.pose, self.gait, self._posed_at_s = message, gaits.get(message.frame, self.gait), time.monotonic()
                news.frames.append((message, self.gait))
                news.events += [
                    (event, (event.emitted_s or message.time_s) + event.seconds_until) for event in self._due
                ]
                self._due.clear()
            elif isinstance(message, GaitAt) and self.pose and message.frame == self.pose.frame:
                self.gait = message.gait
            elif isinstance(message, Event) and message not in self._seen_events:
                self._seen_events.append(message)
                self._due.append(message)
            elif isinstance(message, Body):
                self.body = message
            elif isinstance(message, Sensors):
                self.sensors = message.sending
        return news
