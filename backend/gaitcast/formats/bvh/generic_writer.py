"""Write BVH for any skeleton, in its own unit and axes. For the canonical skeleton, see `formats.bvh.writer`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.bvh.reader import Bvh
from gaitcast.formats.bvh.writer import channel_angles_rad

_ORDER = "ZXY"
_MAX_INDENT = 40


def _depth_first(bvh: Bvh) -> Iterator[tuple[int, bool]]:
    """Each joint as it opens and, after its children, as it closes."""
    stack = [(joint, True) for joint, parent in enumerate(bvh.parents) if parent < 0][::-1]
    while stack:
        joint, opens = stack.pop()
        yield joint, opens
        if opens:
            stack.append((joint, False))
            stack += [(child, True) for child, parent in enumerate(bvh.parents) if parent == joint][::-1]


def write_generic_bvh(path: Path, bvh: Bvh) -> None:
    angles_deg = np.degrees(channel_angles_rad(bvh.local_rotations, [_ORDER] * len(bvh.names)))
    tolerance = 1e-5 * np.abs(bvh.offsets).max()
    lines, columns, depth = ["HIERARCHY"], [], 0
    for joint, opens in _depth_first(bvh):
        depth -= not opens
        indent = "\t" * min(depth, _MAX_INDENT)
        depth += opens
        if not opens:
            lines.append(indent + "}")
            continue
        name = " ".join(bvh.names[joint].replace("{", "(").replace("}", ")").split())
        title = "End Site" if joint in bvh.end_sites else f"{'JOINT' if bvh.parents[joint] >= 0 else 'ROOT'} {name}"
        lines += [indent + title, indent + "{", indent + "\tOFFSET {:z.6f} {:z.6f} {:z.6f}".format(*bvh.offsets[joint])]
        if joint not in bvh.end_sites:
            has_translation = (
                bvh.parents[joint] < 0
                or np.abs(bvh.local_translations[:, joint] - bvh.offsets[joint]).max() > tolerance
            )
            channels = [
                *(f"{axis}position" for axis in "XYZ" if has_translation),
                *(f"{axis}rotation" for axis in _ORDER),
            ]
            lines.append(f"{indent}\tCHANNELS {len(channels)} {' '.join(channels)}")
            columns += (
                [bvh.local_translations[:, joint], angles_deg[:, joint]] if has_translation else [angles_deg[:, joint]]
            )
        if joint not in bvh.end_sites and joint not in bvh.parents:  # importers expect every chain to end so
            lines += [f"{indent}\t{text}" for text in ("End Site", "{", "\tOFFSET 0 0 0", "}")]
    lines += ["MOTION", f"Frames: {len(bvh.local_rotations)}", f"Frame Time: {1 / bvh.rate_hz:.10f}", ""]
    with atomic_write(path) as file:
        file.write("\n".join(lines))
        np.savetxt(file, np.hstack(columns).round(5) + 0.0, "%.5f")
