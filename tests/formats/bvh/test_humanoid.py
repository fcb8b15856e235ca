from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.motion import stature_m
from gaitcast.body.skeleton import FEET, FOREARMS, HEAD, JOINTS, PARENTS, SHINS, THIGHS
from gaitcast.errors import InputError
from gaitcast.formats.bvh.humanoid import humanoid_motion, read_humanoid
from gaitcast.formats.bvh.reader import read_bvh, read_motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.maths import quat_array as qa
from support.fidelity import ARM, LEG, direction_errors_deg
from support.poses import walk
from support.rigs import Style, build

REAL = {  # frames, after any added T-pose
    "3dsmax_131_03.bvh.gz": 1102,
    "accad_B03_Walk1.bvh": 230,
    "cgspeed_07_01.bvh": 316,
    "daz_05_20.bvh.gz": 1095,
    "iclone_06_09.bvh.gz": 150,
    "rokoko_dance.bvh.gz": 1007,
    "wave_hello.bvh.gz": 839,
}
Z_UP = Rotation.from_euler("x", 90, degrees=True)


def foreign(path, motion, family="mixamo", unit=100.0, world=None, zero="t", opaque=False, t_frames=0, moves="root"):
    """Write the take as another exporter would. `zero` is the zero pose: "t", "a", "z_up" or "scrambled"."""
    figure = build(Style(family))
    names = [f"j{joint}" if opaque else figure.names[figure.truth[name]] for joint, name in enumerate(JOINTS)]
    arms = np.zeros((22, 3))
    arms[7:10, 2], arms[11:14, 2] = -50, 50
    axes = {
        "t": Rotation.identity(22),
        "a": Rotation.from_euler("xyz", arms, degrees=True),
        "z_up": Z_UP * Rotation.identity(22),
        "scrambled": Rotation.from_quat(np.random.default_rng(1).normal(size=(22, 4))),
    }[zero]
    world, parents = world or Rotation.identity(), np.maximum(PARENTS, 0)
    offsets = axes[parents].apply(motion.offsets_m) * unit
    lines = ["HIERARCHY"]

    def describe(joint):
        places = "6 Xposition Yposition Zposition" if joint == 0 or moves != "root" else "3"
        lines.extend([f"{'JOINT' if joint else 'ROOT'} {names[joint]}", "{", "OFFSET {} {} {}".format(*offsets[joint])])
        lines.append(f"CHANNELS {places} Yrotation Xrotation Zrotation")
        for child in (child for child, parent in enumerate(PARENTS) if parent == joint):
            describe(child)
        lines.append("}")

    describe(0)
    lines += ["MOTION", f"Frames: {len(motion) + t_frames}", f"Frame Time: {1 / motion.rate_hz}"]
    t_pose = (motion.hips_m[0], np.tile([1.0, 0, 0, 0], (22, 1)))
    for hips_m, rotations in [t_pose] * t_frames + list(zip(motion.hips_m, motion.world_rotations(), strict=True)):
        turned = world * Rotation.from_quat(rotations, scalar_first=True) * axes.inv()
        angles = (turned[parents].inv() * turned).as_euler("YXZ", degrees=True)
        rest = {"root": angles, "offsets": np.c_[offsets, angles], "zeros": np.c_[0 * offsets, angles]}[moves][1:]
        row = [*world.apply(hips_m) * unit, *turned[0].as_euler("YXZ", degrees=True), *rest.ravel()]
        lines.append(" ".join(f"{value:.6f}" for value in row))
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def test_another_writers_take_on_our_skeleton_is_levelled_for_a_rig_only(tmp_path):
    write_bvh(tmp_path / "own.bvh", replace(walk(), hips_m=walk().hips_m + np.array([0, 0.1, 0])))
    own = read_bvh(tmp_path / "own.bvh")
    other = replace(own, rotation_orders=("ZXY",) * len(own.names))
    for bvh, for_rig, floor_m in ((own, True, 0.1), (other, False, 0.1), (other, True, 0.0)):
        assert sole_points_m(humanoid_motion(bvh, for_rig=for_rig))[..., 1].min() == pytest.approx(floor_m, abs=0.005)


def test_a_file_of_ours_passes_through_unchanged(tmp_path):
    write_bvh(tmp_path / "own.bvh", replace(walk(), hips_m=walk().hips_m + 0.3))
    own, read = read_motion(tmp_path / "own.bvh"), read_humanoid(tmp_path / "own.bvh")
    for field in ("rate_hz", "offsets_m", "hips_m", "local_rotations"):
        np.testing.assert_array_equal(getattr(read, field), getattr(own, field))


