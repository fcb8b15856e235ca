"""The live session: a timer that turns each frame from the server into a pose of the chosen armature."""

import contextlib
import time
import traceback
from pathlib import Path

import bpy

from gaitcast.core.frame import Gait
from gaitcast.errors import InputError

from . import actions, channels
from .action_player import ActionPlayer
from .binding import Binding
from .channels import Channels
from .clip_player import ClipPlayer
from .connection import Connection, Received
from .messages import Pose, SkeletonMessage
from .root_motion import RootMotionFilter
from .take import Take

_TICK_S = 1 / 120  # twice the server's usual rate, so that no frame waits long
_REDRAW_S = 0.25
_CLIPS = Path(__file__).parent / "animations"


def preferences() -> bpy.types.AddonPreferences:
    return bpy.context.preferences.addons[__package__].preferences


def target_armature(scene: bpy.types.Scene) -> bpy.types.Object:
    armature = scene.gaitcast.armature
    if armature is None:
        raise InputError("Pick an armature, or add a mannequin")
    if scene.objects.get(armature.name) is None:  # deleted, and kept alive only by our pointer
        raise InputError(f"{armature.name} is no longer in the scene. Pick an armature")
    if armature.library:
        raise InputError(f"{armature.name} is linked. Make a library override, and pick that")
    if armature.mode == "EDIT":
        raise InputError(f"{armature.name} is in Edit Mode")
    return armature


def new_take(scene: bpy.types.Scene) -> Take:
    return Take(scene.frame_current, scene.render.fps / scene.render.fps_base)


def _preview_blocker(scene: bpy.types.Scene, armature: bpy.types.Object) -> str:
    if not scene.gaitcast.preview:
        return "Preview is off"
    if armature.data.pose_position == "REST":
        return f"{armature.name} is set to Rest Position"
    if bpy.app.is_job_running("RENDER"):
        return "Preview waits for the render"
    is_playing = any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)
    if is_playing and armature.animation_data and armature.animation_data.action:
        return "The timeline is playing the armature's action"
    return ""


