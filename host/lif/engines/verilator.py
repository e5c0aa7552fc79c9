"""The converted Verilog, compiled by Verilator, with an ideal memory or with DDR3."""

from spikeheap.golden.lif.network import Network
from spikeheap.lif.engines.checked import ComparingDriver
from spikeheap.lif.sizes import design_for
from spikeheap.links.verilator import VerilatorLink
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.settings import Options


class VerilatorEngine(ComparingDriver):
    link: VerilatorLink

    def __init__(self, network: Network, options: Options, design: LifDesign | None = None) -> None:
        link = VerilatorLink(
            design or design_for(network, memory=options.memory), memory=options.memory
        )
        try:
            super().__init__(link, network, options.progress, check=options.check)
        except BaseException:
            link.close()
            raise

    def close(self) -> None:
        self.link.close()
