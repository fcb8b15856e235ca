"""Runs inside `bpy`, for `driver.py`: each line of standard input calls one of these functions.

Blender fires no timers without a window, so the add-on's own timer function is called in their place.
"""

import json
import math
import os
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path
from types import SimpleNamespace

import numpy as np

# Blender prints to standard output, so the replies get a copy of it, and the original goes to the log.
REPLIES = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)

import bpy  # noqa: E402
from mathutils import Matrix, Vector  # noqa: E402

MODULE = "bl_ext.user_default.gaitcast"
Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
TIMEOUT_S = 60


def _addon(name):
    return sys.modules[f"{MODULE}.{name}"]


def _settings():
    return bpy.context.scene.gaitcast


def _preferences():
    return bpy.context.preferences.addons[MODULE].preferences


def run(code, **names):
    """Statements, of which the last may set `result`."""
    scope = {"bpy": bpy, "math": math, "Matrix": Matrix, "MODULE": MODULE, "scene": bpy.context.scene, **names}
    if hasattr(bpy.context.scene, "gaitcast"):
        scope |= {"settings": _settings(), "armature": _settings().armature, "session": _addon("session").session}
    exec(code, scope)
    return scope.get("result")


def get(expression):
    return run(f"result = {expression}")


def install(path):
    bpy.ops.extensions.package_install_files(filepath=path, repo="user_default", enable_on_install=True)
    assert MODULE in bpy.context.preferences.addons


def reset():
    bpy.ops.gaitcast.disconnect()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps = 30


def run_operator(name, **options):
    """What the operator reports as an error, or None."""
    try:
        getattr(bpy.ops.gaitcast, name)(**options)
    except RuntimeError as error:
        return str(error).strip()
    return None


def connect(port, transport="WEBSOCKET"):
    preferences = _preferences()
    preferences.transport, preferences.websocket_port, preferences.osc_port = transport, port, port
    bpy.ops.gaitcast.connect()


def import_character(path):
    """Blender's glTF importer goes by content, but only under a name that it knows."""
    before = set(bpy.data.objects)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "character.glb"
        copy.write_bytes(Path(path).read_bytes())
        bpy.ops.import_scene.gltf(filepath=str(copy))
    _settings().armature = next(found for found in set(bpy.data.objects) - before if found.type == "ARMATURE")
    bpy.context.view_layer.update()


def add_armature(names, parents, positions, scale=1.0, tilt_deg=0.0, seed=0):
    """Bones on random axes, under an object whose scale and tilt they make up for."""
    armature = bpy.data.objects.new("Character", bpy.data.armatures.new("Character"))
    armature.matrix_world = Matrix.Rotation(math.radians(tilt_deg), 4, "X") @ Matrix.Scale(scale, 4)
    bpy.context.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = _settings().armature = armature
    random, to_local = np.random.default_rng(seed), armature.matrix_world.inverted()
    bpy.ops.object.mode_set(mode="EDIT")
    for name, parent, position in zip(names, parents, positions, strict=True):
        bone = armature.data.edit_bones.new(name)
        bone.head = to_local @ Vector(Y_UP.T @ position)
        bone.tail, bone.roll = bone.head + Vector(random.normal(size=3) * 0.05 / abs(scale)), random.uniform(-3, 3)
        bone.parent = armature.data.edit_bones[names[parent]] if parent >= 0 else None
    bpy.ops.object.mode_set(mode="OBJECT")


def add_rigify(metarig="basic_human"):
    bpy.ops.preferences.addon_enable(module="rigify")
    getattr(bpy.ops.object, f"armature_{metarig}_metarig_add")()
    bpy.ops.pose.rigify_generate()
    bpy.ops.object.mode_set(mode="OBJECT")
    _settings().armature = bpy.data.objects["rig"]


def rest_state():
    """All that the add-on must never change."""
    armature = _settings().armature
    return {
        "object": np.array(armature.matrix_world).tolist(),
        "bones": {bone.name: np.array(bone.matrix_local).tolist() for bone in armature.data.bones},
        "modes": [bone.rotation_mode for bone in armature.pose.bones],
    }


def _skinned_parts():
    return [part for part in bpy.context.scene.objects if part.find_armature() == _settings().armature]


