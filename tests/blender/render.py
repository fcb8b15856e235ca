"""Characters side by side in one stride, by Cycles: `python -m blender.render OUT.png FRAME RIG...`, in `tests/`."""

import sys
import tempfile
from pathlib import Path

from blender.driver import ROOT, VERSIONS, Blender

_SPACING_M = 1.4
_PLACE = """
armature.rotation_mode = "XYZ"
armature.rotation_euler.z += math.radians(55)
armature.scale *= 1.7 / height
scene.frame_set(frame)
hips = armature.matrix_world @ armature.pose.bones[settings.bones.hips].head
armature.location.x += x - hips.x
armature.location.y -= hips.y
"""
_RENDER = """
bpy.ops.mesh.primitive_plane_add(size=200)
bpy.ops.object.light_add(type="SUN", rotation=(0.7, 0.3, -0.4))
bpy.context.object.data.energy, bpy.context.object.data.angle = 2.2, 0.15
bpy.ops.object.camera_add(location=(width / 2 - spacing / 2, -12, 3.17), rotation=(math.radians(79.7), 0, 0))
scene.camera = bpy.context.object
scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", width + 0.3
scene.world = bpy.data.worlds.new("sky")
scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.45, 0.5, 0.6, 1)
scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 12, 2
scene.view_settings.view_transform = "Standard"
scene.render.threads_mode, scene.render.threads = "FIXED", 1
scene.render.resolution_x, scene.render.resolution_y = round(160 * (width + 0.3)), 400
scene.render.image_settings.color_mode, scene.render.image_settings.compression = "RGB", 100
scene.render.filepath = path
for name in scene.render.bl_rna.properties.keys():  # they would write the time and a path into the file
    if name.startswith("use_stamp"):
        setattr(scene.render, name, False)
bpy.ops.render.render(write_still=True)
"""


def main(out: Path, frame: int, characters: list[Path], take: Path = ROOT / "animations" / "walk_fast.bvh") -> None:
    with tempfile.TemporaryDirectory() as home, Blender(VERSIONS[-1], Path(home)) as blender:
        blender.reset()
        for index, path in enumerate([None, *characters]):
            if path:
                blender.import_character(path)
            else:
                blender.run_operator("add_mannequin")
            blender.run("scene.frame_set(1)")
            if error := blender.run_operator("bake", filepath=take):
                sys.exit(error)
            blender.run("scene.frame_set(1)")
            blender.run(_PLACE, height=blender.mesh_height(), frame=frame, x=index * _SPACING_M)
        blender.run(_RENDER, width=(len(characters) + 1) * _SPACING_M, spacing=_SPACING_M, path=out)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), int(sys.argv[2]), [Path(argument).resolve() for argument in sys.argv[3:]])
