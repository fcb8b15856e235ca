"""What calibration hands to the fit stage at each frame."""

from gaitcast.core.discontinuity import Discontinuity
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.maths.quat import Quat


class MeasuredBone:
    """A bone's orientation in the world, by its sensor."""

    def __init__(self, world_rotation: Quat, doubt_rad: float) -> None:
        self.world_rotation = world_rotation
        self.doubt_rad = doubt_rad  # the error that its calibration may have, about each axis


class MeasuredBody:
    """Both dictionaries are by site, in the order of `SITES`."""

    def __init__(
        self, bones: dict[int, MeasuredBone], tracked: dict[int, TrackedPose], discontinuity: Discontinuity
    ) -> None:
        self.bones = bones  # every sensor in use that has an orientation
        self.tracked = tracked  # those with a position too
        self.discontinuity = discontinuity
