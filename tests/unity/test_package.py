"""What Unity needs of the files, and that the generated ones are current."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from gaitcast.formats.bvh.reader import read_motion
from unity.mono import PACKAGE, ROOT


def generate(package: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-B", package / "Tools~/generate.py", *flags], capture_output=True, text=True
    )


def guid(asset: Path) -> str:
    return re.search(r"^guid: ([0-9a-f]{32})$", Path(f"{asset}.meta").read_text(encoding="utf-8"), re.MULTILINE)[1]


def test_clips_and_metas_are_current():
    result = generate(PACKAGE, "--check")
    assert result.returncode == 0, f"run `make unity-assets`:\n{result.stdout}{result.stderr}"


def test_the_generator_updates_stale_files_and_keeps_guids(tmp_path):
    shutil.copytree(ROOT / "animations", tmp_path / "animations")
    package = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name)
    shutil.copy(package / "Clips/walk.gaitclip", package / "Clips/run.gaitclip")
    (package / "Runtime/Humanoid.cs").unlink()
    (package / "Runtime/Added.cs").touch()
    for suffix in ("", ".meta"):
        (package / f"Core/Body.cs{suffix}").rename(package / f"Core/Moved.cs{suffix}")
    checked = generate(package, "--check")
    assert checked.returncode == 1
    assert {"Clips/run.gaitclip", "Runtime/Added.cs.meta", "Runtime/Humanoid.cs.meta"} <= set(checked.stdout.split())
    assert generate(package).stdout == checked.stdout
    assert (package / "Clips/run.gaitclip").read_bytes() != (package / "Clips/walk.gaitclip").read_bytes()
    assert not (package / "Runtime/Humanoid.cs.meta").exists()
    assert guid(package / "Core/Moved.cs") == guid(PACKAGE / "Core/Body.cs")


def test_every_asset_has_a_guid_of_its_own():
    tops = [path for path in PACKAGE.iterdir() if not path.name.startswith(".") and not path.name.endswith("~")]
    paths = [*tops, *(path for top in [*tops, PACKAGE / "Samples~/Walker"] for path in top.rglob("*"))]
    guids = [guid(path) for path in paths if path.suffix != ".meta"]
    assert len(set(guids)) == len(guids) == len(list(PACKAGE.rglob("*.meta")))


def test_the_manifest_fits_the_project():
    manifest = json.loads((PACKAGE / "package.json").read_bytes())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (manifest["version"], manifest["license"]) == (project["version"], project["license"])
    assert (PACKAGE / "LICENSE.md").read_bytes() == (ROOT / "LICENSE").read_bytes()
    assert all(name.startswith("com.unity.modules.") for name in manifest["dependencies"])
    assert [PACKAGE / sample["path"] for sample in manifest["samples"]] == list(PACKAGE.glob("Samples~/*"))


def test_unity_can_find_each_script_and_what_the_scene_refers_to():
    for script in PACKAGE.rglob("*.cs"):
        attached = r"class (\w+) : (?:MonoBehaviour|Gaitcast\w+|ScriptedImporter|Editor|StatusInspector)\b"
        assert set(re.findall(attached, script.read_text(encoding="utf-8"))) <= {script.stem}
        assert any(list(folder.glob("*.asmdef")) for folder in script.parents[:2]), script
    sample = PACKAGE / "Samples~/Walker"
    referred = dict(re.findall(r"(\w+): \{fileID: \d+, guid: (\w+)", (sample / "Walker.unity").read_text("utf-8")))
    assert referred == {"m_Script": guid(sample / "Walker.cs"), "walk": guid(sample / "walk.bytes")}


def test_csharp_reads_the_clips_as_python_reads_the_bvh(cases):
    takes = sorted((ROOT / "animations").glob("*.bvh"))
    read = cases.probe("PoseProbe.Clip", [take.stem for take in takes])
    for take, (hips_m, rotations) in zip(takes, read, strict=True):
        motion = read_motion(take)
        a, b = (
            Rotation.from_quat(np.reshape(q, (-1, 4)), scalar_first=True) for q in (rotations, motion.local_rotations)
        )
        assert np.degrees((a * b.inv()).magnitude()).max() < 0.02
        assert np.abs(hips_m - motion.hips_m).max() < 1e-4
