import asyncio
import json
import socket
import ssl
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed, InvalidStatus

from gaitcast import InputError, Sample, Tracker
from gaitcast.core.frame import Event
from gaitcast.live import udp, wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.web import http_server, websocket
from gaitcast.live.web.access import AccessPolicy
from gaitcast.live.web.certificate import tls_context
from gaitcast.live.web.send_queue import MAX_UNSENT_EVENTS
from support.command import PATIENCE_S


def test_a_sample_and_a_config_are_decoded():
    text = '{"type": "sample", "sensor": "Head", "time": 3, "position": [0, 1.5, 0], "acceleration": null}'
    assert websocket.decode(text) == wire.Reading(Sample("head", 3.0, (0.0, 1.5, 0.0)))
    assert websocket.decode('{"type": "config", "key": "calibrated", "value": true}').value == "true"


@pytest.mark.parametrize(
    "text",
    ["", "[]", b"\xff", "[" * 2000, '{"type": "sample", "sensor": "head"}', '{"type": "config", "key": 1}']
    + [
        f'{{"type": "sample", "sensor": "head", "position": {position}}}'
        for position in ("[0, NaN, 0]", "[0, 1]", '[0, "1", 0]', "[0, true, 0]", "7", f"[0, 0, {'9' * 500}]")
    ],
    ids=lambda text: repr(text)[-30:],
)
def test_a_malformed_message_is_refused(text):
    with pytest.raises(InputError):
        websocket.decode(text)


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)


@given(
    st.sampled_from(["sample", "config", "command"]),
    st.dictionaries(
        st.sampled_from(["type", "sensor", "time", "value", "name", "on", "grip", "battery", *wire.FIELD_SIZES]),
        SCALARS | st.lists(SCALARS, max_size=4),
    ),
)
def test_any_json_is_decoded_or_refused_with_a_printable_message(kind, changes):
    valid = (
        {"name": "record"} if kind == "command" else {"sensor": "head", "position": [0, 1, 0], "key": "a", "value": "b"}
    )
    message = {"type": kind} | valid | changes
    try:
        assert isinstance(websocket.decode(json.dumps(message)), wire.Input)
    except InputError as error:
        assert str(error).isprintable()


def with_hub(scenario, tls=None):
    """Run `scenario(hub, open_client, frame)` against a real hub, whose frames the scenario sends at its own pace."""

    async def main():
        tracker = Tracker()
        listener, pipeline = udp.listen_tcp(udp.LOOPBACK, 0, "--port"), InputPipeline(tracker, print, None)
        hub = websocket.WebSocketHub(
            listener, pipeline, lambda: 0.0, tracker.skeleton, http_server.HttpServer(AccessPolicy(), None, tls)
        )
        clients = []

        async def open_client():
            link = socket.socket()
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            link.connect(("127.0.0.1", hub.port))
            clients.append(await connect(f"ws://127.0.0.1:{hub.port}/ws", sock=link, max_queue=1, proxy=None))
            assert json.loads(await clients[-1].recv())["type"] == "hello"
            return clients[-1]

        await hub.start()
        try:
            return await asyncio.wait_for(scenario(hub, open_client, tracker.step(0.0)), PATIENCE_S)
        finally:
            for client in clients:
                client.transport.abort()
            await hub.close()

    return asyncio.run(main())


def step_event(number):
    return Event("initial_contact", "left", 0.0, 0.0, number)


async def read_to_frame(client, index):
    seen = []
    while not seen or seen[-1].get("frame") != index:
        seen.append(json.loads(await client.recv()))
    return seen


def test_a_stalled_client_loses_frames_but_no_event_and_delays_nobody():
    count = 1000

    async def scenario(hub, open_client, frame):
        stalled, healthy = await open_client(), await open_client()
        for k in range(count):
            hub.send_frame(replace(frame, index=k, events=(step_event(k),)))
            assert [message["type"] for message in await read_to_frame(healthy, k)] == ["event", "frame"]
        return await read_to_frame(stalled, count - 1)

    seen = with_hub(scenario)
    assert [message["number"] for message in seen if message["type"] == "event"] == list(range(count))
    assert sum(message["type"] == "frame" for message in seen) < count / 2


def test_a_client_too_far_behind_is_closed_rather_than_given_a_gap():
    async def scenario(hub, open_client, frame):
        client = await open_client()
        hub.send_frame(replace(frame, events=tuple(map(step_event, range(MAX_UNSENT_EVENTS + 1)))))
        with pytest.raises(ConnectionClosed):
            await client.recv()

    with_hub(scenario)


def test_a_client_past_the_limit_is_refused():
    async def scenario(hub, open_client, frame):
        for _ in range(websocket.MAX_CLIENTS):
            await open_client()
        with pytest.raises(InvalidStatus, match="503"):
            await open_client()

    with_hub(scenario)


def test_idle_connections_are_limited_and_free_their_places():
    async def scenario(hub, open_client, frame):
        links = [await asyncio.open_connection("127.0.0.1", hub.port) for _ in range(http_server.MAX_CONNECTIONS + 1)]
        assert await links[-1][0].read() == b""
        assert not any(reader.at_eof() for reader, _ in links[-10:-1])
        for reader, writer in links[-10:-1]:
            writer.write_eof()
            await reader.read()
        await open_client()
        for _, writer in links:
            writer.close()

    with_hub(scenario)


@pytest.mark.parametrize("scheme", ["ws", "wss"])
def test_one_port_serves_ws_and_wss_even_where_a_new_connection_ignores_a_pause(scheme, monkeypatch):
    def add_reader(transport, *arguments):  # as before Python 3.11.4
        if not transport.is_closing():
            asyncio.get_running_loop()._add_reader(*arguments)

    async def scenario(hub, *_):
        options = {"proxy": None}
        if scheme == "wss":
            options["ssl"] = trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
        async with connect(f"{scheme}://127.0.0.1:{hub.port}/ws", **options) as client:
            assert json.loads(await client.recv())["type"] == "hello"

    monkeypatch.setattr("asyncio.selector_events._SelectorTransport._add_reader", add_reader)
    with_hub(scenario, tls_context(udp.LOOPBACK, None))
