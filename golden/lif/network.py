"""A network in fixed point, and its simulation tick by tick."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import bound, neuron, plasticity
from spikeheap.golden.lif.classes import Classes
from spikeheap.golden.lif.neuron import SYNAPSE, Neurons

SPIKE, BIAS = 3, 4
"""Kinds of input besides the three channels. SPIKE sends a spike down the neuron's synapses and
leaves the neuron alone. BIAS sets the bias for the steps after this tick."""


class Groups(NamedTuple):
    """Runs of synapses with one source and one delay."""

    first: Ints
    """Source s has the groups first[s] to first[s + 1] - 1, by rising delay."""
    start: Ints
    """Group g has the synapses start[g] to start[g + 1] - 1."""
    delay: Ints


@dataclass(frozen=True, eq=False)
class Synapses:
    """Sorted by source, and then by delay. A pair of neurons may have several."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.int32]
    delay: NDArray[np.int32]
    channel: NDArray[np.int8]

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def starts(self) -> Ints:
        """Where each run with one source and one delay begins, and where the last ends."""
        new = np.ones(len(self) + 1, bool)
        np.not_equal(self.source[1:], self.source[:-1], out=new[1:-1])
        new[1:-1] |= self.delay[1:] != self.delay[:-1]
        return np.flatnonzero(new)


@dataclass(frozen=True, eq=False)
class Network:
    records: Neurons
    """Each neuron's parameters and first state."""
    classes: Classes
    synapses: Synapses

    @property
    def neurons(self) -> int:
        return len(self.records)

    @cached_property
    def groups(self) -> Groups:
        synapses, start = self.synapses, self.synapses.starts
        first = np.searchsorted(synapses.source[start[:-1]], np.arange(self.neurons + 1))
        return Groups(first, start, synapses.delay[start[:-1]].astype(np.int64))

    def records_at(self, tick: int) -> Neurons:
        """The records as the state at the end of `tick`, in which none can fire any more."""
        records = self.records.copy()
        records["stamp"], records["hold"] = tick, np.maximum(records["hold"], 1)
        return records


class Simulation:
    """A network at the end of tick `now`. With `trusting` off it has no use for `bound`, and
    looks at every neuron in every tick."""

    def __init__(self, network: Network, *, trusting: bool = True) -> None:
        self.now, self._trusting = 0, trusting
        self._pending: dict[int, list[int]] = defaultdict(list)
        self.load(network)

    def load(self, network: Network) -> None:
        """Take all from `network`, but the time and the spikes that are on their way."""
        self.network, self.records = network, network.records_at(self.now)
        self._due = self.now + self._wait(self.records, self.records)

    def at_now(self, which: Ints | slice = slice(None)) -> Neurons:
        return neuron.moved(self.records[which], self.now, self.network.classes)

    def caught_up(self, which: Ints) -> Neurons:
        """`at_now`, but the strides that end earlier are stored."""
        state = neuron.strode(self.records[which], self.now, self.network.classes)
        while len(late := np.flatnonzero(state["stamp"] < self.now)):
            self.records[which[late]] = state[late]
            state[late] = neuron.strode(state[late], self.now, self.network.classes)
        return state

    def next_tick(self) -> int:
        """Without inputs, nothing happens before this tick."""
        return min([int(self._due.min()), *self._pending])

    def step(self, tick: int, inputs: Ints) -> Ints:
        """Do `tick`, from `now` to `next_tick()`, and return the neuron of each spike.

        `inputs` has rows of (neuron, kind, value). Of two biases for a neuron, the later holds.
        """
        self.now, classes = tick, self.network.classes
        arrivals = np.concatenate((self.arrivals(tick), inputs[inputs[:, 1] < SPIKE]))
        self._pending.pop(tick, None)
        if classes.rule.any():
            arrivals = self._through_synapses(arrivals)
        biases = inputs[inputs[:, 1] == BIAS]
        touched = np.zeros(len(self.records), bool)
        touched[arrivals[:, 0]] = touched[biases[:, 0]] = True
        which = np.flatnonzero(touched | (self._due <= tick))
        place = np.empty(len(self.records), np.int64)
        place[which] = np.arange(len(which))

        state = self.caught_up(which)
        neuron.add(state, place[arrivals[:, 0]], arrivals[:, 1], arrivals[:, 2], classes)
        state["bias"][place[biases[:, 0]]] = biases[:, 2]
        fires = neuron.ripe(state)
        if len(spikes := which[fires]):
            spikes = spikes.repeat(neuron.spike_counts(state[fires]))
            state[fires] = neuron.fired(state[fires])
        neuron.clip(state)
        written = touched[which] | fires
        self.records[which[written]] = state[written]
        self._due[which] = tick + self._wait(state, self.records[which])

        groups = self.network.groups
        sources = np.concatenate((spikes, inputs[inputs[:, 1] == SPIKE, 0]))
        sources = sources[self.records["muted"][sources] == 0]
        sent = _ranges(groups.first[sources], groups.first[sources + 1])
        for group, delay in zip(sent.tolist(), groups.delay[sent].tolist(), strict=True):
            self._pending[tick + delay].append(group)
        return spikes

    def arrivals(self, tick: int) -> Ints:
        """Rows of (target, channel, weight): what the spikes so far will bring in `tick`."""
        synapses, start = self.network.synapses, self.network.groups.start
        groups = np.array(self._pending.get(tick, ()), np.int64)
        active = _ranges(start[groups], start[groups + 1])
        columns = synapses.target[active], synapses.channel[active], synapses.weight[active]
        return np.column_stack(columns).astype(np.int64)

    def _through_synapses(self, arrivals: Ints) -> Ints:
        """Do the arrivals at plastic synapses. Returns the others, and what those pass on."""
        classes, plastic = self.network.classes, self.records["mode"][arrivals[:, 0]] == SYNAPSE
        passed, own = [arrivals[~plastic]], arrivals[plastic]
        waiting = own[own[:, 1] == plasticity.PRE]
        while len(waiting):
            cells, first = np.unique(waiting[:, 0], return_index=True)
            after = plasticity.crossed(self.at_now(cells), waiting[first, 2], classes)
            self.records[cells], waiting = after[0], np.delete(waiting, first, axis=0)
            passed.append(after[1])
        if len(cells := np.unique(own[own[:, 1] == plasticity.POST, 0])):
            self.records[cells] = plasticity.paired(self.at_now(cells), classes)
        return np.concatenate(passed)

    def _wait(self, state: Neurons, stored: Neurons) -> Ints:
        if not self._trusting:
            return np.ones(len(state), np.int64)
        return bound.key(state, stored, self.network.classes)


def _ranges(starts: Ints, stops: Ints) -> Ints:
    """The ranges from `starts` to `stops`, one after another."""
    sizes = stops - starts
    return np.repeat(stops - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
