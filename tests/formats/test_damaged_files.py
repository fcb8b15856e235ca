"""Damaged input gives valid values or a refusal in one line. The other parsers have such a test among their own."""

import base64
import hashlib
import io
import json
import math
import re
import shutil
import socket
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast import Sample, Tracker
from gaitcast.body.skeleton import JOINTS
from gaitcast.formats import bone_map
from gaitcast.formats.bone_map_file import read_bone_map
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.clips.folder import MANIFEST, read_clips, shipped_folder
from gaitcast.formats.models.arrays import read_arrays, write_arrays
from gaitcast.formats.recording.references import read_reference
from gaitcast.live import osc, udp, wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.oscquery import OscQuery
from gaitcast.live.inputs.slimevr import SlimeInput
from gaitcast.live.web import websocket
from gaitcast.live.web.access import AccessPolicy
from gaitcast.live.web.character_upload import describe_character
from gaitcast.live.web.http_server import check_token_and_origin
from gaitcast.live.web.http_stream import HttpError, Request
from gaitcast.training.corpus import load_takes
from gaitcast_addon.transports import TransportError, WebSocketTransport
from support.damage import damaged, or_refused
from support.gltf_files import figure_document, glb_bytes
from support.live_inputs import InputHarness, slime_acceleration, slime_handshake, slime_rotation
from support.poses import walk
from support.rigs import Style

pytestmark = pytest.mark.filterwarnings("error")


def written(path, content):
    path.write_bytes(content)
    return path


def is_finite(*arrays):
    return all(np.isfinite(values).all() for values in arrays)


@given(damaged(bone_map.to_text({"hips": "Hüfte", "head": "Head", "leftToes": None}).encode()))
def test_a_bone_map(tmp_path, content):
    with or_refused("map.json"):
        assert set(read_bone_map(written(tmp_path / "map.json", content))) <= set(JOINTS)


@given(
    damaged(b"time,event,side\n0.5,scored_from,\n1.0,initial_contact,left\n1.5,initial_contact,right\n2,scored_to,\n")
)
def test_reference_steps(tmp_path, content):
    with or_refused("a.reference.csv"):
        reference = read_reference(written(tmp_path / "a.reference.csv", content))
        assert is_finite(reference.times_s) and len(reference.covers(reference.times_s)) == len(reference.sides)


@given(damaged(b"file,subject,split,height_m,description\nwalk.bvh,a,train,1.72,walk\nwalk.bvh,b,valid,1.6,slow\n"))
def test_the_index_of_a_corpus(tmp_path, content):
    if not written(tmp_path / "index.csv", content).with_name("walk.bvh").exists():
        write_bvh(tmp_path / "walk.bvh", walk(0.8))
    with or_refused(str(tmp_path)):
        assert all(0.5 <= take.height_m <= 2.6 for take in load_takes(tmp_path, "train"))


def _manifest():
    manifest = json.loads((shipped_folder() / MANIFEST).read_bytes())
    entry = next(entry for entry in manifest["clips"] if entry["name"] == "run")
    return json.dumps(
        manifest | {"clips": [{key: entry[key] for key in ("name", "file", "role", "contacts")}]}
    ).encode()


@given(damaged(_manifest()))
def test_a_clip_manifest(tmp_path, content):
    shutil.copy(shipped_folder() / "run.bvh", tmp_path)
    with or_refused(str(tmp_path)):
        assert all(
            is_finite(clip.contacts) for clip in read_clips(written(tmp_path / MANIFEST, content).parent).values()
        )


def _arrays():
    write_arrays(file := io.BytesIO(), "svm", 1, {"weights": np.arange(6.0)})
    return file.getvalue()


@settings(max_examples=300)
@given(damaged(_arrays()))
def test_stored_arrays(tmp_path, content):
    with or_refused("a.npz"):
        arrays = read_arrays(written(tmp_path / "a.npz", content), "svm", 1, ["weights"])
        assert arrays["weights"].tolist() == [0, 1, 2, 3, 4, 5]


@settings(max_examples=60)
@given(damaged(glb_bytes(*figure_document(Style()))))
def test_the_bytes_of_a_character(tmp_path, content):
    with or_refused():
        assert json.dumps(describe_character(written(tmp_path / "a.glb", content)), allow_nan=False)


@settings(max_examples=60)
@given(st.data())
def test_a_take_that_must_be_retargeted(tmp_path, choices):
    write_bvh(tmp_path / "a.bvh", walk(0.05))
    foreign = (tmp_path / "a.bvh").read_bytes().replace(b"UpperLeg", b"UpLeg").replace(b"LowerArm", b"ForeArm")
    with or_refused("a.bvh"):
        motion = read_humanoid(written(tmp_path / "a.bvh", choices.draw(damaged(foreign))))
        assert is_finite(motion.offsets_m, motion.hips_m, motion.local_rotations)


