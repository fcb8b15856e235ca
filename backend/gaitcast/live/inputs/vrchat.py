"""The head and wrist poses that VRChat sends."""

import math

from gaitcast.core.sample import Sample
from gaitcast.live import osc
from gaitcast.live.coordinates import Pose, from_unity_euler, swap_unity
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.grips import HANDS
from gaitcast.live.inputs.wrist_axes import WristAxes
from gaitcast.live.notifier import Notifier

SENSORS = {
    "/tracking/vrsystem/head/pose": "head",
    "/tracking/vrsystem/leftwrist/pose": HANDS[0],
    "/tracking/vrsystem/rightwrist/pose": HANDS[1],
}
PERMISSION_HINT = "in VRChat's Settings, Tracking & IK, turn on 'Allow Sending Head and Wrist VR Tracking OSC Data'"
_WARN_AFTER_S = 5.0


class VrchatInput:
    """Turns VRChat's OSC tracking messages into samples, and warns when it sends everything but those."""

    def __init__(self, pipeline: InputPipeline, notifier: Notifier) -> None:
        self._pipeline, self._notifier = pipeline, notifier
        self.last_pose_s = -math.inf
        self._first_s = math.inf
        self._head: Pose | None = None
        self._axes = {name: WristAxes(side) for side, name in enumerate(HANDS)}
        self._hand_s = dict.fromkeys(HANDS, -math.inf)

    def receive(self, message: bytes, host: str, now_s: float) -> None:
        self._first_s = min(self._first_s, now_s)
        if not message.startswith(b"/tracking/vrsystem/"):
            if now_s - max(self._first_s, self.last_pose_s) > _WARN_AFTER_S:
                advice = f"{PERMISSION_HINT}, and run with --lan --vrchat-in"
                self._notifier.problem(f"VRChat at {host} sends no head or wrist poses: {advice}", now_s)
            return
        address, arguments = osc.parse(message)
        if (name := SENSORS.get(address)) is None:
            return
        x, y, z, *angles_deg = osc.numbers(address, arguments, 6)
        if not (x or y or z):  # not tracked
            return
        pose = position, orientation = swap_unity((x, y, z), from_unity_euler(angles_deg))
        if name == "head":
            self._head = pose
        else:
            orientation = self._axes[name].hand(pose, self._head, now_s - self._hand_s[name])
            self._hand_s[name] = now_s
        self._pipeline.add_from_device(Sample(name, now_s, position, orientation), "VRChat", now_s)
        self.last_pose_s = now_s
