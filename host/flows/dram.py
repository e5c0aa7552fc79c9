"""LiteDRAM as the ECPIX-5 has it, for the bitstream and the simulation alike. See docs/ddr3.md."""

from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from spikeheap.flows.convert import verilog
from spikeheap.rtl.common.axi import Axi
from spikeheap.rtl.dram.bundles import Banks
from spikeheap.rtl.dram.design import WRITE_LATENCY, BridgeDesign
from spikeheap.tools import extra

CLOCK_HZ = 75_000_000
_REFRESH_NS = 260
"""tRFC of a 4 Gbit chip. LiteDRAM has it as 208 clocks of 800 MHz, and counts those at 150 MHz."""
_FROM_MASTER, _FROM_BANKS = ("ar", "aw", "w"), ("ready", "served", "rdata")


class Port(NamedTuple):
    """An AXI4 slave in a Migen design."""

    signals: dict[str, Any]
    """By the names of `Axi`."""
    sources: list[Path]
    """Verilog files that the design now needs."""


def package(name: str) -> ModuleType:
    """A module of Migen, LiteX or LiteDRAM."""
    return extra(name, "ddr3", name.partition(".")[0])


def from_master(name: str) -> bool:
    return name.startswith(_FROM_MASTER) != name.endswith("ready")


def chip() -> Any:
    """The `module` of LiteX's `add_sdram`."""
    module = package("litedram.modules").MT41K256M16(CLOCK_HZ, "1:2")
    module.timing_settings.tRFC = module.ns_to_cycles(_REFRESH_NS)
    return module


def controller_settings() -> Any:
    """The `controller_settings` of LiteX's `add_sdram`. None measured better than its defaults."""
    return package("litedram.core.controller").ControllerSettings()


def add_port(parent: Any, crossbar: Any) -> Port:
    """Add an AXI4 port of the controller's own width to the Migen module `parent`.

    That is our bridge where the controller suits it, and otherwise LiteDRAM's slower front end.
    """
    signals = _signals("memory", Axi(32, crossbar.controller.data_width))
    settings = crossbar.controller.settings
    if (
        crossbar.write_latency == WRITE_LATENCY
        and crossbar.nranks == 1
        and not settings.cmd_buffer_buffered  # with it, two ports' commands can share a bank
        and not settings.bank_byte_alignment
        and settings.cmd_buffer_depth >= 2
    ):
        return Port(signals, [_add_bridge(parent, crossbar, signals)])
    _add_front_end(parent, crossbar, signals)
    return Port(signals, [])


def _signals(prefix: str, bundle: object) -> dict[str, Any]:
    signal = package("migen").Signal
    return {name: signal(len(wire), name=f"{prefix}_{name}") for name, wire in vars(bundle).items()}


def _add_bridge(parent: Any, crossbar: Any, signals: dict[str, Any]) -> Path:
    migen, controller = package("migen"), crossbar.controller
    geometry = controller.settings.geom
    design = BridgeDesign(
        data_bits=controller.data_width,
        row_bits=geometry.rowbits,
        banks=crossbar.nbanks,
        column_bits=geometry.colbits - controller.address_align,
        bank_depth=controller.settings.cmd_buffer_depth + 1,
        read_latency=crossbar.read_latency,
    )
    ports = [crossbar.get_port() for _ in range(design.banks)]
    ours = _signals("banks", Banks(design.banks, design.beat_bits, design.data_bits))
    column, row = ours["address"][: design.column_bits], ours["address"][-design.row_bits :]
    parent.comb += ours["rdata"].eq(ports[0].rdata.data)
    for number in range(design.banks):
        port, bank = ports[number], getattr(controller, f"bank{number}")
        parent.comb += [
            port.cmd.valid.eq(ours["valid"][number]),
            port.cmd.we.eq(ours["write"]),
            port.cmd.addr.eq(migen.Cat(column, migen.Constant(number, crossbar.bank_bits), row)),
            port.wdata.data.eq(ours["wdata"]),
            port.wdata.we.eq(ours["wstrb"]),
            ours["ready"][number].eq(port.cmd.ready),
            ours["served"][number].eq(bank.wdata_ready | bank.rdata_valid),
        ]
    parent.specials += migen.Instance(
        design.name,
        i_clk=migen.ClockSignal(),
        i_rst=migen.ResetSignal(),
        **{f"{'i' if from_master(n) else 'o'}_memory_{n}": wire for n, wire in signals.items()},
        **{f"{'i' if n in _FROM_BANKS else 'o'}_banks_{n}": wire for n, wire in ours.items()},
    )
    return verilog(design)


def _add_front_end(parent: Any, crossbar: Any, signals: dict[str, Any]) -> None:
    front = package("litedram.frontend.axi")
    axi = front.LiteDRAMAXIPort(crossbar.controller.data_width, address_width=32, id_width=1)
    parent.submodules += front.LiteDRAMAXI2Native(axi, crossbar.get_port())
    for name, ours in signals.items():
        cut = 2 if name.startswith(("ar", "aw")) else 1
        theirs = getattr(getattr(axi, name[:cut]), name[cut:])
        parent.comb += theirs.eq(ours) if from_master(name) else ours.eq(theirs)
