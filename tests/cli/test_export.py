import json
from dataclasses import replace

import numpy as np
import pytest

from gaitcast.body.skeleton import JOINTS
from gaitcast.formats.bone_map_file import write_bone_map
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.offline.export import Export, export_take
from support.command import gaitcast
from support.fidelity import LIMB_JOINTS, REAL_RIGS, measure_glb
from support.gltf_files import Glb, write_figure
from support.poses import walk
from support.rigs import STYLES, build


@pytest.fixture
def take(tmp_path):
    write_bvh(tmp_path / "stroll.bvh", walk())
    return tmp_path / "stroll.bvh"


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_rigs_follow_real_takes_and_keep_their_looks(data, tmp_path, name):
    rig, out = data / "rigs" / name, tmp_path / "out.glb"
    cmu = ("cmu_02/02_01", "cmu_09/09_01", "cmu_09/09_12")
    for take in (*(f"mocap/{name}.bvh.gz" for name in cmu), "mocap_formats/accad_B03_Walk1.bvh"):
        motion = export_take(Export(data / take, out, rig))
        measure_glb(motion, Glb(out), REAL_RIGS[name]).assert_good()
    before, after = Glb(rig), Glb(out)
    for part in ("meshes", "materials", "textures", "images", "skins", "nodes", "extensions"):
        assert after.document.get(part) == before.document.get(part)
    assert after.binary.startswith(before.binary)
    assert [animation["name"] for animation in after.document["animations"]] == ["accad_B03_Walk1"]


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_rigs_keep_to_the_floor_on_tiptoe(data, tmp_path, name):
    out = tmp_path / "out.glb"
    motion = export_take(Export(data / "mocap/cmu_05/05_13.bvh.gz", out, data / "rigs" / name))
    found = measure_glb(motion, Glb(out), REAL_RIGS[name])
    assert found.legs_deg < 10 and found.floor < 0.01, found
    # The dancer's own heel counts as planted while 2.2% of their height up, and a wide foot dips its edge.
    assert found.floor_worst < (0.02 if name in ("cool_loops_vrm0.vrm", "cesium_man.glb") else 0.028), found


@pytest.mark.parametrize("with_map", [False, True])
def test_a_low_step_in_a_take_of_ours_is_not_levelled_away(tmp_path, with_map):
    motion, take, out, take_map = walk(6), tmp_path / "step.bvh", tmp_path / "out.glb", tmp_path / "map.json"
    motion.hips_m[:, 1] += np.clip(np.linspace(-1, 1, len(motion)), 0, 0.17)
    write_bvh(take, motion)
    write_bone_map(take_map, {"hips": "hips"})
    rig = write_figure(tmp_path / "rig.glb", STYLES["smpl"])
    read = export_take(Export(take, out, rig, take_map=take_map if with_map else None))
    np.testing.assert_allclose(read.hips_m, motion.hips_m, atol=1e-3)
    glb = Glb(out)
    assert glb.skinned(glb.play()[-30:])[..., 1].min() == pytest.approx(0.17, abs=0.02)


@pytest.mark.parametrize("name", STYLES)
def test_synthetic_rigs_follow_with_planted_feet(take, tmp_path, name):
    options = {"posed": name in ("mixamo", "unreal5", "opaque"), "as_matrices": name in ("daz", "opaque")}
    motion = export_take(
        Export(take, tmp_path / "out.glb", write_figure(tmp_path / "rig.glb", STYLES[name], **options))
    )
    measure_glb(motion, Glb(tmp_path / "out.glb"), build(STYLES[name]).truth).assert_good()


@pytest.mark.parametrize("suffix", [".glb", ".VRMA"])
def test_our_skeleton_as_gltf(take, tmp_path, suffix):
    out = tmp_path / "new folder" / f"out{suffix}"
    done = gaitcast("export", take, "-o", out)
    assert (done.returncode, done.stderr) == (0, "") and "72 frames at 30 Hz" in done.stdout
    glb = Glb(out)
    np.testing.assert_allclose(glb.play()[..., :3, 3][:, list(map(glb.node, JOINTS))], walk().positions_m(), atol=1e-4)
    sampler = glb.document["animations"][0]["samplers"][0]
    np.testing.assert_allclose(glb.values(sampler["input"])[:, 0], np.arange(72) / 30, atol=1e-5)


def test_a_foreign_take_as_our_bvh(data, tmp_path):
    source = data / "mocap_formats" / "iclone_06_09.bvh.gz"
    assert gaitcast("export", source, "-o", tmp_path / "out.bvh").returncode == 0
    np.testing.assert_allclose(
        read_motion(tmp_path / "out.bvh").positions_m(), read_humanoid(source).positions_m(), atol=1e-4
    )


def test_a_refused_rig_works_once_its_saved_map_is_completed(take, tmp_path):
    style = replace(STYLES["loose_feet"], opaque=True)
    figure, out, bone_map = build(style), tmp_path / "out.glb", tmp_path / "map.json"
    command = ("export", take, "-o", out, "--rig", write_figure(tmp_path / "rig.glb", style))
    done = gaitcast(*command, "--save-map", bone_map)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and not out.exists()
    assert "rig.glb: is no humanoid" in done.stderr and "leftFoot" in done.stderr

    document = json.loads(bone_map.read_text())
    document["bones"] |= {joint: figure.names[figure.truth[joint]] for joint in LIMB_JOINTS}
    bone_map.write_text(json.dumps(document))
    assert gaitcast(*command, "--map", bone_map).returncode == 0
    measure_glb(walk(), Glb(out), figure.truth).assert_good()


def test_other_animations_are_kept_on_request(take, tmp_path):
    first, second = tmp_path / "first.glb", tmp_path / "second.glb"
    export_take(Export(take, first))
    export_take(Export(take.rename(tmp_path / "again.bvh"), second, first, keep_animations=True))
    assert [animation["name"] for animation in Glb(second).document["animations"]] == ["again", "stroll"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("-o", "out.fbx"), "must end in .glb or .vrma or .bvh"),
        (("-o", "out.vrma", "--rig", "rig.glb"), "with --rig, the output must end in .glb"),
        (("-o", "out.glb", "--map", "map.json"), "need --rig"),
        (("-o", "out.glb", "--rig", "rig.glb"), "rig.glb: cannot be read"),
        (("-o", "stroll.bvh"), "is an input"),
    ],
)
def test_wrong_usage_is_one_line(take, tmp_path, arguments, cause):
    done = gaitcast("export", take, *(word if word[0] == "-" else tmp_path / word for word in arguments))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and cause in done.stderr
    assert list(tmp_path.iterdir()) == [take]
