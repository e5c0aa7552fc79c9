"""From a list of edges, or a sparse matrix, to the synapses that the engines run."""

import math
import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spikeheap.errors import InputError
from spikeheap.golden.model import Ints, Model
from spikeheap.golden.topology import Synapses
from spikeheap.networks.neurons import Neurons, identify
from spikeheap.networks.rows import Floats, read_rows
from spikeheap.networks.weights import quantise


@dataclass(frozen=True, eq=False)
class Edges:
    """As they were given: in their order, with repeats, and weights in thresholds."""

    neurons: Neurons
    sources: Ints
    targets: Ints
    weights: Floats
    origin: str
    place: Callable[[int], str]


def read_edges(given: Any, neuron_limit: int) -> Edges:
    sparse = sys.modules.get("scipy.sparse")  # whoever holds such a matrix has imported it
    if sparse is not None and sparse.issparse(given):
        return _from_matrix(given, neuron_limit)
    rows = read_rows(given, "edges", ("source", "target", "weight"))
    pairs = zip(rows.labels("source"), rows.labels("target"), strict=True)
    labels = [label for pair in pairs for label in pair]
    if not labels:
        raise InputError(f"{rows.origin} has no rows, so the network has no neurons")
    weights = rows.numbers("weight")
    neurons, ids = identify(labels, lambda index: rows.place(index // 2), neuron_limit)
    sources, targets = np.array(ids, np.int64).reshape(-1, 2).T
    return Edges(neurons, sources, targets, weights, rows.origin, rows.place)


def connect(edges: Edges, model: Model, scale: float, limit: int) -> Synapses:
    """Add up repeated pairs, scale and round; at most `limit` synapses may be left."""
    if not isinstance(scale, numbers.Real) or not math.isfinite(scale):
        raise InputError(f"--weight-scale must be a finite number, not {scale!r}")
    count = edges.neurons.count
    pairs, first, pair_of, repeats = np.unique(
        edges.sources * count + edges.targets,
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    sums = np.bincount(pair_of, edges.weights, len(pairs)).astype(np.float64)
    sizes = np.bincount(pair_of, np.abs(edges.weights), len(pairs))
    sums[np.abs(sums) < 1e-12 * sizes] = 0  # 0.1 + 0.2 - 0.3 is meant to cancel
    as_given = np.argsort(first)

    def blame(index: int) -> str:
        pair = as_given[index]
        summed = f" (the sum of this pair's {repeats[pair]} rows)" if repeats[pair] > 1 else ""
        return f"{edges.place(int(first[pair]))}: weight {sums[pair]:g}{summed}"

    weights = np.empty(len(pairs), np.int64)
    weights[as_given] = quantise(sums[as_given], float(scale), model, blame)
    kept = weights != 0
    if (needed := int(kept.sum())) > limit:
        raise InputError(
            f"too many synapses: {edges.origin} has {needed} and the limit is {limit}; "
            f"use --synapses {needed}"
        )
    sources, targets = np.divmod(pairs[kept], count)
    starts = np.searchsorted(sources, np.arange(count + 1)).astype(np.int64)
    return Synapses(starts, targets, weights[kept])


def _from_matrix(matrix: Any, neuron_limit: int) -> Edges:
    count = int(matrix.shape[0])
    if matrix.shape != (count, count) or not count or matrix.dtype.kind not in "biuf":
        raise InputError(
            "edges must be a square matrix of real numbers, a row for each source, not "
            f"{matrix.dtype} of shape {matrix.shape}"
        )
    if count > neuron_limit:
        raise InputError(
            f"too many neurons: edges has {count} and the limit is {neuron_limit}; "
            f"use --neurons {count}"
        )
    entries = matrix.tocoo()
    sources, targets = entries.row.astype(np.int64), entries.col.astype(np.int64)
    weights = entries.data.astype(np.float64)

    def place(entry: int) -> str:
        return f"edges[{sources[entry]}, {targets[entry]}]"

    return Edges(Neurons(count), sources, targets, weights, "edges", place)
