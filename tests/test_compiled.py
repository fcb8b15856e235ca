"""The compiled tick: it does what the plain one does, and is never used when it might not."""

import shutil
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gaitcast import InputError, Sample, Tracker, compiled
from gaitcast.core.network.runner import NetworkRunner
from gaitcast.maths import quat, vec
from gaitcast.simulation.imperfections import RandomMountings
from support import wearer

PACKAGE = Path(compiled.__file__).parent
IMUS = ("pelvis", "left_shin", "right_shin")
needs_a_build = pytest.mark.skipif(
    bool(compiled.build_fault(PACKAGE)) or compiled.is_switched_off(), reason="needs `make compiled`"
)


def faulty():
    """A raised floor, a hand that jumps, a recentre, and a while without any sensor."""
    for s in wearer.samples(imus=IMUS, until_s=9):
        if s.position:
            turn = quat.from_yaw(1.0 * (s.time_s > 4.5))
            shift_m = (1.0 * (s.sensor == "left_hand" and 2 < s.time_s < 3), 0.35, 0.0)
            s = Sample(
                s.sensor, s.time_s, quat.rotate(turn, vec.add(s.position, shift_m)), quat.mul(turn, s.orientation)
            )
        if not 5.5 < s.time_s < 8:
            yield s


def unnamed():
    for s in map(RandomMountings(0), wearer.samples(["head"], IMUS, until_s=6)):
        yield s if s.position else replace(s, sensor=f"imu{IMUS.index(s.sensor)}")


def raw():
    for s in wearer.samples((), ["pelvis", "head"], ["left_foot"], until_s=4):
        yield replace(s, orientation=None, angular_velocity=(0.0, 0.3, 0.0)) if s.sensor == "head" else s


RUNS = {
    "faults": (faulty, {"lead_ms": 100, "height_m": 1.72}, {"calibrated": "true"}),
    "unnamed": (unnamed, {}, {}),
    "raw and hinted": (raw, {}, {"forward.pelvis": "0 0 1", "learned.sensor.left_foot": "left_foot 1 0 0 0 1 0 0"}),
    "clips": (lambda: wearer.samples(until_s=4), {"pose": "clips"}, {}),
    "guided": (lambda: wearer.samples(["head"], ["chest"], until_s=15), {}, {}),
}


def outcome(run):
    stream, options, settings = RUNS[run]
    tracker = Tracker(**options)
    for key, value in settings.items():
        tracker.configure(key, value)
    if run == "guided":
        tracker.calibrate()
    frames = wearer.track(list(stream()), tracker, 45)
    tracker.reset_heading()
    words = [(frame.gait.state, [(event.name, event.side) for event in frame.events]) for frame in frames]
    return wearer.as_motion(frames).positions_m(), (words, tracker.take_notes(), tracker.learned(), tracker.unmet_needs)


@needs_a_build
@pytest.mark.parametrize("run", RUNS)
def test_compiled_and_plain_ticks_agree(run, monkeypatch):
    assert compiled.why_plain() is None and compiled.fastest(NetworkRunner) is not NetworkRunner
    compiled_m, compiled_words = outcome(run)
    monkeypatch.setenv(compiled.OFF_SWITCH, "1")
    assert compiled.fastest(NetworkRunner) is NetworkRunner
    plain_m, plain_words = outcome(run)
    # A compiler may round the last bit differently, and the network's 8-bit layers magnify that.
    assert np.abs(compiled_m - plain_m).max() < 2e-3 and compiled_words == plain_words


@pytest.mark.parametrize("switch", ["0", "1"])
@pytest.mark.parametrize("kind", [list, np.array, lambda values: tuple(np.float32(values))])
def test_lists_arrays_and_numpy_scalars_do_as_well_as_floats(kind, switch, monkeypatch):
    monkeypatch.setenv(compiled.OFF_SWITCH, switch)
    given, expected = Tracker(height_m=np.float32(1.75), lead_ms=np.int64(50)), Tracker(height_m=1.75, lead_ms=50.0)
    values = {"position": (0, 1.5, 0), "orientation": (1, 0, 0, 0), "acceleration": (0, 10, 0)}
    for time_s in (0, np.float32(0.125), np.float64(0.25), np.int64(1)):
        for tracker, convert, stamp in ((given, kind, time_s), (expected, tuple, float(time_s))):
            tracker.push(Sample("head", stamp, **{field: convert(numbers) for field, numbers in values.items()}))
            tracker.push(Sample("pelvis", stamp, None, None, convert((0, 10, 0)), convert((0, 1, 0))))
        frame = given.step(time_s)
        assert frame == expected.step(float(time_s)) and {type(frame.time_s), type(frame.hips_m[1])} == {float}
    with pytest.raises(InputError, match="after the last"):
        given.step(np.float32("nan"))


def test_calibration_does_not_depend_on_when_windows_are_judged():
    """At 60 Hz that is between observations, and at 30 Hz within them."""
    trackers = Tracker(), Tracker()
    for tracker, rate_hz in zip(trackers, (30, 60), strict=True):
        wearer.track(list(unnamed()), tracker, rate_hz, seconds=5.9)
    assert trackers[0].learned() == trackers[1].learned() and len(trackers[0].learned()) > 1


@pytest.fixture
def checkout(tmp_path):
    ignored = shutil.ignore_patterns("web", "__pycache__", "weights")
    return shutil.copytree(PACKAGE.parent, tmp_path / "backend", ignore=ignored)


def why_plain(checkout):
    code = "from gaitcast import compiled; from gaitcast.core.tick import Tick; "
    code += "print(compiled.why_plain(), compiled.fastest(Tick) is Tick)"
    return subprocess.check_output([sys.executable, "-c", code], cwd=checkout, text=True).strip()


@needs_a_build
@pytest.mark.parametrize("edited", ["core/fit/foot_lock.py", "core/network/layout.py", "_compiled/manifest.json"])
def test_a_build_is_not_used_once_a_source_or_a_constant_in_it_has_changed(edited, checkout):
    assert compiled.build_fault(checkout / "gaitcast") is None
    with (checkout / "gaitcast" / edited).open("a") as file:
        file.write("# edited\n")
    assert why_plain(checkout) == "it was compiled from other sources, or for another Python True"


@needs_a_build
def test_a_build_that_does_not_load_leaves_the_plain_tick(checkout):
    (checkout / "gaitcast" / compiled.FOLDER / "core" / f"tick{sysconfig.get_config_var('EXT_SUFFIX')}").write_text(
        "damaged"
    )
    said = why_plain(checkout)
    assert said.startswith("its compiled modules do not load") and said.endswith("True")
