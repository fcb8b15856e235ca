"""The HIERARCHY half of a BVH file."""

import math
import re
from dataclasses import dataclass, field

from gaitcast.errors import InputError

MAX_JOINTS = 2000
MAX_VALUE = 1e9

_CHANNELS = frozenset(axis + kind for axis in "xyz" for kind in ("position", "rotation", "scale"))
_WORD = re.compile(r"[{}]|[^\s{}]+")


@dataclass
class Joint:
    name: str
    parent: int
    is_end_site: bool = False
    offset: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    channels: list[str] = field(default_factory=list)


def number(word: str, line: int) -> float:
    """Some exporters write their locale's decimal comma."""
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        raise InputError(f"line {line}: {word[:40]!r} is not a number") from None
    if not math.isfinite(value) or abs(value) > MAX_VALUE:
        raise InputError(f"line {line}: {word[:40]!r} is not a finite number under {MAX_VALUE:.0e}")
    return value


class _Words:
    def __init__(self, header: str) -> None:
        lines = enumerate(header.split("\n"), 1)
        self._left = [(at, word) for at, text in lines if text.lstrip()[:1] != "#" for word in _WORD.findall(text)][
            ::-1
        ]
        self.line = 1

    def __bool__(self) -> bool:
        return bool(self._left)

    def take(self, what: str) -> str:
        if not self._left:
            raise InputError(f"line {self.line}: the hierarchy ends where {what} should be")
        self.line, word = self._left.pop()
        return word

    def name(self) -> str:
        """The rest of the line, as a name may hold spaces; then the brace that must follow."""
        parts = []
        while self._left and self._left[-1][0] == self.line and self._left[-1][1] != "{":
            parts.append(self.take("a name"))
        if (word := self.take("{")) != "{":
            raise InputError(f"line {self.line}: expected {{, not {word[:40]!r}")
        return " ".join(parts).strip('"')

    def channels(self) -> list[str]:
        count = self.take("a number of channels")
        if count not in list("0123456789"):
            raise InputError(f"line {self.line}: a joint has 0 to 9 channels, not {count[:40]!r}")
        channels = [self.take("a channel").lower() for _ in range(int(count))]
        if unknown := set(channels) - _CHANNELS:
            raise InputError(f"line {self.line}: {min(unknown)[:40]!r} is not a channel such as Xrotation")
        return channels


def read_hierarchy(header: str) -> list[Joint]:
    """Parents first, in the order of their channels. An end site is named after its parent, plus `_end`."""
    words = _Words(header)
    joints: list[Joint] = []
    inside = -1
    while words:
        word = words.take("a keyword")
        keyword = word.upper()
        if keyword == "ROOT" or (inside >= 0 and keyword in ("JOINT", "END")):
            if len(joints) >= MAX_JOINTS:
                raise InputError(f"line {words.line}: has over {MAX_JOINTS} joints")
            name = words.name()
            joints.append(Joint(f"{joints[inside].name}_end" if keyword == "END" else name, inside, keyword == "END"))
            inside = len(joints) - 1
        elif inside < 0:
            if joints and keyword != "MOTION":  # anything may come before the first ROOT
                raise InputError(f"line {words.line}: expected MOTION, not {word[:40]!r}")
        elif keyword == "}":
            inside = joints[inside].parent
        elif keyword == "OFFSET":
            joints[inside].offset = [number(words.take("an offset"), words.line) for _ in range(3)]
        elif keyword == "CHANNELS" and inside == len(joints) - 1:
            joints[inside].channels = words.channels()
        elif keyword == "MOTION":
            break
        else:
            raise InputError(
                f"line {words.line}: did not expect {word[:40]!r} in the joint {joints[inside].name[:40]!r}"
            )
    if inside >= 0:
        raise InputError(f"line {words.line}: the joint {joints[inside].name[:40]!r} is never closed")
    if not any(joint.channels for joint in joints):
        raise InputError("is not a BVH file: it has no ROOT with channels")
    return joints
