"""The real server against other people's implementations, over loopback sockets."""

import asyncio
import contextlib
import json
import os
import socket
import subprocess
import sys

import psutil
import pytest
from slimevr_tracker_emulator import tracker_types as slime
from slimevr_tracker_emulator.async_tracker_emulator import SlimeVRTrackerEmulatorAsync
from vmcp import events, facades, protocol
from vmcp import typing as vmc
from vmcp.osc import OSC
from vmcp.osc.backend.osc4py3 import as_eventloop
from vmcp.osc.typing import Message

from gaitcast.formats.profile import read_profile, write_profile
from gaitcast.formats.recording.reader import Recording
from support.command import GAITCAST, PATIENCE_S, environment
from support.live_inputs import slime_handshake
from support.server import FREE_PORTS, LOOPBACK, OscListener, RunningServer, messages, osc_message, wait_until


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("config")
    (folder / "settings.toml").write_text("vmc_in = 0\nrecord_dir = 'takes'\nrate = 5\n[sites]\nstrap = 'chest'\n")
    with RunningServer("serve", "--rate", 30, config_dir=folder) as running:
        running.folder = folder
        yield running


def command(client, name, **arguments):
    client.send(json.dumps({"type": "command", "name": name, **arguments}))


def sample(client, sensor, **more):
    client.send(json.dumps({"type": "sample", "sensor": sensor, "orientation": [1, 0, 0, 0], **more}))


def status_when(client, condition, meanwhile=lambda: None):
    return next(status for status in messages(client, "status") if meanwhile() or condition(status))


def test_flags_win_over_the_settings_file_and_nothing_is_bound_beyond_loopback(server):
    assert server.wait_for_output("Running at 30 Hz")
    sockets = psutil.Process(server.process.pid).net_connections("inet")
    assert len(sockets) >= 5 and {link.laddr.ip for link in sockets} == {LOOPBACK}


def test_an_emulated_slimevr_tracker_connects_and_stays_while_it_lies_still(server):
    async def run_emulator():
        emulator = SlimeVRTrackerEmulatorAsync()
        for index in (0, 1):
            values = slime.SensorRotationQuat(0, 0, 0, 1), slime.SensorAcceleration(0, 0, 0), None
            await emulator.set_tracker(slime.SensorData(index, slime.SensorState.SENSOR_OK, 3, *values))
        running = asyncio.create_task(emulator.run((LOOPBACK, server.udp_port("SlimeVR"))))

        def is_held(status):  # the emulator sends one rotation only, which has no rate
            sensors = [sensor for name, sensor in status["sensors"].items() if name.startswith("slime-")]
            return len(sensors) == 2 and all(sensor["rate_hz"] > 1 and sensor["age_s"] < 0.2 for sensor in sensors)

        try:
            return await asyncio.to_thread(server.wait_for_status, is_held)
        finally:
            running.cancel()
            emulator.sock.close()

    assert "slime-007878787878.1" in asyncio.run(run_emulator())["sensors"]


def test_vmcp_sends_a_headset_and_reads_the_body_that_follows_it(server):
    seen = {}
    with OSC(as_eventloop) as system, server.connect() as client:
        sender = system.create_sender(LOOPBACK, server.udp_port("VMC in"), "out").open()
        receiver = system.create_receiver(LOOPBACK, 0, "in").open()
        port = as_eventloop.get_channel("in").udpsock.getsockname()[1]
        facades.on_receive(receiver, events.BoneTransformEvent, lambda event: seen.update({event.joint: event}))
        facades.on_receive(receiver, events.StateEvent, lambda event: seen.update(state=event.calibration_state))
        command(client, "vmc", on=True, to=f"{LOOPBACK}:{port}")
        pose = vmc.CoordinateVector(3.0, 1.6, -2.0), vmc.Quaternion(0.0, 0.0, 0.0, 1.0)

        def has_followed():
            sender.send(Message(*protocol.device_transform(vmc.DeviceType.HMD, "serial", *pose, local=True)))
            for _ in range(10):
                system.run()
            hips = seen.get(vmc.Bone.HIPS)
            return len(seen) == 23 and abs(hips.position.x - 3) < 0.3 and abs(hips.position.z + 2) < 0.3

        wait_until(has_followed, "the body")
        command(client, "vmc", on=False)
        status_when(client, lambda status: not status["outputs"]["vmc"]["on"])
    assert seen["state"] == vmc.CalibrationState.CALIBRATED


def test_vrchat_is_switched_on_over_osc_and_its_head_comes_back_with_hip_and_feet(server):
    with OscListener() as vrchat:
        server.send(osc_message("/gaitcast/in/command", "sss", "vrchat", "on", vrchat.address))

        def has_followed():
            server.send(osc_message("/tracking/vrsystem/head/pose", "f" * 6, -4.0, 1.6, 1.0, 0.0, 0.0, 0.0))
            return abs(vrchat.wait_for("/tracking/trackers/head/position")[-1].params[0] + 4) < 0.1

        wait_until(has_followed, "the head")
        server.send(osc_message("/gaitcast/in/command", "si", "vrchat", 0))
        server.wait_for_output("VRChat output is off")
    assert {message.address.split("/")[3] for message in vrchat.received} == {"1", "2", "3", "head"}


