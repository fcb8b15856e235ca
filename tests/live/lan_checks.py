"""`--lan`, broadcast, mDNS and the default ports. `test_lan.py` runs this, inside its namespace."""

import contextlib
import http.client
import io
import socket
import ssl

import psutil
import pytest
import zxingcpp
from PIL import Image
from pythonoscquery.osc_query_browser import OSCQueryBrowser
from pythonoscquery.osc_query_client import OSCQueryClient
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from support import server as support
from support.command import PATIENCE_S
from support.live_inputs import slime_handshake
from support.server import RunningServer, messages, osc_message, wait_until
from web.browser import CHROMIUM, SKIP_DRAWING, Tab, chromium

SERVER = "198.51.100.1"
ALLOWED_HOST = "198.51.100.202"
UNLISTED_HOST = "198.51.100.203"


@pytest.fixture(scope="module", autouse=True)
def isolation():
    if not {"near", "far"} <= {name for _, name in socket.if_nameindex()}:
        pytest.exit("these checks run only in the namespace of test_lan.py", 1)


@pytest.fixture(scope="module")
def server(isolation, tmp_path_factory):
    folder = tmp_path_factory.mktemp("config")
    with RunningServer(
        "serve", "--lan", "--allow", ALLOWED_HOST, "--vrchat-in", "--rate", 20, config_dir=folder
    ) as running:
        running.token = running.wait_for_output(rf"ws://{SERVER}:\d+/ws\?token=(\S+)")[1]
        running.ws_url = f"ws://{SERVER}:{running.port}/ws?token={running.token}"
        running.folder = folder
        yield running


@contextlib.contextmanager
def device(host):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        link.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        link.bind((host, 0))
        link.settimeout(PATIENCE_S)
        yield link


@pytest.mark.parametrize("host", [SERVER, "127.0.0.1"])
@pytest.mark.parametrize("query", ["", "?token=", "?token=" + "a" * 22, "?token=%ff%00"])
def test_the_websocket_is_refused_without_the_token(server, host, query):
    with pytest.raises(InvalidStatus, match="401"):
        connect(f"ws://{host}:{server.port}/ws{query}", proxy=None, open_timeout=PATIENCE_S)


def test_the_token_opens_it_for_the_servers_own_page_and_is_kept_private(server):
    with server.connect(origin=f"http://{SERVER}:{server.port}") as client:
        assert next(messages(client))["type"] == "hello"
    with pytest.raises(InvalidStatus, match="403"):
        server.connect(origin=f"http://{UNLISTED_HOST}")
    kept = server.folder / "token"
    assert kept.read_text().strip() == server.token and kept.stat().st_mode & 0o077 == 0


def http_request(server, path, is_secure=True, method="GET"):
    trust = ssl.create_default_context(cafile=server.folder / "certificate.pem")
    kind, options = (http.client.HTTPSConnection, {"context": trust}) if is_secure else (http.client.HTTPConnection, {})
    connection = kind(SERVER, server.port, timeout=PATIENCE_S, **options)
    connection.request(method, path)
    with connection.getresponse() as response:
        response.read()
        return response


def test_https_and_wss_share_the_port_with_a_certificate_for_its_address(server):
    assert server.wait_for_output(rf"Page +https://{SERVER}:{server.port}/\?token={server.token}")
    assert http_request(server, "/").status == http_request(server, f"/setup.json?token={server.token}").status == 200
    assert (
        http_request(server, "/phone?token=a", False).headers["Location"]
        == f"https://{SERVER}:{server.port}/phone?token=a"
    )
    kept = server.folder / "certificate.pem"
    trust = ssl.create_default_context(cafile=kept)
    with connect(server.ws_url.replace("ws:", "wss:"), ssl=trust, proxy=None, open_timeout=PATIENCE_S) as client:
        assert next(messages(client))["type"] == "hello"
    with pytest.raises(ssl.SSLCertVerificationError), socket.create_connection((SERVER, server.port)) as link:
        ssl.create_default_context().wrap_socket(link, server_hostname=SERVER)
    assert kept.stat().st_mode & 0o077 == 0 and psutil.Process(server.process.pid).memory_info().rss < 200e6


