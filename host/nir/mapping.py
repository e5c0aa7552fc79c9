"""A folded graph as a network of the core: its neurons, its synapses and their scales."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import LEAST_PULL, STRIDE
from spikeheap.golden.lif.neuron import EXCITATORY, HIGHEST, POTENTIAL
from spikeheap.lif.quantise import (
    MAX_DELAY,
    MAX_NEURONS,
    MOST_CELLS,
    Cells,
    Connections,
    LimitError,
    Quantised,
    quantise,
)
from spikeheap.nir.fold import Matrix, Signal, diagonal, fold
from spikeheap.nir.frameworks import Reset
from spikeheap.nir.graph import Graph
from spikeheap.nir.nodes import LARGE, Neurons
from spikeheap.nir.read import Floats
from spikeheap.nir.schedule import Schedule, schedule

MAX_COUNT = 16
"""An input of whole numbers up to this enters as that many spikes."""
ROOM = 32
"""Thresholds of range that every neuron gets. It gets more if the floating-point run needed it."""
SLOWEST_SETTLING = 1 - 2**-7
"""A current that decays more slowly would settle too far away, and gets its bias step by step."""
LEAST_DECAY = 1 / 8
"""From here on, a late subtraction is a larger one at once. Below, it is a synapse."""
DENSE = 1 / 16
"""The host multiplies by a matrix with such a share of entries as by a full one."""

log = logging.getLogger("spikeheap")


class Below(NamedTuple):
    """The key of a trace: how far each potential of a layer lay below its floor."""

    layer: str


class Carried(NamedTuple):
    """An edge whose values are no spikes, so that the host weighs them and sends the sums in."""

    source: str
    steps: int
    matrix: Matrix | Floats
    """(sources, targets)."""
    below: bool = False

    @property
    def trace(self) -> str | Below:
        return Below(self.source) if self.below else self.source


@dataclass(frozen=True)
class Layer:
    """A neuron node on the core."""

    node: Neurons
    """With its twins, if it has any."""
    ids: Ints
    shown: Ints
    """The first of `ids`: those that are no twins."""
    decay: Floats
    """In a tick, as is `current_decay`."""
    current_decay: Floats
    share: Floats
    """How much of what arrives goes to the current, and through it to the potential. The rest goes
    to the potential alone. Where a step takes several ticks the current acts in each of them, so
    it must be smaller."""
    settles: NDArray[np.bool_]
    """Where a constant is held by the neuron's bias. Elsewhere it arrives anew in each step."""
    constants: dict[int, Floats]
    carried: list[Carried]

    def settled(self, constant: Floats) -> Floats:
        """The current that a constant leads to in the end, where it `settles`."""
        lost = 1 - self.node.current_decay
        return np.divide(constant, lost, out=np.zeros_like(constant), where=self.settles)

    def drive(self, step: int) -> Floats:
        """The bias in `step`."""
        begun = (self.settled(values) for start, values in self.constants.items() if start <= step)
        return sum(begun, self.node.drift * self.settles)

    def opening(self) -> list[Floats]:
        """What the first state adds to the potentials in the first steps. One that starts above
        its threshold acts as if a step before had left it there."""
        node, size = self.node, len(self.shown)
        above = (node.finite_threshold * node.eager)[:size]
        if node.firing.reset is Reset.DOUBLED:
            moved = np.tile(-above, 2)
            return [moved, -node.decay * moved]
        return [node.decay * node.start - above * (node.firing.reset is Reset.LATE)]

    def split(self, cells: Ints, amounts: Floats) -> tuple[Ints, Ints, Floats]:
        """What arrives at `cells` as (index into the arguments, channel, amount)."""
        current = amounts * self.share[cells]
        both = np.stack((amounts - current, current))
        part, index = np.nonzero(both)
        return index, np.where(part, EXCITATORY, POTENTIAL), both[part, index]


@dataclass(frozen=True)
class Program:
    network: Quantised
    schedule: Schedule
    layers: dict[str, Layer]
    sources: dict[str, Ints]
    """The neurons that stand for each input of spikes."""

    def holding(self, chosen: NDArray[np.bool_]) -> list[str]:
        """The layers that have one of the chosen neurons of the core."""
        return [name for name, layer in self.layers.items() if chosen[layer.ids].any()]

    def wider_peaks(self, name: str) -> Floats:
        """Peaks that give a layer at least 16 times the range that it has."""
        scales = self.network.scales[self.layers[name].shown, POTENTIAL]
        return np.tile(4 * HIGHEST / scales, (2, 1))


