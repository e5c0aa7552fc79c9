"""All that lies between neurons is linear, and folds into sparse matrices and constants."""

from dataclasses import dataclass, field
from math import prod
from typing import TypeAlias

import numpy as np
from scipy import sparse

from spikeheap.nir.graph import Graph
from spikeheap.nir.nodes import Convolution, Delay, Dense, Neurons, Node, Scale, Shuffle
from spikeheap.nir.read import Floats

Matrix: TypeAlias = sparse.csr_array


@dataclass
class Signal:
    """A sum of delayed linear maps of neurons and inputs, and of constants."""

    terms: dict[tuple[str, int], Matrix] = field(default_factory=dict)
    """By source and delay in steps."""
    constants: dict[int, Floats] = field(default_factory=dict)
    """By the step from which they count. Only a Delay makes that later than 0."""

    def add(self, other: "Signal") -> None:
        for key, matrix in other.terms.items():
            self.terms[key] = self.terms[key] + matrix if key in self.terms else matrix
        for start, values in other.constants.items():
            self.constants[start] = self.constants.get(start, 0.0) + values

    def through(self, matrix: Matrix) -> "Signal":
        terms = {key: matrix @ term for key, term in self.terms.items()}
        constants = {start: matrix @ values for start, values in self.constants.items()}
        return Signal(
            {key: term for key, term in terms.items() if term.count_nonzero()},
            {start: values for start, values in constants.items() if values.any()},
        )

    def later(self, steps: int, *, biases: bool) -> "Signal":
        """Without `biases`, those that no Delay has held back still count from the first step."""
        return Signal(
            {(source, delay + steps): term for (source, delay), term in self.terms.items()},
            {
                start + steps if start or biases else 0: values
                for start, values in self.constants.items()
            },
        )


def fold(graph: Graph) -> dict[str, Signal]:
    """What each neuron node adds to its currents in a step, its own gain included."""
    leaving: dict[str, Signal] = {}

    def arriving(name: str) -> Signal:
        total = Signal()
        for source in graph.sources[name]:
            total.add(leaving[source].later(int((source, name) in graph.closing), biases=False))
        return total

    for name in graph.feeding(a for b in graph.neurons for a in graph.sources[b]):
        node = graph.nodes[name]
        if isinstance(node, Neurons) or name in graph.inputs:
            leaving[name] = Signal({(name, 0): diagonal(np.ones(node.size))})
        else:
            leaving[name] = _pass(node, arriving(name))
    return {
        name: arriving(name).through(diagonal(node.gain)) for name, node in graph.neurons.items()
    }


def diagonal(values: Floats) -> Matrix:
    index = np.flatnonzero(values)
    return Matrix((values[index], (index, index)), shape=(len(values),) * 2)


def _pass(node: Node, signal: Signal) -> Signal:
    if isinstance(node, Scale):
        return signal.through(diagonal(node.factor))
    if isinstance(node, Shuffle):
        return signal.through(diagonal(np.ones(node.size))[node.order])
    if isinstance(node, Delay):
        result = Signal()
        for steps in np.unique(node.steps):
            part = signal.through(diagonal(1.0 * (node.steps == steps)))
            result.add(part.later(int(steps), biases=True))
        return result
    if isinstance(node, Dense):
        matrix, bias = Matrix(sparse.block_diag(list(map(Matrix, node.weight)))), node.bias
    elif isinstance(node, Convolution):
        matrix, bias = _unrolled(node), np.repeat(node.bias, prod(node.target[1:]))
    else:
        return signal
    result = signal.through(matrix)
    result.add(Signal(constants={0: bias}))
    return result


def _unrolled(node: Convolution) -> Matrix:
    """The sum, over the kernel's places, of (channels to channels) x (pixels to pixels)."""
    total = Matrix((node.size, prod(node.source)))
    for place in np.ndindex(node.weight.shape[2:]):
        rows, columns = (_taps(node, axis, offset) for axis, offset in enumerate(place))
        groups = np.split(node.weight[:, :, place[0], place[1]], node.groups)
        channels = sparse.block_diag(list(map(Matrix, groups)))
        total += Matrix(sparse.kron(channels, sparse.kron(rows, columns, "coo"), "coo"))
    return total


def _taps(node: Convolution, axis: int, offset: int) -> Matrix:
    """Along one axis, the element that each result takes from one place of the kernel."""
    results, elements = node.target[axis + 1], node.source[axis + 1]
    taken = np.arange(results) * node.stride[axis]
    taken += offset * node.dilation[axis] - node.padding[axis][0]
    inside = np.flatnonzero((taken >= 0) & (taken < elements))
    return Matrix((np.ones(len(inside)), (inside, taken[inside])), shape=(results, elements))
