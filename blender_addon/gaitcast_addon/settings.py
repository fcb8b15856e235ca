"""Preferences and scene properties. The connection is a preference, so that it outlasts undo and loading a file."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from gaitcast.body.skeleton import JOINTS
from gaitcast.errors import InputError
from gaitcast.formats import bone_map

from .binding import corrections_of
from .session import session, target_armature


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    transport: EnumProperty(
        name="Transport",
        items=(
            ("WEBSOCKET", "WebSocket", "Needs no set-up, and works beside Unity or any other client"),
            ("OSC", "OSC", "Listen on a UDP port that the server was given with --osc-out"),
        ),
    )
    websocket_port: IntProperty(name="Port", description="The server's --port", default=9402, min=1, max=65535)
    osc_port: IntProperty(name="Port", description="The port of the server's --osc-out", default=9401, min=1, max=65535)

    def endpoint(self) -> tuple[bool, int]:
        """Whether to use OSC, and the port."""
        return (True, self.osc_port) if self.transport == "OSC" else (False, self.websocket_port)


def _bone_property(joint: str) -> object:
    """Shows the bone in use, found or corrected. Setting it stores a correction on the armature."""

    def get(self: bpy.types.PropertyGroup) -> str:
        try:
            armature = target_armature(self.id_data)
            corrections = corrections_of(armature)
            return corrections[joint] or "" if joint in corrections else session.binding(armature).bone_name(joint)
        except InputError:
            return ""

    def set_(self: bpy.types.PropertyGroup, name: str) -> None:
        if armature := self.id_data.gaitcast.armature:
            others = {other: bone for other, bone in corrections_of(armature).items() if bone != name}
            armature.gaitcast_bone_map = bone_map.to_text(others | {joint: name or None})

    return StringProperty(name=joint, description=f"The bone that {joint} drives", get=get, set=set_)


class BoneMap(bpy.types.PropertyGroup):
    __annotations__ = {joint: _bone_property(joint) for joint in JOINTS}


class SceneSettings(bpy.types.PropertyGroup):
    armature: PointerProperty(name="Armature", type=bpy.types.Object, poll=lambda _, found: found.type == "ARMATURE")
    bones: PointerProperty(type=BoneMap)
    preview: BoolProperty(name="Preview", description="Pose the armature as frames arrive", default=True)
    in_place: BoolProperty(name="In Place", description="Keep the character over its origin")
    source: EnumProperty(
        name="Play",
        items=(
            ("POSE", "Live Pose", "The whole body as the server tracks it"),
            ("CLIPS", "Clips", "The shipped clips, in step with the wearer"),
            ("ACTION", "My Action", "An action of yours, in step with the wearer"),
        ),
    )
    walk_action: PointerProperty(name="Walk", description="One gait cycle: two steps", type=bpy.types.Action)
    idle_action: PointerProperty(name="Idle", description="Played while standing; optional", type=bpy.types.Action)
    contact_offset: FloatProperty(
        name="Left Contact", description="Frames from the start of the walk to where its left heel lands"
    )


CLASSES = (Preferences, BoneMap, SceneSettings)