def test_traffic_on_the_wrong_port_is_told_where_to_go(server):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(osc_message("/gaitcast/in/config", "ss", "a", "b"), (LOOPBACK, server.udp_port("SlimeVR")))
    assert server.wait_for_output(f"sends OSC to the SlimeVR port: send it to UDP port {server.osc_port}")
    advice = f"send them to UDP port {server.udp_port('SlimeVR')}"
    with server.connect() as client:
        status_when(client, lambda status: advice in str(status["problems"]), lambda: server.send(slime_handshake()))
    server.send(server.osc.datagrams[0])
    assert server.wait_for_output("output to its input")


def test_commands_assign_record_calibrate_and_answer_mistakes(server):
    with server.connect() as client:
        command(client, "assign", sensor="Band", site="Left Shin")
        command(client, "record", on=True)
        sample(client, "band", battery=0.4)
        sample(client, "strap")
        status = status_when(client, lambda status: {"band", "strap"} <= set(status["sensors"]))
        assert (status["sensors"]["band"]["site"], status["sensors"]["band"]["battery"]) == ("left_shin", 0.4)
        assert status["sensors"]["strap"]["site"] == "chest"
        command(client, "record", on=False)
        next(note for note in messages(client, "note") if note["message"].startswith("Recorded"))
        recording = Recording(server.folder / "takes" / status["recording"])
        assert ("site.band", "left_shin") in [(line.key, line.value) for line in recording.settings]
        for name, arguments in (("reset_heading", {"sensor": "nobody"}), ("calibrate", {"posture": "flying"})):
            command(client, name, **arguments)
            assert next(iter(arguments.values())) in next(messages(client, "error"))["message"]
        command(client, "calibrate", posture="seated")
        assert status_when(client, lambda status: status["instruction"], lambda: sample(client, "band"))


def test_a_profile_is_loaded_recorded_and_saved_at_exit(tmp_path):
    path = tmp_path / "profiles" / "guest.json"
    write_profile(path, {"learned.height_m": "1.500", "site.band": "pelvis"})
    flags = "--profile", "guest", "--record", tmp_path / "a.csv"
    with RunningServer("serve", *flags, config_dir=tmp_path) as server, server.connect() as client:
        assert next(messages(client))["height_m"] == 1.5
        command(client, "assign", sensor="other", site="chest")
        next(note for note in messages(client, "note") if "other" in note["message"])
        assert server.stop() == 0
    saved = read_profile(path)
    assert (float(saved.pop("learned.height_m")), saved) == (1.5, {"site.band": "pelvis", "site.other": "chest"})
    assert "# learned.height_m: 1.5" in (tmp_path / "a.csv").read_text()


def test_the_demo_feeds_both_apps_in_small_bundles_and_leaves_the_config_folder_alone(tmp_path):
    (tmp_path / "settings.toml").write_text("not TOML")
    with OscListener() as app:
        flags = "--vmc", app.address, "--vrchat", app.address, "--vrchat-trackers", "all"
        with RunningServer("demo", *flags, config_dir=tmp_path) as server:
            app.wait_for("/tracking/trackers/8/rotation", 5)
            with server.connect() as client:
                command(client, "assign", sensor="other", site="chest")
                next(note for note in messages(client, "note") if "other" in note["message"])
            assert server.stop() == 0
    assert max(map(len, app.datagrams)) < 1500 and app.at("/VMC/Ext/Bone/Pos")
    assert [path.name for path in tmp_path.iterdir()] == ["settings.toml"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_typed_command_is_run_and_the_terminal_is_left_as_it_was(tmp_path):
    import termios

    keyboard, terminal = os.openpty()
    os.set_blocking(keyboard, False)
    before, shown = termios.tcgetattr(terminal), bytearray()

    def shows(text):
        with contextlib.suppress(BlockingIOError):
            shown.extend(os.read(keyboard, 65536))
        return text in shown

    # The server must own the terminal, as it does when a shell starts it.
    own = "import fcntl, os, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0); os.execv(sys.argv[1], sys.argv[1:])"
    with OscListener() as sink:
        process = subprocess.Popen(
            [
                sys.executable,
                "-c",
                own,
                *GAITCAST,
                "serve",
                *FREE_PORTS,
                "--osc-out",
                sink.address,
                "--profile",
                "none",
            ],
            **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
            env=environment(TERM="xterm", GAITCAST_CONFIG_DIR=str(tmp_path)),
            start_new_session=True,
        )
        try:
            wait_until(lambda: shows(b"Type a command"))
            os.write(keyboard, b"assign band chestt\x7f\x1b[A\n")
            wait_until(lambda: shows(b"The site of band is chest."))
            os.write(keyboard, b"\x03")
            wait_until(lambda: shows(b"\0") or process.poll() is not None)
            assert process.returncode == 0 and termios.tcgetattr(keyboard) == before
            assert not list(tmp_path.iterdir())
        finally:
            process.kill()
            process.wait(PATIENCE_S)
            os.close(keyboard)
            os.close(terminal)
