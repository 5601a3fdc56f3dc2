"""The errors and warnings that gmcrt raises on purpose. The command line prints each as a line."""

import sys
import warnings
from types import FrameType


class GmcrtError(Exception):
    """A failure whose message names its cause."""


class InputError(GmcrtError, ValueError):
    """A value, key or file that cannot be used."""


class InputWarning(UserWarning):
    """Part of the input is not used, may not mean what it is taken to mean, or spoils a result."""


def warn(message: str) -> None:
    """Issue an `InputWarning` from the user's line that called into gmcrt."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "gmcrt":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
