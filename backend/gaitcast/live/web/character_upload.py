"""Reads an uploaded character (VRM or GLB): its bones and rest pose, found as `export` finds them.

The server runs this module as a subprocess, and the web interface retargets with the JSON that it prints.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gaitcast.body.retarget.rig import mapped_parent
from gaitcast.body.retarget.solver import Retargeter
from gaitcast.body.skeleton import HIPS, Skeleton
from gaitcast.errors import InputError
from gaitcast.formats.gltf.container import reading_structure
from gaitcast.formats.gltf.rig import find_humanoid, read_character
from gaitcast.maths import quat


def describe_rig(retargeter: Retargeter) -> dict[str, Any]:
    """What `backend/web/src/retarget/solver.ts` takes."""
    rig, bones, rest = retargeter.rig, retargeter.bones, retargeter.rest
    joints = [
        {
            "joint": joint,
            "parent": mapped_parent(bones, joint),
            "position": rig.positions[bone],
            "to_t_pose": rest.to_t_pose[joint],
        }
        for joint, bone in bones.items()
    ]
    return {"joints": joints, "feet": [asdict(foot) for foot in rest.feet]}


def describe_character(path: Path) -> dict[str, Any]:
    character, bones = find_humanoid(read_character(path), None)
    with reading_structure():
        rig, retargeter = character.rig, Retargeter(character.rig, bones, Skeleton().offsets_m)
        upright = retargeter.rest.to_t_pose[HIPS]
        top = max(quat.rotate(upright, point)[1] for point in rig.skin or rig.positions)
    return {
        "rig": describe_rig(retargeter),
        "height": top - retargeter.rest.floor,
        "links": [
            {"node": character.bone_nodes[driven.bone], "joint": driven.joint, "carrier": driven.parent_joint}
            for driven in retargeter.driven_bones
        ],
        "rest": [  # of the nodes that the file does not store at rest
            {"node": node, "matrix": matrix.T.ravel().tolist()}
            for node, matrix in character.rest.items()
            if matrix is not character.nodes.stored[node]
        ],
    }


def main() -> None:
    try:
        print(json.dumps(describe_character(Path(sys.argv[1]))))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
