"""The HTTP server and its routes, without a browser."""

import http.client
import json
import os
import socket
import sys
from contextlib import ExitStack
from datetime import timedelta

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from gaitcast.live.web import certificate
from gaitcast.live.web.access import AccessPolicy
from gaitcast.live.web.http_server import MAX_HEAD_BYTES
from gaitcast.live.web.jobs import MAX_JOBS
from gaitcast.live.web.routes import MAX_CHARACTER_BYTES
from support.command import PATIENCE_S
from support.gltf_files import glb_bytes
from support.server import LOOPBACK, RunningServer, messages, wait_until


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with RunningServer("serve", "--rate", 10, "--record-dir", tmp_path_factory.mktemp("recordings")) as running:
        yield running
        assert running.stop() == 0 and "Traceback" not in running.output


def http_request(server, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(LOOPBACK, server.port, timeout=PATIENCE_S)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    with connection.getresponse() as response:
        return response.status, response.read().decode(errors="replace"), response.headers


def test_the_page_is_served_with_a_content_security_policy(server):
    assert server.wait_for_output(f"Page +{server.http_url}/\n")
    status, text, headers = http_request(server, "/")
    assert status == 200 and "<title>gaitcast" in text
    assert headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert http_request(server, "/", "HEAD")[2]["Content-Length"] == headers["Content-Length"]


@pytest.mark.parametrize(
    "path", ["/../site.py", "/%2e%2e/site.py", "/assets/../../site.py", "/..\\site.py", "//site.py", "/assets", "/%00"]
)
def test_path_traversal_is_refused(server, path):
    assert http_request(server, path)[0] == 404


@pytest.mark.parametrize("host", ["rebound.example", "127.0.0.1.example", "localhost.example:80", "localhost;x", ""])
@pytest.mark.parametrize("path", ["/", "/setup.json", "/ws"])
def test_an_unknown_host_header_is_refused(server, host, path):
    assert http_request(server, path, Host=host)[0] == 403


def test_the_lan_adds_addresses_and_the_machines_own_name():
    access, name = AccessPolicy("a" * 16), socket.gethostname().lower().removesuffix(".local")
    assert all(map(access.is_own_host, ["198.51.100.1:9402", f"{name}.local:9402", "localhost"]))
    assert not any(map(access.is_own_host, [f"{name}.example", "198.51.100.1.example"]))
    assert not AccessPolicy().is_own_host("198.51.100.1")


@pytest.mark.parametrize("header", [{"Origin": "https://example.com"}, {"Sec_Fetch_Site": "cross-site"}])
def test_a_cross_origin_page_can_neither_download_nor_upload(server, header):
    assert http_request(server, "/download/take.bvh", **header)[0] == 403
    assert http_request(server, "/character", "POST", b"x", **header)[0] == 403


def test_oversized_and_malformed_requests_are_refused_at_once(server):
    status, text, _ = http_request(server, "/character", "POST", Content_Length=str(MAX_CHARACTER_BYTES + 1))
    assert status == 413 and "128 MB" in text
    assert http_request(server, "/character", "POST", Content_Length="-1")[0] == 411
    assert http_request(server, "/", Cookie="a" * MAX_HEAD_BYTES)[0] == 431
    assert http_request(server, "/", "DELETE")[0] == 405
    with socket.create_connection((LOOPBACK, server.port), PATIENCE_S) as link:
        link.sendall(b"\xff hello\r\n\r\n")
        assert link.recv(100).startswith(b"HTTP/1.1 400")


def test_a_client_without_a_websocket_polls_over_one_connection(server):
    connection = http.client.HTTPConnection(LOOPBACK, server.port, timeout=PATIENCE_S)

    def poll(*lines):
        connection.request("POST", "/poll", "\n".join(lines), {"Client-Id": "a"})
        return {message["type"]: message for message in map(json.loads, connection.getresponse().read().splitlines())}

    assert list(poll()) == ["hello"]
    link = connection.sock
    assert poll("[]", '{"type": "command", "name": "reset_heading"}')["error"]["message"].startswith("a message must")
    assert (
        wait_until(lambda: poll().get("frame"))["gait"]["state"] == "standing" and connection.sock is link is not None
    )
    connection.close()
    for body in ("a" * 5000, "a\n" * 2000, "a" * 70_000):
        assert http_request(server, "/poll", "POST", body)[0] == 413


def test_jobs_past_the_limit_are_refused_until_other_clients_disconnect(server):
    with ExitStack() as stack:
        for _ in range(MAX_JOBS):
            link = stack.enter_context(socket.create_connection((LOOPBACK, server.port), PATIENCE_S))
            link.sendall(b"POST /character HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n")
        assert http_request(server, "/")[0] == 200  # by now it has read them all
        assert http_request(server, "/character", "POST", b"x")[0] == 503
    assert wait_until(lambda: http_request(server, "/character", "POST", b"x")[0] == 422)


def test_an_uploaded_character_cannot_refer_to_the_servers_files(server):
    document = {"asset": {"version": "2.0"}, "buffers": [{"uri": "../take.bvh", "byteLength": 1}]}
    status, text, _ = http_request(server, "/character", "POST", glb_bytes(document, b""))
    assert status == 422 and "outside its folder" in text


def test_a_take_needs_a_recording_with_samples_and_its_job_ends_when_the_client_disconnects(server):
    assert http_request(server, "/download/recording")[:2] == (404, "There is no recording.\n")
    with server.connect() as client:
        client.send(json.dumps({"type": "command", "name": "record", "on": True}))
        name = next(status["download"] for status in messages(client, "status") if status["download"])
    assert name in http_request(server, "/download/recording")[2]["Content-Disposition"]
    status, text, _ = http_request(server, "/download/take.bvh")
    assert status == 422 and "sample" in text and os.sep not in text

    children = psutil.Process(server.process.pid).children
    with socket.create_connection((LOOPBACK, server.port), PATIENCE_S) as link:
        link.sendall(b"GET /download/take.glb HTTP/1.1\r\nHost: localhost\r\n\r\n")
        (worker,) = wait_until(children, "the worker")
        wait_until(lambda: "animate" in worker.cmdline())
        worker.suspend()  # as if the recording were hours long
        assert server.osc.wait_for("/gaitcast/pose", len(server.osc.at("/gaitcast/pose")) + 5)
    wait_until(lambda: not children(), "the worker's end")


def test_only_the_demo_has_simulated_sensors_and_sends_the_true_pose(server, start_server):
    wear = json.dumps({"type": "command", "name": "wear_only", "sites": "left_foot,chest"})
    with server.connect() as client:
        client.send(wear)
        assert "gaitcast demo" in next(messages(client, "error"))["message"]
        assert "truth" not in next(messages(client, "frame"))
    demo = start_server("demo", "--rate", 10)
    with demo.connect() as client:
        client.send(wear.replace("chest", "tail"))
        assert "'tail' is not a site" in next(messages(client, "error"))["message"]
        client.send(wear)
        assert len(next(messages(client, "frame"))["truth"]["rotations"]) == 22
    status = demo.wait_for_status(lambda status: status["sensors"]["head"]["age_s"] > 0.5)
    assert status["demo"] == ["left_foot", "chest"] and status["sensors"]["left_foot"]["age_s"] < 0.5


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for a browser is a shell command")
def test_the_demo_opens_the_page_unless_told_not_to(tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER", f"sh -c 'echo $0 >> {tmp_path}/opened' %s")
    with RunningServer("demo", "--rate", 5) as quiet:  # it adds --no-browser
        quiet.osc.wait_for("/gaitcast/pose")
    monkeypatch.setattr("support.server.NO_BROWSER", ())
    with RunningServer("demo", "--rate", 5) as demo:
        opened = wait_until(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text())
        assert opened == f"{demo.http_url}/\n"


def test_a_client_may_use_the_name_localhost_but_no_other_origin(server):
    def opened(origin):
        link = socket.create_connection((LOOPBACK, server.port))
        return connect(f"ws://localhost:{server.port}/ws", sock=link, origin=origin, open_timeout=PATIENCE_S)

    with opened(f"http://localhost:{server.port}") as client:
        assert next(messages(client))["type"] == "hello"
    with pytest.raises(InvalidStatus, match="403"), opened(f"https://localhost:{server.port}"):
        pass


def test_the_certificate_is_kept_until_it_is_damaged_old_or_for_another_address(tmp_path, monkeypatch):
    def made(address):
        certificate.tls_context(address, tmp_path)
        return (tmp_path / certificate.FILE_NAME).read_bytes()

    first = made("198.51.100.1")
    assert made("198.51.100.1") == first != made("198.51.100.2")
    (tmp_path / certificate.FILE_NAME).write_text("damaged")
    monkeypatch.setattr(certificate, "_VALIDITY", timedelta(days=1))
    assert made("198.51.100.1") != made("198.51.100.1")
    assert certificate.tls_context("198.51.100.1", tmp_path / certificate.FILE_NAME / "no folder")
