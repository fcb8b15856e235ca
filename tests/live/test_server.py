"""The real server, in a process of its own, over real sockets."""

import http.client
import itertools
import json
import math
import time

import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from gaitcast.body.skeleton import JOINTS, PARENTS
from support.command import gaitcast
from support.recordings import write
from support.server import FREE_PORTS, OscListener, RunningServer, messages, osc_message, wait_until


@pytest.fixture(scope="module")
def server():
    with RunningServer() as running:
        yield running


def pose(sensor, time_s, x=0.0, time_tag="d"):
    return osc_message(f"/gaitcast/in/{sensor}/pose", time_tag + "f" * 7, time_s, x, 1.6, 0.0, 1.0, 0.0, 0.0, 0.0)


def type_tags(message):
    return message.dgram.split(b",", 1)[1].split(b"\0")[0].decode()


def test_osc_output_has_the_published_types_on_a_steady_grid(server):
    poses = server.osc.wait_for("/gaitcast/pose", 20)[:20]
    assert type_tags(poses[0]) == "id" + "f" * 91
    assert type_tags(server.osc.wait_for("/gaitcast/gait")[0]) == "isfssffff"
    assert type_tags(server.osc.wait_for("/gaitcast/skeleton", 2)[0]) == "f" * 67
    assert [message.params[0] for message in poses] == list(range(20))
    ticks = [message.params[1] * 60 for message in poses]
    assert ticks == pytest.approx(sorted(set(map(round, ticks))))


def test_a_websocket_gets_hello_first_and_again_when_the_skeleton_changes(server):
    with server.connect() as client:
        hello = next(messages(client))
        assert (hello["type"], hello["joints"], hello["parents"]) == ("hello", list(JOINTS), list(PARENTS))
        frame = next(messages(client, "frame"))
        assert [len(rotation) for rotation in frame["rotations"]] == [4] * 22
        assert set(frame["gait"]) == {
            "state",
            "cycle",
            "phases",
            "contacts",
            "speed",
            "cadence",
            "in_place_speed",
            "posture",
            "on_furniture",
        }
        client.send(json.dumps({"type": "config", "key": "height_m", "value": "1.5"}))
        assert next(messages(client, "hello"))["height_m"] == 1.5
    wait_until(lambda: server.osc.at("/gaitcast/skeleton")[-1].params[0] == 1.5)


@pytest.mark.parametrize("protocol, x", [("osc", 3.0), ("websocket", -3.0)])
def test_the_body_follows_a_headset(start_server, protocol, x):
    server = start_server("serve")
    with server.connect() as client:
        for frame in messages(client, "frame"):
            if abs(frame["hips"][0] - x) < 0.3:
                break
            if protocol == "osc":
                server.send(pose("head", time.time(), x))
            else:
                sample = {"sensor": "head", "time": time.time(), "position": [x, 1.6, 0], "orientation": [1, 0, 0, 0]}
                client.send(json.dumps({"type": "sample", **sample}))
    assert server.wait_for_status(lambda status: status["sensors"])["sensors"]["head"]["site"] == "head"


def test_bad_messages_are_counted_and_the_server_goes_on(server):
    before = server.wait_for_status(bool)["dropped"].get("malformed", 0)
    for datagram in (b"", b"\xff" * 9000, pose("head", 0.0, math.nan), b"#bundle\0" + bytes(8) + b"\xff\xff\xff\xfc"):
        server.send(datagram)
    with server.connect() as client:
        client.send("{")
        assert next(messages(client, "error"))["message"] == "not JSON"
    server.wait_for_status(lambda status: status["dropped"].get("malformed") == before + 5)
    server.wait_for_output("warning: dropped a message")
    assert "Traceback" not in server.output


def test_an_oversized_websocket_message_closes_only_that_client(server):
    with server.connect() as client, pytest.raises(ConnectionClosed, match="1009"):
        client.send(" " * 5000)
        list(messages(client))
    assert server.wait_for_status(lambda status: status["dropped"].get("over_limit"))


def test_epoch_seconds_in_a_float_are_replaced_with_a_warning(server):
    server.send(pose("left_hand", time.time(), time_tag="f"))
    assert server.wait_for_output("'left_hand' are too coarse")
    assert server.wait_for_status(lambda status: "left_hand" in status["sensors"])


@pytest.mark.parametrize("origin", ["https://example.com", "null", "http://localhost:1", "http://127.0.0.1.example"])
def test_a_foreign_origin_is_refused(server, origin):
    with pytest.raises(InvalidStatus, match="403"), server.connect(origin=origin):
        pass


def test_the_servers_own_origin_is_accepted(server):
    with server.connect(origin=server.http_url) as client:
        assert next(messages(client))["type"] == "hello"


@pytest.mark.parametrize("path, status", [("/", 200), ("/other", 404), ("/ws", 426)])
def test_plain_http_is_answered(server, path, status):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("GET", path)
    assert connection.getresponse().status == status
    connection.close()


@pytest.mark.parametrize("flag", ["--osc-in", "--port", "--slimevr-port", "--vmc-in"])
def test_a_port_in_use_is_one_line_and_leaves_no_recording(server, tmp_path, flag):
    taken = server.port if flag == "--port" else server.osc_port
    flags = [*FREE_PORTS, flag, taken, "--osc-out", server.osc.address, "--record", tmp_path / "a.csv"]
    result = gaitcast("serve", *flags, GAITCAST_CONFIG_DIR=str(tmp_path))
    assert result.returncode == 2
    assert (
        result.stderr.count("\n") == 1
        and f"port {taken} is already in use: choose another with {flag}" in result.stderr
    )
    assert not list(tmp_path.iterdir())


def test_a_replay_is_recorded_and_survives_a_kill(start_server, tmp_path):
    source, kept = write(tmp_path / "source.csv"), tmp_path / "kept.csv"
    server = start_server("serve", "--record", kept)
    assert gaitcast("replay", source, "--to", server.osc_address).returncode == 0
    wait_until(lambda: kept.read_text().count(",head,") == source.read_text().count(",head,"), "the recording")
    server.kill()
    assert "# height_m: 1.63\n# forward.left_shin: 0 0.1 1\ntime," in kept.read_text()
    assert gaitcast("animate", kept, "--out-dir", tmp_path).returncode == 0


def test_the_demo_walks_on_every_output_in_little_memory_and_stops_cleanly(start_server):
    with OscListener() as second:
        server = start_server("demo", "--osc-out", second.address)
        with server.connect() as client:
            steps = (event for event in messages(client, "event") if event["event"] == "initial_contact")
            first, then = itertools.islice(steps, 2)
            assert {first["side"], then["side"]} == {"left", "right"}
            assert psutil.Process(server.process.pid).memory_info().rss < 200e6
            assert server.stop() == 0
        for listener in (server.osc, second):
            events = listener.wait_for("/gaitcast/event", then["number"] + 1)
            assert [event.params[3] for event in events] == list(range(len(events)))
            expected = ["initial_contact", then["side"], pytest.approx(then["time"] - then["emitted"], abs=1e-6)]
            assert events[then["number"]].params[:3] == expected
    assert "Traceback" not in server.output and "tick" in server.output
