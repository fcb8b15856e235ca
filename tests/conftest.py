import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.server import RunningServer

# The same examples on every run, and no deadline for a busy machine to miss.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of real recordings and motion capture, which is not part of the repository."""
    if not os.environ.get("GAITCAST_DATA"):
        pytest.skip("needs outside data: set GAITCAST_DATA")
    folder = Path(os.environ["GAITCAST_DATA"])
    assert folder.is_dir(), f"GAITCAST_DATA names {folder}, which is no folder"
    return folder


@pytest.fixture
def start_server():
    """`start_server("serve", *flags)` or `start_server("demo")`; each is stopped after the test."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(RunningServer(*arguments))
