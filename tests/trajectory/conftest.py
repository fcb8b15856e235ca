from functools import cache

import pytest

from gaitcast.trajectory.progress import no_progress
from gaitcast.trajectory.run import Job, run
from support import trajectories, walks


@pytest.fixture(scope="session")
def sensors():
    """Stands, walks about 7 m round a circle, and stands."""
    return walks.SimulatedSensors(walks.circular_walk(9.5))


@pytest.fixture(scope="session")
def filmed():
    """Already walking, and filmed."""
    sensors = walks.SimulatedSensors(walks.circular_walk(6, stand_s=0), seed=1)
    sensors.frames = cache(lambda frames=sensors.frames: list(frames()))
    return sensors


@pytest.fixture
def solved(tmp_path):
    """What the command does, without starting Python again: the paths that it wrote, and its warnings."""

    def solve(source, **options):
        summary = run(Job(source, tmp_path, **options), no_progress)
        return trajectories.read_paths(tmp_path, source.stem), " ".join(summary.warnings)

    return solve
