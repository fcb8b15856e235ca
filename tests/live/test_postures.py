"""Pinning the posture on a real server, and what the clients of this release and the first make of its output."""

import io
import json
import shutil
import subprocess
import sys
import tarfile
from dataclasses import replace
from pathlib import Path

import pytest

from gaitcast import Tracker
from gaitcast.core.animator.states import POSTURES
from gaitcast.formats.clips.user_clips import load_clips
from gaitcast.live import wire
from gaitcast.live.terminal import summary
from gaitcast_addon.connection import Connection
from support.postures import spells
from support.server import RunningServer, messages, osc_message, wait_until
from unity.mono import Cases

FIRST_RELEASE = "a4b0e34"
PINS = [*POSTURES, "standing"]
READ_AS_THE_ADDON = """
import json, sys, types
package = sys.modules["addon"] = types.ModuleType("addon")  # its own __init__ needs Blender
package.__path__ = ["blender_addon/gaitcast_addon"]
from addon import messages
datagrams, texts = json.load(sys.stdin)
read = [m for d in datagrams for m in messages.from_osc(bytes.fromhex(d))]
read += [m for text in texts for m in messages.from_json(text.encode())]
print(json.dumps([type(message).__name__ for message in read]))
"""


def pin(client, posture):
    client.send(json.dumps({"type": "command", "name": "posture", "posture": posture}))


@pytest.fixture(scope="module")
def server():
    with RunningServer("serve", "--rate", 20) as running:
        yield running


@pytest.fixture(scope="module")
def output(server):
    """The OSC datagrams and WebSocket messages of a run through every posture."""
    sent = []
    with server.connect() as client:
        for posture in PINS:
            pin(client, posture)
            for message in messages(client):
                sent.append(message)
                if message["type"] == "status" and message["pinned_posture"] == posture == last_state(sent):
                    break
    wait_until(lambda: server.osc.at("/gaitcast/posture")[-1].params[1] == "standing")
    return server.osc.datagrams[:], sent


def last_state(sent):
    return next((message["gait"]["state"] for message in reversed(sent) if message["type"] == "frame"), None)


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folders = ["animations", "backend/gaitcast", "blender_addon", "unity_bridge", "tests/unity"]
    command = ["git", "archive", FIRST_RELEASE, *folders]
    archive = shutil.which("git") and subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True).stdout
    if not archive:
        pytest.skip("needs the repository's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def test_every_output_names_the_postures(server, output):
    _, sent = output
    assert [message["event"] for message in sent if message["type"] == "event"][-5:] == PINS
    assert spells(message["gait"]["posture"] for message in sent if message["type"] == "frame")[-5:] == PINS
    assert [message.params[0] for message in server.osc.at("/gaitcast/event")][:6] == ["standing", *PINS]
    assert spells(message.params[1] for message in server.osc.at("/gaitcast/posture"))[:5] == PINS


def test_a_pin_over_osc_shows_to_all_and_a_bad_one_is_refused(server, output):
    server.send(osc_message("/gaitcast/in/command", "ss", "posture", "sit"))
    server.wait_for_status(lambda status: status["pinned_posture"] == "sit")
    with server.connect() as client:
        pin(client, "fly")
        assert "'fly' is no posture; choose from auto" in next(messages(client, "error"))["message"]
        assert next(messages(client, "status"))["pinned_posture"] == "sit"
        pin(client, "auto")
    server.wait_for_status(lambda status: status["pinned_posture"] == "auto")


def test_the_terminal_takes_and_shows_a_pin():
    assert wire.parse_command_words(["posture", "sit"]) == wire.Command("posture", posture="sit")
    tracker = Tracker()
    tracker.pin_posture("sit")
    status = wire.Status([tracker.step(k / 10) for k in range(3)][-1], {}, 0, {}, 0, 0, 0, 0, pinned_posture="sit")
    assert summary(status).startswith("sit (pinned to sit), 0.0 m/s")


def test_a_posture_is_repeated_each_second_and_standing_only_once():
    stream, frame = wire.PostureStream(), Tracker().step(0.0)
    frames = [
        replace(frame, index=k, time_s=k / 2, gait=replace(frame.gait, state="sit" if 2 <= k < 7 else "standing"))
        for k in range(20)
    ]
    sent = [arguments[:2] for frame in frames for _, _, arguments in stream.messages(frame)]
    assert sent == [(2, "sit"), (4, "sit"), (6, "sit"), (7, "standing"), (9, "standing")]


def test_the_addon_has_the_postures_over_osc(output, monkeypatch):
    connection = Connection(True, 0)
    monkeypatch.setattr(connection, "_receive", lambda: output[0])
    assert spells(gait.state for _, gait in connection.poll().frames)[-5:] == PINS and not connection.dropped


def test_the_first_releases_addon_reads_all_but_the_new_address(release, output):
    datagrams = [datagram.hex() for datagram in output[0] if not datagram.startswith(b"/gaitcast/posture")]
    result = subprocess.run(
        [sys.executable, "-c", READ_AS_THE_ADDON],
        input=json.dumps([datagrams, list(map(json.dumps, output[1]))]),
        cwd=release,
        env={"PYTHONPATH": str(release / "backend")},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout).count("Event") >= 2 * len(PINS)


def test_the_first_releases_unity_package_takes_every_pose_and_gait(release, output):
    if not (shutil.which("mcs") and shutil.which("mono")):
        pytest.skip("Mono is not installed: run `make unity-setup`")
    probe = [release / f"tests/unity/cases/{name}.cs" for name in ("Program", "Pipe", "WireProbe", "Fixtures")]
    folders = ("unity_bridge/Core", "unity_bridge/Runtime", "tests/unity/double/UnityEngine")
    sources = [*probe, *(path for folder in folders for path in (release / folder).rglob("*.cs"))]
    subprocess.run(["mcs", "-langversion:7.2", f"-out:{release}/Probe.exe", *sources], check=True)
    lines = Cases(release / "Probe.exe").probe("WireProbe.Decode", [datagram.hex() for datagram in output[0]])
    validities = [line[1] for line in lines if line[0] == "sound"]  # its word for valid
    dropped = [datagram for datagram, is_valid in zip(output[0], validities, strict=True) if not is_valid]
    assert {datagram.partition(b"\0")[0] for datagram in dropped} == {b"/gaitcast/posture", b"/gaitcast/event"}
    assert {line[2] for line in lines if line[0] == "gait"} == {"Standing"}


def test_a_clip_folder_of_the_first_release_loads_and_gains_the_postures(release):
    clips = load_clips(release / "animations")
    assert {clip.role for name, clip in clips.items() if not name.startswith("own/")} == set(POSTURES)
    assert (clips["own/walk"].local_rotations == load_clips()["walk"].local_rotations).all()
