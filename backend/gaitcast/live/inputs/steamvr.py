"""SteamVR's headset, controllers and trackers, read as a background application."""

import contextlib
import math
import threading
from dataclasses import dataclass
from typing import Any

from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.live.coordinates import Pose, compose, swap_xr
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.grips import DEFAULT_GRIP_IN_CONTROLLER, HANDS, wrist_from_grip
from gaitcast.live.inputs.serial_names import sensor_name_from_serial
from gaitcast.live.notifier import Notifier
from gaitcast.maths import quat

try:
    import openvr
except ImportError as error:
    raise InputError("--steamvr needs an extra: pip install 'gaitcast[steamvr]'") from error
except (OSError, ValueError) as error:
    raise InputError(f"--steamvr cannot load OpenVR on this machine: {error}") from error

RETRY_S = 3.0
_REFRESH_S = 2.0  # roles change when controllers wake, and batteries run down
_WARN_AFTER_S = 5.0  # without a tracked device
_HAND_ROLES = (openvr.TrackedControllerRole_LeftHand, openvr.TrackedControllerRole_RightHand)
_NOT_INSTALLED = (
    openvr.error_code.InitError_Init_PathRegistryNotFound,
    openvr.error_code.InitError_Init_InstallationNotFound,
)
# The end of a tracker's type, once the user has given it a role in SteamVR. A knee or an elbow could be either bone.
_ROLE_SITES = {"_waist": "pelvis", "_chest": "chest", "_left_foot": "left_foot", "_right_foot": "right_foot"}


@dataclass(frozen=True)
class _Device:
    name: str
    grip: Pose | None = None  # in a controller


def _pose(matrix: Any) -> Pose:
    """In gaitcast's axes."""
    _, up, forward, position = zip(*matrix.m, strict=True)
    return swap_xr(position, quat.from_up_and_forward(up, forward))


class SteamVrInput:
    """Polls OpenVR once a tick, and connects again whenever SteamVR restarts."""

    def __init__(self, pipeline: InputPipeline, notifier: Notifier) -> None:
        self._pipeline, self._notifier = pipeline, notifier
        self._system: Any = None
        self._connect_error: str | None = None
        self._connector: threading.Thread | None = None
        self._retry_s = self._refreshed_s = -math.inf
        self._tracked_s = math.inf
        self._devices: dict[int, _Device | None] = {}
        self._poses = (openvr.TrackedDevicePose_t * openvr.k_unMaxTrackedDeviceCount)()
        self._event = openvr.VREvent_t()

    def poll(self, now_s: float) -> None:
        if self._system is None:
            self._reconnect(now_s)
            return
        if self._is_quitting():
            self.close()
            self._retry_s, self._tracked_s = now_s + RETRY_S, math.inf
            self._notifier.note("SteamVR has closed.")
            return
        if now_s - self._refreshed_s > _REFRESH_S:
            self._devices, self._refreshed_s = {}, now_s
        self._tracked_s = min(self._tracked_s, now_s)
        self._system.getDeviceToAbsoluteTrackingPose(openvr.TrackingUniverseStanding, 0.0, self._poses)
        for index, pose in enumerate(self._poses):
            if pose.bPoseIsValid and pose.eTrackingResult == openvr.TrackingResult_Running_OK:
                try:
                    self._handle_pose(index, _pose(pose.mDeviceToAbsoluteTracking), now_s)
                except InputError as error:
                    self._pipeline.count_dropped(error)
        if now_s - self._tracked_s > _WARN_AFTER_S:
            self._notifier.problem("SteamVR runs but tracks nothing: wake the headset and the controllers", now_s)

    def close(self) -> None:
        if self._system is not None:
            self._system, self._devices = None, {}
            openvr.shutdown()

    def _reconnect(self, now_s: float) -> None:
        if self._connect_error:
            self._notifier.problem(self._connect_error, now_s)
        if now_s >= self._retry_s and not (self._connector and self._connector.is_alive()):
            self._retry_s = now_s + RETRY_S
            self._connector = threading.Thread(target=self._connect, name="steamvr", daemon=True)
            self._connector.start()

    def _connect(self) -> None:
        """On a thread, as it can take seconds."""
        try:
            self._system, self._connect_error = openvr.init(openvr.VRApplication_Background), None
            self._notifier.note("SteamVR is connected.")
        except _NOT_INSTALLED:
            self._connect_error, self._retry_s = "SteamVR is not installed, or has never been run", math.inf
        except openvr.error_code.InitError_Init_NoServerForBackgroundApp:
            self._connect_error = "SteamVR is not running; gaitcast connects when it starts"
        except openvr.OpenVRError as error:
            self._connect_error = f"SteamVR refuses the connection: {type(error).__name__}"

    def _is_quitting(self) -> bool:
        while self._system.pollNextEvent(self._event):
            if self._event.eventType == openvr.VREvent_Quit:  # SteamVR kills a program that stays connected
                self._system.acknowledgeQuit_Exiting()
                return True
        return False

    def _handle_pose(self, index: int, pose: Pose, now_s: float) -> None:
        is_new = index not in self._devices
        if is_new:
            self._devices[index] = self._describe(index)
        if device := self._devices[index]:
            if device.grip:
                pose = wrist_from_grip(compose(pose, device.grip), HANDS.index(device.name))
            self._pipeline.add_from_device(Sample(device.name, now_s, *pose), "SteamVR", now_s)
            self._tracked_s = now_s
            if is_new:
                with contextlib.suppress(openvr.OpenVRError):  # many devices have no battery
                    level = self._system.getFloatTrackedDeviceProperty(index, openvr.Prop_DeviceBatteryPercentage_Float)
                    self._pipeline.set_battery(device.name, level)

    def _describe(self, index: int) -> _Device | None:
        kind = self._system.getTrackedDeviceClass(index)
        if kind == openvr.TrackedDeviceClass_HMD:
            return _Device("head")
        if kind == openvr.TrackedDeviceClass_Controller:
            role = self._system.getControllerRoleForTrackedDeviceIndex(index)
            return _Device(HANDS[_HAND_ROLES.index(role)], self._grip(index)) if role in _HAND_ROLES else None
        if kind != openvr.TrackedDeviceClass_GenericTracker:
            return None
        name = sensor_name_from_serial(
            self._string_property(index, openvr.Prop_SerialNumber_String) or f"tracker-{index}"
        )
        role = self._string_property(index, openvr.Prop_ControllerType_String)
        for ending, site in _ROLE_SITES.items():
            if role.endswith(ending):
                self._pipeline.suggest_site(name, site)
        return _Device(name)

    def _string_property(self, index: int, key: int) -> str:
        try:
            return self._system.getStringTrackedDeviceProperty(index, key)
        except (openvr.OpenVRError, UnicodeError):
            return ""

    def _grip(self, index: int) -> Pose:
        """A controller's model says where it is held."""
        model = self._string_property(index, openvr.Prop_RenderModelName_String)
        with contextlib.suppress(openvr.OpenVRError):
            for component in ("openxr_grip", "grip") if model else ():
                found, state = openvr.VRRenderModels().getComponentState(
                    model, component, openvr.VRControllerState_t(), openvr.RenderModel_ControllerMode_State_t()
                )
                if found:
                    return _pose(state.mTrackingToComponentLocal)
        return DEFAULT_GRIP_IN_CONTROLLER
