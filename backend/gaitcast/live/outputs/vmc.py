"""VMC output: the body as a performer sends it to a marionette."""

from typing import TYPE_CHECKING

from gaitcast.body.skeleton import CHEST, HIPS, JOINTS, UPPER_CHEST, Skeleton
from gaitcast.core.frame import Frame
from gaitcast.live import wire
from gaitcast.live.coordinates import Pose, swap_unity
from gaitcast.maths import quat, vec

if TYPE_CHECKING:
    from gaitcast.live.outputs.vmc_avatar import Avatar

_BONES = tuple(joint[0].upper() + joint[1:] for joint in JOINTS)
_READY = (1, 3, 0)  # loaded, calibrated, not mixed reality: some receivers hide the model until then


def _pose_message(address: str, name: str, pose: Pose) -> wire.OscMessage:
    position, (w, x, y, z) = pose
    return address, "sfffffff", (name, *position, x, y, z, w)


def _skeleton_bones(frame: Frame, skeleton: Skeleton) -> dict[int, Pose]:
    local_rotations = list(frame.rotations)
    # Many avatars have no upper chest. Its rotation would be lost on them, and the head and arms would point wrong.
    local_rotations[CHEST] = quat.mul(local_rotations[CHEST], local_rotations[UPPER_CHEST])
    local_rotations[UPPER_CHEST] = quat.IDENTITY
    return {
        joint: swap_unity(frame.hips_m if joint == HIPS else skeleton.offsets_m[joint], rotation)
        for joint, rotation in enumerate(local_rotations)
    }


class VmcOutput:
    """Encodes a frame as VMC bone transforms, for the given avatar or else for gaitcast's skeleton."""

    def __init__(self, avatar: "Avatar | None") -> None:
        self._avatar = avatar

    def messages(self, frame: Frame, context: wire.OutputContext) -> list[wire.OscMessage]:
        bones = (
            self._avatar.bones(frame, context.skeleton) if self._avatar else _skeleton_bones(frame, context.skeleton)
        )
        return [
            ("/VMC/Ext/OK", "iii", _READY),
            ("/VMC/Ext/T", "f", (frame.time_s,)),
            _pose_message("/VMC/Ext/Root/Pos", "root", (vec.ZERO, quat.IDENTITY)),
            *(_pose_message("/VMC/Ext/Bone/Pos", _BONES[joint], pose) for joint, pose in bones.items()),
        ]

    def final_messages(self) -> list[wire.OscMessage]:
        return []
