"""The add-on's time per live frame: `make blender-bench`. Takes more characters as `.glb` or `.vrm` arguments."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from blender.driver import VERSIONS, Blender
from support.poses import walk
from vectors import load

# From a WebSocket message's bytes to the written pose. Blender's own evaluation of the scene is timed apart.
# Processor time, so that other programs do not count.
_TIMED = """
import sys, time
from_json = sys.modules[MODULE + ".messages"].from_json
client = sys.modules[MODULE + ".connection"].Connection(False, 0)
settings.source, result = source, []
for text in texts:
    start = time.process_time()
    session.show(scene, client.body, client._collect(from_json(text.encode())))
    applied = time.process_time()
    bpy.context.view_layer.update()
    result.append((applied - start, time.process_time() - applied))
"""


def _frames() -> list[str]:
    motion, template = walk(10, 60), load("wire")["websocket_out"][1]
    frames = zip(motion.hips_m.round(6).tolist(), motion.local_rotations.round(6).tolist(), strict=True)
    return [
        json.dumps(template | {"frame": frame, "time": frame / 60, "hips": hips, "rotations": rotations})
        for frame, (hips, rotations) in enumerate(frames)
    ]


def _report(blender: Blender, name: str, texts: list[str], source: str = "POSE") -> None:
    ours_ms, blenders_ms = 1000 * np.array(blender.run(_TIMED, texts=texts, source=source))[10:].T
    figures = (np.median(ours_ms), np.percentile(ours_ms, 99), np.median(blenders_ms))
    bones = blender.get("len(armature.data.bones)")
    print(f"| {blender.version} | {name} | {bones} |", *(f"{figure:.2f} |" for figure in figures))


def main(characters: list[Path]) -> None:
    texts = _frames()
    print("| Blender | Rig | Bones | Median ms | 99th percentile ms | Blender's own update ms |\n" + "|---" * 6 + "|")
    for version in VERSIONS:
        with tempfile.TemporaryDirectory() as home, Blender(version, Path(home)) as blender:
            blender.reset()
            blender.run_operator("add_mannequin")
            _report(blender, "mannequin", texts)
            _report(blender, "mannequin, clips", texts, "CLIPS")
            blender.reset()
            blender.add_rigify("human")
            _report(blender, "Rigify", texts)
            for path in characters:
                blender.reset()
                blender.import_character(path)
                _report(blender, path.name, texts)


if __name__ == "__main__":
    main([Path(argument).resolve() for argument in sys.argv[1:]])