@pytest.mark.parametrize(
    "path", ["/setup.json", "/download/recording", "/download/take.bvh", "/character", "/poll", "/ws"]
)
def test_nothing_but_the_pages_own_files_is_given_without_the_token(server, path):
    assert (
        http_request(server, f"{path}?token=wrong", method="POST" if path in ("/character", "/poll") else "GET").status
        == 401
    )


@pytest.mark.skipif(not CHROMIUM, reason="no chromium on the path")
def test_a_browser_is_asked_for_the_token_and_the_qr_code_leads_to_a_secure_phone_page(server):
    with chromium() as browser:
        tab = Tab(browser, f"http://{SERVER}:{server.port}/", SKIP_DRAWING, ignore_https_errors=True)
        tab.page.get_by_label("Token").fill(server.token)
        tab.errors.clear()  # the refusal
        tab.page.keyboard.press("Enter")
        tab.shows("#connection-state", "Live")
        tab.page.evaluate("connect.open = true")
        (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(tab.page.locator("#qr").screenshot())))
        assert code.text == f"https://{SERVER}:{server.port}/phone?token={server.token}"
        tab.page.goto(code.text)
        tab.shows("#connection-state", "Live")
        assert tab.page.evaluate("isSecureContext") and tab.errors == []


def test_a_trackers_broadcast_is_answered(server):
    with device(ALLOWED_HOST) as tracker:
        tracker.sendto(slime_handshake(), ("255.255.255.255", server.udp_port("SlimeVR")))
        assert tracker.recv(128).startswith(b"\x03Hey OVR =D 5")


def test_only_senders_on_the_allow_list_are_accepted(server):
    for host, sensor in ((UNLISTED_HOST, "chest"), (ALLOWED_HOST, "pelvis")):
        with device(host) as link:
            message = osc_message(f"/gaitcast/in/{sensor}/orientation", "dffff", -1.0, 1.0, 0.0, 0.0, 0.0)
            link.sendto(message, (SERVER, server.osc_port))
    status = server.wait_for_status(lambda status: "pelvis" in status["sensors"])
    assert "chest" not in status["sensors"] and status["dropped"]["not_allowed"] == 1
    assert server.wait_for_output(f"{UNLISTED_HOST} sends data but is not listed with --allow")


def test_an_oscquery_browser_finds_where_to_send_vrchats_poses_and_sees_the_service_end(server):
    browser = OSCQueryBrowser()
    try:
        client = OSCQueryClient(*wait_until(lambda: [found for found in browser.get_discovered_oscquery() if found]))
        host = client.get_host_info()
        assert (host.osc_ip, host.osc_port, host.osc_transport) == (SERVER, server.osc_port, "UDP")
        assert wait_until(lambda: [found.port for found in browser.get_discovered_osc() if found]) == [server.osc_port]
        assert client.query_node("/tracking/vrsystem/leftwrist/pose") and client.last_json["TYPE"] == "ffffff"
        assert client.query_node("/") and "vrsystem" in client.last_json["CONTENTS"]["tracking"]["CONTENTS"]
        assert client.query_node("/avatar") is None
        assert server.stop() == 0 and "Traceback" not in server.output
        wait_until(lambda: not browser.get_discovered_oscquery(), "the goodbye")
    finally:
        browser.zc.close()


def test_taken_default_ports_are_warnings_and_unlisted_hosts_give_no_commands(monkeypatch):
    monkeypatch.setattr(support, "FREE_PORTS", ())
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as slimevr, socket.create_server(("", 9402)):
        slimevr.bind(("", 6969))
        with RunningServer("serve", "--lan") as server, device(UNLISTED_HOST) as link:
            assert server.wait_for_output("warning: SlimeVR trackers cannot connect: UDP port 6969 is already in use")
            assert server.wait_for_output(f"warning: TCP port 9402 is already in use.*for now it is port {server.port}")
            link.sendto(osc_message("/gaitcast/in/command", "s", "calibrate"), (SERVER, 9400))
            assert server.wait_for_output(f"{UNLISTED_HOST} may give commands over OSC only if listed")
