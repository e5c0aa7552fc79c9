"""Builds, kept by a digest of all that went into them."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from spikeheap.errors import InputError


def cache_folder() -> Path:
    """`$SPIKEHEAP_CACHE`, or else the user's cache folder."""
    if chosen := os.environ.get("SPIKEHEAP_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "spikeheap"


def cached(kind: str, inputs: list[str | bytes], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for these inputs, built now if it is not there yet.

    A build happens in a private folder that is renamed when complete, so one that is interrupted
    or runs beside another is never seen half done.
    """
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]
    folder = cache_folder() / f"{kind}-{digest}"
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{kind}-", dir=folder.parent))
    except OSError as error:
        raise InputError(
            f"cannot build in {folder.parent}: {error.strerror}; "
            "set SPIKEHEAP_CACHE to a folder that can be written"
        ) from None
    try:
        build(scratch)
        try:
            scratch.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another run finished the same build first
                raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder
