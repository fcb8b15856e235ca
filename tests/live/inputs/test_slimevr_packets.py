import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast import InputError
from gaitcast.live.inputs import slimevr_packets as packets
from support.live_inputs import slime_acceleration, slime_handshake, slime_packet, slime_rotation

UPRIGHT = packets.Rotation(0, (1.0, 0.0, 0.0, 0.0))
PUSH = packets.Acceleration(0, (1.0, 2.0, -3.0))


def bundle(*datagrams):
    return slime_packet(100, b"".join(struct.pack(">H", len(d) - 8) + d[:4] + d[12:] for d in datagrams) + b"\0\0")


def compact_bundle(*datagrams):
    return slime_packet(101, b"".join(bytes([len(d) - 11, d[3]]) + d[12:] for d in datagrams))


CASES = {
    "rotation": (slime_rotation((0, 1, 0, 0), sensor=2), [packets.Rotation(2, (0, 0, 1, 0))]),
    "a phone's rotation": (slime_packet(1, struct.pack(">4f", 0, 0, 0, 1)), [UPRIGHT]),
    "an old second sensor": (slime_packet(16, struct.pack(">4f", 1, 0, 0, 0)), [packets.Rotation(1, (0, 1, 0, 0))]),
    "a phone's acceleration": (slime_acceleration((1, 2, -3))[:-1], [PUSH]),
    "both in integers": (slime_packet(23, struct.pack(">B7h", 0, 0, 0, 0, 32767, 128, 256, -384)), [UPRIGHT, PUSH]),
    "bundle": (bundle(slime_rotation(), slime_packet(99, b"?"), slime_acceleration((1, 2, -3))), [UPRIGHT, PUSH]),
    "compact bundle": (compact_bundle(slime_rotation(), slime_acceleration((1, 2, -3))), [UPRIGHT, PUSH]),
    "a bundle in a bundle": (bundle(bundle(slime_rotation())), []),
    "battery": (slime_packet(12, struct.pack(">2f", 3.9, 0.5)), [packets.Battery(0.5)]),
    "a phone's battery": (slime_packet(12, struct.pack(">f", 0.25)), [packets.Battery(0.25)]),
    "no orientation yet": (bundle(slime_rotation((0, 0, 0, 0)), slime_rotation((math.nan, 0, 0, 1))), []),
    "a phone's button": (slime_packet(60, b"\0"), [packets.Button(packets.YAW_RESET)]),
    "handshake": (slime_handshake(0xA1), [packets.Handshake(9, 4, 1, 21, "0.7.2", "0000000000a1")]),
    "bare handshake": (slime_packet(3), [packets.Handshake()]),
}


@pytest.mark.parametrize("name", CASES)
def test_a_packet_is_read(name):
    datagram, expected = CASES[name]
    assert packets.parse(datagram)[1] == expected


@pytest.mark.parametrize(
    "datagram", [b"", slime_rotation()[:20], bundle(slime_rotation())[:-5], b"GET / HTTP/1.1\r\n", bytes(3000)], ids=len
)
def test_a_malformed_packet_is_refused(datagram):
    with pytest.raises(InputError):
        packets.parse(datagram)


@given(st.sampled_from(list(CASES)), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 255))), st.integers(0, 99))
def test_a_damaged_packet_is_refused_or_gives_valid_values(name, edits, end):
    datagram = bytearray(CASES[name][0])
    for index, value in edits:
        datagram[index % len(datagram)] = value
    try:
        _, contents = packets.parse(bytes(datagram[:end]))
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert all(math.hypot(*p.orientation) == pytest.approx(1) for p in contents if isinstance(p, packets.Rotation))
        assert all(math.isfinite(sum(p.linear_m_s2)) for p in contents if isinstance(p, packets.Acceleration))
