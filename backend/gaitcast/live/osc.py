"""Decoding and encoding of OSC 1.0.

Strings come from python-osc. Its packet parser is not used on input: it loops for ever on a bundle element of
negative size, and pads a truncated float with zeros.
"""

import math
import struct
from collections.abc import Iterable, Iterator
from typing import Any

from pythonosc.parsing import osc_types

from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.formats.recording.columns import sensor_name
from gaitcast.live import wire
from gaitcast.live.inputs.grips import grip_sample_to_wrist

MAX_BUNDLE_DEPTH = 8
MAX_MESSAGE_BYTES = 1024
MAX_BUNDLE_BYTES = 1400  # of those that we send, which then fit one packet

Argument = str | float | bool

_BUNDLE = b"#bundle\0"
_BUNDLE_HEADER_BYTES = 16
_BUNDLE_NOW = _BUNDLE + (1).to_bytes(8)
_NUMBER_TAGS = frozenset("fdih")
_FIELDS = {(kind, sum(wire.FIELD_SIZES[field] for field in fields)): fields for kind, fields in wire.OSC_LAYOUTS}
_FIELDS[wire.OSC_GRIP, 7] = _FIELDS["pose", 7]
_PARSE_ERRORS = (osc_types.ParseError, UnicodeError, struct.error)


def split(datagram: bytes, depth: int = 0) -> list[bytes]:
    """The messages in a datagram. A bundle's time tag is ignored, since samples carry their own time."""
    if not datagram.startswith(_BUNDLE):
        return [datagram]
    if depth >= MAX_BUNDLE_DEPTH:
        raise InputError(f"bundles are nested more than {MAX_BUNDLE_DEPTH} deep")
    messages, start = [], _BUNDLE_HEADER_BYTES
    while start != len(datagram):
        size = int.from_bytes(datagram[start : start + 4])
        start += 4 + size
        if not size or start > len(datagram):
            raise InputError("a bundle is cut short")
        messages += split(datagram[start - size : start], depth + 1)
    return messages


def _parse_header(message: bytes) -> tuple[str, str, int]:
    """The address, the type tags, and where the arguments start."""
    if len(message) > MAX_MESSAGE_BYTES:
        raise InputError(f"a message is over {MAX_MESSAGE_BYTES} bytes")
    address, start = osc_types.get_string(message, 0)
    tags, start = osc_types.get_string(message, start)
    if not address.startswith("/") or not tags.startswith(","):
        raise InputError("not an OSC message")
    return address, tags[1:], start


def parse(message: bytes) -> tuple[str, list[Argument]]:
    """Any message's address, and its arguments up to the first of a type that we never use."""
    arguments: list[Argument] = []
    try:
        address, tags, start = _parse_header(message)
        for tag in tags:
            if tag == "s":
                text, start = osc_types.get_string(message, start)
                arguments.append(text)
            elif tag in _NUMBER_TAGS:
                arguments.append(float(struct.unpack_from(">" + tag.replace("h", "q"), message, start)[0]))
                start += 4 if tag in "fi" else 8
            elif tag in "TF":
                arguments.append(tag == "T")
            else:
                break
    except _PARSE_ERRORS:
        raise InputError("not an OSC message, or one that is cut short") from None
    return address, arguments


def numbers(address: str, arguments: list[Argument], count: int) -> list[float]:
    """The first `count` arguments, as finite numbers. Other protocols allow more to follow."""
    values = [value for value in arguments[:count] if isinstance(value, float) and math.isfinite(value)]
    if len(values) < count:
        raise InputError(f"{address[:80]!r} takes {count} finite numbers")
    return values


def decode(message: bytes) -> wire.Input:
    try:
        address, tags, start = _parse_header(message)
        if address not in (wire.OSC_CONFIG, wire.OSC_COMMAND):
            return _reading(address, tags, message[start:])
    except _PARSE_ERRORS:
        raise InputError("not an OSC message, or one that is cut short") from None
    arguments = parse(message)[1]
    if address == wire.OSC_COMMAND:
        return wire.parse_command_words(arguments)
    if tags != "ss":
        raise InputError(f"{address} takes two strings")
    return wire.Config(*map(str, arguments))


def _reading(address: str, tags: str, arguments: bytes) -> wire.Reading:
    sensor, _, kind = address.removeprefix(wire.OSC_IN).rpartition("/")
    fields = _FIELDS.get((kind, len(tags) - 1))
    counts = [] if fields else sorted(count for name, count in _FIELDS if name == kind)
    if not address.startswith(wire.OSC_IN) or not (fields or counts):
        raise InputError(f"unknown address {address[:80]!r}")
    if not fields or not _NUMBER_TAGS.issuperset(tags):
        count = " or ".join(map(str, counts or [len(tags) - 1]))
        raise InputError(f"{address[:80]!r} takes a time and {count} numbers, not {tags[:20]!r}")
    time_s, *rest = map(float, struct.unpack(">" + tags.replace("h", "q"), arguments))
    values: dict[str, Any] = {}
    for field in fields:
        size = wire.FIELD_SIZES[field]
        values[field], rest = tuple(rest[:size]), rest[size:]
    sample = Sample(sensor_name(sensor), time_s, **values)
    if kind == wire.OSC_GRIP:
        sample = grip_sample_to_wrist(sample)
    # A float has 29 fewer bits than a double.
    return wire.Reading(sample, {"d": math.ulp(time_s), "f": math.ulp(time_s) * 2**29}.get(tags[0], 1.0))


def encode(message: wire.OscMessage) -> bytes:
    address, tags, arguments = message
    header = osc_types.write_string(address) + osc_types.write_string("," + tags)
    if "s" not in tags:
        return header + struct.pack(">" + tags, *arguments)
    return header + b"".join(
        osc_types.write_string(value) if tag == "s" else struct.pack(">" + tag, value)
        for tag, value in zip(tags, arguments, strict=True)
    )


def bundles(messages: Iterable[wire.OscMessage]) -> Iterator[bytes]:
    bundle = _BUNDLE_NOW
    for element in map(encode, messages):
        if len(bundle) + 4 + len(element) > MAX_BUNDLE_BYTES:
            yield bundle
            bundle = _BUNDLE_NOW
        bundle += len(element).to_bytes(4) + element
    yield bundle


def encode_config(key: str, value: str) -> bytes:
    return encode((wire.OSC_CONFIG, "ss", (key, value)))


def encode_sample(sample: Sample) -> Iterator[bytes]:
    """As few messages as carry all of its fields."""
    unsent = {field for field in wire.FIELD_SIZES if getattr(sample, field) is not None}
    for kind, fields in wire.OSC_LAYOUTS:
        if unsent.issuperset(fields):
            unsent.difference_update(fields)
            values = [number for field in fields for number in getattr(sample, field)]
            yield encode((f"{wire.OSC_IN}{sample.sensor}/{kind}", "d" + "f" * len(values), (sample.time_s, *values)))
