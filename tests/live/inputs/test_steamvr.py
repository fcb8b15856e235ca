"""SteamVR cannot run here, so a mock of its runtime answers through the real binding's structures and errors."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.live_inputs import InputHarness, hand_axes, rotation
from support.server import wait_until

openvr = pytest.importorskip("openvr")
from gaitcast.live.inputs.steamvr import RETRY_S, SteamVrInput  # noqa: E402


def fill(matrix, position, turn=(0, 0, 0)):
    for row, values in enumerate(np.c_[Rotation.from_rotvec(turn).as_matrix(), position]):
        matrix.m[row][:] = values


class Runtime:
    def __init__(self):
        self.is_running, self.is_connected, self.events = True, False, []
        self.devices = [
            (openvr.TrackedDeviceClass_HMD, (1, 1.6, -2), (0, np.pi / 2, 0)),
            (openvr.TrackedDeviceClass_TrackingReference, (3, 2, 3), (0, 0, 0)),
            (openvr.TrackedDeviceClass_Controller, (-0.2, 1, 0), (0, 0, 0)),
            (openvr.TrackedDeviceClass_GenericTracker, (0, 0.1, 0), (0, 0, 0)),
        ]

    def init(self, kind):
        assert kind == openvr.VRApplication_Background  # any other kind would start SteamVR
        if not self.is_running:
            raise openvr.error_code.InitError_Init_NoServerForBackgroundApp(121)
        self.is_connected = True
        return self

    def shutdown(self):
        self.is_connected = False

    def pollNextEvent(self, event):
        event.eventType = self.events.pop() if self.events else 0
        return bool(event.eventType)

    def acknowledgeQuit_Exiting(self):
        self.is_running = False

    def getDeviceToAbsoluteTrackingPose(self, origin, ahead_s, poses):
        for pose in poses:
            pose.bPoseIsValid = False
        for pose, (_, position, turn) in zip(poses, self.devices, strict=False):
            pose.bPoseIsValid, pose.eTrackingResult = True, openvr.TrackingResult_Running_OK
            fill(pose.mDeviceToAbsoluteTracking, position, turn)

    def getTrackedDeviceClass(self, index):
        return self.devices[index][0]

    def getControllerRoleForTrackedDeviceIndex(self, index):
        return openvr.TrackedControllerRole_LeftHand

    def getStringTrackedDeviceProperty(self, index, key):
        known = {openvr.Prop_SerialNumber_String: "LHR-1A", openvr.Prop_ControllerType_String: "vive_tracker_left_foot"}
        return known.get(key, "model")

    def getFloatTrackedDeviceProperty(self, index, key):
        if not index:
            raise openvr.error_code.TrackedProp_UnknownProperty(openvr.TrackedProp_UnknownProperty)
        return 0.5

    def getComponentState(self, model, component, controller, mode):
        state = openvr.RenderModel_ComponentState_t()
        fill(state.mTrackingToComponentLocal, (0, 0, 0.13))
        return component == "openxr_grip", state


@pytest.fixture
def runtime(monkeypatch):
    runtime = Runtime()
    for name, value in (("init", runtime.init), ("shutdown", runtime.shutdown), ("VRRenderModels", lambda: runtime)):
        monkeypatch.setattr(openvr, name, value)
    return runtime


def test_headset_controller_and_tracker_arrive_in_our_axes(runtime):
    harness = InputHarness()
    steamvr = SteamVrInput(harness.pipeline, harness.notifier)
    wait_until(lambda: steamvr.poll(0.0) or harness.samples())
    head, hand, tracker = harness.samples()
    assert head.position == pytest.approx((-1, 1.6, 2))
    assert rotation(head.orientation).apply([0, 0, 1]) == pytest.approx([1, 0, 0], abs=1e-6)  # turned to the left
    assert hand.position == pytest.approx((0.225, 1.07, -0.13))
    assert hand_axes(hand) == pytest.approx(np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]))
    assert (tracker.sensor, harness.config) == ("lhr-1a", {"site.lhr-1a": "left_foot"})
    assert harness.pipeline.batteries == {"left_hand": 0.5, "lhr-1a": 0.5}


def test_it_lets_steamvr_close_and_connects_again_when_it_is_back(runtime):
    harness, clock = InputHarness(), iter(np.arange(0, 1e5, RETRY_S))
    steamvr = SteamVrInput(harness.pipeline, harness.notifier)
    wait_until(lambda: steamvr.poll(next(clock)) or harness.samples())
    runtime.events.append(openvr.VREvent_Quit)
    wait_until(lambda: steamvr.poll(next(clock)) or harness.has_message("SteamVR is not running"))
    assert not runtime.is_connected
    runtime.is_running, runtime.devices = True, []
    wait_until(lambda: steamvr.poll(next(clock)) or harness.has_message("tracks nothing"))
    assert runtime.is_connected
