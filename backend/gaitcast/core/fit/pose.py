"""A pose while the constraints work on it."""

from gaitcast.body.skeleton import PARENTS, Skeleton
from gaitcast.core.sensors.sites import Site
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


class BodyPose:
    """World rotations and the hips' position, with forward kinematics on tuples."""

    def __init__(self, skeleton: Skeleton, world_rotations: list[Quat], hips_m: Vec) -> None:
        self.skeleton, self.hips_m = skeleton, hips_m
        self.world_rotations = world_rotations
        self._offsets_m = skeleton.offsets_m

    def bone(self, joint: int) -> Vec:
        """From the joint's parent to the joint, in the world."""
        return quat.rotate(self.world_rotations[PARENTS[joint]], self._offsets_m[joint])

    def position(self, joint: int) -> Vec:
        position = self.hips_m
        while joint:
            position, joint = vec.add(position, self.bone(joint)), PARENTS[joint]
        return position

    def positions(self) -> list[Vec]:
        positions_m = [self.hips_m]
        for joint in range(1, len(PARENTS)):
            positions_m.append(vec.add(positions_m[PARENTS[joint]], self.bone(joint)))
        return positions_m

    def site_position(self, site: Site) -> Vec:
        lever = quat.rotate(self.world_rotations[site.joint], site.unit_lever)
        return vec.add_scaled(self.position(site.joint), lever, self.skeleton.height_m)

    def local_rotations(self) -> tuple[Quat, ...]:
        local = self.world_rotations[:1]
        for joint in range(1, len(PARENTS)):
            local.append(quat.mul(quat.inverse(self.world_rotations[PARENTS[joint]]), self.world_rotations[joint]))
        return tuple(local)

    def turn(self, joint: int, turn: Quat) -> None:
        """That bone alone: the others keep their rotations in the world."""
        self.world_rotations[joint] = quat.mul(turn, self.world_rotations[joint])
