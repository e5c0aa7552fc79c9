"""A driver that runs the golden model beside the core."""

from collections.abc import Callable

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.network import Network
from spikeheap.golden.lif.neuron import NEURON, Neurons
from spikeheap.lif.engines.base import Activity
from spikeheap.lif.engines.driver import Driver
from spikeheap.lif.engines.golden import GoldenEngine
from spikeheap.links.compare import require_same
from spikeheap.links.link import Link
from spikeheap.settings import Options


class ComparingDriver(Driver):
    """With `check`, every spike, potential and state that it returns must be the model's."""

    def __init__(
        self, link: Link, network: Network, progress: Callable[[int], None], *, check: bool = True
    ) -> None:
        self._model = GoldenEngine(network, Options()) if check else None
        self.comparisons = 0 if check else None
        super().__init__(link, network, progress)

    def state(self) -> Neurons:
        records = super().state()
        if self._model:
            rows = (x.view(np.int64).reshape(len(x), -1) for x in (self._model.state(), records))
            self._compare("neuron", str(NEURON.names), 0, *rows)
        return records

    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        first = self.events
        actual = super()._advance(until, inputs, watch, at, channels)
        if self._model:
            expected = self._model.advance(until, inputs, watch=watch, at=at, channels=channels)
            self._compare("spike", "(tick, neuron)", first, expected.spikes, actual.spikes)
            self._compare("sample", "potentials", 0, expected.potentials, actual.potentials)
        return actual

    def _reset(self, network: Network) -> None:
        super()._reset(network)
        if self._model:
            self._model.reset(network)

    def _update(self, network: Network) -> None:
        super()._update(network)
        if self._model:
            self._model.update(network)

    def _compare(self, item: str, value: str, first: int, expected: Ints, actual: Ints) -> None:
        require_same(item, value, expected, actual, first=first, clocks=self.clocks)
        self.comparisons = (self.comparisons or 0) + len(expected)