class Session:
    """The live state: the connection, the preview and any recording.

    It holds no Blender object between ticks, so undo, loading and deleting cannot leave a dangling reference.
    """

    def __init__(self) -> None:
        self.connection: Connection | None = None
        self.take: Take | None = None
        self._error = ""  # of the latest attempt to make a pose
        self._binding: Binding | None = None
        self._clips: ClipPlayer | None = None
        self._root_motion, self._action_player = RootMotionFilter(), ActionPlayer()
        self._previewed_uid: int | None = None
        self._saved_pose: Channels = {}  # what the preview has overwritten
        self._redraw_at_s = 0.0

    def connect(self) -> None:
        self.disconnect()
        self.connection = Connection(*preferences().endpoint())
        bpy.app.timers.register(on_timer, persistent=True)

    def disconnect(self) -> None:
        if bpy.app.timers.is_registered(on_timer):
            bpy.app.timers.unregister(on_timer)
        if self.connection:
            self.connection.close()
        self.connection, self._error = None, ""
        self.stop_recording(bpy.context.scene)
        self.end_preview()

    def stop_recording(self, scene: bpy.types.Scene) -> bpy.types.Action | None:
        """The action is kept even if its armature is gone."""
        take, self.take = self.take, None
        if not take or not take.frame_count:
            return None
        self.end_preview()
        armature = scene.gaitcast.armature
        return actions.store(take, "gaitcast take", scene, armature if armature and not armature.library else None)

    def end_preview(self) -> None:
        """Restore the pose that the armature had before the preview."""
        if self._saved_pose:
            armature = next((found for found in bpy.data.objects if found.session_uid == self._previewed_uid), None)
            for path, values in self._saved_pose.items() if armature else ():
                with contextlib.suppress(ValueError):  # the bone has been renamed or deleted
                    channels.write(armature, {path: values})
        self._saved_pose = {}

    def clear_scene_state(self) -> None:
        self._binding, self._saved_pose = None, {}

    def binding(self, armature: bpy.types.Object) -> Binding:
        try:
            if not self._binding or not self._binding.is_current(armature):
                self._binding = Binding(armature)
        except InputError as error:
            raise InputError(f"{armature.name}: {error}") from error
        return self._binding

    def status(self, scene: bpy.types.Scene) -> tuple[bool, str]:
        """Whether the armature follows the wearer, and a line that says what it does or why it does not."""
        if not self.connection:
            return False, "Not connected"
        try:
            armature = target_armature(scene)
            problem = self.binding(armature).problem if scene.gaitcast.source != "ACTION" else ""
        except InputError as error:
            return False, self.connection.problem or str(error)
        if reason := self.connection.problem or problem or _preview_blocker(scene, armature) or self._error:
            return False, reason
        if self.connection.sensors == 0:
            return False, "The server has no active sensor. Start one, or run: gaitcast demo"
        gait = self.connection.gait
        return True, f"{gait.state.replace('_', ' ').capitalize()}, {gait.speed_m_s:.1f} m/s"

    def tick(self) -> None:
        if not self.connection:
            return
        if (self.connection.use_osc, self.connection.port) != preferences().endpoint():
            self.connection.close()
            self.connection = Connection(*preferences().endpoint())
        received = self.connection.poll()
        if bpy.context.mode == "EDIT_ARMATURE":
            self._binding = None
        if received.frames:
            try:
                self.show(bpy.context.scene, self.connection.body, received)
                self._error = ""
            except InputError as error:
                self._error = str(error)
                self.end_preview()
        for event, time_s in received.events:
            if self.take and self.take.frame_count and event.name == "initial_contact":
                self.take.add_step(event.side, time_s)
        self._redraw()

    def show(self, scene: bpy.types.Scene, body: SkeletonMessage, received: Received) -> None:
        """Every frame is recorded; only the newest is shown."""
        armature = target_armature(scene)
        is_shown = not _preview_blocker(scene, armature)
        if armature.session_uid != self._previewed_uid or not scene.gaitcast.preview:
            self.end_preview()
        if not is_shown and not self.take:
            return
        binding = self.binding(armature)
        for pose, gait in received.frames if self.take else received.frames[-1:]:
            values = self._channels(scene.gaitcast, armature, binding, body, pose, gait)
            if self.take:
                self.take.add_live(pose.time_s, values)
        if is_shown:
            if self._saved_pose.keys() != values.keys():  # another source or bone map moves other bones
                self.end_preview()
            try:
                self._saved_pose = self._saved_pose or {path: channels.read(armature, path) for path in values}
                self._previewed_uid = armature.session_uid
                channels.write(armature, values)
            except ValueError:  # a constraint has been renamed or deleted
                self._binding = None

    def _channels(
        self,
        settings: bpy.types.PropertyGroup,
        armature: bpy.types.Object,
        binding: Binding,
        body: SkeletonMessage,
        pose: Pose,
        gait: Gait,
    ) -> Channels:
        self._root_motion.update(pose)
        x, y, z = (0.0, pose.hips_m[1], 0.0) if settings.in_place else pose.hips_m
        if settings.source == "ACTION":
            values = self._action_player.play(settings, armature, gait, self._root_motion.step_s)
            if binding.retargeter:  # a non-humanoid rig walks in place
                rig = binding.armature_rig.rig
                placement = binding.placement(body.offsets_m, (x, y, z), self._root_motion.heading_rad)
                self._action_player.place(values, armature, [rig.names[root] for root in rig.children[-1]], placement)
            return values
        if binding.problem:
            raise InputError(binding.problem)
        if settings.source == "CLIPS":
            self._clips = self._clips or ClipPlayer(_CLIPS)
            y, rotations = self._clips.play(gait, pose, self._root_motion, body.height_m)
            return binding.channels(body.offsets_m, (x, y, z), rotations)
        return binding.channels(body.offsets_m, (x, y, z), pose.local_rotations)

    def _redraw(self) -> None:
        if time.monotonic() >= self._redraw_at_s:
            self._redraw_at_s = time.monotonic() + _REDRAW_S
            areas = (area for window in bpy.context.window_manager.windows for area in window.screen.areas)
            for region in (region for area in areas if area.type == "VIEW_3D" for region in area.regions):
                if region.type == "UI":
                    region.tag_redraw()

    def tick_safely(self) -> None:
        """Blender drops a timer that raises, and the stream would stop silently."""
        try:
            self.tick()
        except Exception as error:
            if self._error != (message := f"Internal error, see the console: {error!r}"):
                traceback.print_exc()
            self._error, self._binding = message, None


session = Session()


def on_timer() -> float:
    session.tick_safely()
    return _TICK_S