_SAMPLE = {"type": "sample", "sensor": "head", "time": 1.5, "position": [0, 1.6, 0], "orientation": [1, 0, 0, 0]}
_CONFIG = {
    "height_m": "1.8",
    "calibrated": "true",
    "site.a": "left_shin",
    "forward.pelvis": "0 0.1 1",
    "learned.sensor.pelvis": "pelvis 1 0 0 0 1 0 0",
}
MESSAGES = [
    (websocket.decode, json.dumps(_SAMPLE).encode()),
    (websocket.decode, b'{"type": "command", "name": "assign", "sensor": "a", "site": "chest"}'),
    (osc.decode, osc.encode((wire.OSC_COMMAND, "sis", ("record", 1, "x")))),
    (osc.decode, next(osc.encode_sample(Sample("pelvis", 1.5, None, None, (0.0, 9.8, 0.0), (0.1, 0.2, 0.3))))),
    *((osc.decode, osc.encode_config(*line)) for line in _CONFIG.items()),
]


def test_a_tracker_that_is_sent_damaged_messages_drops_them_or_stays_finite():
    pipeline, now_s = InputPipeline(Tracker(), lambda _: None, None), [0.0]

    @settings(max_examples=300)
    @given(st.sampled_from(MESSAGES), st.data())
    def send(message, choices):
        (decode, good), dropped = message, pipeline.dropped.total()
        content, now_s[0] = choices.draw(damaged(good)), now_s[0] + 0.04
        if cause := pipeline.receive(lambda: decode(content), now_s[0]):
            assert "\n" not in cause and pipeline.dropped.total() == dropped + 1
        frame = pipeline.step(now_s[0])
        assert is_finite(frame.hips_m, frame.rotations)

    send()
    assert 0 < pipeline.dropped.total() < pipeline.received


@given(st.tuples(*map(damaged, (slime_handshake(), slime_rotation(), slime_acceleration((1, 2, 3))))))
def test_a_conversation_with_a_slimevr_tracker(datagrams):
    harness = InputHarness()
    slimevr = SlimeInput(lambda *_: None, harness.pipeline, harness.notifier)
    for step, datagram in enumerate(datagrams * 2):
        with or_refused():
            slimevr.receive(datagram, (udp.LOOPBACK, 4001), step / 10)
        slimevr.poll(step / 10)
    assert all(
        math.hypot(*sample.orientation) == pytest.approx(1) for sample in harness.samples() if sample.orientation
    )


@settings(max_examples=300)
@given(damaged(b"POST /poll?token=a%20b HTTP/1.1\r\nHost: a:1\r\nOrigin: http://a:1\r\nContent-Length: 12\r\n\r\n"))
def test_an_http_request(head):
    try:
        request = Request.parse(head, False)
        assert request.path.startswith("/") and AccessPolicy().is_own_host(request.host) in (True, False)
        check_token_and_origin(request, AccessPolicy("a b"))
        assert 0 <= request.body_size(100) <= 100
    except HttpError as refusal:
        assert 400 <= refusal.status < 500


@given(damaged(b"GET /?HOST_INFO HTTP/1.1\r\n\r\n") | damaged(b"GET /tracking/vrsystem/ HTTP/1.1\r\n\r\n"))
def test_an_oscquery_request(request_head):
    with udp.listen_tcp(udp.LOOPBACK, 0, "") as listener:  # not run, so nothing is announced
        answer = OscQuery(listener, 1, AccessPolicy(), None, None)._answer(request_head, udp.LOOPBACK)
    assert answer is None or (request_head.startswith(b"GET") and answer.keys() & {"FULL_PATH", "OSC_PORT"})


@settings(max_examples=60)
@given(damaged(b"\x81\x02{}" + b"\x89\x01p" + b"\x01\x01a\x80\x01b" + b"\x81\x7e\x00\x80" + b"x" * 128))
def test_websocket_frames_in_the_blender_addon(frames):
    with (
        udp.listen_tcp(udp.LOOPBACK, 0, "") as listener,
        closing(WebSocketTransport(listener.getsockname()[1])) as client,
        listener.accept()[0] as link,
    ):
        assert client.poll() == []
        key = re.search(rb"Key: (\S+)", link.recv(4096))[1]
        accept = base64.b64encode(hashlib.sha1(key + b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11").digest())
        link.sendall(b"HTTP/1.1 101 \r\nSec-WebSocket-Accept: " + accept + b"\r\n\r\n" + frames)
        link.shutdown(socket.SHUT_WR)
        messages = []
        with pytest.raises(TransportError):
            while len(messages) <= len(frames):
                messages += client.poll()
    assert sum(map(len, messages)) <= len(frames)
