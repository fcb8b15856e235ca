"""The connection to the server: its messages as whole frames, in order."""

import time
from collections import deque
from dataclasses import dataclass, field, replace

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.frame import Gait

from . import messages
from .messages import BadMessageError, Event, GaitMessage, Message, Pose, PostureMessage, SensorStatus, SkeletonMessage
from .transports import TransportError, UdpTransport, WebSocketTransport

STANDING = Gait("standing", 0.0, ("none", "none"), (1.0, 1.0), 0.0, 0.0)
_POSTURES = ("crouch", "sit", "kneel", "lie")
_RETRY_S = 0.5
_POSE_TIMEOUT_S = 1.5
_RESTART_S = 0.5  # a pose this much older than the last is a new server's, not a late one


@dataclass
class Received:
    """What one poll brought."""

    frames: list[tuple[Pose, Gait]] = field(default_factory=list)
    events: list[tuple[Event, float]] = field(default_factory=list)  # with the server's time of each


class Connection:
    """Polls one transport, reconnects after errors, and drops late poses and repeated events."""

    def __init__(self, use_osc: bool, port: int) -> None:
        self.use_osc, self.port = use_osc, port
        self.body = SkeletonMessage(Skeleton().height_m, Skeleton().offsets_m)
        self.pose: Pose | None = None
        self.gait = STANDING
        self.sensors: int | None = None  # how many are sending, where the server says
        self.dropped = 0
        self.last_error = ""
        self._transport: UdpTransport | WebSocketTransport | None = None
        self._error = ""
        self._still_state = STANDING.state  # what `standing` stands for over OSC
        self._retry_at_s = self._last_pose_at_s = float("-inf")
        self._seen_events: deque[Event] = deque(maxlen=64)
        self._pending_events: deque[Event] = deque(maxlen=4096)  # events come just before the pose of their tick

    @property
    def problem(self) -> str:
        """Why no poses arrive; empty while they do."""
        if self._error:
            return self._error
        if time.monotonic() - self._last_pose_at_s < _POSE_TIMEOUT_S:
            return ""
        if self.dropped and self.pose is None:
            return f"What arrives on port {self.port} is not a gaitcast pose"
        if self.use_osc:
            return f"Nothing arrives. Run: gaitcast serve --osc-out 127.0.0.1:{self.port}"
        return f"Waiting for the server on port {self.port}"

    def poll(self) -> Received:
        decoded = []
        for data in self._receive():
            try:
                decoded += messages.from_osc(data) if self.use_osc else messages.from_json(data)
            except BadMessageError as error:
                self.dropped, self.last_error = self.dropped + 1, str(error)[:80]
        return self._collect([self._with_posture(message) for message in decoded])

    def close(self) -> None:
        if self._transport:
            self._transport.close()
        self._transport = None

    def _receive(self) -> list[bytes]:
        if not self._transport and time.monotonic() < self._retry_at_s:
            return []
        try:
            self._transport = self._transport or (UdpTransport if self.use_osc else WebSocketTransport)(self.port)
            received = self._transport.poll()
        except (TransportError, OSError) as error:
            self.close()
            self._error, self._retry_at_s, self.sensors = str(error), time.monotonic() + _RETRY_S, None
            return []
        if received or self.use_osc:
            self._error = ""
        return received

    def _with_posture(self, message: Message) -> Message:
        if isinstance(message, PostureMessage):
            self._still_state = message.state
        elif isinstance(message, Event) and message.side == "none":  # a new server begins with `standing`
            self._still_state = message.name if message.name in _POSTURES else STANDING.state
        elif isinstance(message, GaitMessage) and self.use_osc and message.gait.state == STANDING.state:
            return replace(message, gait=replace(message.gait, state=self._still_state))
        return message

    def _collect(self, decoded: list[Message]) -> Received:
        received = Received()
        gaits = {message.frame: message.gait for message in decoded if isinstance(message, GaitMessage)}
        for message in decoded:
            if isinstance(message, Pose):
                if self.pose and 0 <= self.pose.time_s - message.time_s < _RESTART_S:
                    continue
                self.pose, self.gait, self._last_pose_at_s = (
                    message,
                    gaits.get(message.frame, self.gait),
                    time.monotonic(),
                )
                received.frames.append((message, self.gait))
                received.events += [
                    (event, (event.emitted_s or message.time_s) + event.seconds_until) for event in self._pending_events
                ]
                self._pending_events.clear()
            elif isinstance(message, GaitMessage) and self.pose and message.frame == self.pose.frame:
                self.gait = message.gait
            elif isinstance(message, Event) and message not in self._seen_events:
                self._seen_events.append(message)
                self._pending_events.append(message)
            elif isinstance(message, SkeletonMessage):
                self.body = message
            elif isinstance(message, SensorStatus):
                self.sensors = message.sending
        return received
