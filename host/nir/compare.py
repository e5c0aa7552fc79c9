"""A run against what the user knows of it: the framework's own output, and the labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.nir.arrays import listed, load, padded, samples_in
from spikeheap.nir.events import Binning
from spikeheap.nir.graph import Graph
from spikeheap.nir.inputs import AXES, Inputs
from spikeheap.nir.nodes import Delay, Neurons, Node, Shuffle, same_layout
from spikeheap.nir.read import Shape, as_numbers, first_of
from spikeheap.nir.reference import Traces

SCORES = ("sum", "max", "last")
TOLERANCE = 1e-3
"""Real values have parted if they differ by more than this share of the largest one expected."""


@dataclass(frozen=True)
class Difference:
    sample: int
    step: int
    index: Shape
    """Of the element, in the node's shape."""
    found: float
    expected: float


@dataclass(frozen=True)
class Comparison:
    """Of one node with what was expected of it."""

    spikes: int | None
    """Those expected. None if the node gives real values, as is `differing`."""
    differing: int | None
    error: float
    """The largest distance."""
    first: Difference | None
    """The earliest in the first sample that has one."""


def spikes_apart(found: NDArray[Any], expected: NDArray[Any]) -> int:
    """Spikes that only one of the two has."""
    apart = found != expected
    return int(abs(found[apart].astype(float) - expected[apart]).sum())


def compare(graph: Graph, name: str, found: NDArray[Any], expected: NDArray[Any]) -> Comparison:
    spiking = _gives_spikes(graph, name)
    apart = found != expected
    distances = abs(found[apart].astype(float) - expected[apart])
    apart[apart] = distances > (0 if spiking else TOLERANCE * float(abs(expected).max()))
    first = None
    if apart.any():
        sample, step, element = place = np.unravel_index(apart.argmax(), apart.shape)
        index = tuple(map(int, np.unravel_index(element, graph.nodes[name].shape)))
        values = float(found[place]), float(expected[place]) + 0  # Sinabs has -0
        first = Difference(int(sample), int(step), index, *values)
    error = float(distances.max(initial=0))
    if not spiking:
        return Comparison(None, None, error, first)
    return Comparison(int(expected.sum(dtype=float)), int(distances.sum()), error, first)


def result_node(graph: Graph) -> str | None:
    """The one Output node, or without any the last neurons."""
    names = graph.outputs or list(graph.neurons)[-1:]
    return names[0] if len(names) == 1 else None


def read_expected(given: Any, graph: Graph, inputs: Inputs, binning: Binning) -> Traces:
    arrays, known = load(given), [*graph.neurons, *graph.outputs]
    if isinstance(arrays, Mapping) and not arrays.keys().isdisjoint(known):
        if unknown := arrays.keys() - {*known, *graph.inputs}:
            raise InputError(f"expected has {listed(unknown)}, but the nodes are {listed(known)}")
    elif (name := result_node(graph)) is None:
        raise InputError(
            f"the graph has several outputs: name each expected array, of {listed(known)}"
        )
    elif isinstance(arrays, Mapping) and (len(arrays) == 1 or not samples_in(arrays)):
        if len(arrays) != 1:
            raise InputError(f"expected has {listed(arrays)}, but the nodes are {listed(known)}")
        arrays = {name: next(iter(arrays.values()))}
    else:
        arrays = {name: arrays}
    return {n: _trace(n, arrays[n], graph, inputs, binning) for n in known if n in arrays}


def _trace(name: str, given: Any, graph: Graph, inputs: Inputs, binning: Binning) -> NDArray[Any]:
    where, shape, axis = (
        f"the array expected of {name!r}",
        graph.nodes[name].shape,
        inputs.sample_axis,
    )
    values: Any
    if samples := binning.samples(where, given, shape):
        (values, lengths), axis = padded(where, samples), 0
        for sample, (steps, due) in enumerate(zip(lengths, inputs.lengths, strict=False)):
            if steps < due:
                raise InputError(f"{where} has {steps} steps of sample {sample}, which has {due}")
    elif (values := as_numbers(given)) is None:
        raise InputError(f"{where} is not an array of real numbers")
    sizes = {"samples": len(inputs.lengths), "steps": int(inputs.lengths.max())}
    outer = tuple(sizes[each] for each in AXES[axis])
    if values.shape[: len(outer)] != outer or not same_layout(values.shape[len(outer) :], shape):
        raise InputError(
            f"{where} has the shape {values.shape}, but the run gives {(*outer, *shape)}: "
            f"({', '.join(AXES[axis])}, ...)"
        )
    if (bad := ~np.isfinite(values)).any():
        raise InputError(f"{where} holds {first_of(values, bad)}")
    if _gives_spikes(graph, name) and (bad := (values < 0) | (values % 1 != 0)).any():
        raise InputError(
            f"{where} holds {first_of(values, bad)}, but the node gives spikes; "
            "for potentials that are never reset, give --readout"
        )
    values = values[None] if axis is None else np.moveaxis(values, axis, 0)
    trace = values.reshape(*values.shape[:2], prod(shape)).copy()
    inputs.blank_ends(trace)
    return trace


def _gives_spikes(graph: Graph, name: str) -> bool:
    nodes = [graph.nodes[each] for each in graph.feeding([name])]
    fires = [node.fires for node in nodes if isinstance(node, Neurons)]
    plain = all(type(node) in (Node, Delay, Shuffle, Neurons) for node in nodes)
    return plain and bool(fires) and all(fires)


def read_labels(given: Any, graph: Graph, samples: int) -> Ints:
    if (name := result_node(graph)) is None:
        raise InputError(f"labels need one Output node, and the graph has {listed(graph.outputs)}")
    given, classes = load(given), graph.nodes[name].size
    if isinstance(given, Mapping) and len(given) == 1:
        (given,) = given.values()
    if (labels := as_numbers(given)) is None:
        raise InputError("labels must be an array of whole numbers")
    if labels.shape == (samples, classes) and classes > 1:
        if not np.array_equal(labels, np.eye(classes)[labels.argmax(axis=1)]):
            raise InputError("labels with a row for each sample must have a single 1 in each")
        labels = labels.argmax(axis=1)
    if labels.size != samples:
        raise InputError(f"there are {labels.size:,} labels for {samples:,} samples")
    if (bad := ~np.isin(labels, np.arange(classes))).any():
        raise InputError(
            f"labels holds {first_of(labels, bad)}, but {name!r} has the classes 0 to {classes - 1}"
        )
    return labels.ravel().astype(np.int64)


def classes_of(trace: NDArray[Any], lengths: Ints, score: str) -> Ints:
    """For each sample the element with the highest score; of equal ones, the first."""
    scores = {
        "sum": lambda x: x.sum(axis=0),
        "max": lambda x: x.max(axis=0),
        "last": lambda x: x[-1],
    }
    pairs = zip(trace, lengths, strict=True)
    return np.array([scores[score](sample[:steps]).argmax() for sample, steps in pairs])
