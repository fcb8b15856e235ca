"""`gaitcast demo`"""

from functools import wraps
from typing import Any

from gaitcast.cli.serve import command_line_values, new_tracker, serve, settings_file_values
from gaitcast.errors import InputError
from gaitcast.live.settings import NO_PROFILE, Settings


@wraps(serve, assigned=("__annotations__",))  # so that it has the same options
def demo(**values: Any) -> None:
    """Show a generated walk in the browser; needs no hardware. It uses no profile and leaves SlimeVR's port free."""
    given = command_line_values(values)
    if given.get("profile", NO_PROFILE).lower() != NO_PROFILE:
        raise InputError("the demo uses no profile")
    demo_defaults: dict[str, Any] = {"slimevr": False, "browser": True}
    settings = Settings(**demo_defaults | settings_file_values(values["config"]) | given)
    tracker = new_tracker(settings)
    from gaitcast.live.server import run

    run(tracker, settings, None, is_demo=True)
