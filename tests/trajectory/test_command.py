import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from gaitcast.errors import InputError
from gaitcast.formats.recording.reader import Recording
from support import trajectories, walks
from support.command import gaitcast


def test_a_filmed_walk_gives_paths_a_take_strides_and_a_plot(sensors, tmp_path):
    source, out = sensors.write(tmp_path / "walk.csv"), tmp_path / "out"
    result = gaitcast(
        "trajectory", source, "--camera", sensors.write_camera_folder(tmp_path / "film"), "--out-dir", out
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert all(stage in result.stdout for stage in ("Tracking features", "Solving", "Animating"))
    assert set(Recording(out / "walk.trajectory.csv").sensors) == set(walks.ALL)
    assert max(walks.errors_m(trajectories.read_paths(out, "walk"), sensors.truth).values()) < 0.03
    assert "Frames: 570\n" in (out / "walk.trajectory.bvh").read_text()
    strides = trajectories.read_strides(out, "walk")
    assert [stride["side"] for stride in strides] == ["left", "right"] * 5
    # Each stride covers 0.4 rad of the circle, at a radius of 2.94 m for the left foot and 3.06 m for the right.
    chords_m = 2 * np.array([2.94, 3.06] * 5) * np.sin(0.2)
    np.testing.assert_allclose([stride["length_m"] for stride in strides], chords_m, atol=0.005)
    np.testing.assert_allclose([stride["time_s"] for stride in strides], 1.1, atol=0.005)
    np.testing.assert_allclose([stride["speed_m_s"] for stride in strides], chords_m / 1.1, atol=0.005)
    colours = {colour[:3] for _, colour in Image.open(out / "walk.trajectory.png").getcolors(1 << 16)}
    assert {(0xD5, 0x5E, 0), (0, 0x72, 0xB2)} <= colours


def test_no_path_is_one_line_and_no_file(sensors, tmp_path):
    source = sensors.write(tmp_path / "stand.csv")
    source.write_text("\n".join(source.read_text().splitlines()[:420]))
    result = gaitcast("trajectory", source, "--out-dir", tmp_path / "out")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "stand.csv: too little motion" in result.stderr and not (tmp_path / "out").exists()


def test_without_the_extra_it_says_what_to_install():
    code = "import sys; sys.modules.update(dict.fromkeys(['gtsam', 'gtsam_unstable', 'cv2', 'matplotlib', 'yaml']))\n"
    code += "from gaitcast.cli.main import main; main()"
    result = subprocess.run([sys.executable, "-c", code, "trajectory", "a.csv", "--out-dir", "."], capture_output=True)
    assert result.returncode == 2 and b'pip install ".[trajectory]"' in result.stderr


def test_an_input_is_never_replaced(sensors, solved, tmp_path):
    calibration = tmp_path / "walk.strides.csv"
    calibration.write_text("mine")
    with pytest.raises(InputError, match="would replace it"):
        solved(sensors.write(tmp_path / "walk.csv"), camera=tmp_path, calibration=calibration)
    assert calibration.read_text() == "mine"


@pytest.mark.parametrize(
    "sites, options, cause",
    [
        (["head"], {}, "a path takes a foot IMU"),
        (walks.ALL, {"calibration": "walk.csv"}, "--calibration needs --camera"),
        (walks.ALL, {"camera": "walk.csv"}, "a video needs --calibration"),
        (walks.ALL, {"camera": "absent.mp4"}, "no such video or folder"),
        (walks.ALL, {"camera": "."}, "not a EuRoC-style folder"),
    ],
)
def test_inputs_that_cannot_give_a_path_are_named(sensors, solved, tmp_path, sites, options, cause):
    with pytest.raises(InputError, match=cause):
        solved(sensors.write(tmp_path / "walk.csv", sites), **{key: tmp_path / name for key, name in options.items()})


def test_a_recording_over_the_limit_is_refused_before_it_is_solved(solved, tmp_path):
    rows = [f"{k * 0.4:.1f},left_foot,0,9.81,0,0,0,0" for k in range(9200)]
    (tmp_path / "day.csv").write_text("\n".join(["time,sensor,ax,ay,az,gx,gy,gz", *rows]))
    with pytest.raises(InputError, match="is 61 minutes long; at most 60"):
        solved(tmp_path / "day.csv")
