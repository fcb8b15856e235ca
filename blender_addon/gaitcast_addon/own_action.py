"""One of the user's own actions, locked to the live gait cycle. The scene's frame is left alone."""

import bpy
from mathutils import Euler, Matrix, Quaternion

from gaitcast.core.frame import Gait
from gaitcast.errors import InputError

from .actions import bone_curves
from .channels import Channels, RotationChannel, blend, bone_path, read
from .course import followed

_FADE_HALF_LIFE_S = 0.08
_STILL_STATES = ("standing", "airborne")


def sample(action: bpy.types.Action, armature: bpy.types.Object, frame: float) -> Channels:
    """The action as a loop on the spot: whatever it travels from first frame to last is taken out."""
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
    def __init__(self) -> None:
        self._cycle = self._walking = self._idle_s = 0.0
        self._tops: dict[tuple[str, str], RotationChannel] = {}

    def play(
        self, settings: bpy.types.PropertyGroup, armature: bpy.types.Object, gait: Gait, step_s: float
    ) -> Channels:
        """Without an idle action, the walk holds its frame while the wearer stands."""
        if not settings.walk_action:
            raise InputError("Pick the action to play")
        is_stepping = gait.state not in _STILL_STATES and gait.phases != ("none", "none")
        self._cycle = gait.cycle if is_stepping else self._cycle
        self._walking += followed(_FADE_HALF_LIFE_S, step_s) * (is_stepping - self._walking)
        self._idle_s += min(step_s, 1.0)
        first, last = settings.walk_action.frame_range
        walk = sample(settings.walk_action, armature, first + settings.contact_offset + self._cycle * (last - first))
        if not settings.idle_action:
            return walk
        render = settings.id_data.render
        idle = sample(settings.idle_action, armature, self._idle_s * render.fps / render.fps_base)
        return blend(idle, walk, self._walking)

    def place(self, channels: Channels, armature: bpy.types.Object, tops: list[str], placement: Matrix) -> None:
        """Carry the whole pose along by its top bones."""
        for name in tops:
            bone, path = armature.pose.bones[name], f"{bone_path(name)}.location"
            rotation = self._tops.setdefault((name, bone.rotation_mode), RotationChannel(bone))
            turn = _rotation(channels[rotation.path], bone.rotation_mode) if rotation.path in channels else None
            basis = Matrix.LocRotScale(channels.get(path), turn, None)
            rest = bone.bone.matrix_local
            moved = placement @ bone.bone.convert_local_to_pose(basis, rest)
            location, turn, _ = bone.bone.convert_local_to_pose(moved, rest, invert=True).decompose()
            channels[path], channels[rotation.path] = location[:], rotation.values(turn)
