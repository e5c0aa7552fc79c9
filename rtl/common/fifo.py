"""FIFOs. `fifo` adds no clock of delay while it is empty; the others have a registered head."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import gather, scatter
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits


@block
def fifo(
    clk: Wire,
    rst: Wire,
    push: Wire,
    arriving: Wire,
    valid: Wire,
    head: Wire,
    pop: Wire,
    *,
    at_least: int,
) -> Hardware:
    """Holds `at_least` words, and at least two. `head` is the oldest while `valid` is high.

    There is no back-pressure: its user must know that it cannot overflow.
    """
    width = address_bits(at_least)
    words = [bits(len(head)) for _ in range(1 << width)]
    newest, oldest, holds = bits(width + 1), bits(width + 1), bit()

    @always_comb
    def count() -> None:
        holds.next = newest != oldest

    @always_comb
    def show() -> None:
        valid.next = holds or push
        head.next = words[oldest[width:]] if holds else arriving

    @always(clk.posedge)
    def move() -> None:
        if push:
            words[newest[width:]].next = arriving
            newest.next = newest + 1
        if pop:
            oldest.next = oldest + 1
        if rst:
            newest.next = 0
            oldest.next = 0

    return count, show, move


class Buffer:
    """A FIFO's two ends. `head` is the oldest word while `valid` is high."""

    def __init__(self, width: int) -> None:
        self.push, self.arriving = bit(), bits(width)
        self.pop, self.valid, self.head = bit(), bit(), bits(width)
        self.empty = bit()  # unlike `valid`, it knows of a word as soon as that is pushed

    @classmethod
    def of(cls, fields: tuple[Wire, ...]) -> "Buffer":
        return cls(sum(map(len, fields)))


@block
def carrying(ends: Buffer, given: tuple[Wire, ...], taken: tuple[Wire, ...]) -> Hardware:
    """The word that arrives is made of the fields `given`, and the head is cut into `taken`."""
    return gather(given, ends.arriving), scatter(ends.head, taken)


@block
def short_fifo(
    clk: Wire, rst: Wire, ends: Buffer, crowded: Wire, *, depth: int, slack: int
) -> Hardware:
    """Its head is a register, two clocks behind a push. Up to `slack` pushes may come in and after
    the first clock of `crowded`."""
    place_bits, limit = address_bits(depth), depth - slack
    words = [bits(len(ends.head)) for _ in range(depth)]
    newest, oldest, count = bits(place_bits), bits(place_bits), bits(place_bits + 1)
    holds, moves = bit(), bit()

    @always_comb
    def wires() -> None:
        moves.next = holds and (ends.pop or not ends.valid)
        ends.empty.next = not holds and not ends.valid

    @always(clk.posedge)
    def step() -> None:
        crowded.next = count >= limit
        if ends.push:
            words[newest].next = ends.arriving
            newest.next = newest + 1
        if ends.pop or not ends.valid:
            ends.valid.next = holds
        if moves:
            ends.head.next = words[oldest]
            oldest.next = oldest + 1
        if ends.push != moves:
            count.next = count + 1 if ends.push else count - 1
            holds.next = ends.push or count != 1
        if rst:
            newest.next = 0
            oldest.next = 0
            count.next = 0
            holds.next = False
            crowded.next = False
            ends.valid.next = False

    return wires, step


@block
def queued(clk: Wire, rst: Wire, ends: Buffer, *fields: tuple[Wire, ...], depth: int) -> Hardware:
    """A `short_fifo` that cannot overflow, perhaps `carrying` fields."""
    words = short_fifo(clk, rst, ends, bit(), depth=depth, slack=0)
    return (words, carrying(ends, *fields)) if fields else words


@block
def long_fifo(clk: Wire, rst: Wire, ends: Buffer, *, place_bits: int) -> Hardware:
    """In block RAM, whose output is its head. Its user must know that it cannot overflow."""
    write, address = WritePort(1 << place_bits, len(ends.head)), bits(place_bits)
    newest, oldest, following = (bits(place_bits + 1) for _ in range(3))
    any_left = bit()

    @always_comb
    def wires() -> None:
        write.enable.next = ends.push
        write.address.next = newest
        write.data.next = ends.arriving
        address.next = following if ends.pop else oldest
        any_left.next = newest != following if ends.pop else newest != oldest

    @always(clk.posedge)
    def step() -> None:
        ends.valid.next = any_left
        ends.empty.next = not any_left and not ends.push
        if ends.push:
            newest.next = newest + 1
        if ends.pop:
            oldest.next = following
            following.next = following + 1
        if rst:
            newest.next = 0
            oldest.next = 0
            following.next = 1
            ends.valid.next = False
            ends.empty.next = True

    return wires, step, ram(clk, write, address, ends.head)
