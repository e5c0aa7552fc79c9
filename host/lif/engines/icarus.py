"""The converted Verilog under Icarus, checked against the golden model on every clock."""

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.network import Network
from spikeheap.golden.lif.neuron import Neurons
from spikeheap.lif.engines.base import Activity, Engine, Traffic
from spikeheap.lif.sizes import design_for
from spikeheap.links.icarus import RemoteDriver
from spikeheap.settings import Options


class IcarusEngine(RemoteDriver, Engine):
    def __init__(self, network: Network, options: Options) -> None:
        self.network = network
        design = design_for(network, small=True)
        super().__init__(design, "spikeheap.tb.lif.bench:CheckedDriver", network, options)

    def state(self) -> Neurons:
        return self._call("state")

    def saturated(self) -> Ints:
        return self._call("saturated")

    def traffic(self) -> Traffic | None:
        return self._call("traffic")

    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        return self._call("advance", until, inputs, watch=watch, at=at, channels=channels)

    def _reset(self, network: Network) -> None:
        self._call("reset", network)

    def _update(self, network: Network) -> None:
        self._call("update", network)
