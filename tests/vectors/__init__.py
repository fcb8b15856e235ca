"""The test vectors that Python, Blender and C# are all tested against."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent


def load(name: str) -> dict:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
