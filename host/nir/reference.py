"""The graph in floating point, node by node and step by step. The core is compared with this."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from spikeheap.golden.lif.classes import blocks
from spikeheap.nir.frameworks import Reset
from spikeheap.nir.graph import Graph
from spikeheap.nir.nodes import Convolution, Delay, Dense, Neurons, Node, Scale, Shuffle
from spikeheap.nir.read import Floats
from spikeheap.spread import Spread

VALUES = 1 << 19
"""Samples run together until a step has so many values."""
MOST_SPIKES = 32767
"""What a trace can count for one neuron and step."""

Traces = dict[str, NDArray[Any]]
"""By node: (samples, steps, elements)."""


@dataclass(frozen=True)
class Reference:
    traces: Traces
    """Of the neuron nodes."""
    peaks: dict[str, Floats]
    """(2, neurons): the largest magnitudes that each potential and each current reached."""


def run_reference(graph: Graph, inputs: Mapping[str, NDArray[Any]], jobs: int = 1) -> Reference:
    samples, steps, _ = next(iter(inputs.values())).shape
    nodes = graph.neurons
    traces: Traces = {
        name: np.zeros((samples, steps, node.size), _kind(node)) for name, node in nodes.items()
    }

    def do(part: slice, _pulse: object) -> dict[str, Floats]:
        cells = {name: _Cells(node, traces[name][part]) for name, node in nodes.items()}
        with np.errstate(over="ignore", invalid="ignore"):
            _evaluate(graph, {name: values[part] for name, values in inputs.items()}, cells, [])
        return {name: each.peak for name, each in cells.items()}

    peaks = {name: np.zeros((2, node.size)) for name, node in nodes.items()}
    batch = max(VALUES // sum(node.size for node in graph.nodes.values()), 1)
    with (
        Spread(lambda: nullcontext(do), jobs) as spread,
        spread.map(blocks(samples, batch)) as done,
    ):
        for found in done:
            peaks = {name: np.maximum(peaks[name], found[name]) for name in nodes}
    return Reference(traces, peaks)


def outputs_of(graph: Graph, traces: Mapping[str, NDArray[Any]]) -> Traces:
    """What reaches the Output nodes, given the traces of all inputs and neurons."""
    return _evaluate(graph, traces, {}, graph.outputs)


def _kind(node: Neurons) -> type:
    return float if not node.fires else np.int16 if node.firing.several else np.int8


class _Cells:
    """A neuron node's state for some samples. It fills in their `trace`, and raises `peak`."""

    def __init__(self, node: Neurons, trace: NDArray[Any]) -> None:
        self.node, self.trace, self.peak = node, trace, np.zeros((2, node.size))
        self.potential = np.tile(node.start, (len(trace), 1))
        self.current = np.zeros_like(self.potential)
        self.above = self.potential > node.threshold
        """Where the step before left the potential above the threshold."""
        self._lasts, self._drifts = node.current_decay.any(), node.drift.any()

    def step(self, step: int, arriving: Floats) -> NDArray[Any]:
        node, v, reset = self.node, self.potential, self.node.firing.reset
        if self._lasts:
            self.current *= node.current_decay
            self.current += node.gain * arriving
        else:
            np.multiply(node.gain, arriving, out=self.current)
        v *= node.decay
        v += self.current
        if self._drifts:
            v += node.drift
        if reset is Reset.LATE:
            self._take(self.above)
        elif reset is Reset.HELD:
            np.copyto(v, node.reset, where=self.above)
        for peak, values in zip(self.peak, (v, self.current), strict=True):
            np.max([peak, values.max(axis=0), -values.min(axis=0)], axis=0, out=peak)
        self.trace[:, step] = self._fire() if node.fires else v
        if node.firing.floor > -np.inf:
            np.maximum(v, node.firing.floor, out=v)
        return self.trace[:, step]

    def _fire(self) -> NDArray[Any]:
        node, v, firing = self.node, self.potential, self.node.firing
        threshold = node.threshold
        if firing.reset is Reset.DOUBLED:
            threshold = np.where(self.above, 2 * threshold, threshold)
        spikes = fired = v > threshold if firing.strict else v >= threshold
        if firing.several:
            base = node.reset if firing.reset is Reset.VALUE else 0
            spikes = np.clip(np.floor((v - base) / (threshold - base)), 0, MOST_SPIKES)
        if firing.reset is Reset.VALUE:
            np.putmask(v, fired, node.reset)
        elif firing.reset in (Reset.SUBTRACT, Reset.DOUBLED):
            self._take(spikes)
        self.above = v > node.threshold if firing.reset is Reset.DOUBLED else fired
        return spikes

    def _take(self, spikes: NDArray[Any]) -> None:
        self.potential -= spikes * self.node.finite_threshold


