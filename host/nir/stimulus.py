"""What the host sends into the core during a sample."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.network import BIAS, SPIKE
from spikeheap.golden.lif.neuron import HIGHEST, LOWEST, POTENTIAL
from spikeheap.lif.quantise import LimitError
from spikeheap.nir.frameworks import Reset
from spikeheap.nir.mapping import Carried, Layer, Program
from spikeheap.nir.read import Floats

GATE = 1 << 29
"""A quarter of a stored potential's range."""

Traces = Mapping[Any, NDArray[Any]]


class Stimulus:
    """It keeps what is the same in every sample, so each thread needs its own."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._same = lru_cache(8)(self._same_rows)
        self._blank = lru_cache(2 * len(program.layers))(self._blank_rows)

    def rows(self, traces: Traces, ticks: range, steps: int, ahead: Traces) -> Ints:
        """The rows for `Engine.advance` that act in `ticks`, of a sample of `steps`.

        `traces` has (steps, elements) for the inputs, and for the layers as far as they have come.
        `ahead` may have what the inputs bring each layer, already `weighed`.
        """
        program = self._program
        timing, rows = program.schedule, [self._same(ticks, steps)]
        for name, ids in program.sources.items():
            now = timing.steps(name, range(ticks.start - 1, ticks.stop - 1), steps)
            counts = traces[name][now.start : now.stop].ravel()
            places = np.flatnonzero(counts != 0)
            step, cell = np.divmod(np.repeat(places, counts[places].astype(int)), len(ids))
            spikes = np.zeros((len(step), 4), np.int64)
            spikes[:, 0], spikes[:, 1] = timing.tick(name, now.start + step), ids[cell]
            spikes[:, 2] = SPIKE
            rows.append(spikes)
        for name, layer in program.layers.items():
            if layer.carried and (now := timing.steps(name, ticks, steps)):
                edges = [
                    e for e in layer.carried if name not in ahead or e.source in program.layers
                ]
                sums = [ahead[name][now.start : now.stop]] if name in ahead else []
                sums += [weighed(edges, traces, now)] if edges else []
                rows.append(self._arrivals(name, now, sum(sums[1:], sums[0])))
        rows = [part for part in rows if len(part)] or rows[:1]
        return np.concatenate(rows) if len(rows) > 1 else rows[0]

    def _same_rows(self, ticks: range, steps: int) -> Ints:
        program, rows = self._program, [np.empty((0, 4), np.int64)]
        for name, layer in program.layers.items():
            if now := program.schedule.steps(name, ticks, steps):
                rows += _biases(program, name, now)
                rows += _drifts(program, name, now)
                if not layer.carried and _constants(layer, now).any():
                    rows.append(self._arrivals(name, now, 0.0))
            rows += _gates(program, name, ticks, steps)
        return np.concatenate(rows)

    def _blank_rows(self, name: str, steps: range) -> tuple[Ints, Any, Floats, Floats]:
        """A row for each step, neuron and channel in use; the neurons' places in the layer; what
        turns an amount into a row's value; and the amounts that constants bring."""
        program, layer = self._program, self._program.layers[name]
        cells, channels, shares = layer.split(np.arange(layer.node.size), np.ones(layer.node.size))
        rows = np.zeros((len(steps), len(cells), 4), np.int64)
        rows[..., 0] = program.schedule.tick(name, np.array(steps))[:, None]
        rows[..., 1], rows[..., 2] = layer.ids[cells], channels
        scales = shares * program.network.scales[layer.ids[cells], channels]
        plain = np.array_equal(cells, np.arange(layer.node.size))
        return (
            rows.reshape(-1, 4),
            slice(None) if plain else cells,
            scales,
            _constants(layer, steps),
        )

    def _arrivals(self, name: str, steps: range, amounts: Floats | float) -> Ints:
        blank, cells, scales, constants = self._blank(name, steps)
        values = (amounts + constants)[:, cells]
        values = np.rint(np.multiply(values, scales, out=values), out=values).ravel()
        if not LOWEST <= values.min() <= values.max() <= HIGHEST:
            raise LimitError(
                "an input is beyond the neuron's reach", blank[abs(values).argmax(), 1]
            )
        rows = blank.copy()
        rows[:, 3] = values
        return rows if (some := values != 0).all() else rows.compress(some, axis=0)


