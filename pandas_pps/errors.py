"""The library's one error and one warning."""

import os
import sys
import warnings
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep


class DesignError(ValueError):
    """The input cannot give a right answer. The message names the cause and the mend."""


class DesignWarning(UserWarning):
    """There is an answer, but it rests on something that the user should know."""


def warn(message: str) -> None:
    """Issue a `DesignWarning` that points at the first line outside the library."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DesignWarning, stacklevel=level)
