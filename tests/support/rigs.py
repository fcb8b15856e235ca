"""Synthetic rigs that imitate common exporters, each with its true bone map."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from gaitcast.body.retarget.rig import Rig

# Our joints without their side, then each family's names for them. `{}` takes the side.
_TRUNK = ("hips", "spine", "chest", "upperChest", "neck", "head")
_LIMBS = ("Shoulder", "UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot", "Toes")
FAMILIES = {
    "mixamo": ("mixamorig1:", "Left Right", "Hips Spine Spine1 Spine2 Neck Head",
               "{}Shoulder {}Arm {}ForeArm {}Hand {}UpLeg {}Leg {}Foot {}ToeBase"),
    "unreal": ("", "l r", "pelvis spine_01 spine_03 spine_05 neck_01 head",
               "clavicle_{} upperarm_{} lowerarm_{} hand_{} thigh_{} calf_{} foot_{} ball_{}"),
    "vroid": ("J_Bip_", "L R", "C_Hips C_Spine C_Chest C_UpperChest C_Neck C_Head",
              "{}_Shoulder {}_UpperArm {}_LowerArm {}_Hand {}_UpperLeg {}_LowerLeg {}_Foot {}_ToeBase"),
    "daz": ("", "l r", "hip abdomenLower chestLower chestUpper neckLower head",
            "{}Collar {}ShldrBend {}ForearmBend {}Hand {}ThighBend {}Shin {}Foot {}Toe"),
    "metarig": ("", "L R", "spine spine.001 spine.002 spine.003 spine.004 spine.006",
                "shoulder.{} upper_arm.{} forearm.{} hand.{} thigh.{} shin.{} foot.{} toe.{}"),
    "biped": ("Guard01 ", "L R", "Pelvis Spine Spine1 Spine2 Neck Head",
              "{}_Clavicle {}_UpperArm {}_Forearm {}_Hand {}_Thigh {}_Calf {}_Foot {}_Toe0"),
    "smpl": ("", "left right", "pelvis spine1 spine2 spine3 neck head",
             "{}_collar {}_shoulder {}_elbow {}_wrist {}_hip {}_knee {}_ankle {}_foot"),
    "plain": ("", "Left Right", "Hips Spine Chest UpperChest Neck Head",
              "{}_shoulder {}_arm {}_elbow {}_wrist {}_leg {}_knee {}_ankle {}_toe"),
    "mmd": ("", "左 右", "腰 上半身 上半身2 上半身3 首 頭", "{}肩 {}腕 {}ひじ {}手首 {}足 {}ひざ {}足首 {}つま先"),
}  # fmt: skip


@dataclass(frozen=True)
class Style:
    """The parameters of a synthetic rig."""

    family: str = "plain"
    opaque: bool = False  # bones get meaningless names
    leg_m: float = 0.84
    arm_m: float = 0.54
    trunk_m: float = 0.5
    hip_width_m: float = 0.18
    foot_m: float = 0.13  # ankle to ball
    ankle_m: float = 0.08
    arm_drop_deg: float = 0.0
    elbow_deg: float = 0.0
    without: tuple[str, ...] = ()  # our joints, without their side
    # Any of: twists, twists_in_line, fingers, ends, tail, skirt, hair, wings, ik, loose_feet, long_spine
    extras: tuple[str, ...] = ()
    turn_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of the whole figure, about X, Y, Z
    size: float = 1.0  # rig units per metre
    armature_scale: float = 1.0  # of the node above the bones, which their translations make up for
    armature_turn_deg: float = 0.0  # the same, about X


STYLES = {
    "mixamo": Style("mixamo", extras=("fingers", "ends"), armature_scale=0.01, armature_turn_deg=90),
    "unreal5": Style(
        "unreal", arm_drop_deg=50, elbow_deg=35, extras=("twists", "fingers", "ik", "long_spine"), size=100
    ),
    "vroid": Style("vroid", extras=("fingers", "skirt", "hair"), turn_deg=(0, 180, 0), leg_m=0.8, trunk_m=0.4),
    "daz": Style("daz", arm_drop_deg=45, extras=("twists_in_line", "fingers")),
    "metarig": Style("metarig", arm_drop_deg=25, elbow_deg=10, extras=("fingers",), turn_deg=(90, 0, 0)),
    "biped": Style("biped", arm_drop_deg=80, extras=("ends", "tail"), size=39.37, turn_deg=(0, 90, 0)),
    "smpl": Style("smpl"),
    "mmd": Style("mmd", arm_drop_deg=40, extras=("hair", "skirt"), size=12.5),
    "minimal": Style(without=("chest", "upperChest", "neck", "Shoulder", "Toes")),
    "loose_feet": Style(extras=("loose_feet", "ik")),
    "dwarf": Style(leg_m=0.4, arm_m=0.5, hip_width_m=0.3, foot_m=0.12, ankle_m=0.09, without=("neck", "Shoulder")),
    "stilts": Style(leg_m=1.5, arm_m=0.8, trunk_m=0.45, hip_width_m=0.14, foot_m=0.08, ankle_m=0.05),
    "opaque": Style(opaque=True, arm_drop_deg=40, elbow_deg=15, extras=("fingers", "tail"), turn_deg=(0, 180, 0)),
    "demon": Style(opaque=True, extras=("twists", "fingers", "ends", "tail", "wings", "hair", "skirt", "ik")),
}


@dataclass
class Figure:
    """A synthetic rig's bones, and the true bone for each joint."""

    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    positions: list[np.ndarray] = field(default_factory=list)
    truth: dict[str, int] = field(default_factory=dict)  # by our joint's name

    def add(self, name: str, parent: int, position) -> int:
        self.names.append(name)
        self.parents.append(parent)
        self.positions.append(np.array(position, float))
        return len(self.names) - 1

    def chain(self, name: str, parent: int, start, step, count: int) -> None:
        for link in range(count):
            parent = self.add(f"{name}{link + 1}", parent, np.add(start, np.multiply(step, link)))

    def rig(self) -> Rig:
        return Rig(tuple(self.names), tuple(self.parents), tuple(tuple(p.tolist()) for p in self.positions))


