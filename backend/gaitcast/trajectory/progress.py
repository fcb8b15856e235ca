"""The solver's progress callback."""

from collections.abc import Callable

Progress = Callable[[str, float], None]  # the stage, and the share of it that is done


def no_progress(stage: str, share: float) -> None:
    """For callers that show no progress."""
