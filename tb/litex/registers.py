"""A SoC of nothing but CSRs under cocotb, for any module that has some."""

import json
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiLiteBus, AxiLiteMaster
from litex.build.generic_platform import Pins
from litex.build.sim import SimPlatform
from litex.soc.integration.export import get_csr_json
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect.axi import AXILiteInterface
from migen import ClockDomain

from spikeheap.flows.convert import Design
from spikeheap.tb.harness.simulator import simulate


def simulate_registers(
    add: Callable[[Any], None], design: Design, module: str, folder: Path
) -> None:
    """Run the cocotb tests of `module` on a SoC to which `add` has added `design`, and any more."""
    bus = AXILiteInterface(address_width=32)
    platform = SimPlatform("SIM", [("clk", 0, Pins(1)), ("rst", 0, Pins(1)), *bus.get_ios("bus")])
    soc = SoCMini(platform, clk_freq=int(1e8))
    soc.cd_sys = ClockDomain("sys")
    soc.comb += soc.cd_sys.clk.eq(platform.request("clk"))
    soc.comb += soc.cd_sys.rst.eq(platform.request("rst"))
    soc.comb += bus.connect_to_pads(platform.request("bus"), mode="slave")
    soc.bus.add_master("bench", bus)
    add(soc)
    soc.finalize()
    top = folder / "soc.v"
    top.write_text(platform.get_verilog(soc, name="soc", regular_comb=False).main_source)
    others = [Path(path) for path, *_ in platform.sources if Path(path).stem != design.name]
    env = {"CSRS": get_csr_json(soc.csr_regions)}
    simulate(design, module, sources=[top, *others], top="soc", env=env)


class Registers:
    """The CSRs whose names start with `prefix`, by the rest of their names."""

    def __init__(self, bus: AxiLiteMaster, prefix: str) -> None:
        self._bus, self._prefix = bus, prefix
        self._map = json.loads(os.environ["CSRS"])["csr_registers"]

    async def write(self, name: str, value: int) -> None:
        for address, shift in self._words(name):
            await self._bus.write_dword(address, value >> shift & 0xFFFFFFFF)

    async def read(self, name: str) -> int:
        return sum([await self._bus.read_dword(at) << shift for at, shift in self._words(name)])

    def _words(self, name: str) -> list[tuple[int, int]]:
        csr = self._map[f"{self._prefix}_{name}"]
        return [(csr["addr"] + 4 * n, 32 * (csr["size"] - 1 - n)) for n in range(csr["size"])]


async def started(dut: Any) -> AxiLiteMaster:
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "bus"), dut.clk, dut.rst)
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    return bus
