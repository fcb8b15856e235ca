"""The add-on's operators: the panel's buttons."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from gaitcast.errors import InputError
from gaitcast.formats import bone_map
from gaitcast.formats.bone_map_file import read_bone_map, write_bone_map

from . import actions
from .bake import bake
from .mannequin import add_mannequin
from .session import new_take, session, target_armature


class _Operator:
    """Bad input becomes Blender's one-line report, not a traceback."""

    def run(self, context: bpy.types.Context) -> str | None:
        """Returns what to tell the user."""
        raise NotImplementedError

    def execute(self: bpy.types.Operator, context: bpy.types.Context) -> set[str]:
        try:
            if outcome := self.run(context):
                self.report({"INFO"}, outcome)
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class Connect(_Operator, bpy.types.Operator):
    """Listen to the gaitcast server on this computer, and keep trying until there is one"""

    bl_idname, bl_label = "gaitcast.connect", "Connect"

    def run(self, context: bpy.types.Context) -> None:
        settings = context.scene.gaitcast
        armatures = [found for found in context.scene.objects if found.type == "ARMATURE"]
        if not settings.armature and armatures:
            settings.armature = context.active_object if context.active_object in armatures else armatures[0]
        session.connect()


class Disconnect(_Operator, bpy.types.Operator):
    """Stop listening, keep any recording, and give the armature its own pose back"""

    bl_idname, bl_label, bl_options = "gaitcast.disconnect", "Disconnect", {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        session.disconnect()


class AddMannequin(_Operator, bpy.types.Operator):
    """Add a simple figure at the 3D cursor, and drive that"""

    bl_idname, bl_label, bl_options = "gaitcast.add_mannequin", "Add Mannequin", {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        context.scene.gaitcast.armature = add_mannequin(context)


class Record(_Operator, bpy.types.Operator):
    """Record to a new action, from the current frame on"""

    bl_idname, bl_label = "gaitcast.record", "Record"

    def run(self, context: bpy.types.Context) -> None:
        if not session.connection:
            raise InputError("Connect first")
        problem = session.binding(target_armature(context.scene)).problem
        if problem and context.scene.gaitcast.source != "ACTION":
            raise InputError(problem)
        session.take = session.take or new_take(context.scene)


class StopRecording(_Operator, bpy.types.Operator):
    """Keep the recording as an action, with a marker for each step"""

    bl_idname, bl_label, bl_options = "gaitcast.stop_recording", "Stop", {"UNDO"}

    def run(self, context: bpy.types.Context) -> str:
        if not (action := session.stop_recording(context.scene)):
            raise InputError("Nothing was recorded: no frame arrived")
        return f"Recorded {action.name}"


class Bake(_Operator, bpy.types.Operator, ImportHelper):
    """Put any humanoid BVH take on the armature as a new action, from the current frame on"""

    bl_idname, bl_label, bl_options = "gaitcast.bake", "Bake a Take", {"UNDO"}
    filter_glob: StringProperty(default="*.bvh;*.gz", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> str:
        scene, path = context.scene, Path(bpy.path.abspath(self.filepath))
        armature = target_armature(scene)
        binding, take = session.binding(armature), new_take(scene)
        if binding.problem:
            raise InputError(binding.problem)
        bake(path, binding, take, scene.gaitcast.in_place)
        session.end_preview()
        action = actions.store(take, Path(path.name.removesuffix(".gz")).stem, scene, armature)
        return f"Baked {take.frame_count} frames to {action.name}"


class ResetMap(_Operator, bpy.types.Operator):
    """Drop your corrections, and find the bones again"""

    bl_idname, bl_label, bl_options = "gaitcast.reset_map", "Reset", {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        target_armature(context.scene).gaitcast_bone_map = ""
        session.end_preview()
        session.clear_scene_state()


class LoadMap(_Operator, bpy.types.Operator, ImportHelper):
    """Use a bone map that was saved here or by gaitcast export"""

    bl_idname, bl_label, bl_options = "gaitcast.load_map", "Load", {"UNDO"}
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        armature, corrections = target_armature(context.scene), read_bone_map(Path(bpy.path.abspath(self.filepath)))
        if unknown := [name for name in corrections.values() if name and name not in armature.data.bones]:
            raise InputError(f"{self.filepath}: {armature.name} has no bone {unknown[0]!r}")
        armature.gaitcast_bone_map = bone_map.to_text(corrections)


class SaveMap(_Operator, bpy.types.Operator, ExportHelper):
    """Save the bone map, for another file or for gaitcast export --map"""

    bl_idname, bl_label = "gaitcast.save_map", "Save"
    filename_ext = ".json"
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        binding = session.binding(target_armature(context.scene))
        write_bone_map(Path(bpy.path.abspath(self.filepath)), bone_map.named(binding.armature_rig.rig, binding.bones))


CLASSES = (Connect, Disconnect, AddMannequin, Record, StopRecording, Bake, ResetMap, LoadMap, SaveMap)
