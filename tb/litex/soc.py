"""The ECPIX-5's SoC as Verilog to simulate, with models in place of the PLL and the two PHYs."""

import pickle
import re
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from litex.build.generic_platform import Pins, Subsignal
from litex.build.sim import SimPlatform
from litex.gen import LiteXModule
from litex.gen.fhdl.verilog import convert
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import stream
from migen import ClockDomain, Signal

from spikeheap.errors import RunError
from spikeheap.flows import dram, dram_model
from spikeheap.flows.cache import cached
from spikeheap.flows.convert import in_fresh_process, verilog
from spikeheap.litex import ecpix5
from spikeheap.litex.bridges import BRIDGES, add_bridges
from spikeheap.litex.lif import add_lif
from spikeheap.rtl.lif.design import LifDesign

IP = "127.0.0.2"
CLOCKS_PER_BIT = 5
FORGETTING_CLOCKS = 100_000
"""UARTBone's 0.1 s, shortened as the bits are."""


@dataclass(frozen=True)
class Soc:
    core: LifDesign
    bios: bool = False
    """With the board's CPU, whose BIOS starts and tests the memory."""
    shared: bool = False
    """As in a user's SoC: the bridges reach the whole bus, and the core's memory has a base."""


BASE = 0x0100_0000


def sources(soc: Soc) -> list[Path]:
    def build(folder: Path) -> None:
        if trouble := in_fresh_process(__name__, soc, folder):
            raise RunError(trouble)

    code = [Path(__file__), *Path(ecpix5.__file__).parent.glob("*.py")]
    code += [Path(module.__file__ or "") for module in (dram, dram_model)]
    rtl = str(verilog(soc.core))  # its place is a digest of all the RTL
    inputs = [repr(soc), rtl, *map(version, ("litex", "liteeth", "litedram", "migen"))]
    folder = cached("soc", [*inputs, *(path.read_bytes() for path in sorted(code))], build)
    return sorted(folder.glob("*.v"), key=lambda path: path.name != "soc.v")


class _Phy(LiteXModule):
    """Bytes at 125 MHz, preamble and FCS included. Like a real one, it cannot be held back."""

    dw, model = 8, True

    def __init__(self, pin: Any, reset: Signal) -> None:
        from liteeth.common import eth_phy_description

        self.sink, self.source = (stream.Endpoint(eth_phy_description(8)) for _ in range(2))
        self.cd_eth_rx, self.cd_eth_tx = ClockDomain("eth_rx"), ClockDomain("eth_tx")
        clock = pin("eth_clk")
        for domain in (self.cd_eth_rx, self.cd_eth_tx):
            self.comb += domain.clk.eq(clock), domain.rst.eq(reset)
        self.comb += [
            self.source.valid.eq(pin("rx_valid")),
            self.source.data.eq(pin("rx_data", 8)),
            self.source.last.eq(pin("rx_last")),
            pin("tx_valid").eq(self.sink.valid),
            pin("tx_data", 8).eq(self.sink.data),
            self.sink.ready.eq(1),
        ]


def _generate_here(wanted: Soc) -> None:
    platform = SimPlatform("SIM", [("serial", 0, *(Subsignal(x, Pins(1)) for x in ("rx", "tx")))])

    def pin(name: str, width: int = 1) -> Signal:
        platform.add_extension([(name, 0, Pins(width))])
        return platform.request(name)

    bare = {"cpu_type": None, "with_uart": False, "with_timer": False, "integrated_sram_size": 0}
    soc = SoCCore(platform, dram.CLOCK_HZ, **(ecpix5.CALIBRATOR if wanted.bios else bare))
    soc.cd_sys = ClockDomain("sys")
    soc.comb += soc.cd_sys.clk.eq(pin("clk")), soc.cd_sys.rst.eq(pin("rst"))
    soc.ddrphy, soc.ethphy = dram_model.phy(), _Phy(pin, soc.cd_sys.rst)
    soc.add_sdram("sdram", soc.ddrphy, **ecpix5.memory_options())
    for name, wire in dram_model.without_cells(soc.ddrphy).items():
        outer = pin(f"cells_{name}", len(wire))
        soc.comb += wire.eq(outer) if name == "rdata" else outer.eq(wire)

    clock = 10 * FORGETTING_CLOCKS
    add_bridges(soc, soc.ethphy, IP, clock=clock, baud=clock // CLOCKS_PER_BIT)
    options: dict[str, Any] = {"base": BASE} if wanted.shared else {"reserve": BRIDGES}
    add_lif(soc, wanted.core, **options)
    soc.comb += pin("active").eq(soc.etherbone.bus.cyc | soc.uartbone.wishbone.cyc)

    if wanted.bios:
        soc.add_constant("MEMTEST_DATA_SIZE", 256)
        soc.add_constant("MEMTEST_ADDR_SIZE", 256)
        soc.add_config("BIOS_NO_DELAYS")
        soc.build = lambda **_: None
        ecpix5.builder(soc, Path("bios")).build()
    soc.finalize()
    ios = platform.constraint_manager.get_io_signals()
    converted = convert(soc.get_fragment(), ios, "soc", platform, regular_comb=False)

    def contents(found: re.Match[str]) -> str:
        words = converted.data_files[found[1]].split()
        return "\n".join(f"{found[2]}[{n}] = 'h{word};" for n, word in enumerate(words))

    text = re.sub(r'\$readmemh\("(.*?)", (\w+)\);', contents, converted.main_source)
    Path("soc.v").write_text(re.sub(r"(?m)^ *//.*\n", "", text))
    for source in (Path(path) for path, *_ in platform.sources):
        Path(source.name).write_bytes(source.read_bytes())


if __name__ == "__main__":
    _generate_here(pickle.load(sys.stdin.buffer))
