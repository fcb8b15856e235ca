"""The wheel, installed on its own and used away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from gaitcast import compiled
from support import recordings, server

ROOT = Path(__file__).parents[1]
# Runs the command with torch made unimportable, and proves that the package came from the wheel.
WITHOUT_TORCH = """
import sys
sys.modules["torch"] = None
import gaitcast.cli.main
from gaitcast.simulation import demo_walk
assert "installed" in demo_walk.__file__ and next(demo_walk.demo_samples()).sensor == "head"
gaitcast.cli.main.main()
"""


def install(project, folder, **environment):
    pip = [sys.executable, "-m", "pip", "--quiet", "install", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", folder, project], env=os.environ | environment, check=True)
    return folder


def first_step(installed):
    """Why the tick is plain Python, and the index of its first frame."""
    code = "from gaitcast import Tracker, compiled; print(compiled.why_plain(), Tracker().step(0).index)"
    return subprocess.check_output([sys.executable, "-c", code], cwd=installed, text=True).strip()


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return install(ROOT, tmp_path_factory.mktemp("wheel") / "installed")


@pytest.mark.skipif(bool(compiled.why_plain()), reason="needs `make compiled`")
def test_the_wheel_holds_the_compiled_tick(installed):
    assert first_step(installed) == "None 0"
    assert "none-any" not in next(installed.glob("gaitcast-*.dist-info/WHEEL")).read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="the compiler is not chosen by CC")
def test_without_a_compiler_the_wheel_is_plain_python(tmp_path):
    project, built = tmp_path / "project", shutil.ignore_patterns(compiled.FOLDER, "web", "__pycache__")
    for folder in ("backend", "animations"):
        shutil.copytree(ROOT / folder, project / folder, ignore=built)
    for name in ("pyproject.toml", "README.md", "LICENSE", "backend/web"):
        (project / name).symlink_to(ROOT / name)
    installed = install(project, tmp_path / "installed", CC="false", **{compiled.OFF_SWITCH: "0"})
    assert first_step(installed) in ("it was not compiled when it was installed 0", f"{compiled.OFF_SWITCH} is set 0")
    assert "py3-none-any" in next(installed.glob("gaitcast-*.dist-info/WHEEL")).read_text()


def test_the_wheel_serves_its_own_page_with_all_that_it_refers_to(installed, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(installed))
    monkeypatch.setattr(server, "GAITCAST", (sys.executable, "-c", WITHOUT_TORCH))
    static, fetch = installed / "gaitcast" / "live" / "web" / "static", build_opener(ProxyHandler({})).open
    with server.RunningServer("serve", "--rate", 5) as running:
        pages = b"".join(fetch(running.http_url + path).read() for path in ("/", "/phone")).decode()
        paths = set(re.findall(r'(?:src|href)="([^"]+)"', pages))
        assert {Path(path).suffix for path in paths} == {".js", ".css", ".svg"}
        for path in paths:
            assert fetch(running.http_url + path).read() == (static / path[1:]).read_bytes()
    assert "three" in (static / "licenses.md").read_text("utf-8")


def test_the_wheel_animates_with_its_own_model_and_clips_and_without_torch(installed, tmp_path):
    recordings.write(tmp_path / "walk.csv")
    command = [sys.executable, "-c", WITHOUT_TORCH, "animate", "walk.csv", "--out-dir", "."]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(installed)}, check=True)
    assert "Frames: 181" in (tmp_path / "walk.bvh").read_text()