class _Builder:
    def __init__(self, style: Style) -> None:
        self.style, self.figure = style, Figure()
        self.prefix, sides, trunk, limbs = FAMILIES[style.family]
        self.sides = sides.split()
        self.words = dict(zip((*_TRUNK, *_LIMBS), (*trunk.split(), *limbs.split()), strict=True))
        self.root = self.figure.add("root", -1, (0, 0, 0))
        self.hip_y = style.leg_m + style.ankle_m

    def joint(self, key: str, parent: int, position, side: int | None = None) -> int:
        if key in self.style.without:
            return parent
        bone = self.figure.add(self.prefix + self.words[key].format(self.sides[side or 0]), parent, position)
        self.figure.truth[key if side is None else ("left", "right")[side] + key] = bone
        return bone

    def long_bone(self, key: str, parent: int, start, end, side: int) -> int:
        """Returns the bone that the next joint hangs from."""
        bone = self.joint(key, parent, start, side)
        if {"twists", "twists_in_line"} & set(self.style.extras):
            twist = self.figure.add(f"{self.figure.names[bone]}_Twist_01", bone, (start + end) / 2)
            return twist if "twists_in_line" in self.style.extras else bone
        return bone

    def trunk(self) -> tuple[int, int]:
        style, figure, extras = self.style, self.figure, self.style.extras
        bones = [self.root]
        for key, rise in zip(_TRUNK, (0.1, 0.28, 0.52, 0.78, 1.1, 1.3), strict=True):
            if "long_spine" in extras and key in ("chest", "upperChest", "head"):
                name = {"chest": "spine_02", "upperChest": "spine_04", "head": "neck_02"}[key]
                bones[-1] = figure.add(name, bones[-1], (0, self.hip_y + (rise - 0.11) * style.trunk_m, 0))
            bone = self.joint(key, bones[-1], (0, self.hip_y + rise * style.trunk_m, 0.02 * np.sin(5 * rise)))
            bones += [bone, bone]
        hips, chest, head = bones[1], bones[7], bones[11]
        self.appendages(hips, chest, head)
        return hips, chest

    def appendages(self, hips: int, chest: int, head: int) -> None:
        """Bones that could be mistaken for limbs or the head."""
        style, figure, extras = self.style, self.figure, self.style.extras
        top = figure.positions[head]
        if "ends" in extras:
            figure.add(self.prefix + "HeadTop_End", head, top + np.array([0, 0.2, 0.02]))
        if "tail" in extras:
            figure.chain("Tail", hips, (0, self.hip_y, -0.1), (0, -0.1, -0.13), 7)
        for sign, side in zip((1, -1), self.sides, strict=True):
            if "hair" in extras:
                figure.add(f"Eye_{side}", head, top + np.array([0.03 * sign, 0.07, 0.08]))
                figure.chain(
                    f"Hair_{side}_", head, top + np.array([0.1 * sign, 0.12, -0.05]), (0.03 * sign, -0.15, 0), 6
                )
            if "wings" in extras:
                start = (0.06 * sign, self.hip_y + 0.9 * style.trunk_m, -0.1)
                figure.chain(f"Wing_{side}_", chest, start, (0.25 * sign, 0.12, -0.16), 4)
            for z in (-1, 0, 1) if "skirt" in extras else ():
                start = (0.14 * sign, self.hip_y + 0.05, 0.1 * z)
                figure.chain(f"Skirt_{side}_{z + 1}_", hips, start, (0.03 * sign, -0.13, 0.03 * z), 4)

    def arm(self, chest: int, side: int) -> None:
        style, sign = self.style, 1 - 2 * side
        drop = Rotation.from_euler("z", -sign * style.arm_drop_deg, degrees=True)
        bend = Rotation.from_euler("y", -sign * style.elbow_deg, degrees=True)
        shoulder = np.array([0.18 * sign, self.hip_y + style.trunk_m, -0.02])
        elbow = shoulder + drop.apply([0.53 * sign * style.arm_m, 0, 0])
        outward = (drop * bend).apply([sign, 0, 0])
        wrist = elbow + 0.47 * style.arm_m * outward
        bone = self.joint("Shoulder", chest, (0.03 * sign, shoulder[1] - 0.01, 0.02), side)
        bone = self.long_bone("UpperArm", bone, shoulder, elbow, side)
        hand = self.joint("Hand", self.long_bone("LowerArm", bone, elbow, wrist, side), wrist, side)
        for place, finger in enumerate(
            ("Thumb", "Index", "Middle", "Ring", "Pinky") if "fingers" in style.extras else ()
        ):
            start = wrist + (0.09 if place else 0.03) * outward + (drop * bend).apply([0, 0, 0.04 - 0.02 * place])
            self.figure.chain(self.figure.names[hand] + finger, hand, start, 0.03 * outward, 3)
        if "ik" in style.extras:
            self.figure.add(f"ik_hand_{self.sides[side]}", self.root, wrist)

    def leg(self, hips: int, side: int) -> None:
        style, x = self.style, (1 - 2 * side) * self.style.hip_width_m / 2
        hip, ankle = np.array([x, self.hip_y, 0]), np.array([1.1 * x, style.ankle_m, -0.02])
        knee = (hip + ankle) / 2 + [0, 0.01, 0.02]
        bone = self.long_bone("LowerLeg", self.long_bone("UpperLeg", hips, hip, knee, side), knee, ankle, side)
        foot = self.joint("Foot", self.root if "loose_feet" in style.extras else bone, ankle, side)
        toes = self.joint("Toes", foot, (ankle[0], 0.02, ankle[2] + style.foot_m), side)
        if "ends" in style.extras:
            self.figure.add(self.figure.names[toes] + "_End", toes, (ankle[0], 0.02, ankle[2] + 1.5 * style.foot_m))
        if "ik" in style.extras:
            target = self.figure.add(f"ik_foot_{self.sides[side]}", self.root, ankle)
            self.figure.add(f"knee_pole_{self.sides[side]}", target, knee + np.array([0, 0, 0.5]))


