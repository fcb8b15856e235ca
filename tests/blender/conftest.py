from contextlib import ExitStack

import pytest

from blender.driver import VERSIONS, Blender, python_for
from blender.walking_server import walking_server


@pytest.fixture(scope="package", params=VERSIONS)
def _running(request, tmp_path_factory):
    """Gives this version's Blender, restarted when necessary, so that a crash fails only one test."""
    if not python_for(request.param).exists():
        pytest.skip(f"no bpy {request.param}: run make blender-setup")
    started = []
    with ExitStack() as stack:

        def running():
            if not started or started[-1].needs_restart():
                stack.close()
                started.append(stack.enter_context(Blender(request.param, tmp_path_factory.mktemp("blender"))))
            return started[-1]

        yield running


@pytest.fixture
def blender(_running):
    """An empty scene at 30 frames a second, not connected."""
    blender = _running()
    blender.reset()
    before = len(blender.console())
    yield blender
    assert "Traceback" not in blender.console()[before:]


@pytest.fixture(scope="package")
def server_with_walker():
    with walking_server() as server:
        yield server
