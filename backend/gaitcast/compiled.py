"""Choose between the tick's modules and the compiled copies that the build may have made of them.

The copies are a package of their own. They check types as they run, so only the tracker calls them; all other code
keeps to the plain modules. The build hook loads this file too, so it imports nothing but the standard library.
"""

import hashlib
import json
import os
import sysconfig
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

FOLDER = "_compiled"
MANIFEST = "manifest.json"
OFF_SWITCH = "GAITCAST_PLAIN_PYTHON"
# A class that plain code makes for these, or takes from them by its type, must be defined outside them.
_MODULES_BY_PACKAGE = {
    "maths": "easing ik quat vec",
    "core": "discontinuity tick",
    "core.sensors": "filters fusion measurement stage stream",
    "core.calibration": """body_heading bones correction guided heading live_mounting_features mounting_average
        mounting_filter mounting_hint mounting_network mounting_scheduler mounting_window progress sensor sensor_motion
        site_assignment stage wearer doubt drift_filter fidgeting heading_keeper headset_motion joints restart
        trunk_sway upright""",
    "core.network": "live_features network_estimator runner spline stage",
    "core.gait": "clock events network_recogniser phases stage",
    "core.animator": """body_shape in_place inertializer player posture_detector posture_player posture_rules stage
        states""",
    "core.fit": """arms chain foot_lock jitter_filter joint_limits legs measured_bones pose root speed_limiter stage
        target trunk""",
}
MODULES = tuple(f"{package}.{name}" for package, names in _MODULES_BY_PACKAGE.items() for name in names.split())
_Part = TypeVar("_Part", bound=type[Any])


def describe_build(package: Path, sources: list[str]) -> dict[str, object]:
    """The manifest of a build by this Python from these files of the package, as they are now."""
    return {
        "python": sysconfig.get_config_var("EXT_SUFFIX"),
        "sources": {name: hashlib.sha256((package / name).read_bytes()).hexdigest() for name in sources},
    }


def build_fault(package: Path) -> str | None:
    """Why the package's compiled copies must not be used, if so."""
    if not (package / FOLDER / MANIFEST).is_file():
        return "it was not compiled when it was installed"
    try:
        built = json.loads((package / FOLDER / MANIFEST).read_bytes())
        if built == describe_build(package, list(built["sources"])):
            return None
    except (OSError, ValueError, LookupError, TypeError):
        pass
    return "it was compiled from other sources, or for another Python"


@cache
def _load() -> str | None:
    """All of the copies or none, as they take only each other's classes."""
    if fault := build_fault(Path(__file__).parent):
        return fault
    try:
        for module in MODULES:
            import_module(f"gaitcast.{FOLDER}.{module}")
    except Exception as error:  # whatever is wrong with them, the plain modules will do
        return f"its compiled modules do not load: {error}"
    return None


def is_switched_off() -> bool:
    return os.environ.get(OFF_SWITCH, "") not in ("", "0")


def why_plain() -> str | None:
    """None if the tick runs compiled."""
    return f"{OFF_SWITCH} is set" if is_switched_off() else _load()


def fastest(part: _Part) -> _Part:
    """The compiled copy of a class of `MODULES`, or the same one if the tick runs as plain Python."""
    if why_plain():
        return part
    return getattr(import_module(part.__module__.replace(".", f".{FOLDER}.", 1)), part.__name__)
