"""One RAM with a ring for each direction. AXI passes through a ring in order, the banks in any.

The banks cannot wait, so AXI has the RAM's ports in the clocks that they leave.
"""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.axi import Axi
from spikeheap.rtl.common.plumbing import Delays, delays, strobe_delay
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.dram.bundles import Banks, Beats, Command

CLOCKS = 2
"""From a write's being `served` to its data at the banks."""


@block
def buffer(
    clk: Wire,
    rst: Wire,
    memory: Axi,
    reads: Beats,
    writes: Beats,
    served: Command,
    banks: Banks,
    *,
    read_clocks: int,
) -> Hardware:
    """A read's data comes from the banks `read_clocks` after it is `served`."""
    slot_bits, data_bits = len(served.slot), len(banks.wdata)
    width, lap = data_bits + len(banks.wstrb), slot_bits - 1
    put, address, word = WritePort(2 << slot_bits, width), bits(slot_bits + 1), bits(width)
    asked, soon, lands, leaves = bit(), bit(), bit(), bit()
    filling, emptying = bits(slot_bits), bits(slot_bits)
    later = Delays()
    landing_slot, landing_last = (later(each, read_clocks) for each in (served.slot, served.last))

    @always_comb
    def sort() -> None:
        asked.next = served.valid and not served.write
        leaves.next = served.valid and served.write

    @always_comb
    def look() -> None:
        address.next = concat(True, served.slot) if leaves else emptying[lap:]

    @always(clk.posedge)
    def step() -> None:
        lands.next = soon and not rst
        put.enable.next = (lands or (memory.wvalid and memory.wready)) and not rst
        if lands:
            put.address.next = landing_slot[lap:]
            put.data.next = concat(landing_last, banks.rdata)
        else:
            put.address.next = concat(True, filling)
            put.data.next = concat(memory.wstrb, memory.wdata)
        banks.wdata.next = word[data_bits:]
        banks.wstrb.next = word[width:data_bits]

    return (
        sort,
        look,
        step,
        delays(clk, later),
        strobe_delay(clk, rst, asked, soon, clocks=read_clocks - 1),
        ram(clk, put, address, word),
        _read_ring(clk, rst, memory, reads, lands, landing_slot, emptying, leaves, word),
        _write_ring(clk, rst, memory, writes, filling, soon, leaves),
    )


@block
def _read_ring(
    clk: Wire,
    rst: Wire,
    memory: Axi,
    reads: Beats,
    lands: Wire,
    landing_slot: Wire,
    emptying: Wire,
    busy: Wire,
    word: Wire,
) -> Hardware:
    """A slot's top bit counts laps, so the marks of those that have landed need no clearing.
    The RAM reads the oldest slot again and again, so a beat can leave every other clock."""
    lap, data_bits = len(emptying) - 1, len(memory.rdata)
    nearly = (1 << lap) - 1
    marks, marking, slot, held = bits(1 << lap), bit(), bits(lap + 1), bits(lap + 1)
    shown = bit()

    @always_comb
    def count() -> None:
        held.next = reads.slot - emptying

    @always(clk.posedge)
    def step() -> None:
        reads.allowed.next = held < nearly
        if reads.take:
            reads.slot.next = reads.slot + 1
        marking.next = lands
        slot.next = landing_slot
        if marking:
            marks.next[slot[lap:]] = not slot[lap]
        shown.next = marks[emptying[lap:]] != emptying[lap] and not busy
        if memory.rready or not memory.rvalid:
            memory.rvalid.next = shown
            if shown:
                memory.rdata.next = word[data_bits:]
                memory.rlast.next = word[data_bits]
                emptying.next = emptying + 1
                shown.next = False
        if rst:
            reads.slot.next = 0
            emptying.next = 0
            marks.next = 0
            marking.next = False
            shown.next = False
            memory.rvalid.next = False

    return count, step


@block
def _write_ring(
    clk: Wire,
    rst: Wire,
    memory: Axi,
    writes: Beats,
    filling: Wire,
    busy_soon: Wire,
    leaves: Wire,
) -> Hardware:
    """Slots are freed all at once, whenever every beat that was taken has left."""
    width = len(filling)
    nearly = (1 << width) - 2
    gone, freed, held = (bits(width) for _ in range(3))

    @always_comb
    def count() -> None:
        held.next = filling - freed
        writes.allowed.next = filling != writes.slot

    @always(clk.posedge)
    def step() -> None:
        memory.wready.next = held < nearly and not busy_soon
        if memory.wvalid and memory.wready:
            filling.next = filling + 1
        if writes.take:
            writes.slot.next = writes.slot + 1
        if leaves:
            gone.next = gone + 1
        if gone == writes.slot:
            freed.next = gone
        if rst:
            memory.wready.next = False
            filling.next = 0
            writes.slot.next = 0
            gone.next = 0
            freed.next = 0

    return count, step
