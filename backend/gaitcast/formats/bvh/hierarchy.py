"""Parse the HIERARCHY section of a BVH file."""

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
    """A ROOT, JOINT or End Site block. `parent` is an index, and -1 for a root."""

    name: str
    parent: int
    is_end_site: bool = False
    offset: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    channels: list[str] = field(default_factory=list)


def parse_number(word: str, line: int) -> float:
    """Some exporters write their locale's decimal comma."""
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        raise InputError(f"line {line}: {word[:40]!r} is not a number") from None
    if not math.isfinite(value) or abs(value) > MAX_VALUE:
        raise InputError(f"line {line}: {word[:40]!r} is not a finite number under {MAX_VALUE:.0e}")
    return value


class _Tokens:
    """The header's tokens, and the line number of the last one taken."""

    def __init__(self, header: str) -> None:
        lines = enumerate(header.split("\n"), 1)
        self._remaining = [(at, w) for at, text in lines if text.lstrip()[:1] != "#" for w in _WORD.findall(text)]
        self._remaining.reverse()
        self.line = 1

    def __bool__(self) -> bool:
        return bool(self._remaining)

    def take(self, what: str) -> str:
        if not self._remaining:
            raise InputError(f"line {self.line}: the hierarchy ends where {what} should be")
        self.line, word = self._remaining.pop()
        return word

    def name(self) -> str:
        """The rest of the line, as a name may hold spaces; then the brace that must follow."""
        parts = []
        while self._remaining and self._remaining[-1][0] == self.line and self._remaining[-1][1] != "{":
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


def _open_joint(tokens: _Tokens, joints: list[Joint], parent: int, is_end_site: bool) -> int:
    """Append the joint whose block starts here, and return its index."""
    if len(joints) >= MAX_JOINTS:
        raise InputError(f"line {tokens.line}: has over {MAX_JOINTS} joints")
    name = tokens.name()
    joints.append(Joint(f"{joints[parent].name}_end" if is_end_site else name, parent, is_end_site))
    return len(joints) - 1


def _read_root(tokens: _Tokens, joints: list[Joint]) -> None:
    """Append a ROOT and its descendants. Iterative, as a chain may be deeper than the recursion limit."""
    current = _open_joint(tokens, joints, -1, False)
    while current >= 0:
        word = tokens.take("a keyword") if tokens else "MOTION"
        keyword, joint = word.upper(), joints[current]
        if keyword in ("ROOT", "JOINT", "END"):
            current = _open_joint(tokens, joints, current, keyword == "END")
        elif keyword == "}":
            current = joint.parent
        elif keyword == "OFFSET":
            joint.offset = [parse_number(tokens.take("an offset"), tokens.line) for _ in range(3)]
        elif keyword == "CHANNELS" and current == len(joints) - 1:
            joint.channels = tokens.channels()
        elif keyword == "MOTION":
            raise InputError(f"line {tokens.line}: the joint {joint.name[:40]!r} is never closed")
        else:
            raise InputError(f"line {tokens.line}: did not expect {word[:40]!r} in the joint {joint.name[:40]!r}")


def read_hierarchy(header: str) -> list[Joint]:
    """Parents first, in the order of their channels. An end site is named after its parent, plus `_end`."""
    tokens = _Tokens(header)
    joints: list[Joint] = []
    while tokens:
        word = tokens.take("a keyword")
        if word.upper() == "ROOT":
            _read_root(tokens, joints)
        elif joints and word.upper() != "MOTION":  # anything may come before the first ROOT
            raise InputError(f"line {tokens.line}: expected MOTION, not {word[:40]!r}")
    if not any(joint.channels for joint in joints):
        raise InputError("is not a BVH file: it has no ROOT with channels")
    return joints
