"""The program's errors and warnings, as Python's."""

import re
import sys
import warnings
from types import FrameType

# Keywords reach the filter as a TOML document that the caller never sees.
_PLACE = re.compile(r"the options, line \d+: ")


class Error(ValueError):
    """Data, a setting or a saved state that can't be used. The message is the program's."""

    __module__ = "editq"


class EditqWarning(UserWarning):
    """What the program would have printed as a warning, such as a line that it couldn't read."""

    __module__ = "editq"


def error(text: str) -> Error:
    return Error(_PLACE.sub("", text))


def warn(text: str) -> None:
    """Warns in the name of the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(_PLACE.sub("", text), EditqWarning, stacklevel=level)
