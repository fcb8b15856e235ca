import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast import InputError
from gaitcast.body.skeleton import FEET, HANDS, HEAD, JOINTS, SHINS, THIGHS, UPPER_ARMS
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.reader import forward_kinematics, read_motion
from gaitcast.formats.mocap.amc import read_amc, skeleton_file
from gaitcast.maths import quat_array as qa
from gaitcast.training.neutral import in_neutral_posture
from support import wearer
from support.acclaim import UNITS_A_METRE, write_acclaim
from support.damage import damaged, or_refused


def _take():
    return wearer.true_motion().at(np.arange(200.0, 230, 10))


@pytest.fixture
def amc(tmp_path):
    return write_acclaim(tmp_path / "07.asf", tmp_path / "07_01.amc", _take())


def test_joints_are_where_the_skeleton_and_channels_put_them(amc):
    bvh = read_amc(amc)
    positions = forward_kinematics(bvh.parents, bvh.local_translations, bvh.local_rotations)[0] / UNITS_A_METRE
    picks = [bvh.names.index(name) for name in ("root", *JOINTS[1:])]
    assert positions[:, picks] == pytest.approx(_take().positions_m(), abs=1e-4)
    assert (bvh.rate_hz, read_amc(amc, 60).rate_hz) == (120, 60)
    amc.write_text(amc.read_text().replace(":DEGREES", ":DEGREES\n:SAMPLES-PER-SECOND 30"))
    assert read_amc(amc, 60).rate_hz == 30


def test_the_skeleton_is_found_by_name_or_header_and_never_guessed_among_several(amc):
    for other in ("0.asf", "08.ASF"):
        amc.with_name(other).touch()
    assert skeleton_file(amc).name == "07.asf"
    amc = amc.rename(amc.with_name("walk.amc"))
    assert skeleton_file(amc).name == "07.asf"
    amc.write_text(amc.read_text().partition("\n")[2])
    with pytest.raises(InputError, match=r"walk\.amc: its skeleton is not beside it"):
        read_amc(amc)


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("amc", "\nspine ", "\ntail ", "line 6: 'tail' is not a bone"),
        ("amc", "\nspine ", "\nspine 1 ", "line 6: has 4 values, but the skeleton gives that bone 3"),
        ("amc", "\n2\n", "\n4\n", "frame 4 follows frame 1"),
        ("amc", "\nspine ", "\n#spine ", "frame 2 must give 'spine' once"),
        ("asf", " root link1\n", "", "does not join"),
        ("asf", " root link1\n", " root link1 head\n", "'head' cannot have another parent"),
        ("asf", "dof rx ry rz", "dof rx l", "the channels must be"),
        ("asf", ":hierarchy", "", "lacks :hierarchy"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(amc, suffix, old, new, message):
    (path,) = amc.parent.glob(f"*.{suffix}")
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"{path.name}: .*{message}"):
        read_amc(amc)


@pytest.mark.parametrize("name", ["07.asf", "07_01.amc"])
@settings(max_examples=80)
@given(st.data())
def test_damage_is_refused_or_leaves_a_valid_take(amc, name, choices):
    whole = (path := amc.with_name(name)).read_bytes()
    path.write_bytes(choices.draw(damaged(whole)))
    try:
        with or_refused(str(amc.parent)):
            bvh = read_amc(amc)
            assert np.isfinite(bvh.local_translations).all() and np.linalg.norm(
                bvh.local_rotations, axis=-1
            ) == pytest.approx(1)
    finally:
        path.write_bytes(whole)


def test_a_cmu_original_agrees_with_its_conversion_by_others(data):
    ours = read_humanoid(data / "mocap_formats/05_13.amc")
    theirs = read_motion(data / "mocap/cmu_05/05_13.bvh.gz")
    ours = ours.at(2.0 * np.arange(len(theirs)))
    (neutral,) = in_neutral_posture([ours])
    for motion in (ours, neutral):
        error_m = motion.positions_m() - theirs.positions_m()
        error_m -= error_m[:, THIGHS].mean(1, keepdims=True)
        assert np.linalg.norm(error_m[:, [*SHINS, *FEET]], axis=-1).mean() < 0.01
        assert np.linalg.norm(error_m[:, [HEAD, *HANDS]], axis=-1).mean() < 0.1

    def angles_deg(motion):
        dots = qa.dot(motion.world_rotations(), theirs.world_rotations())[:, [0, HEAD, *UPPER_ARMS], 0]
        return np.degrees(2 * np.arccos(np.abs(dots).clip(max=1))).mean(0)

    assert (angles_deg(neutral) < 0.6 * angles_deg(ours)).all()
