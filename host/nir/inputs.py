"""The user's arrays, matched to the Input nodes of a graph."""

import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.nir.nodes import squeezed
from spikeheap.nir.read import Record, Shape, as_numbers, first_of


@dataclass(frozen=True)
class Inputs:
    values: dict[str, NDArray[Any]]
    """By Input node: (samples, steps, elements)."""
    shapes: dict[str, Shape]
    """Of one step."""
    shortened: list[str]
    """For each node whose leading axes the array lacks, a sentence that says so."""


def read_inputs(given: Any, records: Mapping[str, Record], sample_axis: int | None) -> Inputs:
    """`given` is an array, a mapping from Input nodes to arrays, or a NumPy file of either."""
    nodes = {name: record for name, record in records.items() if record.kind == "Input"}
    arrays = _load(Path(given)) if isinstance(given, str | os.PathLike) else given
    if not isinstance(arrays, Mapping):
        if len(nodes) > 1:
            raise InputError(
                f"the graph has the inputs {_listed(nodes)}: give an array under each name, "
                "in a .npz file or a dict"
            )
        arrays = dict.fromkeys(nodes, arrays)
    elif len(arrays) == len(nodes) == 1:
        arrays = dict(zip(nodes, arrays.values(), strict=True))
    if set(arrays) != set(nodes):
        raise InputError(
            f"the graph has the inputs {_listed(nodes)}, but the arrays are {_listed(arrays)}"
        )

    inputs = Inputs({}, {}, [])
    for name, record in nodes.items():
        _add(inputs, record, arrays[name], sample_axis)
    for axis, what in enumerate(("samples", "steps")):
        lengths = {name: values.shape[axis] for name, values in inputs.values.items()}
        if len(set(lengths.values())) > 1:
            raise InputError(f"the inputs differ in their number of {what}: {lengths}")
    return inputs


def _add(inputs: Inputs, record: Record, given: Any, sample_axis: int | None) -> None:
    values = as_numbers(given)
    if values is None:
        raise record.error("its input is not an array of real numbers")
    if not values.size:
        raise record.error(f"its input is empty: the shape is {values.shape}")
    if (bad := ~np.isfinite(values)).any():
        raise record.error(f"its input holds {first_of(values, bad)}")

    outer = {None: ["steps"], 0: ["samples", "steps"], 1: ["steps", "samples"]}[sample_axis]
    step = values.shape[len(outer) :]
    scalar = record.has("shape") and not np.size(record.fields["shape"])
    stored = (1,) if scalar else record.whole_numbers("shape", least=1)
    # Exporters store the shape of their example, often with its batch and time axes.
    tails = [stored[cut:] for cut in range(len(stored))]
    fitting = [tail for tail in tails if squeezed(tail) == squeezed(step)]
    if values.ndim < len(outer) or not fitting:
        wanted = ", ".join(map(str, [*outer, *stored]))
        hint = ""
        if sample_axis is None and squeezed(step[1:]) in map(squeezed, tails) and step:
            hint = "; for many samples, name their axis with --sample-axis"
        raise record.error(f"it takes the shape ({wanted}), but its input has {values.shape}{hint}")
    if squeezed(stored) != squeezed(step):
        inputs.shortened.append(f"{record} has the shape {stored}, and its input only {step}")
    inputs.shapes[record.name] = step if step in fitting else fitting[0]
    values = values[None] if sample_axis is None else np.moveaxis(values, sample_axis, 0)
    inputs.values[record.name] = values.reshape(*values.shape[:2], -1)


def _load(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            if not file.read(6).startswith((np.lib.format.MAGIC_PREFIX, b"PK")):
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
            raise InputError(f"{path} holds Python objects, not an array of numbers") from None
        raise InputError(f"{path} is damaged: {error}") from None


def _listed(names: Mapping[str, Any]) -> str:
    return ", ".join(map(repr, names)) or "none"
