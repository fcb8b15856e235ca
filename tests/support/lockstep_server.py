"""The real server and its sockets in this process, on a simulated clock, so that the machine's load changes nothing."""

import asyncio
import socket
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from unittest.mock import patch

from pythonosc.osc_message import OscMessage

from gaitcast import Sample
from gaitcast.cli.serve import new_tracker
from gaitcast.live import osc
from gaitcast.live.server import Server
from gaitcast.live.settings import Settings
from support.command import PATIENCE_S
from support.server import LOOPBACK


class LockstepTimer:
    """Replaces the server's `FrameTimer`. A tick starts only once the server has received that tick's samples."""

    skipped = 0
    server: Server

    def __init__(self, client: socket.socket, rate_hz: float, config: dict[str, str], samples: Iterable[Sample]):
        self.output: list[OscMessage] = []
        self._client, self._rate_hz = client, rate_hz
        self._unsent = deque((0.0, osc.encode_config(key, value)) for key, value in config.items())
        self._unsent += [(sample.time_s, datagram) for sample in samples for datagram in osc.encode_sample(sample)]
        self._tick = -1
        self._sent_count = 0

    def now_s(self) -> float:
        return self._tick / self._rate_hz

    async def next_tick_s(self) -> float:
        self.read_output()
        self._tick += 1
        port = int(self.server._inputs.addresses["OSC in"].rpartition(":")[2])
        while self._unsent and self._unsent[0][0] <= self.now_s():
            self._client.sendto(self._unsent.popleft()[1], (LOOPBACK, port))
            self._sent_count += 1
        async with asyncio.timeout(PATIENCE_S):
            while self.server._pipeline.received < self._sent_count:
                await asyncio.sleep(0)
        if not self._unsent:
            self.server.stop()
        return self.now_s()

    def read_output(self) -> None:
        """Called every tick, so that the socket's buffer cannot overflow."""
        with suppress(BlockingIOError):
            while True:
                self.output.append(OscMessage(self._client.recv(65536)))

    def close(self) -> None:
        pass


def serve_in_lockstep(samples: Iterable[Sample], config: dict[str, str], **options: object) -> list[OscMessage]:
    """Send the samples over OSC to a server with these settings, and return its OSC output."""
    with ExitStack() as stack:
        client = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        client.bind((LOOPBACK, 0))
        client.setblocking(False)
        osc_out = (f"{LOOPBACK}:{client.getsockname()[1]}",)
        settings = Settings(osc_in=0, port=0, slimevr=False, osc_out=osc_out, **options)
        timer = LockstepTimer(client, settings.rate, config, samples)
        with patch("gaitcast.live.server.FrameTimer", return_value=timer):
            timer.server = Server(new_tracker(settings), settings, None, False, stack)
        asyncio.run(timer.server.run())
        timer.read_output()
        return timer.output