def _evaluate(
    graph: Graph, given: Mapping[str, NDArray[Any]], cells: dict[str, _Cells], wanted: list[str]
) -> Traces:
    samples, steps, _ = next(iter(given.values())).shape
    needed = {*cells, *graph.feeding([*wanted, *(a for b in cells for a in graph.sources[b])])}
    nodes = {name: node for name, node in graph.nodes.items() if name in needed}
    lines = {
        name: np.zeros((min(node.steps.max(), steps) + 1, samples, node.size))
        for name, node in nodes.items()
        if isinstance(node, Delay)
    }
    traces = {name: np.zeros((samples, steps, nodes[name].size)) for name in wanted}
    now = _at_rest(graph, samples)
    taken: dict[
        str, Floats
    ] = {}  # by each node in the step before: a still picture is weighed once
    for step in range(steps):
        before, now = now, {}
        for name, node in nodes.items():
            if name in given:
                still = step and all(map(np.array_equal, before[name], given[name][:, step]))
                now[name] = before[name] if still else given[name][:, step]
                continue
            arriving, *others = (
                (before if (a, name) in graph.closing else now)[a] for a in graph.sources[name]
            )
            arriving = sum(others, arriving.astype(float)) if others else arriving
            if name in cells:
                now[name] = cells[name].step(step, arriving)
            elif isinstance(node, Delay):
                line = lines[name]
                line[step % len(line)] = arriving
                past = line[(step - node.steps) % len(line), :, np.arange(node.size)].T
                now[name] = past * (step >= node.steps)
            else:
                now[name] = before[name] if arriving is taken.get(name) else _apply(node, arriving)
                taken[name] = arriving
        for name in wanted:
            traces[name][:, step] = now[name]
    return traces


def _at_rest(graph: Graph, samples: int) -> dict[str, Floats]:
    """What the closing edges carry in the first step, when nothing has fired: what biases give."""
    values: dict[str, Floats] = {}
    for name in graph.feeding(source for source, _ in graph.closing):
        node = graph.nodes[name]
        if isinstance(node, Neurons) or name in graph.inputs:
            values[name] = np.zeros((samples, node.size))
        else:
            x = np.sum([values[source] for source in graph.sources[name]], axis=0)
            values[name] = x * (node.steps == 0) if isinstance(node, Delay) else _apply(node, x)
    return values


def _apply(node: Node, x: Floats) -> Floats:
    """A node without state, on (samples, elements)."""
    if isinstance(node, Scale):
        return x * node.factor
    if isinstance(node, Shuffle):
        return x[:, node.order]
    if isinstance(node, Dense):
        parts = x.astype(node.weight.dtype, copy=False).reshape(len(x), len(node.weight), -1)
        sums = parts.transpose(1, 0, 2) @ node.weight.transpose(0, 2, 1)
        return sums.transpose(1, 0, 2).reshape(len(x), -1) + node.bias.astype(sums.dtype)
    if isinstance(node, Convolution):
        return _convolve(node, x.astype(float))
    return x


def _convolve(node: Convolution, x: Floats) -> Floats:
    padded = np.pad(x.reshape(len(x), *node.source), ((0, 0), (0, 0), *node.padding))
    reach = (np.array(node.weight.shape[2:]) - 1) * node.dilation + 1
    (down, across), (rows, columns) = node.stride, node.dilation
    windows = sliding_window_view(padded, tuple(reach), (2, 3))  # type: ignore[call-overload]
    windows = windows[:, :, ::down, ::across, ::rows, ::columns]
    y = np.einsum(
        "sgcyxij,gocij->sgoyx",
        windows.reshape(len(x), node.groups, -1, *windows.shape[2:]),
        node.weight.reshape(node.groups, -1, *node.weight.shape[1:]),
        optimize=True,
    )
    return (y.reshape(len(x), *node.target) + node.bias[:, None, None]).reshape(len(x), -1)
