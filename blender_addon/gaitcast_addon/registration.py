"""Register and unregister the add-on's classes, properties and handlers."""

import bpy

from . import operators, panels, settings
from .session import session

_CLASSES = (*settings.CLASSES, *operators.CLASSES, *panels.CLASSES)


@bpy.app.handlers.persistent
def _before_save(*_: object) -> None:
    session.end_preview()  # the file keeps the user's own pose; the next frame resumes the preview


@bpy.app.handlers.persistent
def _after_load(*_: object) -> None:
    session.clear_scene_state()


def register() -> None:
    for class_ in _CLASSES:
        bpy.utils.register_class(class_)
    bpy.types.Scene.gaitcast = bpy.props.PointerProperty(type=settings.SceneSettings)
    bpy.types.Object.gaitcast_bone_map = bpy.props.StringProperty(
        description="The user's corrections to the bone map", options={"HIDDEN"}, override={"LIBRARY_OVERRIDABLE"}
    )
    bpy.app.handlers.save_pre.append(_before_save)
    bpy.app.handlers.load_post.append(_after_load)


def unregister() -> None:
    session.disconnect()
    session.clear_scene_state()
    bpy.app.handlers.load_post.remove(_after_load)
    bpy.app.handlers.save_pre.remove(_before_save)
    del bpy.types.Object.gaitcast_bone_map
    del bpy.types.Scene.gaitcast
    for class_ in reversed(_CLASSES):
        bpy.utils.unregister_class(class_)
