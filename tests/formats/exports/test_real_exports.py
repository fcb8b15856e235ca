import gzip
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast.body.skeleton import JOINTS
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.recording.reader import Recording
from support.devices import G, Imported, write

LEGS = {f"{side}_{part}" for side in ("left", "right") for part in ("thigh", "shin")}


def assert_is_physical(result, sensor):
    """Gravity comes out along +Y, and the orientation turns as the gyroscope says."""
    own = [s for s in result.samples if s.sensor == sensor and s.orientation and s.acceleration]
    rotation = Rotation.from_quat([s.orientation for s in own], scalar_first=True)
    assert rotation.apply([s.acceleration for s in own]).mean(0) == pytest.approx([0, G, 0], abs=0.45)
    if all(s.angular_velocity for s in own):
        derived_rad_s = (rotation[:-1].inv() * rotation[1:]).as_rotvec() / np.diff([s.time_s for s in own])[:, None]
        measured_rad_s = np.array([s.angular_velocity for s in own[1:]])
        assert np.linalg.norm(derived_rad_s - measured_rad_s) < 0.08 * np.linalg.norm(measured_rad_s)


@pytest.mark.parametrize(
    ("name", "count", "sites", "duration_s"),
    [
        ("xsens_mt_manager/opensense", 8, set(), 25.04),
        ("movella_dot", 5, {"pelvis", *LEGS}, 6.37),
        ("x_imu3", 7, {"pelvis", "left_foot", "right_foot", *LEGS}, 18.62),
        ("mvnx/kick_v3.mvnx.gz", 15, {"head", "chest", *LEGS}, 2.25),
        ("mvnx/upper_body_v4.mvnx", 9, {"left_forearm", "right_hand"}, 1.85),
    ],
)
def test_sets_of_sensors(data, tmp_path, name, count, sites, duration_s):
    result = Imported(tmp_path, data / "exports" / name)
    assert len(result.sensors) == count and sites <= result.sensors and not result.warnings
    assert result.recording.duration_s == pytest.approx(duration_s, abs=0.01)
    for sensor in result.sensors:
        assert_is_physical(result, sensor)


def test_every_version_of_mt_manager(data, tmp_path):
    paths = sorted((data / "exports/xsens_mt_manager/formats").iterdir())
    assert paths
    for path in paths:
        result = Imported(tmp_path, f"pelvis={path}", rate_hz=100)
        assert "Xsens MT Manager" in result.text and "orientation" not in result.warnings
        for sample in (s for s in result.samples if s.orientation and s.acceleration):
            assert Rotation.from_quat(sample.orientation, scalar_first=True).apply(sample.acceleration)[1] > 9.3


def test_a_phone_keeps_its_axes_although_the_columns_run_backwards(data, tmp_path):
    result = Imported(tmp_path, f"pelvis={data / 'exports/sensor_logger_android'}")
    assert result.samples[0].acceleration == pytest.approx((0.1269, -0.0024, 9.6654), abs=1e-3)
    assert len(result.series("angular_velocity")[0]) == pytest.approx(3000, abs=2)


@pytest.mark.parametrize("pattern", ["head/towalk_*", "pelvis/mobilised_*", "feet/gaitmap_*"])
@pytest.mark.parametrize("units", [(1, 1), (1 / G, 180 / np.pi)])
def test_unstated_units_of_real_walks(data, tmp_path, pattern, units):
    path = next(path for path in sorted(data.glob(f"gait/{pattern}")) if "reference" not in path.name)
    recording = Recording(path)
    own = [s for s in recording.samples() if s.sensor == recording.sensors[0]][:1500]
    force, turn = np.array([s.acceleration for s in own]), np.array([s.angular_velocity for s in own])
    columns = [s.time_s for s in own], force * units[0], turn * units[1]
    result = Imported(tmp_path, write(tmp_path / "a.csv", "time,ax,ay,az,gx,gy,gz", *columns))
    assert np.abs(result.series("acceleration")[1] - force).max() < 1e-4
    assert np.abs(result.series("angular_velocity")[1] - turn).max() < 1e-4


@pytest.mark.parametrize("name", ["kick_v3.mvnx.gz", "upper_body_v4.mvnx"])
def test_the_pose_keeps_the_files_joint_positions(data, name):
    raw = (data / "exports/mvnx" / name).read_bytes()
    text = (gzip.decompress(raw) if name.endswith(".gz") else raw).decode()
    motion = read_humanoid(data / "exports/mvnx" / name)
    rows = re.findall("<position>(.*?)<", text)[-len(motion) :]
    theirs_m = np.array([row.split() for row in rows], float).reshape(len(rows), -1, 3)[..., [1, 2, 0]]
    ours_m = motion.positions_m()
    for start, end, first, last in (("leftUpperArm", "leftHand", 12, 14), ("rightUpperLeg", "rightFoot", 15, 17)):
        span_m = ours_m[:, JOINTS.index(end)] - ours_m[:, JOINTS.index(start)]
        assert np.abs(span_m - (theirs_m[:, last] - theirs_m[:, first])).max() < 0.01
