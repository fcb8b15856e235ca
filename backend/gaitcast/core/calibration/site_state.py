"""What the estimators of the wearer's dimensions see of each sensor."""

from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


class SiteState:
    """A calibrated sensor at one observation. Heights are above the floor."""

    def __init__(self, bone: Quat, position_m: Vec | None, velocity_m_s: Vec) -> None:
        self.bone = bone  # its world rotation
        self.position_m = position_m  # for the head, that of the head joint
        self.velocity_m_s = velocity_m_s