def map_graph(
    graph: Graph, inputs: Mapping[str, NDArray[Any]], peaks: Mapping[str, Floats], classes: int
) -> Program:
    """`peaks` are those of the floating-point run. `classes` is how many the engine holds."""
    signals, nodes = fold(graph), graph.neurons
    timing, shown = schedule(graph.inputs, signals), {name: nodes[name].size for name in nodes}
    for name, node in graph.neurons.items():
        if node.firing.reset is Reset.DOUBLED:
            same = diagonal(np.ones(node.size))
            nodes[name] = _with_twins(node)
            signals[name] = signals[name].through(Matrix(sparse.vstack((same, same))))
        elif node.firing.reset is Reset.HELD and node.eager.any():  # these never leave 0
            signals[name] = signals[name].through(diagonal(np.where(node.eager, 0.0, 1.0)))
    ids = _number(nodes, inputs)
    spiking = {name for name in ids if name in inputs or nodes[name].fires}
    layers: dict[str, Layer] = {}
    synapses: list[tuple[NDArray[Any], ...]] = []
    for name, decays in _decays(nodes, classes).items():
        layer = _layer(nodes[name], ids[name], shown[name], decays, signals[name], timing)
        for (source, steps), matrix in signals[name].terms.items():
            delay = timing.delay(source, name, steps)
            if source not in spiking or delay > MAX_DELAY:
                layer.carried.append(Carried(source, steps, _for_host(matrix, inputs.get(source))))
                continue
            edges = matrix.tocsc().tocoo()  # by source, as `quantise` wants them
            index, channel, weight = layer.split(edges.row, edges.data)
            ends = ids[source][edges.col[index]], layer.ids[edges.row[index]]
            synapses.append((*ends, weight, np.full(len(index), delay), channel))
        if np.isfinite(layer.node.firing.floor):
            layer.carried.append(Carried(name, 1, diagonal(decays[0]), below=True))
        layers[name] = layer
        synapses += _own_synapses(layer, timing.period)

    count = sum(map(len, ids.values()))
    values: dict[str, Any] = {}
    for name, layer in layers.items():
        twinned = np.tile(peaks[name], len(layer.ids) // shown[name])
        for field, each in _cells(layer, timing, name, twinned).items():
            values.setdefault(field, np.full(count, getattr(Cells, field), float))
            values[field][layer.ids] = each
    names = "source", "target", "weight", "delay", "channel"
    columns = dict(zip(names, map(np.concatenate, zip(*synapses, strict=True)), strict=False))
    try:
        network = quantise(Cells(count=count, **values), Connections(**columns), room=(ROOM, ROOM))
    except LimitError as error:
        where = (f"node {name!r}: " for name in ids if error.neuron in ids[name])
        raise InputError(f"{next(where, '')}{error}") from None
    return Program(network, timing, layers, {name: ids[name] for name in inputs if name in ids})


def _number(nodes: Mapping[str, Neurons], inputs: Mapping[str, NDArray[Any]]) -> dict[str, Ints]:
    """The core's neurons for each neuron node, and then for each input of spikes that has room.
    Layers that fit into the chip's own memory are not pushed out of it by their inputs."""
    ids, used = {}, 0
    for name, node in nodes.items():
        ids[name] = used + np.arange(node.size)
        used += node.size
    room = MAX_NEURONS if used <= MAX_NEURONS else MOST_CELLS
    for name, values in inputs.items():
        if used + values.shape[-1] <= room and _are_counts(values):
            ids[name] = used + np.arange(values.shape[-1])
            used += values.shape[-1]
    return ids


def _are_counts(values: NDArray[Any]) -> bool:
    if values.min() < 0 or values.max() > MAX_COUNT:
        return False
    return values.dtype.kind != "f" or all((x == np.rint(x)).all() for x in values)


def _for_host(matrix: Matrix, values: NDArray[Any] | None) -> Matrix | Floats:
    """As `Carried` has it. A large product stays in single precision if the input is."""
    size = matrix.shape[0] * matrix.shape[1]
    if matrix.nnz < DENSE * size:
        return matrix.T
    single = size >= LARGE and values is not None and values.dtype == np.float32
    return matrix.T.toarray().astype(np.float32 if single else float)


def _with_twins(node: Neurons) -> Neurons:
    """A twin has its neuron's potential, and fires in the steps that leave that above the
    threshold: from twice the threshold on, or if that is negative with the neuron."""
    both = {f.name: getattr(node, f.name) for f in fields(node)}
    both = {name: np.tile(x, 2) for name, x in both.items() if isinstance(x, np.ndarray)}
    both["threshold"][node.size :] += np.maximum(node.threshold, 0)
    return replace(node, shape=(2 * node.size,), **both)


def _own_synapses(layer: Layer, period: int) -> list[tuple[NDArray[Any], ...]]:
    """Those within a layer that make up its kind of reset."""
    node, own, twins = layer.node, layer.shown, layer.ids[len(layer.shown) :]
    threshold, decay = node.finite_threshold[: len(own)], layer.decay[: len(own)] ** period
    kinds = []
    if node.firing.reset is Reset.LATE:
        kinds = [(own, own, -threshold * (decay < LEAST_DECAY), 1)]
    elif node.firing.reset is Reset.DOUBLED:
        # A twin's spike moves both potentials by a threshold for one step: the thresholds swap.
        kinds = [(own, twins, -decay * threshold, 1)]
        for target, move in ((own, -threshold), (twins, abs(threshold))):
            kinds += [
                (twins, target, move, 1),
                (twins, target, -decay * move, 2),
            ]
    return [
        tuple(x[weight != 0] for x in np.broadcast_arrays(a, b, weight, steps * period, POTENTIAL))
        for a, b, weight, steps in kinds
    ]


def _decays(nodes: Mapping[str, Neurons], classes: int) -> dict[str, Floats]:
    """Each node's (decay, current decay), rounded if the engine has too few classes for them."""
    decays = np.hstack([(node.decay, node.current_decay) for node in nodes.values()])
    room = classes - 1  # the inputs' neurons take one
    if (found := np.unique(decays, axis=1).shape[1]) > room:
        inner = (decays > 0) & (decays < 1)
        logs = np.log(1 - decays, out=np.zeros_like(decays), where=inner)
        for grid in 1e-6 * 1.1 ** np.arange(200):
            places = np.where(inner, np.floor(logs / grid), decays + 1)
            _, group = np.unique(places[0] + 1j * places[1], return_inverse=True)
            if group.max() < room:
                break
        decays = np.array([(np.bincount(group, row) / np.bincount(group))[group] for row in decays])
        log.warning(
            f"the graph has {found:,} different sets of time constants, and the core holds "
            f"{room:,}; those within {np.expm1(grid):.2%} of each other are merged"
        )
    ends = np.cumsum([node.size for node in nodes.values()])
    return dict(zip(nodes, np.split(decays, ends[:-1], axis=1), strict=True))


def _layer(
    node: Neurons, ids: Ints, shown: int, decays: Floats, signal: Signal, timing: Schedule
) -> Layer:
    period = timing.period
    decay, current_decay = decays ** (1 / period)
    felt = sum(current_decay**tick * decay ** (period - tick) for tick in range(1, period + 1))
    share = np.divide(current_decay**period, felt, out=np.zeros(node.size), where=decays[1] > 0)
    settles = (node.current_decay <= SLOWEST_SETTLING) & (period == 1)
    return Layer(node, ids, ids[:shown], decay, current_decay, share, settles, signal.constants, [])


def _taken(layer: Layer, period: int) -> Floats:
    """What a spike takes off the potential at once, where it is not set to a value."""
    node = layer.node
    if node.firing.reset is Reset.LATE:
        decay = layer.decay**period
        return node.finite_threshold * (decay >= LEAST_DECAY) / np.maximum(decay, LEAST_DECAY)
    return (
        node.finite_threshold
        * (layer.ids <= layer.shown[-1])
        * (node.firing.reset is not Reset.NONE)
    )


def _cells(layer: Layer, timing: Schedule, name: str, peaks: Floats) -> dict[str, Any]:
    """The layer's fields of `Cells`."""
    node, threshold, firing = layer.node, layer.node.finite_threshold, layer.node.firing
    subtract = firing.reset not in (Reset.VALUE, Reset.HELD)
    taken = _taken(layer, timing.period)
    drive = np.max([abs(layer.drive(step)) for step in (0, *layer.constants)], axis=0)
    settled = sum(abs(layer.settled(values)) for values in layer.constants.values())
    # A current is stored in units of the most that it can add to the potential.
    lasting = 1 / np.maximum(1 - np.minimum(layer.decay, layer.current_decay), 1 / STRIDE)
    current = (peaks[1] + settled) * np.maximum(2 * lasting * layer.share, 1)
    potential = (
        peaks[0] + np.maximum(abs(threshold), abs(taken)) + abs(node.reset) + abs(node.start)
    )
    if timing.period > 1 or node.eager.any():
        potential = 4 * (potential + timing.period * peaks[1])  # it must stay below a gate
    bias = drive / np.maximum(1 - layer.decay, LEAST_PULL) + abs(threshold)
    return {
        "decay": layer.decay,
        "decay_e": layer.current_decay,
        "prompt": layer.share > 0,
        "drive": layer.drive(0) * (timing.lags[name] == 1),
        "threshold": node.threshold,
        "strict": firing.strict,
        "repeating": firing.several,
        "subtract": subtract,
        "reset": taken if subtract else node.reset,
        "refractory": timing.period * (firing.reset is Reset.HELD) * ~node.eager,
        "reach": np.max([4 * potential, 2 * current, 1.1 * bias], axis=0),
    }
