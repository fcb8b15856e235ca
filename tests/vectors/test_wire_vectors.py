"""The server's and the add-on's encoding and decoding, against the wire vectors."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.frame import Event, Frame, Gait
from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.live import osc, wire
from gaitcast_addon import messages
from vectors import load

WIRE = load("wire")
FIELDS = {case["name"]: case["fields"] for case in WIRE["out"]}


def cases(key):
    return pytest.mark.parametrize("case", WIRE[key], ids=lambda case: case["name"])


def as_tuples(value):
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def gait_of(fields):
    return Gait(*map(as_tuples, list(fields.values())[1:]))


def frame_of(gait_fields):
    _, time_s, hips, rotations = map(as_tuples, FIELDS["pose"].values())
    return Frame(gait_fields["frame"], time_s, hips, rotations, gait_of(gait_fields), ())


def skeleton():
    body = Skeleton(FIELDS["skeleton"]["height_m"])
    body.__dict__["offsets_m"] = as_tuples(FIELDS["skeleton"]["offsets"])  # rounded, so that floats hold them exactly
    return body


@cases("out")
def test_the_server_sends_these_bytes(case):
    fields, kind = case["fields"], case["address"].removeprefix("/gaitcast/")
    if kind == "event":
        message = wire.osc_event(
            Event(fields["event"], fields["side"], 8 + fields["seconds_until"], 8, fields["number"])
        )
    elif kind == "gait":
        message = wire.osc_gait(frame_of(fields))
    elif kind == "posture":
        frame = frame_of(FIELDS["gait standing"])
        gait = replace(frame.gait, state=fields["state"], on_furniture=bool(fields["on_furniture"]))
        message = wire.osc_posture(replace(frame, index=fields["frame"], gait=gait))
    else:
        message = wire.osc_pose(frame_of(FIELDS["gait"])) if kind == "pose" else wire.osc_skeleton(skeleton())
    assert osc.encode(message).hex() == case["hex"]


def test_the_server_sends_this_json():
    hello, frame, event = WIRE["websocket_out"]
    step = Event(event["event"], event["side"], event["time"], event["emitted"], event["number"])
    sent = (wire.json_hello(skeleton()), wire.json_frame(frame_of(FIELDS["gait"])), wire.json_event(step))
    for message, expected in zip(json.loads(json.dumps(sent)), (hello, frame, event), strict=True):
        for key, value in expected.items():
            if key in ("offsets", "hips", "rotations"):
                np.testing.assert_allclose(message[key], value, atol=1e-6)
            elif key == "gait":  # the server may add keys, which clients ignore
                assert message[key].items() >= value.items()
            else:
                assert message[key] == value


@cases("in")
def test_the_server_reads_these_bytes(case):
    fields, decoded = (
        {key: as_tuples(value) for key, value in case["fields"].items()},
        osc.decode(bytes.fromhex(case["hex"])),
    )
    if case["name"] == "config":
        assert decoded == wire.Config(**fields)
    else:
        sample = Sample(case["name"].split("/")[0], fields.pop("time"), **fields)
        assert decoded.sample == sample
        assert [datagram.hex() for datagram in osc.encode_sample(sample)] == [case["hex"]]


@cases("bad_in")
def test_the_server_refuses_these(case):
    with pytest.raises(InputError):
        list(map(osc.decode, osc.split(bytes.fromhex(case["hex"]))))


def assert_decoded(message, fields):
    if isinstance(message, messages.Pose):
        assert (message.frame, message.time_s, list(message.hips_m)) == (
            fields["frame"],
            fields["time"],
            fields["hips"],
        )
        np.testing.assert_allclose(message.local_rotations, fields["rotations"], atol=3e-4)  # made unit length
    elif isinstance(message, messages.GaitMessage):
        assert message == messages.GaitMessage(fields["frame"], gait_of(fields))
    elif isinstance(message, messages.PostureMessage):
        assert message == messages.PostureMessage(*fields.values())
    elif isinstance(message, messages.Event):
        assert [message.name, message.side, message.seconds_until, message.number] == pytest.approx([*fields.values()])
    else:
        assert message == messages.SkeletonMessage(fields["height_m"], as_tuples(fields["offsets"]))


@cases("out")
def test_the_addon_reads_these_bytes(case):
    (message,) = messages.from_osc(bytes.fromhex(case["hex"]))
    assert_decoded(message, case["fields"])


def test_the_addon_reads_bundles_and_json():
    (bundle,) = WIRE["out_bundles"]
    decoded = messages.from_osc(bytes.fromhex(bundle["hex"]))
    decoded += [message for sent in WIRE["websocket_out"] for message in messages.from_json(json.dumps(sent).encode())]
    for message, name in zip(decoded, (*bundle["holds"], "skeleton", "pose", "gait", "event"), strict=True):
        assert_decoded(message, FIELDS[name])


@cases("bad_out")
def test_the_addon_refuses_these(case):
    with pytest.raises(messages.BadMessageError):
        messages.from_osc(bytes.fromhex(case["hex"]))


GOOD = [
    *((messages.from_osc, bytes.fromhex(case["hex"])) for case in WIRE["out"] + WIRE["out_bundles"]),
    *((messages.from_json, json.dumps(sent).encode()) for sent in WIRE["websocket_out"]),
]


@given(st.sampled_from(GOOD), st.integers(0, 600), st.integers(0, 8), st.binary(max_size=8))
def test_damage_raises_nothing_else_in_the_addon(good, start, length, patch):
    decode, data = good
    try:
        decoded = decode(data[:start] + patch + data[start + length :])
    except messages.BadMessageError:
        return
    assert all(np.isfinite(message.local_rotations).all() for message in decoded if isinstance(message, messages.Pose))
