"""Warnings and notes for the wearer."""

from collections import deque

NOT_YET = "is not known yet: it takes a few steps of walking"
_MAX_MESSAGES = 200


class Messages:
    """A log that any stage may add to, and that the tracker's caller empties."""

    def __init__(self) -> None:
        self._warned: set[str] = set()
        self._warnings: list[str] = []
        self._notes: deque[str] = deque(maxlen=_MAX_MESSAGES)

    def warn(self, text: str) -> None:
        """Each text only once."""
        if text not in self._warned and len(self._warned) < _MAX_MESSAGES:
            self._warned.add(text)
            self._warnings.append(text)

    def note(self, text: str) -> None:
        self._notes.append(text)

    def take_warnings(self) -> list[str]:
        taken, self._warnings = self._warnings, []
        return taken

    def take_notes(self) -> list[str]:
        taken = list(self._notes)
        self._notes.clear()
        return taken
