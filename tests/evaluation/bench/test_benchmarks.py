"""The benchmarks run, and their checks can fail. Whether this machine is fast enough is not asked."""

import re
from dataclasses import replace

import numpy as np
import pytest

from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.bench import soak
from gaitcast.evaluation.bench.latency import latencies_s
from gaitcast.evaluation.bench.server_output import ServerOutput
from gaitcast.simulation import demo_sensors
from gaitcast.simulation.faults import Fault, Kind
from support.command import gaitcast
from support.faults import truth


def report(*arguments):
    """Each check's mark, by its name."""
    result = gaitcast("bench", *arguments)
    assert not result.stderr and result.returncode == ("FAILED" in result.stdout)
    return {name: mark for mark, name in re.findall(r"^(ok|FAILED|) +(\S+(?: \S+)?)  ", result.stdout, re.M)}


def test_soak():
    marks = report("soak", "--minutes", 0.05)
    assert {"jumps", "steps", "memory", "stalled"} < marks.keys()
    assert [marks[name] for name in ("finite", "bones", "skeleton", "events")] == ["ok"] * 4


def test_latency():
    assert report("latency", "--minutes", 0.01).keys() >= {"60 Hz", "90 Hz", "120 Hz", "start"}


def test_animate():
    assert list(report("animate", "--minutes", 0.05)) == ["0.005 min", "0.05 min", "time", "memory", "cores"]


@pytest.mark.parametrize("arguments", ["soak --minutes nan", "--pose clips soak"])
def test_bad_usage(arguments):
    result = gaitcast("bench", *arguments.split())
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)


def test_ten_minutes_hold_every_fault():
    faults = soak.fault_schedule(600, seed=0)
    assert {fault.kind for fault in faults} == set(Kind)
    losses = {(fault.sensor, fault.seconds) for fault in faults if fault.kind is Kind.LOST}
    assert losses == {(site, seconds) for site in SITE_INDEX for seconds in (0.1, 1, 10)}


@pytest.mark.parametrize(
    "change, failed",
    [
        (lambda motion: None, set()),
        (lambda motion: motion.hips_m[300].fill(np.nan), {"finite", "bones", "jumps"}),
        (lambda motion: motion.local_rotations[300, 15].__imul__(1.1), {"bones"}),
        (lambda motion: motion.hips_m[300].__iadd__(0.2), {"jumps"}),
        (lambda motion: motion.hips_m[100:].__iadd__(0.03), {"recovery"}),
    ],
)
def test_the_soak_sees_corrupted_output(change, failed):
    motion = truth().at(np.arange(360.0))
    perfect = ServerOutput(np.arange(360) / 60, motion, demo_sensors.true_steps(truth()))
    change(corrupted := replace(motion, hips_m=motion.hips_m.copy(), local_rotations=motion.local_rotations.copy()))
    checks = soak.check_output(replace(perfect, motion=corrupted), perfect, [Fault(Kind.LOST, 1.5, 0.1)])
    assert {check.name for check in checks if not check.passed} == failed


def test_the_soak_sees_lost_steps_and_a_leak():
    silent = ServerOutput(np.arange(360) / 60, truth().at(np.arange(360.0)), [])
    assert [check.name for check in soak.check_output(silent, silent, []) if not check.passed] == ["steps"]
    assert soak.check_memory([80, *[100] * 99]).passed and not soak.check_memory(np.linspace(100, 110, 100)).passed


def test_latency_runs_to_the_first_frame_that_shows_a_flip():
    received_s, is_tilted = np.arange(10) / 10, np.array([0, 0, 0, 0, 1, 1, 0, 0, 0, 0], bool)
    # The second flip is sent while frames still show what came before the first, and the third is never shown.
    assert latencies_s(np.array([0.15, 0.25, 0.85]), received_s, is_tilted) == pytest.approx([0.25, 0.35])
