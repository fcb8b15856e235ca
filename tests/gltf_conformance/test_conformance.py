"""Exported files, checked by Khronos's glTF validator and played by three-vrm."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from gaitcast.body.motion import Motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.offline.export import Export, export_take
from support.fidelity import ARM, LEG, REAL_RIGS, direction_errors_deg
from support.gltf_files import Glb, figure_document, glb_bytes, write_figure
from support.poses import walk
from support.rigs import STYLES, Style, build

FOLDER = Path(__file__).parent

pytestmark = pytest.mark.skipif(
    not shutil.which("node") or not (FOLDER / "node_modules").is_dir(), reason="run make gltf-conformance-setup"
)


def run_reader(*arguments):
    done = subprocess.run(["node", FOLDER / "readers.js", *map(str, arguments)], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def take(tmp_path):
    write_bvh(tmp_path / "walk.bvh", walk())
    return tmp_path / "walk.bvh"


def assert_no_new_issues(take, rigs, folder):
    jobs = [
        Export(take, folder / f"{rig.stem}.out.glb", rig, keep_animations=bool(n % 2)) for n, rig in enumerate(rigs)
    ]
    for job in jobs:
        export_take(job)
    found = run_reader("validate", *rigs, *(job.out for job in jobs))
    for job in jobs:
        assert [message for message in found[str(job.out)] if message["severity"] == 0] == [], job.rig.name
        assert {m["code"] for m in found[str(job.out)]} <= {m["code"] for m in found[str(job.rig)]}, job.rig.name


def test_our_skeleton_is_valid_gltf_even_with_one_frame(take, tmp_path):
    motion = walk()
    write_bvh(tmp_path / "still.bvh", Motion(30.0, motion.offsets_m, motion.hips_m[:1], motion.local_rotations[:1]))
    jobs = [Export(path, path.with_suffix(end)) for path in (take, tmp_path / "still.bvh") for end in (".glb", ".vrma")]
    for job in jobs:
        export_take(job)
    assert run_reader("validate", *(job.out for job in jobs)) == {str(job.out): [] for job in jobs}


def test_synthetic_rigs_stay_valid(take, tmp_path):
    rigs = [
        write_figure(tmp_path / "posed.glb", STYLES["mixamo"], posed=True),
        write_figure(tmp_path / "matrices.glb", STYLES["daz"], as_matrices=True),
        write_figure(tmp_path / "loose.glb", STYLES["loose_feet"]),
    ]
    assert_no_new_issues(take, rigs, tmp_path)


def test_real_rigs_stay_valid(take, data, tmp_path):
    assert_no_new_issues(take, [data / "rigs" / name for name in REAL_RIGS], tmp_path)


def played(take, vrm, folder):
    motion = export_take(Export(take, folder / "walk.vrma"))
    joints = {name: np.array(path) for name, path in run_reader("play", folder / "walk.vrma", vrm, 30).items()}
    motion = motion.at(np.arange(len(motion) - 1.0))
    hips_node = Glb(folder / "walk.vrma").nodes[0]
    assert hips_node["translation"][1] == pytest.approx(0.982, abs=0.002)
    return motion, joints


def test_three_vrm_plays_our_vrma_on_a_synthetic_avatar(take, tmp_path):
    document, binary = figure_document(Style())
    humanoid = {"humanBones": {joint: {"node": bone} for joint, bone in build(Style()).truth.items()}}
    meta = {"name": "test", "authors": ["test"], "licenseUrl": "https://vrm.dev/licenses/1.0/"}
    vrm = {"VRMC_vrm": {"specVersion": "1.0", "meta": meta, "humanoid": humanoid}}
    document |= {"extensionsUsed": ["VRMC_vrm"], "extensions": vrm}
    (tmp_path / "avatar.vrm").write_bytes(glb_bytes(document, binary))
    motion, joints = played(take, tmp_path / "avatar.vrm", tmp_path)
    assert max(direction_errors_deg(motion, joints, ARM)) < 0.01
    assert max(direction_errors_deg(motion, joints, LEG)) < 4.3  # a player keeps the avatar's own bend of the knee
    np.testing.assert_allclose(joints["hips"], motion.hips_m * 0.97 / 0.982, atol=0.003)


def test_three_vrm_plays_our_vrma_on_a_real_avatar(take, data, tmp_path):
    motion, joints = played(take, data / "rigs" / "cool_loops_vrm0.vrm", tmp_path)
    assert max(*direction_errors_deg(motion, joints, ARM), *direction_errors_deg(motion, joints, LEG)) < 4.3
