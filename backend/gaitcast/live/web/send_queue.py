"""The outgoing messages of one client. Each client has its own queue, so that a slow one delays no other."""

import asyncio
from collections import deque

MAX_UNSENT_EVENTS = 10_000  # about ten minutes of walking


class SendQueue:
    """Every event and note in order, but of each other type only the newest message."""

    def __init__(self, hello: str) -> None:
        self._events: deque[str] = deque()
        self._newest = {"hello": hello}
        self._filled = asyncio.Event()

    def __len__(self) -> int:
        return len(self._events) + len(self._newest)

    @property
    def overflowed(self) -> bool:
        return len(self._events) > MAX_UNSENT_EVENTS

    def put(self, kind: str, text: str) -> None:
        if kind in ("event", "note"):
            self._events.append(text)
        else:
            self._newest[kind] = text
        self._filled.set()

    async def take(self) -> str:
        while not self:
            self._filled.clear()
            await self._filled.wait()
        if "hello" in self._newest:  # what follows is on its skeleton
            return self._newest.pop("hello")
        return self._events.popleft() if self._events else self._newest.pop(next(iter(self._newest)))
