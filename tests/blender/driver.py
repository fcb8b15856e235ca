"""Run `bpy` in its own environment, with the built zip installed, and call the functions of `bpy_worker.py` in it."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSIONS = ("4.2", "5.0")
_TIMEOUT_S = 300


class BlenderError(Exception):
    pass


def python_for(version: str) -> Path:
    return ROOT / f".venv-blender-{version}" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def build_zip(folder: Path) -> Path:
    command = [sys.executable, ROOT / "blender_addon" / "build.py", folder]
    return Path(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip())


class Blender:
    """Its preferences and extensions live in `home`, never in the user's own."""

    def __init__(self, version: str, home: Path) -> None:
        self.version, self.home = version, home
        self._has_reopened = False
        self._log = home / "blender.log"
        (home / "resources").mkdir()
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [python_for(version), "-I", "-X", "faulthandler", Path(__file__).with_name("bpy_worker.py")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
                env=os.environ | {"BLENDER_USER_RESOURCES": str(home / "resources"), "OPENBLAS_NUM_THREADS": "1"},
            )

    def __enter__(self) -> "Blender":
        try:
            self.install(build_zip(self.home))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()

    def __getattr__(self, name: str):
        return partial(self._call, name)

    def save_and_reopen(self, path: Path) -> None:
        self.run("bpy.ops.wm.save_as_mainfile(filepath=path); bpy.ops.wm.open_mainfile(filepath=path)", path=path)
        self._has_reopened = True

    def needs_restart(self) -> bool:
        """Once it has opened a file, bpy 4.2 without a window now and then crashes in a later glTF import."""
        return self._has_reopened or self._process.poll() is not None

    def console(self) -> str:
        return self._log.read_text(errors="replace")

    def _call(self, function: str, /, *arguments, **options):
        watchdog = threading.Timer(_TIMEOUT_S, self._process.kill)
        watchdog.start()
        try:
            print(json.dumps([function, arguments, options], default=str), file=self._process.stdin, flush=True)
            line = self._process.stdout.readline()
        finally:
            watchdog.cancel()
        if not line:
            self._process.wait()
            raise BlenderError(f"Blender ended:\n{self.console()[-3000:]}")
        error, result = json.loads(line)
        if error:
            raise BlenderError(error)
        return result