def weighed(edges: list[Carried], traces: Traces, steps: range) -> Floats:
    """What `edges` bring in `steps`. Traces may have an axis of samples first."""
    parts = []
    for edge in edges:
        wanted = slice(*(max(step - edge.steps, 0) for step in (steps.start, steps.stop)))
        values = traces[edge.trace][..., wanted, :]
        *samples, begun, _ = values.shape
        if begun > 1 and _is_still(values[..., :2, :]) and _is_still(values):
            values = values[..., :1, :]
        sums = (
            values.reshape(-1, values.shape[-1]).astype(edge.matrix.dtype, copy=False) @ edge.matrix
        )
        sums = sums.reshape(*values.shape[:-1], sums.shape[-1])
        sums = np.broadcast_to(sums, (*samples, begun, sums.shape[-1]))
        late = [*[(0, 0)] * len(samples), (len(steps) - begun, 0), (0, 0)]
        parts.append(sums if begun == len(steps) else np.pad(sums, late))
    return sum(parts[1:], parts[0])


def _is_still(values: NDArray[Any]) -> bool:
    return bool((values[..., 1:, :] == values[..., :1, :]).all())


def _biases(program: Program, name: str, steps: range) -> Iterator[Ints]:
    """A bias must not act before its layer's first step, nor before a Delay lets it through."""
    layer = program.layers[name]
    for step in {0, *layer.constants}:
        tick = program.schedule.tick(name, step) - 1
        if step in steps and tick > 0:
            drive = layer.drive(step)
            cells = np.flatnonzero(drive != (layer.drive(step - 1) if step else 0))
            yield program.network.inputs(tick, layer.ids[cells], BIAS, drive[cells])


def _drifts(program: Program, name: str, steps: range) -> Iterator[Ints]:
    """What the first state brings, and the drift that no bias holds."""
    layer, ticks = program.layers[name], program.schedule.tick(name, np.array(steps))
    parts = [(ticks, layer.node.drift * ~layer.settles)]
    parts += [(ticks[np.equal(steps, step)], x) for step, x in enumerate(layer.opening())]
    for when, amounts in parts:
        if len(cells := np.flatnonzero(amounts)):
            yield program.network.inputs(when[:, None], layer.ids[cells], POTENTIAL, amounts[cells])


def _constants(layer: Layer, steps: range) -> Floats:
    """The bias stands for a current that has settled. The real one starts from 0, so the
    difference arrives once, and decays."""
    amounts, each = np.zeros((len(steps), layer.node.size)), np.array(steps)
    for start, values in layer.constants.items():
        amounts[each == start] -= layer.settled(values) * layer.node.current_decay
        amounts[each >= start] += values * ~layer.settles
    return amounts


def _gates(program: Program, name: str, ticks: range, steps: int) -> Iterator[Ints]:
    """Keep a neuron from firing in the ticks between its steps: push its potential far down, make
    up in each tick for what leaks of the push, and give back the rest when its step comes."""
    layer, timing = program.layers[name], program.schedule
    node, lag = layer.node, timing.lags[name]
    eager = node.eager
    subtract = node.firing.reset not in (Reset.VALUE, Reset.HELD)
    restless = eager | subtract | (node.current_decay > 0) | (node.reset >= node.threshold)
    restless &= np.isfinite(node.threshold)
    for gap, chosen, first, last in (
        (lag, eager, 1, lag),
        (timing.period, restless, lag + 1, lag + timing.period * (steps - 1)),
    ):
        if gap == 1 or not chosen.any():
            continue
        cells, left = layer.ids[chosen], np.rint(GATE * layer.decay[chosen]).astype(np.int64)
        now = np.arange(max(ticks.start, first), min(ticks.stop, last + 1))[:, None]
        since = (now - first) % gap
        amounts = np.where(since > 0, left, 0) - np.where(since < gap - 1, GATE, 0)
        tick, cell = np.nonzero(amounts)
        columns = now[tick, 0], cells[cell], POTENTIAL, amounts[tick, cell]
        yield np.column_stack(np.broadcast_arrays(*columns))
