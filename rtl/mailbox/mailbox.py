"""A Wishbone slave to a core's bus, streams and memory."""

from dataclasses import dataclass

from myhdl import always, block

from spikeheap.rtl.board.bundles import INDEX_BITS, Job
from spikeheap.rtl.board.bus_master import bus_master
from spikeheap.rtl.board.pump import pump
from spikeheap.rtl.bus.map import ADDRESS_BITS
from spikeheap.rtl.common.axi import AxiLite, AxiStream
from spikeheap.rtl.common.ram import WritePort
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, require_choice, require_range
from spikeheap.rtl.mailbox.bundles import Answer, Dram, Letter, Wishbone
from spikeheap.rtl.mailbox.clerk import clerk
from spikeheap.rtl.mailbox.porter import porter
from spikeheap.rtl.mailbox.protocol import FLOW_CLOCKS, PLACE_BITS
from spikeheap.rtl.mailbox.shelves import shelves


@dataclass(frozen=True, kw_only=True)
class MailboxDesign:
    memory_bytes: int
    """What a host is told that the core may use."""
    memory_bits: int = 128
    name: str = "mailbox"

    def __post_init__(self) -> None:
        require_range("memory_bytes", self.memory_bytes, 1, (1 << 31) - 1)
        require_choice("memory_bits", self.memory_bits, (64, 128, 256, 512))

    def elaborate(self) -> Hardware:
        core = AxiLite(ADDRESS_BITS), AxiStream(), AxiStream(), bit()
        memory = Dram(self.memory_bits), bit(), bit()
        return mailbox(bit(), bit(), Wishbone(), *core, *memory, memory_bytes=self.memory_bytes)


@block
def mailbox(
    clk: Wire,
    rst: Wire,
    bus: Wishbone,
    axil: AxiLite,
    spikes: AxiStream,
    stimulus: AxiStream,
    flush: Wire,
    dram: Dram,
    calibrated: Wire,
    miscalibrated: Wire,
    *,
    memory_bytes: int,
) -> Hardware:
    """`flush` is for any FIFOs on the streams. The core is never reset from here, as it may have
    bursts under way."""
    letter, answer, outbox = Letter(), Answer(), WritePort(1 << INDEX_BITS, 32)
    place, word, refused = bits(PLACE_BITS), bits(32), bit()
    access, flow, memory = Job(), Job(), Job()

    parts = (
        shelves(clk, rst, bus, letter, answer, outbox, place, word),
        clerk(
            clk, rst, letter, answer, place, word, access, refused, flow, memory,
            calibrated, miscalibrated, flush, memory_bytes=memory_bytes,
        ),
        bus_master(clk, rst, letter, word, access, refused, axil),
        pump(clk, flush, letter, word, flow, spikes, stimulus, clocks=FLOW_CLOCKS),
        porter(clk, rst, letter, word, memory, dram),
    )  # fmt: skip

    @always(clk.posedge)
    def store() -> None:
        outbox.enable.next = flow.store.enable or memory.store.enable or access.store.enable
        if flow.store.enable:
            outbox.address.next = flow.store.address
            outbox.data.next = flow.store.data
        elif memory.store.enable:
            outbox.address.next = memory.store.address
            outbox.data.next = memory.store.data
        else:
            outbox.address.next = access.store.address
            outbox.data.next = access.store.data

    return parts, store
