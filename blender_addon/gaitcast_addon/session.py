"""What goes on while connected: a timer that turns each frame from the server into a pose of the chosen armature."""

import contextlib
import time
import traceback
from pathlib import Path

import bpy

from gaitcast.core.frame import Gait
from gaitcast.errors import InputError

from . import actions, channels
from .binding import Binding
from .channels import Channels
from .clips import ClipPlayer
from .course import Course
from .link import Link, News
from .messages import Body, Pose
from .own_action import ActionPlayer
from .take import Take

_TICK_S = 1 / 120  # twice the server's usual rate, so that no frame waits long
_REDRAW_S = 0.25
_CLIPS = Path(__file__).parent / "animations"


def preferences() -> bpy.types.AddonPreferences:
    return bpy.context.preferences.addons[__package__].preferences


def chosen_armature(scene: bpy.types.Scene) -> bpy.types.Object:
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


def _why_not_shown(scene: bpy.types.Scene, armature: bpy.types.Object) -> str:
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
    """Nothing of Blender's is held between ticks, so undo, loading and deleting cannot leave a dead reference."""

    def __init__(self) -> None:
        self.link: Link | None = None
        self.take: Take | None = None
        self._fault = ""  # of the latest attempt to make a pose
        self._binding: Binding | None = None
        self._clips: ClipPlayer | None = None
        self._course, self._action_player = Course(), ActionPlayer()
        self._previewed_uid: int | None = None
        self._users_pose: Channels = {}  # what the preview has overwritten
        self._redraw_at_s = 0.0

    def connect(self) -> None:
        self.disconnect()
        self.link = Link(*preferences().endpoint())
        bpy.app.timers.register(on_timer, persistent=True)

    def disconnect(self) -> None:
        if bpy.app.timers.is_registered(on_timer):
            bpy.app.timers.unregister(on_timer)
        if self.link:
            self.link.close()
        self.link, self._fault = None, ""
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
        """Give the armature back the pose that it had."""
        if self._users_pose:
            armature = next((found for found in bpy.data.objects if found.session_uid == self._previewed_uid), None)
            for path, values in self._users_pose.items() if armature else ():
                with contextlib.suppress(ValueError):  # the bone has been renamed or deleted
                    channels.write(armature, {path: values})
        self._users_pose = {}

    def forget_scene(self) -> None:
        self._binding, self._users_pose = None, {}

    def binding(self, armature: bpy.types.Object) -> Binding:
        try:
            if not self._binding or not self._binding.fits(armature):
                self._binding = Binding(armature)
        except InputError as error:
            raise InputError(f"{armature.name}: {error}") from error
        return self._binding

    def status(self, scene: bpy.types.Scene) -> tuple[bool, str]:
        """Whether the armature follows the wearer, and a line that says what it does or why it does not."""
        if not self.link:
            return False, "Not connected"
        try:
            armature = chosen_armature(scene)
            problem = self.binding(armature).problem if scene.gaitcast.source != "ACTION" else ""
        except InputError as error:
            return False, self.link.trouble or str(error)
        if reason := self.link.trouble or problem or _why_not_shown(scene, armature) or self._fault:
            return False, reason
        if self.link.sensors == 0:
            return False, "The server hears no sensor. Start one, or run: gaitcast demo"
        gait = self.link.gait
        return True, f"{gait.state.replace('_', ' ').capitalize()}, {gait.speed_m_s:.1f} m/s"

    def tick(self) -> None:
        if not self.link:
            return
        if (self.link.use_osc, self.link.port) != preferences().endpoint():
            self.link.close()
            self.link = Link(*preferences().endpoint())
        news = self.link.poll()
        if bpy.context.mode == "EDIT_ARMATURE":
            self._binding = None
        if news.frames:
            try:
                self.show(bpy.context.scene, self.link.body, news)
                self._fault = ""
            except InputError as error:
                self._fault = str(error)
                self.end_preview()
        for event, time_s in news.events:
            if self.take and self.take.frame_count and event.name == "initial_contact":
                self.take.add_step(event.side, time_s)
        self._redraw()

    def show(self, scene: bpy.types.Scene, body: Body, news: News) -> None:
        """Every frame is recorded; only the newest is shown."""
        armature = chosen_armature(scene)
        is_shown = not _why_not_shown(scene, armature)
        if armature.session_uid != self._previewed_uid or not scene.gaitcast.preview:
            self.end_preview()
        if not is_shown and not self.take:
            return
        binding = self.binding(armature)
        for pose, gait in news.frames if self.take else news.frames[-1:]:
            values = self._channels(scene.gaitcast, armature, binding, body, pose, gait)
            if self.take:
                self.take.add_live(pose.time_s, values)
        if is_shown:
            if self._users_pose.keys() != values.keys():  # another source or bone map moves other bones
                self.end_preview()
            try:
                self._users_pose = self._users_pose or {path: channels.read(armature, path) for path in values}
                self._previewed_uid = armature.session_uid
                channels.write(armature, values)
            except ValueError:  # a constraint has been renamed or deleted
                self._binding = None

    def _channels(
        self,
        settings: bpy.types.PropertyGroup,
        armature: bpy.types.Object,
        binding: Binding,
        body: Body,
        pose: Pose,
        gait: Gait,
    ) -> Channels:
        self._course.follow(pose)
        x, y, z = (0.0, pose.hips_m[1], 0.0) if settings.in_place else pose.hips_m
        if settings.source == "ACTION":
            values = self._action_player.play(settings, armature, gait, self._course.step_s)
            if binding.retargeter:  # any other creature walks on the spot
                rig = binding.survey.rig
                placement = binding.placement(body.offsets_m, (x, y, z), self._course.heading_rad)
                self._action_player.place(values, armature, [rig.names[top] for top in rig.children[-1]], placement)
            return values
        if binding.problem:
            raise InputError(binding.problem)
        if settings.source == "CLIPS":
            self._clips = self._clips or ClipPlayer(_CLIPS)
            y, rotations = self._clips.play(gait, self._course, body.height_m)
            return binding.channels(body.offsets_m, (x, y, z), rotations)
        return binding.channels(body.offsets_m, (x, y, z), pose.rotations)

    def _redraw(self) -> None:
        if time.monotonic() >= self._redraw_at_s:
            self._redraw_at_s = time.monotonic() + _REDRAW_S
            areas = (area for window in bpy.context.window_manager.windows for area in window.screen.areas)
            for region in (region for area in areas if area.type == "VIEW_3D" for region in area.regions):
                if region.type == "UI":
                    region.tag_redraw()

    def tick_and_survive(self) -> None:
        """Blender drops a timer that raises, and the stream would stop without a word."""
        try:
            self.tick()
        except Exception as error:
            if self._fault != (fault := f"Internal error, see the console: {error!r}"):
                traceback.print_exc()
            self._fault, self._binding = fault, None


session = Session()


def on_timer() -> float:
    session.tick_and_survive()
    return _TICK_S
