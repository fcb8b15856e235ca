"""One of the user's own actions, locked to the live gait cycle. The scene's frame is left alone."""

import bpy
from mathutils import Euler, Matrix, Quaternion

from gaitcast.core.frame import Gait
from gaitcast.errors import InputError

from .actions import bone_curves
from .channels import Channels, RotationChannel, blend, bone_path, read
from .root_motion import smoothing_factor

_FADE_HALF_LIFE_S = 0.08
_STILL_STATES = ("standing", "airborne")


def sample(action: bpy.types.Action, armature: bpy.types.Object, frame: float) -> Channels:
    """The action as an in-place loop: its travel from first frame to last is removed."""
    first, last = action.frame_range
    progress = (frame - first) / (last - first) % 1 if last > first else 0.0
    values: dict[str, list[float]] = {}
    for curve in bone_curves(action, armature):
        path = curve.data_path
        try:
            if path not in values:
                values[path] = [float(value) for value in read(armature, path)]
            value = curve.evaluate(first + progress * (last - first))
            if path.endswith(".location"):
                value -= progress * (curve.evaluate(last) - curve.evaluate(first))
            values[path][curve.array_index] = value
        except (ValueError, IndexError, TypeError):  # a curve for another rig's bone, or for a setting
            continue
    if not values:
        raise InputError(f"The action {action.name} moves no bone of {armature.name}")
    return {path: tuple(numbers) for path, numbers in values.items()}


def _rotation(values: tuple[float, ...], mode: str) -> Quaternion:
    if mode == "QUATERNION":
        return Quaternion(values).normalized()
    return Quaternion(values[1:], values[0]) if mode == "AXIS_ANGLE" else Euler(values, mode).to_quaternion()


class ActionPlayer:
    """Samples the walk action at the gait cycle, and cross-fades to the idle action when the wearer stands."""

    def __init__(self) -> None:
        self._cycle = self._walk_weight = self._idle_s = 0.0
        self._root_channels: dict[tuple[str, str], RotationChannel] = {}

    def play(
        self, settings: bpy.types.PropertyGroup, armature: bpy.types.Object, gait: Gait, step_s: float
    ) -> Channels:
        """Without an idle action, the walk holds its frame while the wearer stands."""
        if not settings.walk_action:
            raise InputError("Pick the action to play")
        is_stepping = gait.state not in _STILL_STATES and gait.phases != ("none", "none")
        self._cycle = gait.cycle if is_stepping else self._cycle
        self._walk_weight += smoothing_factor(_FADE_HALF_LIFE_S, step_s) * (is_stepping - self._walk_weight)
        self._idle_s += min(step_s, 1.0)
        first, last = settings.walk_action.frame_range
        walk = sample(settings.walk_action, armature, first + settings.contact_offset + self._cycle * (last - first))
        if not settings.idle_action:
            return walk
        render = settings.id_data.render
        idle = sample(settings.idle_action, armature, self._idle_s * render.fps / render.fps_base)
        return blend(idle, walk, self._walk_weight)

    def place(self, channels: Channels, armature: bpy.types.Object, root_bones: list[str], placement: Matrix) -> None:
        """Move the whole pose by applying `placement` to its root bones."""
        for name in root_bones:
            bone, path = armature.pose.bones[name], f"{bone_path(name)}.location"
            rotation = self._root_channels.setdefault((name, bone.rotation_mode), RotationChannel(bone))
            orientation = _rotation(channels[rotation.path], bone.rotation_mode) if rotation.path in channels else None
            basis = Matrix.LocRotScale(channels.get(path), orientation, None)
            rest = bone.bone.matrix_local
            moved = placement @ bone.bone.convert_local_to_pose(basis, rest)
            location, orientation, _ = bone.bone.convert_local_to_pose(moved, rest, invert=True).decompose()
            channels[path], channels[rotation.path] = location[:], rotation.values(orientation)
