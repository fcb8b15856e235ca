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
from support.fidelity import LIMB_JOINTS, REAL_RIGS, Baseline, measure_glb
from support.gltf_files import Glb, write_figure
from support.poses import walk
from support.rigs import STYLES, build

TAKES = {
    "walk": "mocap/cmu_02/02_01.bvh.gz",
    "run": "mocap/cmu_09/09_01.bvh.gz",
    "navigate": "mocap/cmu_09/09_12.bvh.gz",
    "accad_walk": "mocap_formats/accad_B03_Walk1.bvh",
    # The dancer's own heel counts as planted while 2.2% of their height up, and a wide foot dips its edge.
    "tiptoe": "mocap/cmu_05/05_13.bvh.gz",
}
REAL_RIG_BASELINES = {
    "quaternius_male_unreal_names.glb": {
        "walk": Baseline(1.00, 0.29, 0.73, 2.13),
        "run": Baseline(0.30, 0.35, 0.99, 2.45),
        "navigate": Baseline(0.51, 0.31, 1.57, 2.22),
        "accad_walk": Baseline(1.20, 0.20, 0.69, 1.71),
        "tiptoe": Baseline(2.63, 0.56, 2.30, 1.26),
    },
    "kaykit_mage.glb": {
        "walk": Baseline(3.64, 0.50, 0.97, 0.79),
        "run": Baseline(1.11, 0.38, 0.71, 1.14),
        "navigate": Baseline(4.81, 0.30, 1.88, 1.09),
        "accad_walk": Baseline(2.85, 0.42, 1.04, 0.52),
        "tiptoe": Baseline(7.64, 0.68, 2.71, 0.84),
    },
    "godot_mannequiny.glb": {
        "walk": Baseline(1.28, 0.19, 0.49, 2.08),
        "run": Baseline(0.42, 0.33, 1.30, 1.34),
        "navigate": Baseline(0.86, 0.36, 1.75, 2.10),
        "accad_walk": Baseline(1.68, 0.23, 0.96, 1.42),
        "tiptoe": Baseline(7.35, 0.80, 2.65, 0.98),
    },
    "cesium_man.glb": {
        "walk": Baseline(1.78, 0.08, 0.47, 2.05),
        "run": Baseline(0.71, 0.18, 0.81, 2.64),
        "navigate": Baseline(1.40, 0.23, 1.45, 2.02),
        "accad_walk": Baseline(1.36, 0.19, 0.66, 1.79),
        "tiptoe": Baseline(1.84, 0.41, 1.81, 0.97),
    },
    # Slides more than the takes do: its legs are a quarter longer than average for its height, and its feet tiny.
    "cool_loops_vrm0.vrm": {
        "walk": Baseline(2.45, 0.08, 0.21, 3.97),
        "run": Baseline(0.34, 0.14, 0.56, 6.92),
        "navigate": Baseline(2.46, 0.17, 1.02, 6.08),
        "accad_walk": Baseline(2.63, 0.12, 0.45, 3.26),
        "tiptoe": Baseline(7.35, 0.25, 1.63, 6.02),
    },
    "human_male_vrm1beta.vrm": {
        "walk": Baseline(1.37, 0.16, 0.71, 2.87),
        "run": Baseline(0.64, 0.27, 1.07, 3.90),
        "navigate": Baseline(1.16, 0.30, 1.80, 3.09),
        "accad_walk": Baseline(1.39, 0.23, 0.63, 2.37),
        "tiptoe": Baseline(2.88, 0.46, 2.62, 2.01),
    },
}
# On the synthetic walk, which itself slides by 1.07.
AVERAGE_BUILD_BASELINE = Baseline(0.13, 0.05, 0.97, 1.26)
OTHER_BUILD_BASELINES = {
    "vroid": Baseline(0.10, 0.05, 1.04, 1.42),
    "minimal": Baseline(0.10, 0.05, 0.97, 1.45),
    "dwarf": Baseline(1.09, 0.04, 0.71, 2.79),
    "stilts": Baseline(1.85, 0.03, 0.61, 2.86),
}


@pytest.fixture
def take(tmp_path):
    write_bvh(tmp_path / "stroll.bvh", walk())
    return tmp_path / "stroll.bvh"


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_rigs_follow_real_takes_and_keep_their_meshes(data, tmp_path, name):
    rig, out = data / "rigs" / name, tmp_path / "out.glb"
    for take, path in TAKES.items():
        motion = export_take(Export(data / path, out, rig))
        measure_glb(motion, Glb(out), REAL_RIGS[name]).assert_no_worse_than(REAL_RIG_BASELINES[name][take])
    before, after = Glb(rig), Glb(out)
    for part in ("meshes", "materials", "textures", "images", "skins", "nodes", "extensions"):
        assert after.document.get(part) == before.document.get(part)
    assert after.binary.startswith(before.binary)
    assert [animation["name"] for animation in after.document["animations"]] == ["05_13"]


@pytest.mark.parametrize("with_map", [False, True])
def test_a_low_step_in_a_gaitcast_take_is_not_levelled_away(tmp_path, with_map):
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
    fidelity = measure_glb(motion, Glb(tmp_path / "out.glb"), build(STYLES[name]).truth)
    fidelity.assert_no_worse_than(OTHER_BUILD_BASELINES.get(name, AVERAGE_BUILD_BASELINE))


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
    measure_glb(walk(), Glb(out), figure.truth).assert_no_worse_than(AVERAGE_BUILD_BASELINE)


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
