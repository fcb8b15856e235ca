"""A whole body for a VR avatar. The names in `__all__` are the public API; every submodule is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitcast.core.frame import Frame
    from gaitcast.core.sample import Sample
    from gaitcast.errors import InputError
    from gaitcast.tracker import Tracker

__all__ = ["Frame", "InputError", "Sample", "Tracker"]

_MODULES = {"Frame": "core.frame", "InputError": "errors", "Sample": "core.sample", "Tracker": "tracker"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `gaitcast --help` loads no numerical library.
    if name not in _MODULES:
        raise AttributeError(f"module 'gaitcast' has no attribute {name!r}")
    return getattr(import_module(f"gaitcast.{_MODULES[name]}"), name)
