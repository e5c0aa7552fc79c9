"""The core on an FPGA: the ULX3S, or a LiteX SoC such as the ECPIX-5's."""

from contextlib import ExitStack

from spikeheap.golden.lif.network import Network
from spikeheap.lif.engines.driver import Driver
from spikeheap.links.boards import board_link
from spikeheap.settings import Options


class BoardEngine(Driver):
    def __init__(self, network: Network, options: Options) -> None:
        assert options.port, "settings.check_engine refuses a missing port"
        with ExitStack() as opened:
            link = opened.enter_context(board_link(options.port))
            super().__init__(link, network, options.progress)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()
