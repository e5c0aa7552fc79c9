"""Synapses for a whole list of pairs at once, where PyNN goes target by target."""

from typing import Any

import numpy as np
from pyNN.parameters import LazyArray
from pyNN.random import RandomDistribution


def stable_order(keys: np.ndarray) -> np.ndarray:
    """A stable argsort of small whole numbers from 0, several times as fast as NumPy's."""
    bits = len(keys).bit_length()
    order = np.left_shift(keys, bits, dtype=np.int64)
    order |= np.arange(len(keys), dtype=np.uint32)
    order.sort()
    order &= (1 << bits) - 1
    return order


def by_target(sources: np.ndarray, targets: np.ndarray, *others: np.ndarray) -> list[np.ndarray]:
    """The columns, sorted by target and otherwise in their order."""
    order = stable_order(targets)
    return [column[order] for column in (sources, targets, *others)]


def connect_pairs(
    connector: Any,
    projection: Any,
    sources: np.ndarray,
    targets: np.ndarray,
    *,
    listed: dict[str, np.ndarray] | None = None,
) -> None:
    """`targets` rise. The synapse type gives what is not `listed`, with the random numbers that
    PyNN would draw. As in PyNN, only a connector without a list checks the weights' signs."""
    if connector.location_selector is not None:
        raise NotImplementedError("Cells have one compartment in this simulator.")
    values, varied = dict(listed or {}), {}
    for name, lazy in connector._parameters_from_synapse_type(projection).items():
        if name in values:
            continue
        if lazy.is_homogeneous:
            values[name] = np.broadcast_to(float(lazy.evaluate(simplify=True)), len(sources))
        else:
            varied[name] = lazy
    values |= _evaluate(varied, sources, targets)
    if connector.safe and listed is None:
        for name, check in projection.synapse_type.parameter_checks.items():
            check(values[name], projection)
    projection._add(sources, targets, values)
    if connector.callback:
        connector.callback(1.0)


def _evaluate(
    varied: dict[str, LazyArray], sources: np.ndarray, targets: np.ndarray
) -> dict[str, np.ndarray]:
    drawn = {
        name: lazy.base_value
        for name, lazy in varied.items()
        if isinstance(lazy.base_value, RandomDistribution) and not lazy.operations
    }
    # A generator that serves one distribution, which never draws again, may give all at once.
    if len({id(each.rng) for each in drawn.values() if each.name != "normal_clipped"}) == len(
        varied
    ):
        return {name: np.asarray(each.next(len(sources)), float) for name, each in drawn.items()}
    values = {name: np.empty(len(sources)) for name in varied}
    starts = np.flatnonzero(np.diff(targets, prepend=np.int32(-1))).tolist()
    for start, stop in zip(starts, [*starts[1:], len(targets)], strict=False):
        for name, lazy in varied.items():
            values[name][start:stop] = (
                drawn[name].next(stop - start)
                if name in drawn
                else lazy[sources[start:stop].astype(int), int(targets[start])]
            )
    return values
