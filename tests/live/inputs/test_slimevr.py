import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vqf import VQF

from gaitcast import InputError
from gaitcast.live.inputs.slimevr import ADOPT_AFTER_S, MAX_DEVICES, SlimeInput
from support import wearer
from support.live_inputs import (
    InputHarness,
    rotation,
    slime_acceleration,
    slime_handshake,
    slime_packet,
    slime_rotation,
)

ADDRESS = ("127.0.0.1", 4001)
NAME = "slime-000000000001"
HEARTBEAT = slime_packet(0)


class SlimeHarness(InputHarness):
    def __init__(self):
        super().__init__()
        self.replies, self.now_s = [], 0.0
        self.input = SlimeInput(lambda datagram, _: self.replies.append(datagram), self.pipeline, self.notifier)

    def send(self, *datagrams, sender=ADDRESS):
        for datagram in datagrams:
            self.input.receive(datagram, sender, self.now_s)

    def run(self, seconds, *datagrams, every_s=0.5):
        for tick in range(round(seconds * 100)):
            if tick % round(every_s * 100) == 0:
                self.send(*datagrams)
            self.input.poll(self.now_s)
            self.now_s += 0.01


@pytest.fixture
def harness():
    return SlimeHarness()


def test_replies_are_those_that_the_firmware_expects(harness):
    harness.send(slime_handshake(), slime_packet(15, b"\x01\x01\x04"), slime_packet(22, b"\0"))
    harness.run(0.1)
    handshake_reply, acknowledgement, features, heartbeat, ping = harness.replies
    assert handshake_reply.rstrip(b"\0") == b"\x03Hey OVR =D 5"
    assert (acknowledgement, features) == (b"\0\0\0\x0f\x01\x01", slime_packet(22, b"\x03"))
    assert (heartbeat, ping[:12], len(ping)) == (slime_packet(1), slime_packet(10), 16)


def test_a_phone_lying_face_up_has_its_z_up_and_feels_gravity(harness):
    harness.send(slime_handshake(protocol=8, firmware=b"owoTrack8", board=13, mcu=3))
    harness.run(0.01, slime_packet(1, struct.pack(">4f", 0, 0, 0, 1)), slime_packet(4, struct.pack(">3f", 2, 0, 0)))
    (sample,) = harness.samples("phone-000000000001")
    assert rotation(sample.orientation).apply([0, 0, 1]) == pytest.approx([0, 1, 0])
    assert sample.acceleration == pytest.approx((2, 0, 9.81))


def test_a_silent_tracker_with_a_heartbeat_is_still_and_one_without_is_gone(harness):
    harness.send(slime_handshake(), slime_rotation(), slime_acceleration((3, 0, 0)))
    harness.run(10, HEARTBEAT)
    held = harness.samples(NAME)
    assert held[-1].time_s > 9.9 and np.diff([sample.time_s for sample in held]).max() < 0.15
    assert held[-1].acceleration == pytest.approx((0, 0, 9.81))
    harness.run(5)
    assert harness.samples(NAME)[-1].time_s < 12 and harness.has_message("has gone silent")


def test_a_tracker_that_falls_silent_in_mid_swing_is_not_frozen_there(harness):
    harness.send(slime_handshake())
    for step in range(10):
        harness.run(0.01, slime_rotation(Rotation.from_rotvec([0.04 * step, 0, 0]).as_quat()))
    harness.run(1)
    assert len(harness.samples()) == 10


def test_a_burst_is_spread_out_and_old_packets_are_dropped(harness):
    harness.now_s = 1.0
    harness.run(0.01, slime_handshake(), *(slime_rotation(number=number) for number in (1, 2, 4, 3, 4)))
    assert [sample.time_s for sample in harness.samples()] == pytest.approx([0.98, 0.99, 1.0])


def test_a_rebooted_tracker_keeps_its_name_at_a_new_address(harness):
    harness.run(0.01, slime_handshake(), slime_rotation(number=900))
    harness.send(
        slime_handshake(), slime_rotation(sensor=1, number=1), slime_rotation(number=2), sender=("127.0.0.9", 7)
    )
    harness.run(0.01)
    assert sorted(sample.sensor for sample in harness.samples()) == [NAME, NAME, f"{NAME}.1"]


def test_a_tracker_from_before_a_restart_gets_no_reply_and_is_adopted_if_it_sends_no_handshake(harness):
    harness.run(ADOPT_AFTER_S - 1, slime_rotation())
    assert not harness.replies and not harness.samples()
    harness.run(2, slime_rotation())
    assert harness.samples("slime-127.0.0.1")


