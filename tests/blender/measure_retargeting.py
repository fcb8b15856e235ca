"""The figures in `docs/retargeting.md`: `python -m blender.measure_retargeting DATA_FOLDER`, in `tests/`."""

import sys
import tempfile
from dataclasses import astuple
from pathlib import Path

import numpy as np

from blender.characters import import_real_rig, measure_baked
from blender.driver import VERSIONS, Blender
from gaitcast.offline.export import Export, export_take
from support.fidelity import REAL_RIGS, Fidelity, is_found_by_shape, measure_glb
from support.gltf_files import Glb
from support.rigs import random_style

WALKS = ("cmu_02/02_01", "cmu_07/07_04", "cmu_07/07_12", "cmu_09/09_01", "cmu_09/09_12", "accad_female1/B03_Walk1")
HARD = ("accad_female1/A07_Crouch", "cmu_05/05_13")


def _row(name: str, found: list[Fidelity]) -> str:
    table = np.array([astuple(one) for one in found])
    (arms, legs, floor, _, slide, source), worst = table.mean(0), table.max(0)
    return (
        f"| {name} | {arms:.2f} | {legs:.1f} ({worst[1]:.1f}) | {floor:.1f} ({worst[3]:.1f}) "
        f"| {slide:.1f} ({source:.1f}) |"
    )


def main(data: Path, scratch: Path) -> None:
    def path(take: str) -> Path:
        return data / "mocap" / f"{take}.bvh.gz"

    def exported(take: str, rig: str) -> Fidelity:
        motion = export_take(Export(path(take), scratch / "out.glb", data / "rigs" / rig))
        return measure_glb(motion, Glb(scratch / "out.glb"), REAL_RIGS[rig])

    print("| Rig | Arms, degrees | Legs, degrees (worst take) | Floor, % (worst frame) | Slide, %/s (the take's) |")
    for takes in (WALKS, *([take] for take in HARD)):
        print(f"\nexport: {', '.join(takes)}")
        for rig in REAL_RIGS:
            print(_row(rig, [exported(take, rig) for take in takes]), flush=True)
    for version in VERSIONS:
        print(f"\nBlender {version}: {WALKS[0]}")
        (scratch / version).mkdir()
        with Blender(version, scratch / version) as blender:
            for rig in REAL_RIGS:
                blender.reset()
                bones, feet = import_real_rig(blender, data, rig)
                print(_row(rig, [measure_baked(blender, path(WALKS[0]), bones, feet)]))
    print(f"\nfound by shape alone: {sum(is_found_by_shape(random_style(seed)) for seed in range(1000))} of 1000")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), Path(folder))
