"""Axes, grips, and the VMC and VRChat inputs."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitcast import InputError
from gaitcast.live import coordinates, osc
from gaitcast.live.inputs.vmc import VmcInput
from gaitcast.live.inputs.vrchat import VrchatInput
from gaitcast.live.web import websocket
from support.live_inputs import InputHarness, hand_axes, rotation
from support.server import osc_message

DOWN = [0, -1, 0]
FORWARD = [0, 0, 1]
ANGLE = st.floats(-180, 180) | st.sampled_from([90.0, -90.0])


@given(ANGLE, ANGLE, ANGLE)
def test_unity_euler_angles_agree_with_scipy_both_ways(x, y, z):
    expected = Rotation.from_euler("YXZ", [y, x, z], degrees=True)
    turn = coordinates.from_unity_euler((x, y, z))
    for found in (turn, coordinates.from_unity_euler(coordinates.to_unity_euler(turn))):
        assert (rotation(found).inv() * expected).magnitude() < 1e-5


@pytest.mark.parametrize("sensor, outward", [("left_hand", 1), ("right_hand", -1)])
def test_a_grip_at_the_side_is_a_hanging_hand_with_its_wrist_above(sensor, outward):
    message = {"type": "sample", "sensor": sensor, "time": 1, "position": [0, 1, 0], "orientation": [1, 0, 0, 0]}
    sample = websocket.decode(json.dumps(message | {"grip": True})).sample
    assert (
        sample == osc.decode(osc_message(f"/gaitcast/in/{sensor}/grip", "d" + "i" * 7, 1.0, 0, 1, 0, 1, 0, 0, 0)).sample
    )
    assert hand_axes(sample) == pytest.approx(np.array([DOWN, [outward, 0, 0], FORWARD]))
    assert sample.position == pytest.approx((outward * 0.025, 1.07, 0))
    with pytest.raises(InputError, match="left_hand or right_hand"):
        websocket.decode(json.dumps(message | {"grip": True, "sensor": "head"}))


def device(kind, serial, position, xyzw=(0, 0, 0, 1), scale="/Local"):
    return osc_message(f"/VMC/Ext/{kind}/Pos{scale}", "sfffffff", serial, *map(float, (*position, *xyzw)))


def play(receiver, seconds, *messages, start_s=0.0):
    for step in range(round(seconds * 20)):
        for message in messages:
            receiver.receive(message, "127.0.0.1", start_s + step / 20)


def test_vmc_devices_come_in_our_axes_and_at_real_scale():
    harness, to_the_right = InputHarness(), Rotation.from_euler("y", 90, degrees=True).as_quat()
    head = device("Hmd", "X", (1, 1.5, 2), to_the_right)
    messages = device("Hmd", "X", (0.5, 0.75, 1), scale=""), head, device("Tra", "human://L FOOT", (0, 1, 0), scale="")
    play(VmcInput(harness.pipeline, harness.notifier), 1, *messages, device("Tra", "asleep", (0, 0, 0)))
    assert {sample.sensor for sample in harness.samples()} == {"head", "human-l-foot"}
    assert {sample.position for sample in harness.samples("head")} == {(-1, 1.5, 2)}
    assert rotation(harness.samples("head")[0].orientation).apply(FORWARD) == pytest.approx([-1, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    "serial, assigned, hand",
    [("A", None, "right_hand"), ("Touch_Left", None, "left_hand"), ("A", "left_hand", "left_hand")],
)
def test_a_vmc_controllers_side_comes_from_the_user_its_serial_or_its_position(serial, assigned, hand):
    harness = InputHarness()
    if assigned:
        harness.pipeline.configure("site.a", assigned)
    play(
        VmcInput(harness.pipeline, harness.notifier),
        1,
        device("Hmd", "X", (5, 1.6, 0)),
        device("Con", serial, (5.2, 1, 0.3)),
    )
    assert {sample.sensor for sample in harness.samples()} == {"head", hand}
    assert 0.1 < harness.samples(hand)[-1].position[2] < 0.2  # the wrist is behind the controller's tip


def test_vmc_without_devices_and_vrchat_without_poses_are_diagnosed():
    harness = InputHarness()
    play(VmcInput(harness.pipeline, harness.notifier), 4, device("Bone", "Hips", (0, 1, 0), scale=""))
    play(VrchatInput(harness.pipeline, harness.notifier), 6, osc_message("/avatar/parameters/Upright", "f", 1.0))
    assert harness.has_message("without headset, controller or tracker") and harness.has_message(
        "Allow Sending Head and Wrist"
    )


def vrchat_pose(part, position, angles_deg):
    return osc_message(f"/tracking/vrsystem/{part}/pose", "f" * 6, *map(float, (*position, *angles_deg)))


@pytest.mark.parametrize("layout", range(0, 24, 5))
def test_vrchats_wrist_axes_are_found_from_hanging_arms(layout):
    harness = InputHarness()
    crooked = Rotation.from_rotvec([0.2, 0.25, -0.1])
    y, x, z = (crooked * Rotation.create_group("O")[layout]).as_euler("YXZ", degrees=True)
    wrists = [vrchat_pose(f"{side}wrist", (at, 0.85, 0), (x, y, z)) for side, at in (("left", -0.2), ("right", 0.2))]
    play(VrchatInput(harness.pipeline, harness.notifier), 2, vrchat_pose("head", (0, 1.6, 0.1), (20, 0, 0)), *wrists)
    assert rotation(harness.samples("head")[0].orientation).apply(FORWARD)[1] == pytest.approx(-0.342, abs=1e-3)
    for sensor, outward in (("left_hand", 1), ("right_hand", -1)):
        sample = harness.samples(sensor)[-1]
        assert sample.position == pytest.approx((outward * 0.2, 0.85, 0))
        assert hand_axes(sample) == pytest.approx(np.array([DOWN, [outward, 0, 0], FORWARD]), abs=0.35)


def test_a_second_headset_waits_until_the_first_is_silent():
    harness = InputHarness()
    vmc, vrchat = VmcInput(harness.pipeline, harness.notifier), VrchatInput(harness.pipeline, harness.notifier)
    play(vmc, 0.5, device("Hmd", "X", (0, 1, 0)))
    play(vrchat, 2, vrchat_pose("head", (0, 2, 0), (0, 0, 0)), start_s=0.5)
    assert 1.4 < min(sample.time_s for sample in harness.samples() if sample.position[1] == 2) < 1.6
    assert harness.has_message("head comes from both VMC and VRChat")


@given(st.booleans(), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 255)), max_size=4), st.integers(0, 120))
def test_a_damaged_pose_is_refused_with_a_printable_message_or_gives_a_unit_rotation(is_vmc, edits, end):
    harness = InputHarness()
    message = bytearray(device("Con", "left", (1, 1, 1)) if is_vmc else vrchat_pose("leftwrist", (1, 1, 1), (1, 2, 3)))
    for index, value in edits:
        message[index % len(message)] = value
    try:
        play((VmcInput if is_vmc else VrchatInput)(harness.pipeline, harness.notifier), 0.1, bytes(message[:end]))
    except InputError as error:
        assert str(error).isprintable()
    assert all(np.linalg.norm(sample.orientation) == pytest.approx(1) for sample in harness.samples())