def build(style: Style) -> Figure:
    builder = _Builder(style)
    hips, chest = builder.trunk()
    for side in (1, 0) if style.opaque else (0, 1):
        builder.arm(chest, side)
        builder.leg(hips, side)
    figure = builder.figure
    turn = Rotation.from_euler("xyz", style.turn_deg, degrees=True)
    positions = [(turn.apply(position) * style.size).round(6) + 0.0 for position in figure.positions]
    names = [f"n{bone:03}" for bone in range(len(figure.names))] if style.opaque else figure.names
    return replace(figure, names=names, positions=positions)


def random_axes(figure: Figure, seed: int = 0) -> Rotation:
    """A rest rotation in rig space for each bone, as unlike the bone's direction as can be."""
    return Rotation.from_quat(np.random.default_rng(seed).normal(size=(len(figure.names), 4)))


def random_style(seed: int) -> Style:
    """A nameless figure of any build, rest pose, facing and unit, with some of the extras."""
    random = np.random.default_rng(seed)
    extras = ("twists", "twists_in_line", "fingers", "ends", "tail", "skirt", "hair", "wings", "ik")
    return Style(
        opaque=True,
        leg_m=random.uniform(0.5, 1.2),
        arm_m=random.uniform(0.42, 0.7),
        trunk_m=random.uniform(0.35, 0.6),
        hip_width_m=random.uniform(0.12, 0.3),
        foot_m=random.uniform(0.07, 0.15),
        arm_drop_deg=random.uniform(0, 80),
        elbow_deg=random.uniform(0, 35),
        without=tuple(joint for joint in ("upperChest", "neck", "Shoulder") if random.random() < 0.3),
        extras=tuple(extra for extra in extras if random.random() < 0.3),
        turn_deg=(random.choice([0, 90, -90]), random.uniform(-180, 180), 0),
        size=random.choice([0.01, 1, 100]),
    )
