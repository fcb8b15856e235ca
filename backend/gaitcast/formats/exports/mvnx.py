"""Parse MVNX, the XML export of Xsens MVN, into arrays. `mvnx_sensors` and `mvnx_pose` interpret them."""

import math
import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.exports.members import ExportFile, first_bytes
from gaitcast.formats.files import read_text

MAX_BYTES = 1 << 30
MAX_FRAMES = 1_000_000
MAX_DEPTH = 32
MAX_LABELS = 256
MAX_TEXT = 1 << 20  # of one element or tag
_MAX_VALUE = 1e6


@dataclass
class Channel:
    """One element of the frames, such as `position`."""

    frames: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    numbers: array = field(default_factory=lambda: array("d"))
    rest_frames: dict[str, np.ndarray] = field(default_factory=dict)  # by the type of a frame that is not motion

    def values(self, width: int) -> np.ndarray:
        """(frames, segments or sensors, width)"""
        return np.frombuffer(self.numbers).reshape(len(self.frames), -1, width)


def is_mvnx(path: Path) -> bool:
    start = first_bytes(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and bool(re.search(rb"<(\w+:)?mvnx\b", start))


def _number(text: str | None) -> float:
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e15 else math.nan


class Mvnx:
    """Keeps the elements of each frame that `widths` names, with that many numbers a segment or sensor."""

    def __init__(self, member: ExportFile, widths: Mapping[str, int]) -> None:
        self.member = member
        self.version = self.rate_hz = math.nan
        self.labels: dict[str, list[str]] = {"segment": [], "sensor": []}
        self.channels: dict[str, Channel] = {}
        self.head_top_m = math.nan  # above the head segment's origin
        self._widths = widths
        self._timestamps: list[list[float]] = []  # of each frame: index, time and ms
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text = ""
        self._subjects = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parse()
        if not self._timestamps:
            raise member.error("has no frames of motion")
        indices, time_ms, wall_ms = np.array(self._timestamps).T
        self.time_s = self._times_s(indices, time_ms / 1000)
        self.epoch_s = float(wall_ms[0] / 1000 - self.time_s[0]) if wall_ms[0] > 1e12 else None

    def _parse(self) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start_element, self._end_element
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._add_text, self._check_doctype
        try:
            text = read_text(self.member.path, MAX_BYTES)
        except InputError as error:
            raise self.member.error(error) from None
        first = max(text.find("<"), 0)  # XML allows nothing before its declaration, but editors leave lines there
        self._skipped_lines = text.count("\n", 0, first)
        fed_bytes = 0
        try:
            for start in range(first, len(text), MAX_TEXT):
                parser.Parse(block := text[start : start + MAX_TEXT].encode(errors="replace"), False)
                fed_bytes += len(block)
                if fed_bytes - parser.CurrentByteIndex > 2 * MAX_TEXT:
                    raise self._error(f"a tag or comment is over {MAX_TEXT >> 20} MB")
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"the XML is cut short or damaged: {expat.ErrorString(error.code)}"
            raise self.member.error(cause, error.lineno + self._skipped_lines) from None

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _error(self, cause: str) -> InputError:
        return self.member.error(cause, self._line)

    def _check_doctype(self, name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:  # entities can expand without bound; an outside DTD is never fetched
            raise self._error("declares XML entities or types of its own, which MVNX does not use")

    def _add_text(self, text: str) -> None:
        self._text += text
        if len(self._text) > MAX_TEXT:
            raise self._error(f"an element holds over {MAX_TEXT >> 20} MB of text")

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        parent = self._open[-1][0] if self._open else ""
        self._open.append((name, attributes))
        self._text = ""
        if len(self._open) > MAX_DEPTH:
            raise self._error(f"elements are nested more than {MAX_DEPTH} deep")
        if name == "mvnx":
            self.version = _number(attributes.get("version"))
        elif name == "subject":
            self._start_subject(attributes)
        elif name in self.labels and parent == f"{name}s":
            self.labels[name].append(attributes.get("label", "").strip())
            if len(self.labels[name]) > MAX_LABELS or self.channels:
                raise self._error(f"at most {MAX_LABELS} {name}s may be listed, and all before the frames")
        elif name == "frame" and attributes.get("type", "normal") == "normal":
            self._timestamps.append([_number(attributes.get(key)) for key in ("index", "time", "ms")])
            if len(self._timestamps) > MAX_FRAMES:
                raise self._error(f"has over {MAX_FRAMES} frames")

    def _start_subject(self, attributes: dict[str, str]) -> None:
        self._subjects += 1
        self.rate_hz = _number(attributes.get("frameRate"))
        if self._subjects > 1:
            raise self._error("holds a second subject: export one person to a file")

    def _end_element(self, _: str) -> None:
        name, _attributes = self._open.pop()
        parent, attributes = self._open[-1] if self._open else ("", {})
        if parent == "frame" and name in self._widths and self._text.strip():
            self._store_values(name, attributes.get("type", "normal"))
        elif parent == "point" and attributes.get("label") == "pTopOfHead" and self._text.strip():
            self.head_top_m = _number(self._text.split()[-1])
        self._text = ""

    def _store_values(self, name: str, frame_type: str) -> None:
        kind = "sensor" if name.startswith("sensor") else "segment"
        count, words = len(self.labels[kind]), self._text.replace(",", ".").split()
        # Props and fingers follow the body's segments without being listed among them.
        if not count or len(words) < count * self._widths[name] or len(words) % self._widths[name]:
            raise self._error(f"{name} has {len(words)} numbers for {count} {kind}s")
        try:
            values = np.array(words[: count * self._widths[name]], float)
        except ValueError:
            raise self._error(f"{name} holds something that is not a number") from None
        if (np.abs(values) > _MAX_VALUE).any():
            raise self._error(f"{name} holds a number over {_MAX_VALUE:g}")
        channel = self.channels.setdefault(name, Channel())
        if frame_type != "normal":
            channel.rest_frames[frame_type] = values.reshape(count, -1)
        elif channel.frames[-1:] == [len(self._timestamps) - 1]:
            raise self._error(f"a frame has {name} twice")
        else:
            channel.frames.append(len(self._timestamps) - 1)
            channel.lines.append(self._line)
            channel.numbers.frombytes(values.tobytes())

    def _times_s(self, indices: np.ndarray, stamps_s: np.ndarray) -> np.ndarray:
        """The timestamps are rounded to milliseconds, so counting frames is better wherever the two agree."""
        has_stamps = not np.isnan(stamps_s).any() and (len(stamps_s) == 1 or stamps_s[-1] > stamps_s[0])
        if 1 <= self.rate_hz <= 2000:
            counted_s = (np.arange(len(indices)) if np.isnan(indices).any() else indices) / self.rate_hz
            if not has_stamps or np.ptp(counted_s - stamps_s) < 0.002 + 0.01 * np.ptp(stamps_s):
                return counted_s
        if not has_stamps:
            raise self.member.error("has neither a frameRate nor a time for each frame")
        self.rate_hz = 1 / max(float(np.median(np.diff(stamps_s))), 1e-3) if len(stamps_s) > 1 else 60.0
        return stamps_s

    def motion_channel(self, name: str) -> Channel | None:
        channel = self.channels.get(name)
        return channel if channel and channel.frames else None
