"""What the tools print as errors and warnings."""

import inspect
import warnings


class Error(Exception):
    """The tool's message. `status` is its exit status: 1 for a "no", and 2 for bad input."""

    __module__ = "hsynth"

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status


class Warning(UserWarning):
    """A warning or a note of the tools."""

    __module__ = "hsynth"


def warn(message: str) -> None:
    """Blames the nearest caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Warning, stacklevel=level)
