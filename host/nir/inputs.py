"""The user's arrays, matched to the Input nodes of a graph."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.nir.arrays import listed, load, padded, samples_in
from spikeheap.nir.events import Binning, are_events
from spikeheap.nir.frameworks import Framework, Records
from spikeheap.nir.nodes import squeezed
from spikeheap.nir.read import Edge, Record, Shape, as_numbers, first_of

AXES = {None: ["steps"], 0: ["samples", "steps"], 1: ["steps", "samples"]}
"""What an array begins with, by its sample axis."""

log = logging.getLogger("spikeheap")


@dataclass
class Inputs:
    sample_axis: int | None
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    """By Input node: (samples, steps, elements), with zeros after a sample's end."""
    shapes: dict[str, Shape] = field(default_factory=dict)
    """Of one step."""
    lengths: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Each sample's steps."""
    shortened: list[str] = field(default_factory=list)
    """For each node whose leading axes the array lacks, a sentence that says so."""

    def blank_ends(self, trace: NDArray[Any]) -> None:
        trace[np.arange(trace.shape[1]) >= self.lengths[:, None]] = 0


def read_inputs(
    given: Any,
    records: Records,
    edges: list[Edge],
    sample_axis: int | None,
    framework: Framework,
    binning: Binning,
) -> Inputs:
    """`given` is as for `run_graph`."""
    nodes = {name: record for name, record in records.items() if record.kind == "Input"}
    inputs, lengths, axes = Inputs(sample_axis), {}, set()
    for name, values in _by_node(load(given), nodes).items():
        record = nodes[name]
        shape = _step_shape(record, records, edges)
        values, lengths[name], axis = _as_array(record, values, shape, sample_axis, binning)
        if axis is None and framework.title and _has_batch(record, values.shape, shape):
            axis = framework.sample_axis
            log.info(
                "%s: its input is taken as (%s, ...), as in %s; --sample-axis says otherwise",
                *(record, ", ".join(AXES[axis]), framework.title),
            )
        _add(inputs, record, values, axis)
        axes.add(axis if sample_axis is None else sample_axis)
        if lengths[name] is None:
            lengths[name] = [inputs.values[name].shape[1]] * len(inputs.values[name])
    binning.finish()
    counts = {name: len(steps) for name, steps in lengths.items()}
    if len(set(counts.values())) > 1:
        raise InputError(f"the inputs differ in their number of samples: {counts}")
    for steps in zip(*lengths.values(), strict=True):
        if len(set(steps)) > 1:
            each = dict(zip(lengths, steps, strict=True))
            raise InputError(f"the inputs differ in their number of steps: {each}")
    inputs.lengths = np.array(next(iter(lengths.values())))
    inputs.sample_axis = min(axes - {None}, default=None)  # type: ignore[type-var]
    return inputs


def _by_node(arrays: Any, nodes: Records) -> dict[str, Any]:
    if not isinstance(arrays, Mapping):
        if len(nodes) > 1:
            raise InputError(
                f"the graph has the inputs {listed(nodes)}: give an array under each name, "
                "in a .npz file or a dict"
            )
        return dict.fromkeys(nodes, arrays)
    if len(arrays) == len(nodes) == 1:
        return dict(zip(nodes, arrays.values(), strict=True))
    samples = nodes.keys().isdisjoint(arrays) and samples_in(arrays)
    if len(nodes) == 1 and (samples or are_events(arrays)):
        return dict.fromkeys(nodes, arrays)
    if set(arrays) != set(nodes):
        raise InputError(
            f"the graph has the inputs {listed(nodes)}, but the arrays are {listed(arrays)}"
        )
    return {name: arrays[name] for name in nodes}


def _stored(record: Record) -> Shape:
    scalar = record.has("shape") and not np.size(record.fields["shape"])
    return (1,) if scalar else record.whole_numbers("shape", least=1)


def _step_shape(record: Record, records: Records, edges: list[Edge]) -> Shape:
    """Exporters store the shape of their example, often with its batch and time axes. The first
    node with parameters tells where those end."""
    stored, reached = _stored(record), [record.name]
    for name in reached:  # it grows meanwhile
        node = records[name]
        if node.kind.endswith(("1d", "2d")):
            return stored[-1 - int(node.kind[-2]) :]
        if node.has("weight") or node.has("r"):
            size = prod(
                node.numbers("weight").shape[-1:]
                if node.has("weight")
                else np.shape(node.fields["r"])
            )
            tails = (stored[cut:] for cut in reversed(range(len(stored))))
            return next((tail for tail in tails if prod(tail) == size), stored)
        reached += [b for a, b in edges if a == name and b not in reached]
    return stored


def _as_array(
    record: Record, given: Any, shape: Shape, sample_axis: int | None, binning: Binning
) -> tuple[NDArray[Any], Any, int | None]:
    """One array, its samples' lengths if they may differ, and its sample axis."""
    where = f"{record}: its input"
    if are_events(given):
        frames = binning.frames(where, given, shape)
        return (frames, None, None) if sample_axis is None else (frames[None], None, 0)
    if samples := binning.samples(where, given, shape):
        return *padded(where, samples), 0
    if (values := as_numbers(given)) is None:
        raise InputError(f"{where} is not an array of real numbers")
    return values, None, sample_axis


def _has_batch(record: Record, given: Shape, step: Shape) -> bool:
    steps = [squeezed(step), squeezed(_channels_last(record, step))]
    return len(given) > 2 and squeezed(given[2:]) in steps and squeezed(given[1:]) not in steps


def _channels_last(record: Record, shape: Shape) -> Shape:
    return (*shape[1:], shape[0]) if record.has("channels_last") and len(shape) == 3 else shape


def _add(inputs: Inputs, record: Record, values: NDArray[Any], sample_axis: int | None) -> None:
    if not values.size:
        raise record.error(f"its input is empty: the shape is {values.shape}")
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise record.error(f"its input holds {first_of(values, ~np.isfinite(values))}")

    outer, stored = AXES[sample_axis], _stored(record)
    if record.has("channels_last") and values.shape[len(outer) :] == _channels_last(record, stored):
        values = np.moveaxis(values, -1, len(outer))
    step = values.shape[len(outer) :]
    tails = [stored[cut:] for cut in range(len(stored))]
    fitting = [tail for tail in tails if squeezed(tail) == squeezed(step)]
    if values.ndim < len(outer) or not fitting:
        wanted = ", ".join(map(str, [*outer, *_channels_last(record, stored)]))
        hint = ""
        if sample_axis is None and squeezed(step[1:]) in map(squeezed, tails) and step:
            hint = "; for many samples, name their axis with --sample-axis"
        raise record.error(f"it takes the shape ({wanted}), but its input has {values.shape}{hint}")
    if squeezed(stored) != squeezed(step):
        inputs.shortened.append(f"{record} has the shape {stored}, and its input only {step}")
    inputs.shapes[record.name] = step if step in fitting else fitting[0]
    values = values[None] if sample_axis is None else np.moveaxis(values, sample_axis, 0)
    inputs.values[record.name] = values.reshape(*values.shape[:2], -1)
