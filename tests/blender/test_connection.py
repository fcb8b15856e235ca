"""The add-on's connection and its build, neither of which needs Blender."""

import base64
import hashlib
import json
import re
import socket
import subprocess
import sys
import tomllib
import zipfile

import pytest

from blender.driver import ROOT, build_zip
from gaitcast_addon.connection import Connection
from support.server import LOOPBACK, osc_message, wait_until
from vectors import load

HELLO, FRAME, EVENT = load("wire")["websocket_out"]


@pytest.fixture
def peer():
    """A client, the other end of its TCP connection, and the response that would open the WebSocket."""
    with socket.create_server((LOOPBACK, 0)) as listener:
        listener.settimeout(60)
        client = Connection(False, listener.getsockname()[1])
        client.poll()
        with listener.accept()[0] as connection:
            connection.settimeout(60)
            client.poll()
            key = re.search(rb"Key: (\S+)", connection.recv(4096))[1]
            accept = base64.b64encode(hashlib.sha1(key + b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11").digest())
            yield client, connection, b"HTTP/1.1 101 OK\r\nSec-WebSocket-Accept: " + accept + b"\r\n\r\n"
        client.close()


def framed(payload: bytes, first_byte: int = 0x81) -> bytes:
    size = bytes([len(payload)]) if len(payload) < 126 else b"\x7e" + len(payload).to_bytes(2)
    return bytes([first_byte]) + size + payload


def test_a_stream_in_any_pieces_with_pings_fragments_and_invalid_json(peer):
    client, connection, response = peer
    frame = json.dumps(FRAME).encode()
    stream = response + framed(json.dumps(HELLO).encode()) + framed(b"{oops") + framed(json.dumps(EVENT).encode())
    stream += framed(frame[:200], 0x01) + framed(b"hi", 0x89) + framed(frame[200:], 0x80)
    events = []
    for start in range(0, len(stream), 7):
        connection.sendall(stream[start : start + 7])
        events += client.poll().events
    wait_until(lambda: events.extend(client.poll().events) or client.pose)
    assert (client.pose.frame, client.gait.state, client.body.height_m, client.dropped) == (
        1234,
        "walk",
        HELLO["height_m"],
        1,
    )
    assert [(event.side, time_s) for event, time_s in events] == [("left", pytest.approx(EVENT["time"]))]
    client.poll()
    pong = connection.recv(8)
    assert (pong[0], bytes(byte ^ mask for byte, mask in zip(pong[6:], pong[2:4], strict=True))) == (0x8A, b"hi")


@pytest.mark.parametrize("oversize", [False, True])
def test_another_program_on_the_port_is_named(peer, oversize):
    client, connection, response = peer
    connection.sendall(response + b"\x81\x7f" + (1 << 40).to_bytes(8) if oversize else b"HTTP/1.1 404 No\r\n\r\n")
    wait_until(lambda: client.poll() and not client.problem.startswith("Waiting"))
    assert "is not a gaitcast server" in client.problem


def test_late_and_repeated_datagrams_are_dropped_but_a_restart_is_followed():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind((LOOPBACK, 0))
        port = sender.getsockname()[1]
    client, frames, events = Connection(True, port), [], []
    wait_until(lambda: client.poll() and client.problem.startswith("Nothing arrives"))
    step = osc_message("/gaitcast/event", "ssfi", "initial_contact", "left", 0.25, 7)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for frame in (600, 602, 601, 602, 603, 0):
            pose = osc_message("/gaitcast/pose", "id" + "f" * 91, frame, frame / 60, 0, 1, 0, *[1, 0, 0, 0] * 22)
            for datagram in (step, pose):
                sender.sendto(datagram, (LOOPBACK, port))

    def gather():
        received = client.poll()
        frames.extend(pose.frame for pose, _ in received.frames)
        events.extend(time_s for _, time_s in received.events)
        return 0 in frames

    wait_until(gather)
    client.close()
    assert (frames, events) == ([600, 602, 603, 0], [10.25])


def test_the_zip_holds_the_backends_own_solver_and_is_the_same_every_time(tmp_path):
    first, second = build_zip(tmp_path / "first"), build_zip(tmp_path / "second")
    assert first.read_bytes() == second.read_bytes()
    with zipfile.ZipFile(first) as archive:
        for path in (ROOT / "backend" / "gaitcast" / "body" / "retarget").glob("[a-z]*.py"):
            packed = archive.read(f"gaitcast/body/retarget/{path.name}").decode()
            assert packed.replace("from ....gaitcast", "from gaitcast") == path.read_text(encoding="utf-8")
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    assert manifest["version"] == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert "wheels" not in manifest


def test_the_backend_modules_in_the_zip_import_without_the_installed_package(tmp_path):
    with zipfile.ZipFile(build_zip(tmp_path)) as archive:
        archive.extractall(tmp_path / "addon")
        paths = [name.removesuffix(".py") for name in archive.namelist() if name.startswith("gaitcast/")]
    assert "gaitcast/formats/bvh/humanoid" in paths
    imports = "".join(f"import addon.{path.replace('/', '.')}\n" for path in paths)
    script = f"import sys; sys.modules['gaitcast'] = None\n{imports}"  # makes any absolute import of it fail
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
