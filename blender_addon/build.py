"""Build the extension's zip: `python blender_addon/build.py [FOLDER]`. Needs neither Blender nor any package.

The add-on imports the backend's own modules. They are copied into the zip, with their imports made relative as
Blender requires.
"""

import ast
import re
import sys
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ADDON = ROOT / "blender_addon" / "gaitcast_addon"
BACKEND = ROOT / "backend"
_AVAILABLE_IN_BLENDER = {*sys.stdlib_module_names, "bpy", "bpy_extras", "mathutils", "numpy"}
_ABSOLUTE_IMPORT = re.compile(r"^(\s*from )(?=gaitcast[. ])", re.MULTILINE)


def _imported(path: Path) -> Iterator[Path]:
    """The backend's files that this one imports."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and (node.level or str(node.module).split(".")[0] == "gaitcast"):
            base = (path.parents[node.level - 1] if node.level else BACKEND).joinpath(*(node.module or "").split("."))
            for module in (base, *(base / alias.name for alias in node.names)):
                if module.with_suffix(".py").is_file() and module.is_relative_to(BACKEND):
                    yield module.with_suffix(".py")
        elif isinstance(node, ast.Import | ast.ImportFrom):
            for name in [node.module or ""] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]:
                if name.split(".")[0] not in _AVAILABLE_IN_BLENDER:
                    sys.exit(f"{path}, line {node.lineno}: the add-on needs this file, but Blender has no {name}")


def _files(version: str) -> dict[str, bytes]:
    sources = sorted(ADDON.glob("*.py"))
    for path in sources:
        sources += [found for found in dict.fromkeys(_imported(path)) if found not in sources]
    files = {}
    for path in sources:
        inside = path.relative_to(ADDON if path.is_relative_to(ADDON) else BACKEND)
        text = _ABSOLUTE_IMPORT.sub(r"\1" + "." * len(inside.parts), path.read_text(encoding="utf-8"))
        files[inside.as_posix()] = text.encode()
        files |= {f"{package.as_posix()}/__init__.py": b"" for package in inside.parents[:-1]}
    manifest = (ADDON / "blender_manifest.toml").read_text(encoding="utf-8")
    files["blender_manifest.toml"] = re.sub(r"(?m)^version = .*", f'version = "{version}"', manifest).encode()
    files |= {
        f"animations/{path.name}": path.read_bytes() for path in (ROOT / "animations").iterdir() if path.is_file()
    }
    return files | {"LICENSE": (ROOT / "LICENSE").read_bytes()}


def build(folder: Path) -> Path:
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    files, path = _files(version), folder / f"gaitcast-blender-{version}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path.with_suffix(".partial"), "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that the same sources give the same zip
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path.with_suffix(".partial").replace(path)


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
