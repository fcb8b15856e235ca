"""Notes, warnings and ongoing problems for the user, shown in the terminal and sent over the WebSocket."""

from collections import deque
from collections.abc import Callable

FIREWALL_HINT = "check that the firewall lets Python through, and that both are on the same network"
_PROBLEM_TIMEOUT_S = 3.0
_MAX_PROBLEMS = 16
_MAX_UNSENT = 64
_REMEMBERED_WARNINGS = 256


class Notifier:
    """Shows each message at once, and queues it for WebSocket clients."""

    def __init__(self, show: Callable[[str, bool], None]) -> None:
        """`show` takes a line and whether it is a warning."""
        self._show = show
        self._unsent: deque[tuple[str, bool]] = deque(maxlen=_MAX_UNSENT)
        self._warned: deque[str] = deque(maxlen=_REMEMBERED_WARNINGS)
        self._problems: dict[str, float] = {}

    def note(self, text: str) -> None:
        self._emit(text, False)

    def warn(self, text: str) -> None:
        """The same warning is given once. Any thread may call this."""
        if text not in self._warned:
            self._warned.append(text)
            self._emit(text, True)

    def problem(self, text: str, now_s: float) -> None:
        """Why something does not work. It is a warning, and stays in the status for as long as it is repeated."""
        if text in self._problems or len(self._problems) < _MAX_PROBLEMS:
            self._problems[text] = now_s
            self.warn(text)

    def problems(self, now_s: float) -> list[str]:
        self._problems = {text: at_s for text, at_s in self._problems.items() if now_s - at_s < _PROBLEM_TIMEOUT_S}
        return list(self._problems)

    def take_unsent(self) -> list[tuple[str, bool]]:
        return [self._unsent.popleft() for _ in range(len(self._unsent))]

    def _emit(self, text: str, is_warning: bool) -> None:
        self._show(text, is_warning)
        self._unsent.append((text, is_warning))
