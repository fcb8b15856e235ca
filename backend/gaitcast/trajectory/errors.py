"""The solver's error."""

from gaitcast.errors import InputError


class NoSolutionError(InputError):
    """The input is valid but gives no path. `run` puts the input's name before the message."""
