"""The components and a real server, in both directions."""

import json
import math
import socket
import subprocess

import numpy as np
import pytest

from gaitcast.formats.recording.reader import Recording
from support.command import PATIENCE_S
from support.server import LOOPBACK
from vectors import load


def test_a_headset_goes_in_and_the_avatar_walks_with_it(cases, start_server, tmp_path):
    bad = [bytes.fromhex(case["hex"]) for case in load("wire")["bad_out"]]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(cases.command("LiveProbe.Walk"), **pipes) as game:
        try:
            (port,) = json.loads(game.stdout.readline())
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as noise:
                for datagram in bad:
                    noise.sendto(datagram, (LOOPBACK, port))
            server = start_server("serve", "--osc-out", f"{LOOPBACK}:{port}", "--record", tmp_path / "in.csv")
            output, _ = game.communicate(f"{server.osc_port}\n", timeout=2 * PATIENCE_S)
        finally:
            game.kill()
    steps, dropped, height_m, sent_head, avatar_head, facing = json.loads(output)
    assert steps >= 4
    assert dropped == len(bad)
    assert height_m == pytest.approx(1.75)
    assert sent_head[0] > 3
    assert math.dist(sent_head, avatar_head) < 0.4  # 0.1 m of lag, and more on a busy machine
    assert math.degrees(math.atan2(facing[0], facing[2])) == pytest.approx(60, abs=15)

    status = server.wait_for_status(lambda status: status["received"])
    assert not status["dropped"].get("malformed")
    server.stop()
    last = {sample.sensor: np.array(sample.position) for sample in Recording(tmp_path / "in.csv").samples()}
    assert last.keys() == {"head", "left_hand", "right_hand"}
    assert last["head"] == pytest.approx(np.multiply(sent_head, (-1, 1, 1)), abs=0.4)
    left = (math.cos(math.radians(60)), 0, math.sin(math.radians(60)))
    assert (last["left_hand"] - last["right_hand"]) @ left > 0.2
