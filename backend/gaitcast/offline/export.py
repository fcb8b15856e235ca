"""Export a BVH, AMC or MVNX take: retarget it onto a character, or convert it to another format."""

from dataclasses import dataclass
from pathlib import Path

from gaitcast.body.motion import Motion
from gaitcast.body.retarget.rig import NotHumanoidError
from gaitcast.errors import InputError
from gaitcast.formats import bone_map
from gaitcast.formats.bone_map_file import read_bone_map, write_bone_map
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.files import kind_and_stem, path_in_errors
from gaitcast.formats.gltf.animation import animate_character
from gaitcast.formats.gltf.container import reading_structure, write_glb
from gaitcast.formats.gltf.rig import find_humanoid, read_character
from gaitcast.formats.gltf.skeleton import animated_mannequin, vrm_animation


@dataclass(frozen=True)
class Export:
    """The arguments of `gaitcast export`."""

    take: Path
    out: Path
    rig: Path | None = None
    rig_map: Path | None = None
    save_map: Path | None = None
    take_map: Path | None = None
    keep_animations: bool = False

    @property
    def name(self) -> str:
        return kind_and_stem(self.take)[1]


def _check_arguments(job: Export) -> None:
    suffixes = (".glb",) if job.rig else (".glb", ".vrma", ".bvh")
    if job.out.suffix.lower() not in suffixes:
        raise InputError(
            f"{job.out}: {'with --rig, ' if job.rig else ''}the output must end in {' or '.join(suffixes)}"
        )
    if not job.rig and (job.rig_map or job.save_map or job.keep_animations):
        raise InputError("--map, --save-map and --keep-animations need --rig")
    for output in filter(None, (job.out, job.save_map)):
        for source in filter(None, (job.take, job.rig)):
            if output.exists() and source.exists() and output.samefile(source):
                raise InputError(f"{output}: is an input, and is not overwritten")
    if job.save_map and job.save_map.resolve() == job.out.resolve():
        raise InputError(f"{job.out}: cannot be both the output and the bone map")


def _export_onto_rig(job: Export, rig: Path, motion: Motion) -> None:
    corrections = read_bone_map(job.rig_map) if job.rig_map else None
    with path_in_errors(rig):
        characters = read_character(rig)
    try:
        character, bones = find_humanoid(characters, corrections)
    except NotHumanoidError as error:
        advice = "--save-map FILE writes a map to complete"
        if job.save_map:
            write_bone_map(job.save_map, bone_map.named(characters[0].rig, error.found))
            advice = f"complete {job.save_map} and pass it as --map"
        raise InputError(f"{rig}: {error} ({advice})") from error
    except InputError as error:
        raise InputError(f"{rig}: {error}") from error
    with path_in_errors(rig), reading_structure():
        gltf = animate_character(character, bones, motion, job.name, job.keep_animations)
    if job.save_map:
        write_bone_map(job.save_map, bone_map.named(character.rig, bones))
    write_glb(job.out, gltf)


def export_take(job: Export) -> Motion:
    """Returns the take as it was read."""
    _check_arguments(job)
    corrections = read_bone_map(job.take_map) if job.take_map else None
    motion = read_humanoid(job.take, corrections, for_rig=bool(job.rig))
    if job.rig:
        _export_onto_rig(job, job.rig, motion)
    elif job.out.suffix.lower() == ".bvh":
        write_bvh(job.out, motion)
    else:
        build = vrm_animation if job.out.suffix.lower() == ".vrma" else animated_mannequin
        write_glb(job.out, build(motion, job.name))
    return motion
