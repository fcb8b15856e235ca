"""The body as VRChat's OSC trackers, and stepping in place as its forward input."""

from collections.abc import Iterable

from gaitcast.body.skeleton import FEET, FOREARMS, HEAD, HIPS, PARENTS, SHINS, THIGHS, UPPER_ARMS, UPPER_CHEST
from gaitcast.core.frame import Frame
from gaitcast.live import wire
from gaitcast.live.coordinates import Pose, compose, swap_unity, to_unity_euler
from gaitcast.maths import quat, vec

FULL_INPUT_M_S = 2.0
_FORWARD = "/input/Vertical"
_STOP_REPEATS = 10  # VRChat keeps walking until it hears a zero, and UDP may lose one
# By part: tracker numbers, the joints that give their positions, and those that give their rotations.
# Numbers are fixed, so VRChat's calibration holds when parts are added.
_TRACKERS = {
    "hip": ((1,), (HIPS,), (HIPS,)),
    "feet": ((2, 3), FEET, FEET),
    "knees": ((4, 5), SHINS, THIGHS),
    "chest": ((6,), (UPPER_CHEST,), (UPPER_CHEST,)),
    "elbows": ((7, 8), FOREARMS, UPPER_ARMS),
}


def _world_poses(frame: Frame, context: wire.OutputContext) -> list[Pose]:
    """In the space that the headset is tracked in."""
    poses = [(vec.add(frame.hips_m, (0.0, context.floor_m, 0.0)), frame.rotations[HIPS])]
    for joint in range(1, len(PARENTS)):
        poses.append(compose(poses[PARENTS[joint]], (context.skeleton.offsets_m[joint], frame.rotations[joint])))
    return [swap_unity(*pose) for pose in poses]


class VrchatOutput:
    """Encodes a frame as VRChat's OSC trackers and, with `walks`, its forward input."""

    def __init__(self, parts: Iterable[str], walks: bool) -> None:
        self._trackers = [tracker for part in parts for tracker in zip(*_TRACKERS[part], strict=True)]
        self._walks = walks
        self._stops_to_send = 0
        self._alignments = -1

    def messages(self, frame: Frame, context: wire.OutputContext) -> list[wire.OscMessage]:
        poses = _world_poses(frame, context)
        messages: list[wire.OscMessage] = []
        for number, position_joint, rotation_joint in self._trackers:
            messages.append((f"/tracking/trackers/{number}/position", "fff", poses[position_joint][0]))
            messages.append((f"/tracking/trackers/{number}/rotation", "fff", to_unity_euler(poses[rotation_joint][1])))
        messages.append(("/tracking/trackers/head/position", "fff", poses[HEAD][0]))
        # VRChat turns the trackers until this yaw is the headset's: slowly for a stream, at once for a single message.
        # A head that is only inferred would drag the body after every glance, so then it is sent only at a reset.
        if context.has_head or context.alignments != self._alignments:
            self._alignments = context.alignments
            yaw = to_unity_euler(quat.from_yaw(quat.yaw(poses[HEAD][1])))
            messages.append(("/tracking/trackers/head/rotation", "fff", yaw))
        return messages + self._movement(frame.gait.in_place_speed_m_s if self._walks else 0.0)

    def final_messages(self) -> list[wire.OscMessage]:
        return [(_FORWARD, "f", (0.0,))] * self._stops_to_send

    def _movement(self, speed_m_s: float) -> list[wire.OscMessage]:
        """Silent at rest, so that the thumbstick and other programs can move the player."""
        if speed_m_s > 0:
            self._stops_to_send = _STOP_REPEATS
        elif self._stops_to_send:
            self._stops_to_send -= 1
        else:
            return []
        return [(_FORWARD, "f", (min(speed_m_s / FULL_INPUT_M_S, 1.0),))]
