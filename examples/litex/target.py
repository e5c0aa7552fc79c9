"""litex-boards' ECPIX-5, with a core of 65,536 neurons and a queue for the CPU."""

import sys

from liteeth.phy.ecp5rgmii import LiteEthPHYRGMII
from litex.soc.integration.builder import Builder
from litex_boards.targets.lambdaconcept_ecpix5 import BaseSoC

from spikeheap.litex import LifDesign, add_bridges, add_lif, add_queue

soc = BaseSoC(integrated_rom_size=0x10000, uart_name="stub")
pads = soc.platform.request("eth_clocks"), soc.platform.request("eth")
soc.ethphy = LiteEthPHYRGMII(*pads, rx_delay=0)
add_bridges(soc, soc.ethphy, "192.168.1.50")
add_lif(soc, LifDesign(neurons=65536, cache=1024), base=16 << 20)
add_queue(soc, "timers", id_bits=8, key_bits=32, wrap=True)
Builder(soc).build(run="--build" in sys.argv)
