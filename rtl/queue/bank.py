"""The left or the right nodes of a level: a RAM, and the writes that it has not yet seen."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.queue.joint import Joint

_LUT_RAM_WORDS = 32
"""Yosys makes no block RAM of so few."""


class Writes:
    """A level's two writes of its latest command. They hold until the next command decides."""

    def __init__(self, depth: int, width: int, fill: Wire) -> None:
        self.depth = depth
        self.inserted = bits(width)
        self.inserted_at = bits(address_bits(depth))
        self.filled = bits(width)
        self.filled_at = bits(address_bits(depth))
        self.fill = fill  # what `filled` is about to become ...
        self.filling = bit()  # ... on this clock, when `inserted` goes to the RAM

        self.address = bits(address_bits(depth))  # one of the two, for the RAM's write port
        self.data = bits(width)


@block
def write_turns(writes: Writes) -> Hardware:
    """Both banks share one address and one data word."""

    @always_comb
    def choose() -> None:
        writes.address.next = writes.inserted_at if writes.filling else writes.filled_at
        writes.data.next = writes.inserted if writes.filling else writes.filled

    return choose


@block
def bank(
    clk: Wire, address: Wire, node: Wire, writes: Writes, has_insert: Wire, has_fill: Wire
) -> Hardware:
    """`node` follows `address` by two clocks, with the latest command's writes applied.

    `has_insert` and `has_fill` say which of those writes are for this bank.
    """
    stored, insert_hit, fill_hit = bits(len(node)), bit(), bit()

    @always(clk.posedge)
    def fetch() -> None:
        if fill_hit and writes.filling:
            node.next = writes.fill
        elif fill_hit:
            node.next = writes.filled
        elif insert_hit:
            node.next = writes.inserted
        else:
            node.next = stored

    return store(clk, address, writes, has_insert, has_fill, stored, insert_hit, fill_hit), fetch


@block
def wide_bank(
    clk: Wire,
    address: Wire,
    node: Wire,
    writes: Writes,
    has_insert: Wire,
    has_fill: Wire,
    *,
    below: Joint,
) -> Hardware:
    """A `bank` for keys with stamps. A decision takes long to reach so many bits, so less follows
    it in its clock: one multiplexer on the way up, and no RAM of LUTs on the way down."""
    width = len(node)
    stored, written, other = bits(width), bits(width), bits(width)
    insert_hit, fill_hit, late = bit(), bit(), writes.depth <= _LUT_RAM_WORDS

    @always_comb
    def recent() -> None:
        if fill_hit:
            written.next = below.element[width:] if writes.filling else writes.filled
        else:
            written.next = writes.inserted

    @always_comb
    def older() -> None:
        other.next = written if fill_hit or insert_hit else stored

    @always(clk.posedge)
    def fetch() -> None:
        node.next = below.child if fill_hit and writes.filling and not below.rises else other

    hits = insert_hit, fill_hit
    return (
        store(clk, address, writes, has_insert, has_fill, stored, *hits, late),
        recent,
        older,
        fetch,
    )


@block
def store(
    clk: Wire,
    address: Wire,
    writes: Writes,
    has_insert: Wire,
    has_fill: Wire,
    stored: Wire,
    insert_hit: Wire,
    fill_hit: Wire,
    late: bool = False,
) -> Hardware:
    """A bank's RAM. `stored` follows `address` by a clock, and the hits say which write is newer.

    If it is read `late`, its register is before its address, and not after its data.
    """
    port = WritePort(writes.depth, len(stored))
    port.address, port.data = writes.address, writes.data
    fetched_at, fill_waits = bits(len(address)), bit()

    @always_comb
    def wires() -> None:
        port.enable.next = (writes.filling and has_insert) or fill_waits
        insert_hit.next = has_insert and fetched_at == writes.inserted_at
        fill_hit.next = has_fill and fetched_at == writes.filled_at

    @always(clk.posedge)
    def follow() -> None:
        fetched_at.next = address
        fill_waits.next = writes.filling and has_fill

    nodes = lut_ram(clk, port, fetched_at, stored) if late else ram(clk, port, address, stored)
    return nodes, wires, follow


@block
def lut_ram(clk: Wire, write: WritePort, address: Wire, data: Wire) -> Hardware:
    """Its `data` follows its `address` with no clock between."""
    words = [bits(len(data)) for _ in range(1 << len(address))]

    @always(clk.posedge)
    def keep() -> None:
        if write.enable:
            words[write.address].next = write.data

    @always_comb
    def look() -> None:
        data.next = words[address]

    return keep, look
