"""A FIFO whose middle lies in memory, as a ring of words."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.fifo import Buffer, long_fifo, short_fifo
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Chunk, Words
from spikeheap.rtl.lif.cache.bundles import Write


@block
def spill(
    clk: Wire,
    rst: Wire,
    ends: Buffer,
    crowded: Wire,
    overflow: Wire,
    chunk: Chunk,
    words: Words,
    write: Write,
    *,
    start: int,
    place_bits: int,
    kept_bits: int,
    slack: int,
) -> Hardware:
    """The ring has 2^`place_bits` words from `start` on. It is used only while more than
    2^`kept_bits` wait. `slack` pushes may come once it is `crowded`; `ends.empty` is not driven."""
    width = len(ends.head)
    tail, front = Buffer(width), Buffer(width)
    written, answered, asked, arrived, lying = (bits(place_bits + 1) for _ in range(5))
    promised, room, unused, passes, stores, asks = bits(kept_bits + 1), *(bit() for _ in range(5))

    @always_comb
    def wires() -> None:
        tail.push.next = ends.push
        tail.arriving.next = ends.arriving
        ends.valid.next = front.valid
        ends.head.next = front.head
        front.pop.next = ends.pop
        room.next = not promised[kept_bits]
        lying.next = written - arrived
        chunk.length.next = 1

    @always_comb
    def choose() -> None:
        passes.next = tail.valid and unused and room
        stores.next = tail.valid and not (unused and room) and not write.valid
        asks.next = asked != answered and room and not chunk.valid

    @always_comb
    def move() -> None:
        tail.pop.next = passes or stores
        front.push.next = passes or words.valid
        front.arriving.next = tail.head if unused else words.data

    @always(clk.posedge)
    def step() -> None:
        if write.ready:
            write.valid.next = False
        if chunk.ready:
            chunk.valid.next = False
        unused.next = lying == 0 and not stores
        if stores:
            write.valid.next = True
            write.pointer.next = start + written[place_bits:]
            write.data.next = tail.head
            written.next = written + 1
            if lying[place_bits]:
                overflow.next = True
        if write.answered:
            answered.next = answered + 1
        if asks:
            chunk.valid.next = True
            chunk.pointer.next = start + asked[place_bits:]
            asked.next = asked + 1
        if words.valid:
            arrived.next = arrived + 1
        if (passes or asks) != ends.pop:
            promised.next = promised - 1 if ends.pop else promised + 1
        if rst:
            write.valid.next = False
            chunk.valid.next = False
            overflow.next = False
            unused.next = True
            written.next = 0
            answered.next = 0
            asked.next = 0
            arrived.next = 0
            promised.next = 0

    return (
        short_fifo(clk, rst, tail, crowded, depth=1 << (slack + 4).bit_length(), slack=slack),
        long_fifo(clk, rst, front, place_bits=kept_bits),
        wires,
        choose,
        move,
        step,
    )
