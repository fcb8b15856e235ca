from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.body.retarget.finder import find_bones
from gaitcast.body.retarget.rig import MAX_BONES, NotHumanoidError, Rig, unique_names
from gaitcast.body.skeleton import JOINTS, PARENTS
from gaitcast.errors import InputError
from gaitcast.formats.gltf.rig import read_character
from support.fidelity import LIMB_JOINTS, REAL_RIGS, is_found_by_shape
from support.gltf_files import Glb
from support.rigs import FAMILIES, STYLES, Style, build, random_style


def found(rig, corrections=None):
    return {JOINTS[joint]: bone for joint, bone in find_bones(rig, corrections).items()}


def limbs(bones):
    return {joint: bones.get(joint) for joint in LIMB_JOINTS}


@pytest.mark.parametrize("name", STYLES)
def test_every_bone_of_the_usual_rigs(name):
    figure = build(STYLES[name])
    assert found(figure.rig()) == figure.truth


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "spell", [str, str.upper, "Anna:{}".format, "Character1_{}".format, "{}_07".format, "Rig|{}_jnt".format]
)
def test_names_alone_find_the_limbs(family, spell):
    """All bones lie on one line, as in some exporters' zero pose, so the shape is no help."""
    figure = build(Style(family, extras=("twists", "fingers")))
    along = [0.0]
    for bone, parent in list(enumerate(figure.parents))[1:]:
        along.append(along[parent] + np.linalg.norm(figure.positions[bone] - figure.positions[parent]))
    positions = tuple((0.0, y, 0.05 * np.sign(at[0])) for y, at in zip(along, figure.positions, strict=True))
    rig = Rig(tuple(map(spell, figure.names)), tuple(figure.parents), positions)
    assert limbs(found(rig)) == limbs(figure.truth)


def test_shape_alone_nearly_always_finds_the_limbs_on_their_sides():
    """Shape is a guess: wings or braids can pass for arms."""
    assert sum(is_found_by_shape(random_style(seed)) for seed in range(200)) >= 199


@pytest.mark.parametrize("name", REAL_RIGS)
def test_real_rigs_with_and_without_their_names(data, name):
    character, glb = read_character(data / "rigs" / name)[0], Glb(data / "rigs" / name)
    truth = {joint: character.bone_nodes.index(glb.node(node)) for joint, node in REAL_RIGS[name].items()}
    named = found(character.rig)
    nameless = found(replace(character.rig, names=tuple(map(str, character.bone_nodes)), declared={}))
    assert limbs(named) == limbs(nameless) == truth
    assert (nameless["hips"], nameless["head"]) == (named["hips"], named["head"])


def test_a_mirrored_model_is_mapped_by_its_toes_not_its_names():
    figure = build(Style("mixamo"))
    mirrored = replace(figure.rig(), positions=tuple((-x, y, z) for x, y, z in figure.rig().positions))
    assert found(mirrored)["leftHand"] == figure.truth["rightHand"]


def test_thighs_under_the_spine_and_collars_under_the_neck():
    figure = build(Style("biped"))
    for joint, parent in (("UpperLeg", "spine"), ("Shoulder", "neck")):
        for side in ("left", "right"):
            figure.parents[figure.truth[side + joint]] = figure.truth[parent]
    bones = found(figure.rig())
    assert [bones[joint] for joint in ("hips", "spine", "neck", "leftShoulder")] == [
        figure.truth[joint] for joint in ("hips", "chest", "neck", "leftShoulder")
    ]


def test_corrections_win_and_free_the_bone_they_take():
    figure = build(Style("unreal", extras=("long_spine",)))
    bones = found(figure.rig(), {"spine": "spine_03", "leftToes": None})
    assert figure.names[bones["spine"]] == "spine_03"
    assert "leftToes" not in bones and "chest" not in bones


@pytest.mark.parametrize(
    ("corrections", "cause"),
    [
        ({"head": "Kopf"}, "'Kopf' for head, but the rig has no such bone"),
        ({"leftFoot": None}, "no bone for leftFoot$"),
        ({"spine": "Neck", "neck": "Neck"}, "'Neck' is given for each of spine, neck"),
        ({"leftUpperArm": "Left_elbow", "leftLowerArm": "Left_arm"}, "leftLowerArm is above the one for leftUpperArm"),
    ],
)
def test_a_wrong_correction_is_named(corrections, cause):
    with pytest.raises(InputError, match=cause):
        find_bones(build(Style()).rig(), corrections)


def test_only_the_missing_bones_are_named():
    figure = build(Style("mixamo"))
    armless = figure.rig().subset(
        [bone for bone, name in enumerate(figure.names) if not ("LeftFore" in name or "LeftHand" in name)]
    )
    with pytest.raises(NotHumanoidError, match=r"no bone for leftLowerArm, leftHand$"):
        find_bones(armless)


@pytest.mark.parametrize("opaque", [False, True])
def test_a_four_legged_rig_is_refused(opaque):
    figure = build(Style("mixamo", opaque=opaque, arm_m=0.8, extras=("tail",)))
    hips = figure.positions[figure.truth["hips"]].copy()
    for joint in JOINTS[1:14]:
        x, y, _ = build(Style(arm_m=0.8)).positions[build(Style()).truth[joint]]
        drop = max(abs(x) - 0.18, 0)
        figure.positions[figure.truth[joint]] = np.array([np.clip(x, -0.18, 0.18), hips[1] - drop, y - hips[1]])
    with pytest.raises(NotHumanoidError, match=r"no humanoid.*leftUpperArm"):
        find_bones(figure.rig())


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(0, 40), st.booleans())
def test_any_tree_gives_a_valid_map_or_a_refusal(seed, count, is_coarse):
    random = np.random.default_rng(seed)
    parents = (*PARENTS, *(int(random.integers(-1, 22 + bone)) for bone in range(count)))[: 2 * count]
    positions = random.normal(size=(len(parents), 3)).round(0 if is_coarse else 6)
    names = unique_names(JOINTS[bone % 22] if random.random() < 0.95 else "x" for bone in range(len(parents)))
    try:
        bones = find_bones(Rig(names, parents, tuple(map(tuple, positions.tolist()))))
    except NotHumanoidError as error:
        assert "\n" not in str(error)
    else:
        assert len(set(bones.values())) == len(bones) >= 14


def test_the_largest_rigs_are_searched_and_larger_ones_refused():
    def rig(count, parent_of):
        return Rig(
            tuple(map(str, range(count))),
            tuple(map(parent_of, range(count))),
            tuple((n % 7, n, 0) for n in range(count)),
        )

    for parent_of in (lambda bone: bone - 1, lambda bone: bone - 1 if bone % 4 else -1, lambda bone: (bone - 1) // 2):
        with pytest.raises(NotHumanoidError):
            find_bones(rig(MAX_BONES, parent_of))
    with pytest.raises(InputError, match="over 5000 bones"):
        rig(MAX_BONES + 1, lambda bone: -1)
