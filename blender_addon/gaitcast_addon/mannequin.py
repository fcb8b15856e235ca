"""Add the default character to the scene, as an armature with a skinned mesh."""

import bpy
from mathutils import Vector

from gaitcast.body.mannequin import COLOUR, build_mannequin
from gaitcast.body.skeleton import JOINTS, PARENTS, Skeleton

from .armature_rig import Y_UP


def add_mannequin(context: bpy.types.Context) -> bpy.types.Object:
    mannequin, z_up = build_mannequin(Skeleton().offsets_m), Y_UP.transposed()
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for selected in context.selected_objects:
        selected.select_set(False)
    armature = bpy.data.objects.new("Mannequin", bpy.data.armatures.new("Mannequin"))
    armature.location = context.scene.cursor.location
    armature.data.display_type = "STICK"
    context.collection.objects.link(armature)
    context.view_layer.objects.active = armature
    armature.select_set(True)
    bpy.ops.object.mode_set(mode="EDIT")
    for joint, name in enumerate(JOINTS):
        bone = armature.data.edit_bones.new(name)
        bone.head, bone.tail = z_up @ Vector(mannequin.heads_m[joint]), z_up @ Vector(mannequin.tails_m[joint])
        bone.parent = armature.data.edit_bones[JOINTS[PARENTS[joint]]] if PARENTS[joint] >= 0 else None
    bpy.ops.object.mode_set(mode="OBJECT")

    mesh = bpy.data.meshes.new("Mannequin body")
    mesh.from_pydata([z_up @ Vector(vertex) for vertex in mannequin.vertices_m], [], mannequin.triangles)
    mesh.shade_smooth()
    material = bpy.data.materials.new("Mannequin")
    material.diffuse_color = COLOUR
    for node in material.node_tree.nodes if material.node_tree else ():
        if node.type == "BSDF_PRINCIPLED":
            node.inputs["Base Color"].default_value = COLOUR
    mesh.materials.append(material)
    body = bpy.data.objects.new("Mannequin body", mesh)
    for joint, name in enumerate(JOINTS):
        vertices = [vertex for vertex, owner in enumerate(mannequin.vertex_joints) if owner == joint]
        body.vertex_groups.new(name=name).add(vertices, 1.0, "REPLACE")
    body.modifiers.new("Armature", "ARMATURE").object = armature
    body.parent = armature
    context.collection.objects.link(body)
    return armature
