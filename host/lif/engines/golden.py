"""The golden model as an engine."""

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.network import Network, Simulation
from spikeheap.golden.lif.neuron import LEVELS, Neurons
from spikeheap.lif.engines.base import Activity, Engine
from spikeheap.settings import Options


class GoldenEngine(Engine):
    def __init__(self, network: Network, options: Options, *, trusting: bool = True) -> None:
        self.network, self._progress, self._trusting = network, options.progress, trusting
        self._reset(network)

    def state(self) -> Neurons:
        return self._model.at_now()

    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        model, spikes = self._model, [np.empty((0, 2), np.int64)]
        potentials = np.empty((len(at), len(watch)), np.int64)
        stops = np.unique(np.concatenate((inputs[:, 0], at, [until])))
        ends = np.searchsorted(inputs[:, 0], stops, side="right")
        used = sampled = 0
        for stop, end in zip(stops.tolist(), ends.tolist(), strict=True):
            tick = -1
            while tick < stop:
                tick = min(model.next_tick(), stop)
                fired = model.step(tick, inputs[used : end if tick == stop else used, 1:])
                if len(fired):
                    spikes.append(np.column_stack((np.full(len(fired), tick), fired)))
                    self.events += len(fired)
                    self._progress(self.events)
            used = end
            if sampled < len(at) and at[sampled] == stop:
                state = model.caught_up(watch)
                potentials[sampled] = np.choose(channels, [state[level] for level in LEVELS])
                sampled += 1
        return Activity(np.concatenate(spikes), potentials)

    def _reset(self, network: Network) -> None:
        self._model = Simulation(network, trusting=self._trusting)

    def _update(self, network: Network) -> None:
        self._model.load(network)
