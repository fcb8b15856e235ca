"""What the server shows in the terminal.

A thread does the printing: a full pipe, or text being selected in a Windows console, blocks the writer.
"""

import contextlib
import sys
import threading
import time
from collections import deque

from rich.console import Console
from rich.live import Live
from rich.text import Text

from gaitcast.live.inputs.keyboard import Keyboard
from gaitcast.live.wire import COMMAND_HELP, Status

_REFRESH_S = 0.25
_LOG_EVERY_S = 10.0
_SILENT_AFTER_S = 1.0
_KEYS_EVERY_S = 0.03
_MAX_QUEUED_LINES = 256
_CLOSE_TIMEOUT_S = 2.0


def summary(status: Status) -> str:
    gait = status.frame.gait
    reasons = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in sorted(status.dropped.items()))
    pin = "" if status.pinned_posture == "auto" else f" (pinned to {status.pinned_posture})"
    return (
        f"{gait.state}{' on furniture' if gait.on_furniture else ''}{pin}"
        f", {gait.speed_m_s:.1f} m/s, {gait.cadence_spm:.0f} steps/min"
        f"{f', in place at {gait.in_place_speed_m_s:.1f} m/s' if gait.in_place_speed_m_s else ''}"
        f" | tick {status.tick_median_ms:.2f} ms, worst {status.tick_worst_ms:.1f}, {status.skipped_ticks} skipped"
        f" | {status.clients} clients | dropped {sum(status.dropped.values())}{f' ({reasons})' if reasons else ''}"
    )


def table(status: Status) -> Text:
    """Built as `Text`, so that a sensor's name is never read as markup."""
    text = Text()
    if status.sensors:
        text.append(f"{'sensor':<24} {'site':<16} {'rate':>7} {'age':>8}  confidence  battery\n", "bold")
    else:
        text.append("No sensor yet. Send samples to the addresses above, or try 'gaitcast replay'.\n", "yellow")
    for name, sensor in sorted(status.sensors.items()):
        numbers = f"{sensor.rate_hz:4.0f} Hz {sensor.age_s:6.2f} s  {sensor.confidence:10.0%}"
        numbers += f" {status.batteries[name]:8.0%}" if name in status.batteries else ""
        style = "red" if sensor.age_s > _SILENT_AFTER_S else ""
        text.append(f"{name[:24]:<24} {sensor.site or 'unknown':<16} {numbers}\n", style)
    if status.instruction:
        text.append(f"{status.instruction}\n", "bold cyan")
    if status.recording:
        text.append(f"recording {status.recording}\n", "red")
    return text.append(summary(status))


def _active_sensors(status: Status) -> list[str]:
    return sorted(name for name, sensor in status.sensors.items() if sensor.age_s <= _SILENT_AFTER_S)


def log_line(status: Status) -> str:
    sensors = ", ".join(f"{name} {status.sensors[name].rate_hz:.0f} Hz" for name in _active_sensors(status))
    return f"{status.frame.time_s:.0f} s | sensors: {sensors or 'none'} | {summary(status)}"


class Terminal:
    """A table that updates in place, or plain lines when the output is not a terminal."""

    def __init__(self) -> None:
        self.status: Status | None = None
        self._console = Console(markup=False, emoji=False, highlight=False)
        self._lines: deque[tuple[str, bool]] = deque(maxlen=_MAX_QUEUED_LINES)  # text, and whether it is a warning
        self._keyboard: Keyboard | None = None
        self._logged: tuple[float, list[str]] = (0.0, [])
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="terminal", daemon=True)

    def show(self, text: str, is_warning: bool = False) -> None:
        self._lines.append((f"warning: {text}" if is_warning else text, is_warning))

    def take_lines(self) -> list[str]:
        """The lines that were typed since the last call."""
        typed = self._keyboard.lines if self._keyboard else deque()
        return [typed.popleft() for _ in range(len(typed))]

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_TIMEOUT_S)

    def _run(self) -> None:
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:  # a closed pipe ends only the printing
            live = None
            if self._console.is_interactive and sys.stdout.isatty():
                live = Live(console=self._console, auto_refresh=False, redirect_stderr=sys.stderr.isatty())
                stack.enter_context(live)
                if sys.stdin and sys.stdin.isatty():
                    self._keyboard = stack.enter_context(contextlib.closing(Keyboard()))
                    self.show(f"Type a command and Enter: {COMMAND_HELP}")
            shown_s = -_REFRESH_S
            while not self._closing.is_set():
                if (self._keyboard and self._keyboard.poll()) or time.monotonic() - shown_s >= _REFRESH_S:
                    shown_s = time.monotonic()
                    self._show(live, last=False)
                self._closing.wait(_KEYS_EVERY_S if self._keyboard else _REFRESH_S)
            self._show(live, last=True)

    def _show(self, live: Live | None, last: bool) -> None:
        while self._lines:
            text, is_warning = self._lines.popleft()
            text = "".join(character if character.isprintable() else "?" for character in text)
            if live and (not is_warning or sys.stderr.isatty()):
                self._console.print(text, style="yellow" if is_warning else None, soft_wrap=True)
            else:
                print(text, file=sys.stderr if is_warning else sys.stdout, flush=True)
        if (status := self.status) is None:
            return
        if live:
            prompt = f"\n> {self._keyboard.typed}_" if self._keyboard and not last else ""
            live.update(table(status).append(prompt), refresh=True)
        elif (
            last or status.frame.time_s - self._logged[0] >= _LOG_EVERY_S or _active_sensors(status) != self._logged[1]
        ):
            self._logged = status.frame.time_s, _active_sensors(status)
            print(log_line(status), flush=True)
