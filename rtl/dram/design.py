"""The bridge from one AXI4 port to the banks of a LiteDRAM controller. See docs/ddr3.md."""

from dataclasses import dataclass

from myhdl import always, always_comb, block

from spikeheap.rtl.common.axi import OKAY, Axi
from spikeheap.rtl.common.signals import (
    Hardware,
    Wire,
    address_bits,
    bit,
    bits,
    require_choice,
    require_range,
)
from spikeheap.rtl.dram import buffer, tracker
from spikeheap.rtl.dram.bundles import Banks, Beats, Command
from spikeheap.rtl.dram.bursts import bursts
from spikeheap.rtl.dram.issuer import issuer, responder
from spikeheap.rtl.dram.turns import turns

WRITE_LATENCY = tracker.CLOCKS + buffer.CLOCKS
"""The notice that the bridge needs of a write's data."""


@dataclass(frozen=True, kw_only=True)
class BridgeDesign:
    """The defaults are the ECPIX-5's. A beat's address is its row, its bank and its column."""

    data_bits: int = 128
    row_bits: int = 15
    banks: int = 8
    column_bits: int = 7
    bank_depth: int = 9
    """The most commands that a bank holds."""
    read_latency: int = 14
    """Clocks from a bank's serving a read to its data."""
    slots: int = 64
    """Read beats under way. Twice as many write beats may wait."""
    bursts: int = 32
    """Bursts under way in each direction."""
    name: str = "dram_bridge"

    def __post_init__(self) -> None:
        require_choice("data_bits", self.data_bits, tuple(8 << n for n in range(1, 7)))
        require_choice("banks", self.banks, (2, 4, 8, 16))
        require_choice("slots", self.slots, (4, 8, 16, 32, 64, 128))
        require_range("column_bits", self.column_bits, 1, 12)
        others = address_bits(self.banks * self.data_bits // 8) + self.column_bits
        require_range("row_bits", self.row_bits, 1, 32 - others)
        require_range("bank_depth", self.bank_depth, 1, 63)
        require_range("read_latency", self.read_latency, tracker.CLOCKS + 3, 64)
        require_range("bursts", self.bursts, 2, 64)

    @property
    def beat_bits(self) -> int:
        return self.row_bits + address_bits(self.banks) + self.column_bits

    def elaborate(self) -> Hardware:
        banks = Banks(self.banks, self.beat_bits, self.data_bits)
        return bridge(bit(), bit(), Axi(32, self.data_bits), banks, design=self)


@block
def bridge(clk: Wire, rst: Wire, memory: Axi, banks: Banks, *, design: BridgeDesign) -> Hardware:
    """For INCR bursts of whole beats with ID 0. Address bits above the chip's are ignored."""
    reads, writes = (Beats(design.beat_bits, design.slots) for _ in range(2))
    given, served = Command(design.slots), Command(design.slots)
    given_to = bits(address_bits(design.banks))
    read_ends, write_ends, room = bit(), bit(), bit()
    ar = memory.arvalid, memory.arready, memory.araddr, memory.arlen, read_ends
    aw = memory.awvalid, memory.awready, memory.awaddr, memory.awlen, write_ends
    sizes = {"beat_bytes": design.data_bits // 8, "most": design.bursts}
    column_bits, read_clocks = design.column_bits, design.read_latency - tracker.CLOCKS

    @always_comb
    def ends() -> None:
        read_ends.next = memory.rvalid and memory.rready and memory.rlast
        write_ends.next = memory.bvalid and memory.bready

    @always(clk.posedge)
    def constants() -> None:
        memory.rid.next = 0
        memory.bid.next = 0
        memory.rresp.next = OKAY
        memory.bresp.next = OKAY

    return (
        ends,
        constants,
        bursts(clk, rst, *ar, reads, **sizes),
        bursts(clk, rst, *aw, writes, **sizes),
        turns(clk, rst, reads, writes, room, served.valid),
        issuer(clk, rst, reads, writes, room, banks, given, given_to, column_bits=column_bits),
        responder(clk, rst, given, memory, most=design.bursts),
        tracker.tracker(clk, rst, given, given_to, banks.served, served, depth=design.bank_depth),
        buffer.buffer(clk, rst, memory, reads, writes, served, banks, read_clocks=read_clocks),
    )
