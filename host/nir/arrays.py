"""Arrays from files, and samples of unequal length."""

import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.nir.read import as_numbers
from spikeheap.tools import extra

HDF5 = b"\x89HDF"


def load(given: Any) -> Any:
    """What a path holds, or `given`. NIR's data for a graph becomes a dict by node."""
    given = _read(Path(given)) if isinstance(given, str | os.PathLike) else given
    if type(given).__name__ != "NIRGraphData":
        return given
    found: dict[str, Any] = {}
    for name, node in given.nodes.items():
        inner = load(node)
        found |= (
            {f"{name}.{k}": v for k, v in inner.items()}
            if isinstance(inner, dict)
            else {name: node}
        )
    return found


def listed(names: Iterable[Any]) -> str:
    names = list(map(repr, names))
    return ", ".join(names if len(names) < 12 else [*names[:10], "..."]) or "none"


def samples_in(given: Any) -> dict[Any, Any]:
    """By name or number, if `given` is a collection of samples that is no plain array."""
    if isinstance(given, Mapping):
        return dict(given) if all(map(_length, given.values())) else {}
    if isinstance(given, np.ndarray):
        if given.dtype != object or given.ndim != 1:
            return {}
    elif not isinstance(given, list | tuple):
        return {}
    lengths = set(map(_length, given))
    records = any(isinstance(each, np.ndarray) and each.dtype.names for each in given)
    several = len(lengths) > 1 or records or isinstance(given, np.ndarray)
    return dict(enumerate(given)) if several and () not in lengths else {}


def padded(where: str, samples: Mapping[Any, Any]) -> tuple[NDArray[Any], list[int]]:
    """(samples, steps, ...) with zeros after each sample's end, and their lengths."""
    arrays: list[NDArray[Any]] = []
    for name, sample in samples.items():
        if (values := as_numbers(sample)) is None:
            raise InputError(
                f"{where} has a sample, {name!r}, that is not an array of real numbers"
            )
        if not values.size:
            raise InputError(f"{where} has an empty sample, {name!r}")
        if arrays and values.shape[1:] != arrays[0].shape[1:]:
            raise InputError(
                f"{where} is taken for samples of (steps, ...), but {next(iter(samples))!r} has "
                f"the shape {arrays[0].shape}, and {name!r} has {values.shape}"
            )
        arrays.append(values)
    lengths, kind = list(map(len, arrays)), np.result_type(*{x.dtype for x in arrays})
    whole = np.zeros((len(arrays), max(lengths), *arrays[0].shape[1:]), kind)
    for row, values in zip(whole, arrays, strict=True):
        row[: len(values)] = values
    return whole, lengths


def _length(sample: Any) -> tuple[int, ...]:
    """Empty for what is not a sequence."""
    if isinstance(sample, list | tuple):
        return (len(sample),)
    return tuple(getattr(sample, "shape", ())[:1])


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            start = file.read(6)
            if start.startswith(HDF5):
                return _read_data(path)
            if not start.startswith((np.lib.format.MAGIC_PREFIX, b"PK")):
                raise InputError(f"{path} is not a NumPy file; write it with numpy.save")
            file.seek(0)
            loaded = np.load(file, allow_pickle=False)
            return dict(loaded) if isinstance(loaded, Mapping) else loaded
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except (ValueError, EOFError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        if "pickle" in str(error):
            raise InputError(
                f"{path} holds Python objects, not an array of numbers; write samples of unequal "
                "length with numpy.savez(path, *samples)"
            ) from None
        raise InputError(f"{path} is damaged: {error}") from None


def _read_data(path: Path) -> Any:
    serialization = extra("nir.serialization", "nir", "nir")
    if not hasattr(serialization, "read_data"):
        raise InputError(f"{path} is HDF5, and this version of nir reads no data; 1.0.8 does")
    try:
        return serialization.read_data(path)
    except Exception as error:  # h5py raises half a dozen kinds, by where the damage is
        cause = " ".join(str(error).split())
        raise InputError(f"{path} is HDF5, but not as nir.write_data writes it: {cause}") from None
