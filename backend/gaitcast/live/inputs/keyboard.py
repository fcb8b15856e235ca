"""Commands typed into the terminal. Keys are read one by one, as the table would overwrite the terminal's own echo."""

import codecs
import contextlib
import os
import re
import sys
from collections import deque

_MAX_LINE_LENGTH = 200
_MAX_QUEUED_LINES = 16
_ESCAPE_SEQUENCE = re.compile(r"\x1b(\[[0-9;]*|O)?.?")

if sys.platform == "win32":
    import msvcrt

    class _KeyReader:
        def read(self) -> str:
            keys = ""
            while msvcrt.kbhit():
                if (key := msvcrt.getwch()) in "\0\xe0":  # an arrow or the like, in two parts
                    msvcrt.getwch()
                else:
                    keys += key
            return keys

        def close(self) -> None:
            pass

else:
    import select
    import termios
    import tty

    class _KeyReader:
        def __init__(self) -> None:
            self._file = sys.stdin.fileno()
            self._saved: list | None = None
            self._decode = codecs.getincrementaldecoder(sys.stdin.encoding)("ignore").decode

        def read(self) -> str:
            with contextlib.suppress(OSError, termios.error):
                if self._is_foreground():
                    if (mode := termios.tcgetattr(self._file))[3] & termios.ICANON:  # again after Ctrl+Z
                        self._saved = mode
                        tty.setcbreak(self._file, termios.TCSANOW)
                    if select.select([self._file], [], [], 0)[0]:
                        return self._decode(os.read(self._file, 1024))
            return ""

        def close(self) -> None:
            with contextlib.suppress(OSError, termios.error):
                if self._saved and self._is_foreground():
                    termios.tcsetattr(self._file, termios.TCSANOW, self._saved)

        def _is_foreground(self) -> bool:
            """A background job that touches the terminal is stopped."""
            return os.tcgetpgrp(self._file) == os.getpgrp()


class Keyboard:
    """A minimal line editor: `typed` is the current line, and `lines` are those that were entered."""

    def __init__(self) -> None:
        self.typed = ""
        self.lines: deque[str] = deque(maxlen=_MAX_QUEUED_LINES)
        self._keys = _KeyReader()

    def poll(self) -> bool:
        """Whether anything was typed."""
        keys = _ESCAPE_SEQUENCE.sub("", self._keys.read())
        for key in keys:
            if key in "\r\n":
                self.lines.extend(filter(None, [self.typed.strip()]))
                self.typed = ""
            elif key in "\b\x7f":
                self.typed = self.typed[:-1]
            elif key.isprintable() and len(self.typed) < _MAX_LINE_LENGTH:
                self.typed += key
        return bool(keys)

    def close(self) -> None:
        self._keys.close()
