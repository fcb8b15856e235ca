import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitcast.body.skeleton import JOINTS
from gaitcast.errors import InputError
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.exports import mvnx
from gaitcast.offline.export import Export, export_take
from support import devices
from support.devices import Imported, Swing

TRUNK = {"Pelvis": 0.92, "L5": 1.02, "L3": 1.12, "T12": 1.22, "T8": 1.32, "Neck": 1.46, "Head": 1.56}
LIMBS = {
    **{"Shoulder": (0, 0.03, 1.4), "UpperArm": (0, 0.18, 1.4), "ForeArm": (0, 0.47, 1.4), "Hand": (0, 0.71, 1.4)},
    **{"UpperLeg": (0, 0.09, 0.92), "LowerLeg": (0, 0.09, 0.5), "Foot": (0, 0.09, 0.08), "Toe": (0.14, 0.09, 0.02)},
}
REST_M = {name: (0, 0, z) for name, z in TRUNK.items()} | {
    side + part: (x, sign * y, z) for side, sign in (("Right", -1), ("Left", 1)) for part, (x, y, z) in LIMBS.items()
}


def write_pose(path, own_axes, frames=range(20)):
    """Walks along X while the left elbow bends forwards by 3 degrees a frame, and the head looks left."""

    def frame(attributes, number):
        turns, at_m = dict.fromkeys(REST_M, Rotation.identity()), {name: np.array(p) for name, p in REST_M.items()}
        turns["LeftForeArm"] = turns["LeftHand"] = Rotation.from_euler("z", -3 * number, degrees=True)
        turns["Head"] = Rotation.from_euler("z", number, degrees=True)
        at_m["LeftHand"] = at_m["LeftForeArm"] + turns["LeftHand"].apply([0, 0.24, 0])
        quaternions = [(turn * own_axes).as_quat(scalar_first=True) for turn in turns.values()]
        positions = np.array(list(at_m.values())) + np.array([0.01 * number, 0, 0])
        orientation, position = (" ".join(map(str, np.ravel(values))) for values in (quaternions, positions))
        return f"<frame {attributes}><orientation>{orientation}</orientation><position>{position}</position></frame>\n"

    segments = "".join(f'<segment label="{name}"/>' for name in REST_M)
    body = frame('type="tpose"', 0) + "".join(frame(f'type="normal" index="{n}"', n) for n in frames)
    path.write_text(f'<mvnx><subject frameRate="60"><segments>{segments}</segments>\n{body}</subject></mvnx>')
    return path


@pytest.mark.parametrize("own_axes", [Rotation.identity(), Rotation.from_rotvec([1.2, 0.3, -0.8])])
def test_the_pose_goes_through_export_whatever_the_segments_own_axes(tmp_path, own_axes):
    take = write_pose(tmp_path / "take.xml", own_axes, [n for n in range(20) if n != 7])
    export_take(Export(take, tmp_path / "out.bvh"))
    motion = read_motion(tmp_path / "out.bvh")
    assert len(motion) == 20 and motion.rate_hz == pytest.approx(60, abs=0.01)
    assert motion.hips_m[-1] - motion.hips_m[0] == pytest.approx([0, 0, 0.19], abs=0.003)
    expected_deg = np.zeros((22, 3))
    expected_deg[JOINTS.index("leftLowerArm"), 1], expected_deg[JOINTS.index("head"), 1] = -57, 19
    turns_deg = Rotation.from_quat(motion.local_rotations[-1], scalar_first=True).as_rotvec(degrees=True)
    assert np.abs(turns_deg - expected_deg).max() < 1


def test_each_command_names_what_the_file_was_exported_without(tmp_path):
    with pytest.raises(InputError, match="without sensor data; `gaitcast export`"):
        Imported(tmp_path, write_pose(tmp_path / "pose.mvnx", Rotation.identity()))
    with pytest.raises(InputError, match="lacks the segments Pelvis"):
        export_take(Export(devices.mvnx(tmp_path / "imus.mvnx", Swing()), tmp_path / "out.bvh"))


@pytest.mark.parametrize(("version", "has"), [(3, "qag"), (4, "qa")])
def test_sensors_take_their_sites_from_the_file(tmp_path, version, has):
    path = devices.mvnx(tmp_path / "a.mvnx", Swing(240, 2), version=version)
    result = Imported(tmp_path, path)
    result.assert_is_swing(has)
    assert result.sensors == {"pelvis", "left_shin"} and "not used: LeftShoulder" in result.text


def test_a_site_picks_one_sensor_of_many(tmp_path):
    path = devices.mvnx(tmp_path / "a.mvnx", Swing())
    assert Imported(tmp_path, f"left_shin={path}").sensors == {"left_shin"}
    with pytest.raises(InputError, match=r"holds 2 sensors \(pelvis, left_shin\)"):
        Imported(tmp_path, f"head={path}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE mvnx [<!ENTITY a "aa">]>\n<mvnx>&a;</mvnx>', "line 1: declares XML entities"),
        ("<mvnx>" + "<a>" * 40, "nested more than 32"),
        ("<mvnx><a>" + "1 " * mvnx.MAX_TEXT + "</a></mvnx>", "over 1 MB of text"),
        ('<mvnx a="' + "1" * 4 * mvnx.MAX_TEXT + '"/>', "a tag or comment is over"),
        ("<mvnx>\n<subject/><subject/></mvnx>", "line 2: holds a second subject"),
        ("<mvnx>\n\n<subject>", "line 3: the XML is cut short"),
    ],
    ids=["entities", "depth", "text", "tag", "subjects", "cut"],
)
def test_limits(tmp_path, text, cause):
    (path := tmp_path / "a.mvnx").write_text(text)
    with pytest.raises(InputError, match=cause):
        Imported(tmp_path, path)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(st.integers(0, 9999), st.sampled_from([0, 1, 40, 10**6]), st.sampled_from(["", " ", "9", "e5", " nan ", "<"]))
def test_a_damaged_pose_is_finite_or_refused(tmp_path_factory, place, length, insert):
    path = write_pose(tmp_path_factory.mktemp("pose") / "a.mvnx", Rotation.identity(), range(3))
    text = path.read_text()
    start = place * len(text) // 10_000
    path.write_text(text[:start] + insert + text[start + length :])
    try:
        assert np.isfinite(read_humanoid(path).positions_m()).all()
    except InputError as error:
        assert str(error).startswith(str(path))
