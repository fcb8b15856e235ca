import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage

from gaitcast import InputError, Sample
from gaitcast.live import osc, wire
from support.server import osc_message

P = (1.0, 1.5, 2.0)
Q = (0.5, 0.5, -0.5, 0.5)
A = (0.0, 9.75, 0.25)
G = (0.125, 0.0, -1.0)
FIELDS = {"position": P, "orientation": Q, "acceleration": A, "angular_velocity": G}


def sample_message(kind, *numbers, time_tag="d", time_s=2.5):
    return osc_message(f"/gaitcast/in/Head/{kind}", time_tag + "f" * len(numbers), time_s, *numbers)


def bundle(*elements):
    return b"#bundle\0" + bytes(8) + b"".join(len(element).to_bytes(4) + element for element in elements)


POSE = sample_message("pose", *P, *Q)
CONFIG = osc_message("/gaitcast/in/config", "ss", "height_m", "1.8")


@pytest.mark.parametrize(
    "message, fields",
    [
        (POSE, (P, Q, None, None)),
        (sample_message("pose", *P, *Q, time_tag="f"), (P, Q, None, None)),
        (sample_message("imu", *A), (None, None, A, None)),
        (sample_message("imu", *A, *G), (None, None, A, G)),
        (sample_message("imu", *A, *Q), (None, Q, A, None)),
        (sample_message("imu", *A, *G, *Q), (None, Q, A, G)),
        (sample_message("orientation", *Q), (None, Q, None, None)),
    ],
    ids=["pose", "float time", "a", "a g", "a q", "a g q", "q"],
)
def test_each_layout_is_decoded(message, fields):
    assert osc.decode(message).sample == Sample("head", 2.5, *fields)


def test_the_resolution_of_a_stamp_comes_from_its_type():
    assert osc.decode(sample_message("imu", *A, time_tag="f", time_s=1.7e9)).resolution_s == 128
    assert osc.decode(sample_message("imu", *A, time_s=1.7e9)).resolution_s < 1e-6


def test_a_bundle_gives_its_messages_in_order():
    builder = OscBundleBuilder(IMMEDIATELY)
    builder.add_content(OscMessage(CONFIG))
    assert osc.split(bundle(builder.build().dgram, POSE)) == [CONFIG, POSE]
    assert osc.decode(CONFIG) == wire.Config("height_m", "1.8")


@pytest.mark.parametrize("names", [c for size in range(1, 5) for c in itertools.combinations(FIELDS, size)], ids=str)
def test_any_sample_can_be_sent(names):
    fields = {name: FIELDS[name] for name in names}
    parts = [osc.decode(message).sample for message in osc.encode_sample(Sample("a/b", 1.0, **fields))]
    assert {name: getattr(part, name) for part in parts for name in FIELDS if getattr(part, name)} == fields
    assert {part.sensor for part in parts} == {"a/b"}


MALFORMED = {
    "empty": b"",
    "cut in the last float": POSE[:-2],
    "nan": sample_message("imu", math.nan, 0.0, 0.0),
    "infinite time": sample_message("imu", *A, time_s=math.inf),
    "five numbers": sample_message("imu", *A, 1.0, 1.0),
    "text for a number": osc_message("/gaitcast/in/head/imu", "dffs", 0.0, 0.0, 0.0, "x"),
    "other address": osc_message("/other/head/imu", "dfff", 0.0, *A),
    "no sensor": osc_message("/gaitcast/in/imu", "dfff", 0.0, *A),
    "config with a number": osc_message("/gaitcast/in/config", "sf", "height_m", 1.8),
    "not utf-8": POSE.replace(b"Head", b"H\xffad"),
    "too long": osc_message("/gaitcast/in/config", "ss", "a", "b" * 2000),
    "negative element size": bundle() + (-4).to_bytes(4, signed=True),
    "deep bundles": bundle(bundle(bundle(bundle(bundle(bundle(bundle(bundle(bundle(POSE))))))))),
}


@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_datagram_is_refused(name):
    with pytest.raises(InputError):
        osc.decode(osc.split(MALFORMED[name])[0])


@given(st.lists(st.tuples(st.integers(0, 150), st.integers(0, 255)), max_size=4), st.integers(0, 200))
def test_a_damaged_datagram_is_decoded_or_refused_with_a_printable_message(edits, end):
    datagram = bytearray(bundle(POSE, bundle(CONFIG)))
    for index, value in edits:
        datagram[index] = value
    try:
        inputs = [osc.decode(message) for message in osc.split(bytes(datagram[:end]))]
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert all(isinstance(item, wire.Input) for item in inputs)
