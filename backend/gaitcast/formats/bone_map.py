"""The bone-map file: JSON that the user corrects and keeps. `export` and the Blender add-on read the same one."""

import json

from gaitcast.body.retarget.finder import Corrections
from gaitcast.body.retarget.rig import REQUIRED, Bones, Rig
from gaitcast.body.skeleton import JOINTS
from gaitcast.errors import InputError
from gaitcast.formats.json_document import parse_document

FORMAT = "gaitcast-bone-map"
VERSION = 1
MAX_BYTES = 64 << 10


def named(rig: Rig, bones: Bones) -> dict[str, str | None]:
    """Bone names by joint. A missing bone is None (leave the joint out), or "" (not set) if the map is incomplete."""
    absent = None if bones.keys() >= set(REQUIRED) else ""
    return {name: rig.names[bones[joint]] if joint in bones else absent for joint, name in enumerate(JOINTS)}


def to_text(corrections: Corrections) -> str:
    return json.dumps({"format": FORMAT, "version": VERSION, "bones": corrections}, indent=2, ensure_ascii=False) + "\n"


def from_text(text: str) -> dict[str, str | None]:
    document = parse_document(text, FORMAT, "bone map")
    if document.get("version") != VERSION:
        raise InputError(f"is a bone map of another version; this gaitcast reads version {VERSION}")
    if not isinstance(bones := document.get("bones"), dict):
        raise InputError('"bones" must be an object of joint and bone names')
    spelling = {joint.lower(): joint for joint in JOINTS}
    corrections = {}
    for joint, name in bones.items():
        if joint.strip().lower() not in spelling:
            raise InputError(f"{joint[:40]!r} is not one of the joints {', '.join(JOINTS)}")
        if not isinstance(name, str | None):
            raise InputError(f"{joint} must be a bone's name, or null")
        if name != "":
            corrections[spelling[joint.strip().lower()]] = name
    return corrections
