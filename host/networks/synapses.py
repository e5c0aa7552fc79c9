"""From edges to the synapses that the oscillators' engines run."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any, Literal

import numpy as np

from spikeheap.errors import InputError
from spikeheap.golden.model import Ints, Model
from spikeheap.golden.topology import Synapses
from spikeheap.networks.weights import largest_scale, quantise, rounded
from spikeheap.reader.edges import Edges
from spikeheap.reader.table import Floats

log = logging.getLogger(__name__)

Scale = float | Literal["auto"]


def connect(edges: Edges, model: Model, scale: Scale, limit: int) -> tuple[Synapses, float]:
    """Add up repeated pairs, scale and round; at most `limit` synapses may be left."""
    origin, count, shape = edges.table.origin, edges.neurons.count, edges.table.shape
    if shape and shape[0] != shape[1]:
        raise InputError(f"{origin} must be a square matrix, a row for each source, not {shape}")
    if not count:
        raise InputError(f"{origin} has no rows, so the network has no neurons")
    pairs, pair_of, sums, factor = _add_up(edges, model, scale)

    def blame(bad: Any) -> str:
        pair = pair_of[first := int(bad[pair_of].argmax())]
        repeats = np.count_nonzero(pair_of == pair)
        summed = f" (the sum of this pair's {repeats} rows)" if repeats > 1 else ""
        return f"{edges.place(first)}: weight {sums[pair]:g}{summed}"

    weights = quantise(sums, factor, model, blame)
    if (needed := np.count_nonzero(weights)) > limit:
        raise InputError(
            f"too many synapses: {origin} has {needed} and the limit is {limit}; "
            f"use --synapses {needed}"
        )
    if scale == "auto":
        log.warning(f"using --weight-scale {factor:g}, the largest that fits")
    if _has_delays(edges):
        log.warning(
            f"the delays of {origin} are left out, as oscillators have none; "
            "integrate-and-fire neurons with delays run through PyNN, as spikeheap.pynn"
        )
    if not (shape or edges.neurons.names) and (given := edges.neurons.mentioned) < count:
        log.warning(
            f"{count - given:,} of {count:,} neurons have no edge, yet they fire, as whole numbers "
            f"are IDs from 0; --names treats the IDs as names, which gives {given:,}"
        )
    pairs, weights = pairs[weights != 0], weights[weights != 0]
    starts = np.searchsorted(pairs, np.arange(count + 1) * count).astype(np.int64)
    return Synapses(starts, pairs % count, weights), factor


def early_limit(model: Model, scale: Scale, limit: int) -> Callable[[Edges], None]:
    """Refuses a long file as soon as a part of it has more than `limit` synapses."""

    def check(edges: Edges) -> None:
        *_, sums, factor = _add_up(edges, model, scale)
        if (needed := np.count_nonzero(rounded(sums, factor, model))) > limit:
            raise InputError(
                f"too many synapses: {edges.table.origin} has {needed} in its first "
                f"{len(edges.sources)} rows, and the limit is {limit}; raise --synapses to its "
                "number of rows, or twice that if it is undirected"
            )

    return check


def _add_up(edges: Edges, model: Model, scale: Scale) -> tuple[Ints, Ints, Floats, float]:
    """The distinct pairs in order, each edge's pair, each pair's weight, and the scale."""
    if scale != "auto" and not (isinstance(scale, Real) and math.isfinite(scale)):
        raise InputError(f"--weight-scale must be a finite number or auto, not {scale!r}")
    if edges.weights is None and len(edges.sources):
        raise InputError(
            f"{edges.table.origin} has no weights; give all edges one with --weight, as "
            "--weight 0.02, or choose their column with --columns"
        )
    weights = np.empty(0) if edges.weights is None else edges.weights
    keys = edges.sources * edges.neurons.count + edges.targets
    pairs, pair_of = np.unique(keys, return_inverse=True)
    sums = np.bincount(pair_of, weights, len(pairs)).astype(np.float64, copy=False)
    if len(pairs) < len(keys):  # 0.1 + 0.2 - 0.3 is meant to cancel
        sums[np.abs(sums) < 1e-12 * np.bincount(pair_of, np.abs(weights))] = 0
    if scale == "auto":  # with the digits that are reported
        scale = float(f"{largest_scale(sums, model):g}") if sums.any() else 1
    return pairs, pair_of, sums, float(scale)


def _has_delays(edges: Edges) -> bool:
    with suppress(InputError):  # such as "2 ms"
        return bool(np.any(edges.delays()))
    return True
