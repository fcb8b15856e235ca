"""A real `gaitcast serve` on free loopback ports, with a sender for its input and a listener for its OSC output."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS, Skeleton
from gaitcast.errors import InputError
from gaitcast.evaluation.bench.check import Check
from gaitcast.evaluation.bench.usage import cpu_s, process_tree
from gaitcast.evaluation.measures import Step
from gaitcast.live import osc, udp
from gaitcast.simulation.faults import Arrival

GAITCAST = (sys.executable, "-m", "gaitcast")
TIMEOUT_S = 60.0
_POSE_WIDTH = 3 + 3 + 4 * len(JOINTS)  # its time of arrival, and the message's arguments
_POLL_EVERY_S = 0.1
# Beyond either of these the machine is too busy for a benchmark to mean much.
_MAX_SKIPPED_SHARE = 0.02  # of ticks
_MAX_LATE_S = 0.02  # the 99th percentile of the sender's lateness


class Listener:
    """Keeps the server's output, with the times on `perf_counter` at which it came."""

    def __init__(self) -> None:
        self.skeletons: set[tuple[osc.Argument, ...]] = set()
        self.last_event = -1
        self._steps: list[Step] = []
        self._events: list[list[osc.Argument]] = []  # since the last pose
        self._poses = array("d")
        self._socket = udp.listen(udp.LOOPBACK, 0, "")
        self._socket.settimeout(0.1)
        self.address = f"{udp.LOOPBACK}:{self._socket.getsockname()[1]}"
        self._is_open = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def first_received_s(self) -> float | None:
        return self._poses[0] if self._poses else None

    def close(self) -> None:
        self._is_open = False
        self._thread.join()
        self._socket.close()

    def output(self, start_s: float, rate_hz: float) -> tuple[np.ndarray, np.ndarray, Motion, list[Step]]:
        """The frames' times of arrival, their own times, the frames and the steps; all from `start_s` on."""
        poses = np.array(self._poses[:]).reshape(-1, _POSE_WIDTH)
        offset_s = float((poses[:, 0] - poses[:, 2]).min()) - start_s  # the quickest frame ties the two clocks
        poses = poses[poses[:, 2] + offset_s >= 0]
        motion = Motion(rate_hz, np.array(Skeleton().offsets_m), poses[:, 3:6], poses[:, 6:].reshape(len(poses), -1, 4))
        steps = [(time_s + offset_s, side) for time_s, side in self._steps]
        return poses[:, 0] - start_s, poses[:, 2] + offset_s, motion, steps

    def _listen(self) -> None:
        while self._is_open:
            try:
                datagram = self._socket.recv(65536)
            except TimeoutError:
                continue
            received_s = time.perf_counter()
            address, arguments = osc.parse(datagram)
            if address == "/gaitcast/skeleton":
                self.skeletons.add(tuple(arguments))
            elif address == "/gaitcast/event":
                self._events.append(arguments)
            elif address == "/gaitcast/pose":  # its events come before it
                for name, side, from_now_s, number in self._events:
                    self.last_event = int(number)
                    if name == "initial_contact":
                        self._steps.append((float(arguments[1]) + float(from_now_s), str(side)))
                self._events.clear()
                self._poses.fromlist([received_s, *map(float, arguments)])


class Loopback:
    """A server process, with a socket that sends to it and a `Listener` on its output."""

    def __init__(self, rate_hz: float, stack: ExitStack) -> None:
        """Returns once the server has sent its first frame, and leaves the closing to `stack`."""
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        self._log = Path(folder, "log")
        self.listener = Listener()
        stack.callback(self.listener.close)
        flags = f"--osc-in 0 --port 0 --no-slimevr --osc-out {self.listener.address} --rate {rate_hz}".split()
        log, launched_s = stack.enter_context(self._log.open("wb")), time.perf_counter()
        # With a config folder of its own, the user's settings and profile are neither used nor changed.
        environment = os.environ | {"GAITCAST_CONFIG_DIR": folder}
        self.process = subprocess.Popen(
            [*GAITCAST, "serve", *flags], stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
        )
        stack.callback(self.process.wait)
        stack.callback(self.process.kill)
        while not (
            (first_s := self.listener.first_received_s)
            and (found := re.search(r"OSC in +udp://[\d.]+:(\d+).*?(ws://\S+)\s", self.log_text(), re.DOTALL))
        ):
            if self.process.poll() is not None or time.perf_counter() - launched_s > TIMEOUT_S:
                raise InputError(f"the server did not start: {self.last_log_line()}")
            time.sleep(0.02)
        self.start_up_s, self.ws_url = first_s - launched_s, found[2]
        self.processes = process_tree(psutil.Process(self.process.pid))
        self._rate_hz, self._cpu_s = rate_hz, 0.0
        self._address = udp.LOOPBACK, int(found[1])
        self._sender = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self._sender.bind((udp.LOOPBACK, 0))

    def log_text(self) -> str:
        return self._log.read_text("utf-8", "replace")

    def last_log_line(self) -> str:
        return self.log_text().strip().rpartition("\n")[2]

    def play(
        self, arrivals: Iterable[Arrival], config: Mapping[str, str], poll: Callable[[float], None] = lambda _: None
    ) -> tuple[float, np.ndarray]:
        """Send each sample at its time while the server runs. Returns the start time, and how late each was sent."""
        for key, value in config.items():
            self._sender.sendto(osc.encode_config(key, value), self._address)
        start_s, next_poll_s, late_s, before_s = None, 0.0, array("f"), sum(map(cpu_s, self.processes))
        for due_s, sample in arrivals:
            datagrams = list(osc.encode_sample(sample))
            start_s = start_s or time.perf_counter()  # only now, as the first may take a while to make
            if due_s >= next_poll_s:
                if self.process.poll() is not None:
                    break
                poll(due_s)
                next_poll_s = due_s + _POLL_EVERY_S
            if (wait_s := start_s + due_s - time.perf_counter()) > 0:
                time.sleep(wait_s)
            late_s.append(time.perf_counter() - start_s - due_s)
            for datagram in datagrams:
                self._sender.sendto(datagram, self._address)
        with suppress(psutil.Error):
            self._cpu_s = sum(map(cpu_s, self.processes)) - before_s
        return start_s or 0.0, np.array(late_s)

    def load(self, times_s: np.ndarray, late_s: np.ndarray) -> Check:
        """Whether the machine kept up with what was played, from the frames' times and the sender's lateness."""
        ticks, high_s = 1 + round(np.ptp(times_s) * self._rate_hz), np.percentile(late_s, 99)
        skipped, share = 1 - len(times_s) / ticks, self._cpu_s * self._rate_hz / ticks
        finding = f"{share:.0%} of a core, {skipped:.1%} of ticks skipped, 99% sent within {high_s * 1000:.1f} ms"
        is_busy = skipped > _MAX_SKIPPED_SHARE or high_s > _MAX_LATE_S
        return Check("load", finding + ": TOO BUSY, so checks may fail for lack of CPU" * bool(is_busy))


@contextmanager
def serving(rate_hz: float) -> Iterator[Loopback]:
    with ExitStack() as stack:
        yield Loopback(rate_hz, stack)
