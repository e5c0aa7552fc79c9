"""Finding optional packages and outside programs, or saying how to get them."""

import importlib
import shutil
import sys
from types import ModuleType

from spikeheap.errors import InputError


def extra(module: str, name: str, requirement: str) -> ModuleType:
    """Import `module`, which the extra `name` brings as the package `requirement`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{requirement} is not installed; it belongs to spikeheap's extra [{name}]. "
            f"Install it with: {sys.executable} -m pip install {requirement}"
        ) from None


def program(name: str, *, apt: str, brew: str) -> str:
    """The path of the program `name`, which the system packages `apt` and `brew` provide."""
    if path := shutil.which(name):
        return path
    command = f"brew install {brew}" if sys.platform == "darwin" else f"sudo apt-get install {apt}"
    raise InputError(f"{name} is not on PATH. Install it with: {command}")
