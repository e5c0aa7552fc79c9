"""Warnings that point at the line of the user's script."""

import inspect
import warnings

_OURS = ("spikeheap.pynn", "pyNN")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
