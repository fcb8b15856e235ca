"""The clips of `animations/` as `.gaitclip` files, which `Core/Playback/ClipFile.cs` reads. All is little-endian.

Header: `CLP1`; int32 frames and state; float32 rate in Hz, velocity x and z in m/s, turn in rad/s, stature in metres
and 22 offsets. Each frame: the hips as 3 float32, then 22 local rotation vectors as 3 int16 in steps of pi / 32767.
"""

import json
import struct
from pathlib import Path

import numpy as np

from gaitcast.body.skeleton import JOINTS
from gaitcast.core.animator.states import State
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.clips.folder import MANIFEST
from gaitcast.maths import quat_array

HEADER_BYTES = 28 + 4 * (1 + 3 * len(JOINTS))
FRAME = np.dtype([("hips_m", "<f4", 3), ("rotations", "<i2", (len(JOINTS), 3))])
_STATE_OF_ROLE = {"idle": State.STANDING, "jump": State.AIRBORNE}  # other roles have their state's name


def pack_clips(folder: Path) -> dict[str, bytes]:
    manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    packed = {}
    for entry in manifest["clips"]:
        motion = read_motion(folder / entry["file"])
        state = list(State).index(_STATE_OF_ROLE.get(entry["role"], entry["role"]))
        numbers = [manifest["rate_hz"], *entry["velocity_m_s"], entry["turn_rad_s"], manifest["height_m"]]
        header = struct.pack("<4s2i5f", b"CLP1", len(motion), state, *numbers)
        frames = np.zeros(len(motion), FRAME)
        frames["hips_m"] = motion.hips_m
        frames["rotations"] = np.round(quat_array.to_rotvec(motion.local_rotations) / np.pi * 32767)
        packed[entry["name"]] = header + motion.offsets_m.astype("<f4").tobytes() + frames.tobytes()
    return packed


def same_clip(old: bytes, new: bytes) -> bool:
    """Up to the last digit of a rotation, which another machine may round the other way."""
    if len(old) != len(new) or old[:HEADER_BYTES] != new[:HEADER_BYTES]:
        return False
    a, b = (np.frombuffer(data, FRAME, offset=HEADER_BYTES) for data in (old, new))
    turned = np.abs(a["rotations"].astype(int) - b["rotations"]).max()
    return bool(turned <= 1 and np.allclose(a["hips_m"], b["hips_m"], rtol=0, atol=1e-5))
