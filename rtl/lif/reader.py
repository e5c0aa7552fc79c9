"""The read channels of the AXI4 master."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.axi import INCR, OKAY, AxiRead
from spikeheap.rtl.common.fifo import Buffer, carrying, short_fifo
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.lif.bundles import Chunk, Words
from spikeheap.rtl.lif.register_map import LENGTH_BITS

WORD_SIZE, PAGE_BITS = 3, 12
"""A word has 2^WORD_SIZE bytes, and no burst may leave its page."""
OUTSTANDING = 32
"""The most chunks, and likewise writes."""


class Link:
    """Where the core's memory is, and how it stands with it."""

    def __init__(self, halted: Wire) -> None:
        self.base, self.halted = bits(32), halted
        self.failed = bit()  # until CLEAR
        self.draining = bit()  # from CLEAR on, until all that was begun has been answered


@block
def reader(
    clk: Wire,
    rst: Wire,
    clear: Wire,
    chunk: Chunk,
    words: Words,
    memory: AxiRead,
    link: Link,
    *,
    burst: int,
) -> Hardware:
    """A chunk takes as few bursts of up to `burst` beats as it can, and gives a word a clock. A
    beat of several words stays on the port until its last is taken.

    It has `failed` on an error response, a burst of the wrong length or a beat that was not asked
    for. From then on, and while it is `draining` or `halted`, it takes all beats and drops them.
    """
    lanes = len(memory.rdata) // 64
    lane_bits, size = lanes.bit_length() - 1, (lanes * 8).bit_length() - 1
    skip, first, lane = (bits(address_bits(lanes)) for _ in range(3))
    last, final, count, beat = (bits(LENGTH_BITS) for _ in range(4))
    more, left, reach = bits(LENGTH_BITS + 1), bits(LENGTH_BITS + 1), bits(LENGTH_BITS + 1)
    asked, address, owed = Buffer.of((skip, last)), bits(32), bits(10)
    asks, follows, ends, crowded, dropping, gives, done, closes = (bit() for _ in range(8))
    splits = burst * lanes < (1 << LENGTH_BITS) + lanes - 2

    @always_comb
    def wires() -> None:
        chunk.ready.next = not (memory.arvalid or clear or crowded)
        skip.next = chunk.pointer & lanes - 1
        last.next = chunk.length - 1
        reach.next = (chunk.pointer & lanes - 1) + chunk.length - 1
        address.next = (chunk.pointer << WORD_SIZE) + (link.base[32:PAGE_BITS] << PAGE_BITS)
        dropping.next = link.halted or link.draining or link.failed or owed == 0
        lane.next = (first + count) & lanes - 1
        done.next = count == final

    @always_comb
    def conclude() -> None:
        more.next = reach >> lane_bits
        closes.next = done or lane == lanes - 1
        gives.next = memory.rvalid and asked.valid and not (words.crowded or dropping)
        asks.next = chunk.valid and chunk.ready
        follows.next = splits and memory.arvalid and memory.arready and left != 0

    @always_comb
    def accept() -> None:
        memory.rready.next = dropping or (asked.valid and closes and not words.crowded)
        asked.push.next = asks
        asked.pop.next = gives and done

    @always_comb
    def handshake() -> None:
        ends.next = memory.rvalid and memory.rready and memory.rlast and owed != 0

    @always(clk.posedge)
    def ask() -> None:
        memory.arid.next = False
        memory.arsize.next = size
        memory.arburst.next = INCR
        if asks:
            memory.arvalid.next = True
            memory.araddr.next = address >> size << size
            memory.arlen.next = burst - 1 if splits and more >= burst else more
            left.next = more + 1 - burst if more >= burst else 0
        elif follows:
            memory.araddr.next = memory.araddr + (burst << size)
            memory.arlen.next = burst - 1 if left > burst else left - 1
            left.next = left - burst if left > burst else 0
        elif memory.arready:
            memory.arvalid.next = False
        if (asks or follows) != ends:
            owed.next = owed - 1 if ends else owed + 1
        if rst:
            memory.arvalid.next = False
            owed.next = 0

    @always(clk.posedge)
    def receive() -> None:
        words.valid.next = False
        words.last.next = done
        words.data.next = memory.rdata >> 64 * lane
        if gives:
            count.next = 0 if done else count + 1
            if closes:
                beat.next = 0 if memory.rlast else beat + 1
            if memory.rresp != OKAY or (
                closes and memory.rlast != (done or (splits and beat == burst - 1))
            ):
                link.failed.next = True
            else:
                words.valid.next = True
        if owed == 0:
            link.draining.next = False
            if memory.rvalid:
                link.failed.next = True
        if clear:
            link.draining.next = True
            link.failed.next = False
            words.valid.next = False
            count.next = 0
            beat.next = 0

    return (
        carrying(asked, (skip, last), (first, final)),
        short_fifo(clk, clear, asked, crowded, depth=OUTSTANDING, slack=2),
        wires,
        conclude,
        accept,
        handshake,
        ask,
        receive,
    )
