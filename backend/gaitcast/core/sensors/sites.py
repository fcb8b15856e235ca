"""The places on the body where a sensor can be worn."""

from dataclasses import dataclass

from gaitcast.body.skeleton import JOINTS, SIDES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(frozen=True)
class Site:
    """Where a sensor usually sits."""

    name: str
    joint: int  # whose bone carries the sensor
    unit_lever: Vec  # from that joint to the sensor, in T-pose axes and shares of stature

    @property
    def part(self) -> str:
        """The name without its side."""
        return self.name.removeprefix("left_").removeprefix("right_")

    def joint_position(self, sensor_m: Vec, bone: Quat, height_m: float) -> Vec:
        """Where its joint is, from the sensor's position and the bone's rotation."""
        return vec.add_scaled(sensor_m, quat.rotate(bone, self.unit_lever), -height_m)


def _pair(part: str, bone: str, x: float, y: float, z: float) -> list[Site]:
    return [
        Site(f"{side}_{part}", JOINTS.index(side + bone), (sign * x, y, z))
        for side, sign in zip(SIDES, (1, -1), strict=True)
    ]


# The network's inputs follow this order. A tracked head is between the eyes, and a tracked hand at the wrist.
SITES = (
    Site("head", JOINTS.index("head"), (0.0, 0.041, 0.055)),
    Site("pelvis", JOINTS.index("hips"), (0.0, 0.02, -0.06)),
    Site("chest", JOINTS.index("upperChest"), (0.0, 0.01, 0.06)),
    *_pair("thigh", "UpperLeg", 0.01, -0.13, 0.045),
    *_pair("shin", "LowerLeg", 0.025, -0.19, 0.0),
    *_pair("foot", "Foot", 0.0, 0.0, 0.04),
    *_pair("upper_arm", "UpperArm", 0.11, 0.025, 0.0),
    *_pair("forearm", "LowerArm", 0.125, 0.015, 0.0),
    *_pair("hand", "Hand", 0.0, 0.0, 0.0),
)
SITE_INDEX = {site.name: index for index, site in enumerate(SITES)}
HEAD_SITE = SITE_INDEX["head"]
HAND_SITES = (SITE_INDEX["left_hand"], SITE_INDEX["right_hand"])
