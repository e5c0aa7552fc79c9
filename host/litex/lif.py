"""The integrate-and-fire core in a SoC that has LiteDRAM."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from litex.gen import LiteXModule
from litex.soc.integration.soc import SoCRegion
from litex.soc.interconnect import axi, stream, wishbone
from litex.soc.interconnect.csr import CSRStorage
from migen import ResetInserter

from spikeheap.errors import InputError
from spikeheap.flows import dram
from spikeheap.links.soc.bridge import BURST
from spikeheap.litex.block import Block, checked
from spikeheap.rtl.bus.map import ADDRESS_BITS
from spikeheap.rtl.lif.design import ECPIX5, LifDesign
from spikeheap.rtl.mailbox.mailbox import MailboxDesign
from spikeheap.rtl.mailbox.protocol import ORIGIN, PLACE_BITS
from spikeheap.settings import check_whole

REGISTERS = ORIGIN + (1 << ADDRESS_BITS)
_PAGE = 4096
_MOST_BYTES = (1 << 31) - _PAGE
_BEATS = 512
"""What each stream's FIFO holds, so that the core runs on while the host is away."""


class Lif(LiteXModule):
    """`registers` and `letters` are the slaves of the core and of its mailbox."""

    def __init__(
        self, platform: Any, design: LifDesign, crossbar: Any, base: int, size: int
    ) -> None:
        port = crossbar.get_port()
        if not design.synapses:
            design = checked(LifDesign, **asdict(design) | {"memory_bits": port.data_width})
        self.core = Block(platform, design)
        self.mailbox = Block(
            platform, checked(MailboxDesign, memory_bytes=size, memory_bits=port.data_width)
        )
        self.letters = wishbone.Interface()
        self.mailbox.join("bus_", self.letters)
        self._share_registers()
        self._buffer("spikes", self.core, self.mailbox)
        self._buffer("stimulus", self.mailbox, self.core)

        command = stream.Endpoint(port.cmd.description)
        self.comb += command.connect(port.cmd, omit={"addr"})
        self.comb += port.cmd.addr.eq(command.addr + base // (port.data_width // 8))
        for name, channel in (("cmd", command), ("wdata", port.wdata), ("rdata", port.rdata)):
            self.mailbox.join(f"dram_{name}_", channel)
        if not design.synapses:
            self._join_memory(platform, crossbar, base)

    def _join_memory(self, platform: Any, crossbar: Any, base: int) -> None:
        signals, sources = dram.add_port(self, crossbar)
        for path in sources:
            platform.add_source(str(path))
        for name, theirs in signals.items():
            if (ours := getattr(self.core.ports, f"memory_{name}", None)) is None:
                continue  # a core without a cache only reads
            given = ours + base if name.endswith("addr") else ours
            self.comb += theirs.eq(given) if dram.from_master(name) else ours.eq(theirs)

    def _share_registers(self) -> None:
        self.registers, remote, shared = (axi.AXILiteInterface() for _ in range(3))
        self.arbiter = axi.AXILiteArbiter([self.registers, remote], shared)
        for block, bus in ((self.mailbox, remote), (self.core, shared)):
            for channel in ("aw", "w", "b", "ar", "r"):
                block.join(f"axil_{channel}", getattr(bus, channel))

    def _buffer(self, name: str, source: Block, sink: Block) -> None:
        fifo = ResetInserter()(stream.SyncFIFO([("data", 64)], _BEATS, buffered=True))
        self.add_module(name, fifo)
        self.comb += fifo.reset.eq(self.mailbox.ports.flush)
        source.join(f"{name}_t", fifo.sink)
        sink.join(f"{name}_t", fifo.source)


class _Calibration(LiteXModule):
    """The BIOS reports to registers of these names, in a module `ddrctrl`."""

    def __init__(self) -> None:
        self.init_done = CSRStorage(name="init_done")
        self.init_error = CSRStorage(name="init_error")


def add_lif(
    soc: Any, design: LifDesign = ECPIX5, *, base: int = 0, reserve: Sequence[str] = ()
) -> None:
    """Add the core to `soc`, after its DRAM and its bridges. It gets the DRAM from `base`
    bytes on, through a port as wide as the controller's, whatever `design` says.

    The bus masters named in `reserve` are taken off the bus, and reach only the mailbox.
    """
    if not hasattr(soc, "sdram") or "main_ram" not in soc.bus.regions:
        raise InputError("the core needs a SoC with LiteDRAM; call add_sdram before add_lif")
    if hasattr(soc, "lif"):
        raise InputError("this SoC has a core already")
    size, crossbar = soc.bus.regions["main_ram"].size, soc.sdram.crossbar
    check_whole("base", base, 0, size - 1)
    if base % _PAGE:
        raise InputError(f"base must be a multiple of {_PAGE}, not {base}")
    if unknown := [name for name in reserve if name not in soc.bus.masters]:
        known = ", ".join(soc.bus.masters) or "none"
        raise InputError(f"reserve names {unknown[0]!r}, but the bus masters are: {known}")
    record = getattr(getattr(soc, "etherbone", None), "record", None)
    if record and record.receiver.fifo.payload_fifo.depth <= BURST:
        raise InputError(
            "this SoC's Etherbone is too small for bursts; use add_bridges in its place, "
            f"or add_etherbone(buffer_depth={BURST + 1})"
        )
    soc.lif = lif = Lif(soc.platform, design, crossbar, base, min(size - base, _MOST_BYTES))

    ports = lif.mailbox.ports
    if soc.cpu_type is None:
        soc.comb += ports.calibrated.eq(1)
    else:
        if not hasattr(soc, "ddrctrl"):
            soc.ddrctrl = _Calibration()
        soc.comb += ports.calibrated.eq(soc.ddrctrl.init_done.storage)
        soc.comb += ports.miscalibrated.eq(soc.ddrctrl.init_error.storage)

    soc.bus.add_slave("lif", lif.registers, SoCRegion(REGISTERS, 1 << ADDRESS_BITS, cached=False))
    if reserve:
        lif.bridges = wishbone.Arbiter([soc.bus.masters.pop(name) for name in reserve], lif.letters)
    else:
        soc.bus.add_slave("mailbox", lif.letters, SoCRegion(ORIGIN, 4 << PLACE_BITS, cached=False))
