"""The gaitcast tab in the 3D viewport's sidebar."""

import textwrap

import bpy

from gaitcast.body.retarget.rig import REQUIRED
from gaitcast.body.skeleton import JOINTS
from gaitcast.errors import InputError

from .session import preferences, session, target_armature

_CHARACTER_WIDTH_PX = 7.5
_MARGINS_PX = 60
_DEFAULT_WIDTH_PX = 240
_MIN_LINE_LENGTH = 16


def _paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str) -> None:
    """A label does not wrap by itself."""
    width = (
        context.region.width / context.preferences.system.ui_scale - _MARGINS_PX
        if context.region
        else _DEFAULT_WIDTH_PX
    )
    column = layout.column(align=True)
    for number, line in enumerate(textwrap.wrap(text, max(int(width / _CHARACTER_WIDTH_PX), _MIN_LINE_LENGTH))):
        column.label(text=line, icon="BLANK1" if number else icon)


class _Sidebar:
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "gaitcast"


class MainPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label = "GAITCAST_PT_main", "gaitcast"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.gaitcast
        layout.operator(
            "gaitcast.disconnect" if session.connection else "gaitcast.connect", depress=bool(session.connection)
        )
        is_moving, status = session.status(context.scene)
        box = layout.box()
        _paragraph(box, context, status, "CHECKMARK" if is_moving else "INFO")
        if session.connection and session.connection.dropped:
            _paragraph(box, context, f"{session.connection.dropped} dropped: {session.connection.last_error}", "ERROR")

        column = layout.column()
        column.enabled = not session.take  # a take's channels are fixed by its first frame
        column.prop(settings, "armature", text="")
        column.operator("gaitcast.add_mannequin", icon="OUTLINER_OB_ARMATURE")
        column.row().prop(settings, "source", expand=True)
        for name in ("walk_action", "contact_offset", "idle_action") if settings.source == "ACTION" else ():
            column.prop(settings, name)
        row = layout.row()
        row.prop(settings, "preview")
        row.prop(settings, "in_place")

        if take := session.take:
            text = "Full: stop" if take.is_full else f"Stop ({take.frame_count / take.rate_hz:.0f} s)"
            layout.operator("gaitcast.stop_recording", text=text, icon="PAUSE", depress=True)
        else:
            layout.operator("gaitcast.record", icon="REC")
        layout.operator("gaitcast.bake", icon="FILEBROWSER")


class BoneMapPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label, bl_parent_id = "GAITCAST_PT_bones", "Bone Map", MainPanel.bl_idname
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, bones = self.layout, context.scene.gaitcast.bones
        try:
            armature = target_armature(context.scene)
            binding = session.binding(armature)
        except InputError as error:
            _paragraph(layout, context, str(error), "INFO")
            return
        if binding.problem:
            _paragraph(layout, context, binding.problem, "ERROR")
        column = layout.column(align=True)
        for joint, name in enumerate(JOINTS):
            row = column.row()
            row.alert = joint in REQUIRED and joint not in binding.bones
            row.prop_search(bones, name, armature.data, "bones")
        row = layout.row(align=True)
        for name in ("reset_map", "load_map", "save_map"):
            row.operator(f"gaitcast.{name}")


class ConnectionPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label, bl_parent_id = "GAITCAST_PT_connection", "Connection", MainPanel.bl_idname
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        chosen = preferences()
        self.layout.row().prop(chosen, "transport", expand=True)
        self.layout.prop(chosen, "osc_port" if chosen.transport == "OSC" else "websocket_port")


CLASSES = (MainPanel, BoneMapPanel, ConnectionPanel)