def test_buttons_battery_and_body_position_are_passed_on(harness):
    harness.pipeline.configure(f"site.{NAME}.1", "chest")
    harness.send(slime_handshake(), *(slime_packet(15, bytes([sensor, 1, 4, 0, 0, 0, 10])) for sensor in (0, 1)))
    harness.run(2, slime_rotation(), slime_packet(12, struct.pack(">2f", 3.4, 0.08)))
    for action in (2, 3, 4, 5):
        harness.run(1.5, *[slime_packet(21, bytes([action]))] * 2, every_s=2)
    assert [command.name for command in harness.commands] == ["calibrate", "reset_heading", "calibrate"]
    assert harness.pipeline.batteries == {NAME: 0.08} and harness.has_message("nearly empty")
    assert harness.config == {f"site.{NAME}": "right_shin", f"site.{NAME}.1": "chest"}
    assert harness.pipeline.profile_lines() == {f"site.{NAME}.1": "chest"}


@pytest.mark.parametrize(
    "repeated, words",
    [
        ((), "sent a handshake and nothing more: check that the firewall"),
        ((slime_handshake(),), "our reply does not reach it: check that the firewall"),
        ((HEARTBEAT,), "has sent no rotation"),
        ((slime_packet(15, b"\0\x02"),), "fault of its IMU"),
    ],
    ids=["nothing", "handshakes", "heartbeats", "faults"],
)
def test_a_tracker_that_gives_no_data_is_diagnosed(harness, repeated, words):
    harness.send(slime_handshake())
    harness.run(7, *repeated)
    (problem,) = harness.notifier.problems(harness.now_s)
    assert words in problem


def test_devices_are_limited_until_one_has_gone(harness):
    for mac in range(1, MAX_DEVICES + 1):
        harness.send(slime_handshake(mac), sender=("127.0.0.1", mac))
    with pytest.raises(InputError, match=f"more than {MAX_DEVICES}"):
        harness.send(slime_handshake(999))
    harness.now_s += 10
    harness.run(0.01, slime_handshake(999), slime_rotation())
    assert harness.samples("slime-0000000003e7")


def send_imu_streams(harness, streams, axis_rotation_deg, step_s):
    """Each stream is (sensor to Z-up world, true force). Returns each one's errors, NaN where no force was given."""
    harness.send(slime_handshake(protocol=22))
    axis_rotation = Rotation.from_euler("z", axis_rotation_deg, degrees=True)
    sent = [
        (rotations.as_quat(), axis_rotation.apply(forces - rotations.inv().apply([0, 0, 9.81])))
        for rotations, forces in streams
    ]
    for step in range(len(sent[0][0])):
        harness.now_s = step * step_s
        for sensor, (rotations, linears) in enumerate(sent):
            harness.send(slime_rotation(rotations[step], sensor), slime_acceleration(linears[step], sensor))
        harness.input.poll(harness.now_s)
    names = [NAME, *(f"{NAME}.{sensor}" for sensor in range(1, len(streams)))]
    found = [np.array([sample.acceleration or [np.nan] * 3 for sample in harness.samples(name)]) for name in names]
    return [np.abs(forces - stream[1]).max(1) for forces, stream in zip(found, streams, strict=True)]


@pytest.mark.parametrize("axis_rotation_deg", [0, 90, 180, 270])
def test_the_acceleration_axes_are_found_from_a_walk_and_never_passed_on_wrong(harness, axis_rotation_deg):
    streams = []
    for site in ("left_foot", "pelvis"):
        samples = wearer.samples((), (site,), until_s=9)
        rotations = Rotation.from_euler("x", 90, degrees=True) * rotation([sample.orientation for sample in samples])
        streams.append((rotations, np.array([sample.acceleration for sample in samples])))
    for errors in send_imu_streams(harness, streams, axis_rotation_deg, 1 / 60):
        assert np.nanmax(errors) < 1e-3 and not np.isnan(errors[-60:]).any()


def test_the_acceleration_axes_are_found_on_real_imus(harness, data):
    lines, streams = (data / "gait" / "body" / "qmt_eleven_imus.csv").read_text().splitlines(), []
    for site in ("left_shin", "right_thigh", "chest"):
        values = np.loadtxt(
            [line for line in lines if f",{site}," in line][5000:6200], delimiter=",", usecols=range(9, 15)
        )
        forces, rates = values[:, :3].copy(), values[:, 3:].copy()
        streams.append((rotation(VQF(0.01).updateBatch(rates, forces)["quat6D"][400:]), forces[400:]))
    for errors in send_imu_streams(harness, streams, 90, 0.01):
        assert np.nanmax(errors) < 1e-3 and not np.isnan(errors[-100:]).any()