@pytest.mark.filterwarnings("ignore:Gimbal lock")
@pytest.mark.parametrize(
    "how",
    [
        {},
        {"family": "unreal", "unit": 1.0, "zero": "a", "moves": "offsets"},
        {"family": "smpl", "unit": 1000.0, "world": Z_UP, "zero": "z_up"},
        {"family": "daz", "unit": 39.37, "world": Z_UP, "moves": "zeros"},
        {"family": "biped", "unit": 7.0, "t_frames": 1},
        {"opaque": True, "zero": "a", "t_frames": 3},
        {"zero": "scrambled"},
        {"zero": "scrambled", "t_frames": 1},
        {"zero": "scrambled", "opaque": True, "world": Z_UP},
    ],
    ids=str,
)
def test_other_names_units_axes_and_zero_poses_give_the_same_take(tmp_path, how):
    motion = walk()
    read = read_humanoid(foreign(tmp_path / "take.bvh", motion, **how))
    assert (len(read), read.rate_hz) == (len(motion), pytest.approx(motion.rate_hz))
    is_inferred = how.get("zero") == "scrambled" and not how.get("t_frames")  # no frame shows the T-pose
    np.testing.assert_allclose(read.positions_m(), motion.positions_m(), atol=0.003 if is_inferred else 1e-4)
    apart = qa.to_rotvec(qa.mul(read.world_rotations(), qa.inverse(motion.world_rotations())))
    assert np.degrees(np.linalg.norm(apart, axis=-1).max()) < (1.6 if is_inferred else 0.01)


@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_somebody_who_lies_on_the_floor_is_not_stood_up(tmp_path):
    motion = walk()
    motion.local_rotations[:, 0] = Z_UP.inv().as_quat(scalar_first=True)
    motion.local_rotations[:, 14:] = [1, 0, 0, 0]
    read = read_humanoid(foreign(tmp_path / "take.bvh", replace(motion, hips_m=0 * motion.hips_m + [0, 0.1, 2])))
    assert np.abs(read.positions_m()[:, HEAD, 1]).max() < 0.3


@pytest.mark.parametrize("name", REAL)
def test_real_exporters_come_out_upright_at_human_size(data, name):
    motion = read_humanoid(data / "mocap_formats" / name)
    at, world = motion.positions_m(), motion.world_rotations()
    assert len(motion) == REAL[name]
    assert 1.5 < stature_m(motion.offsets_m) < 2.05
    assert 1.2 < np.median(at[:, HEAD, 1]) < 1.8
    assert abs(np.percentile(sole_points_m(motion)[..., 1].min((1, 2)), 15)) < 0.01
    assert np.median(qa.rotate(world[:, 0], np.array([0.0, 1, 0]))[:, 1]) > 0.85
    bends = np.median(qa.to_rotvec(motion.local_rotations), axis=0)
    assert (bends[list(SHINS), 0] > -0.15).all() and (np.abs(bends[list(SHINS), 2]) < 0.2).all()
    assert bends[FOREARMS[0], 1] < 0 < bends[FOREARMS[1], 1]
    toes, hips = (qa.rotate(world[:, joints], np.array([0.0, 0, 1])) for joints in (list(FEET), [0]))
    assert np.median((toes * hips).sum(-1)) > 0.5  # so left is left
    assert at[0, THIGHS[0]] @ qa.rotate(world[0, 0], np.eye(3)[0]) > at[0, THIGHS[1]] @ qa.rotate(
        world[0, 0], np.eye(3)[0]
    )


@pytest.mark.parametrize("name", REAL)
def test_real_exporters_without_their_names(data, name):
    take = read_bvh(data / "mocap_formats" / name)
    named = humanoid_motion(take)
    nameless = humanoid_motion(replace(take, names=list(map(str, range(len(take.names))))))
    at = dict(zip(JOINTS, nameless.positions_m().swapaxes(0, 1), strict=True))
    assert max(*direction_errors_deg(named, at, ARM), *direction_errors_deg(named, at, LEG)) < 0.01


def test_an_original_agrees_with_its_independent_conversion(data):
    converted = read_motion(data / "mocap" / "cmu_07" / "07_01.bvh.gz")
    original = read_humanoid(data / "mocap_formats" / "cgspeed_07_01.bvh").at(2.0 * np.arange(len(converted)))
    at = dict(zip(JOINTS, original.positions_m().swapaxes(0, 1), strict=True))
    assert max(*direction_errors_deg(converted, at, ARM), *direction_errors_deg(converted, at, LEG)) < 0.3


def test_the_dog_is_refused_with_or_without_its_names(data):
    with pytest.raises(InputError, match=r"dog_back.*no humanoid.*four legs.*leftUpperArm"):
        read_humanoid(data / "mocap_formats" / "dog_back.bvh.gz")
    dog = read_bvh(data / "mocap_formats" / "dog_back.bvh.gz")
    with pytest.raises(InputError, match="no humanoid"):
        humanoid_motion(replace(dog, names=list(map(str, range(len(dog.names))))))