def _vertices(part):
    evaluated = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.empty(3 * len(evaluated.data.vertices), np.float32)
    evaluated.data.vertices.foreach_get("co", points)
    matrix = np.array(evaluated.matrix_world)
    return (points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]) @ Y_UP.T


def _foot_vertices(name):
    bone = _settings().armature.data.bones[name]
    names = {bone.name, *(child.name for child in bone.children_recursive)}
    for part in _skinned_parts():
        groups = {group.index for group in part.vertex_groups if group.name in names}
        found = [v.index for v in part.data.vertices if sum(g.weight for g in v.groups if g.group in groups) > 0.5]
        if found:
            yield part, found[:: 1 + len(found) // 200]


def _observer(bones, feet):
    """A function that gives the bones' heads and the feet's vertices in the world, Y up, as Blender evaluates them."""
    soles = [list(_foot_vertices(name)) for name in feet]

    def observe():
        armature = _settings().armature.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return {
            "heads": [(Y_UP @ (armature.matrix_world @ armature.pose.bones[name].head)).tolist() for name in bones],
            "feet": [np.concatenate([_vertices(part)[found] for part, found in sole]).tolist() for sole in soles],
        }

    return observe


def observe(bones, feet=()):
    return _observer(bones, feet)()


def mesh_height():
    return float(max(_vertices(part)[:, 1].max() for part in _skinned_parts()))


def play_action(bones, feet=()):
    first, last = map(round, _settings().armature.animation_data.action.frame_range)
    observe = _observer(bones, feet)
    return [bpy.context.scene.frame_set(frame) or observe() for frame in range(first, last + 1)]


def status():
    return _addon("session").session.status(bpy.context.scene)[1]


def tick_until(condition):
    """Run the timer until the expression, which may use `status`, is true."""
    deadline = time.monotonic() + TIMEOUT_S
    while True:
        assert bpy.app.timers.is_registered(_addon("session").on_timer)
        wait_s = _addon("session").on_timer()
        if run(f"result = {condition}", status=status()):
            return status()
        assert time.monotonic() < deadline, f"gave up waiting for {condition}; the status is {status()!r}"
        time.sleep(wait_s)


def watch(count, bones, feet=(), states=None, every=1):
    """The armature after live frames that are at least `every` apart, and in one of `states` if given."""
    session, observe, observations = _addon("session").session, _observer(bones, feet), []
    while len(observations) < count:
        last = session.connection.pose.frame if session.connection.pose else -every
        wanted = f"session.connection.gait.state in {states}" if states else "True"
        tick_until(f"session.connection.pose and abs(session.connection.pose.frame - {last}) >= {every} and {wanted}")
        observations.append(
            observe() | {"frame": session.connection.pose.frame, "cycle": session.connection.gait.cycle}
        )
    return observations


class _Layout:
    """There is no window to draw in. This checks what a panel asks for against Blender's own description of it."""

    def __init__(self, shown):
        self.shown = shown

    def __getattr__(self, name):
        function = bpy.types.UILayout.bl_rna.functions[name]

        def call(*arguments, **options):
            assert set(options) <= set(function.parameters.keys()), (name, options)
            assert options.get("icon", "NONE") in function.parameters["icon"].enum_items if "icon" in options else True
            if name == "operator":
                label = getattr(bpy.ops.gaitcast, arguments[0].removeprefix("gaitcast.")).get_rna_type().name
                self.shown.append(options.get("text", label))
            elif name in ("prop", "prop_search"):
                self.shown.append(f"{arguments[1]}={getattr(*arguments[:2])}")
            elif name == "label":
                self.shown.append(options["text"])
            return _Layout(self.shown)

        return call


def draw_panels():
    shown = []
    for panel in _addon("panels").CLASSES:
        panel.draw(SimpleNamespace(layout=_Layout(shown)), bpy.context)
    return " ".join(shown)


def thread_count():
    return threading.active_count()


if __name__ == "__main__":
    for line in sys.stdin:
        function, arguments, options = json.loads(line)
        try:
            answer = json.dumps([None, globals()[function](*arguments, **options)])
        except Exception:
            answer = json.dumps([traceback.format_exc(), None])
        print(answer, file=REPLIES, flush=True)
