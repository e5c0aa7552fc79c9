"""The ECPIX-5's memory as Verilog to simulate: the bridge, LiteDRAM's controller and its model."""

import pickle
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from spikeheap.errors import RunError
from spikeheap.flows import dram
from spikeheap.flows.cache import cached
from spikeheap.flows.convert import in_fresh_process, verilog
from spikeheap.rtl.dram.design import BridgeDesign

BYTES = 512 << 20
_NAME, _PHASES, _DATA_BITS = "ddr3", 2, 16


def sources() -> list[Path]:
    """The top module's file comes first. Its ports are `clk`, `rst`, `memory_*` and `cells_*`."""
    names = "migen", "litex", "litedram"
    for name in names:
        dram.package(name)

    def build(folder: Path) -> None:
        if trouble := in_fresh_process(__name__, Path(f"{_NAME}.v"), folder):
            raise RunError(f"cannot convert LiteDRAM: {trouble.splitlines()[-1]}")

    bridge = verilog(BridgeDesign())
    texts = [Path(file).read_bytes() for file in (__file__, dram.__file__)]
    return [cached(_NAME, [*map(version, names), *texts], build) / f"{_NAME}.v", bridge]


def phy() -> Any:
    """LiteDRAM's model of the chip, with the settings that `ECP5DDRPHY` arrives at."""
    common, period = dram.package("litedram.common"), 1 / (_PHASES * dram.CLOCK_HZ)
    cl, cwl = common.get_default_cl_cwl("DDR3", period)
    reading, writing = (common.get_sys_latency(_PHASES, clocks) for clocks in (cl, cwl))
    settings = common.PhySettings(
        phytype="SDRAMPHYModel",
        memtype="DDR3",
        databits=_DATA_BITS,
        dfi_databits=4 * _DATA_BITS,
        nphases=_PHASES,
        rdphase=common.get_sys_phase(_PHASES, reading, cl),
        wrphase=common.get_sys_phase(_PHASES, writing, cwl),
        cl=cl,
        cwl=cwl,
        read_latency=reading + 10,
        write_latency=writing,
    )
    model = dram.package("litedram.phy.model").SDRAMPHYModel
    return model(dram.chip(), settings, clk_freq=dram.CLOCK_HZ)


def without_cells(model: Any) -> dict[str, Any]:
    """Take the arrays out of the model's banks, which a simulator would allocate and fill whole.

    Whoever runs it keeps the contents, through the signals that this returns. Where `read` is high
    it gives `rdata` in that clock, and it stores the bytes of `wdata` that `wstrb` names.
    """
    migen, bank_model = dram.package("migen"), dram.package("litedram.phy.model").BankModel
    widths = {"read": 1, "raddr": 32, "rdata": 128, "waddr": 32, "wdata": 128, "wstrb": 16}
    cells = {name: migen.Signal(width, name=f"cells_{name}") for name, width in widths.items()}
    banks = [part for _, part in model._submodules if isinstance(part, bank_model)]
    model.comb += cells["wdata"].eq(banks[0].write_data)
    for number, bank in enumerate(banks):
        (array,) = (part for part in bank._fragment.specials if isinstance(part, migen.Memory))
        writer, reader = array.ports
        bank._fragment.specials.clear()
        # The model counts in half bursts. A row has 128 bursts of 16 bytes.
        raddr, waddr = (
            migen.Cat(migen.C(0, 4), port.adr[1:8], migen.C(number, 3), port.adr[8:])
            for port in (reader, writer)
        )
        model.comb += [
            reader.dat_r.eq(cells["rdata"]),
            migen.If(bank.read, cells["read"].eq(1), cells["raddr"].eq(raddr)),
            migen.If(bank.write, cells["wstrb"].eq(writer.we), cells["waddr"].eq(waddr)),
        ]
    return cells


def write_top(path: Path, add_port: Callable[[Any, Any], dram.Port] = dram.add_port) -> list[Path]:
    """Returns `path` and the files that it needs."""
    migen, model = dram.package("migen"), phy()
    top, chip = migen.Module(), model.module
    core = dram.package("litedram.core").LiteDRAMCore(
        model,
        chip.geom_settings,
        chip.timing_settings,
        dram.CLOCK_HZ,
        controller_settings=dram.controller_settings(),
    )
    top.submodules += model, core
    top.clock_domains.cd_sys = domain = migen.ClockDomain("sys")
    clocking = {"clk": domain.clk, "rst": domain.rst}
    port = add_port(top, core.crossbar)
    memory = {f"memory_{name}": wire for name, wire in port.signals.items()}
    cells = {f"cells_{name}": wire for name, wire in without_cells(model).items()}
    ports = clocking | memory | cells
    for name, wire in ports.items():
        wire.name_override = name
    converted = dram.package("migen.fhdl.verilog").convert(top, set(ports.values()), path.stem)
    path.write_text(converted.main_source)
    return [path, *port.sources]


if __name__ == "__main__":
    write_top(pickle.load(sys.stdin.buffer))
