"""Read and write bone-map files."""

from pathlib import Path

from gaitcast.body.retarget.finder import Corrections
from gaitcast.formats import bone_map
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.files import path_in_errors, read_text


def read_bone_map(path: Path) -> Corrections:
    with path_in_errors(path):
        return bone_map.from_text(read_text(path, bone_map.MAX_BYTES))


def write_bone_map(path: Path, corrections: Corrections) -> None:
    with atomic_write(path) as file:
        file.write(bone_map.to_text(corrections))
