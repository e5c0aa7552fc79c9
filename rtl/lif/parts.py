"""Delay lines, FIFOs and loaded memories, as this core's blocks use them."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.bundles import Load
from spikeheap.rtl.lif.bundles import Buffer
from spikeheap.rtl.plumbing import delay
from spikeheap.rtl.ram import WritePort, ram
from spikeheap.rtl.signals import Hardware, Wire, address_bits, bit, bits


class Delays(list[tuple[Wire, Wire, int]]):
    """The delay lines that a block wants; `delays` builds them."""

    def __call__(self, early: Wire, clocks: int, late: Wire = None) -> Wire:
        if late is None:
            late = bit() if len(early) == 1 else bits(len(early))
        self.append((early, late, clocks))
        return late


@block
def delays(clk: Wire, wanted: Delays) -> Hardware:
    return [
        _register(clk, early, late) if clocks == 1 else delay(clk, early, late, clocks=clocks)
        for early, late, clocks in wanted
    ]


@block
def _register(clk: Wire, early: Wire, late: Wire) -> Hardware:
    @always(clk.posedge)
    def copy() -> None:
        late.next = early

    return copy


@block
def field(whole: Wire, part: Wire, *, low: int) -> Hardware:
    @always_comb
    def cut() -> None:
        part.next = whole >> low

    return cut


@block
def loaded(
    clk: Wire,
    load: Load,
    strobe: Wire,
    address: Wire,
    data: Wire,
    *,
    word: int,
    of: int = 8,
    low: int = 0,
    depth: int | None = None,
) -> Hardware:
    """A RAM that only the host writes: the bits from `low` up of one word `of` every few."""
    write, word_bits = WritePort(depth or 1 << len(address), len(data)), address_bits(of)

    @always_comb
    def decode() -> None:
        write.enable.next = strobe and load.index[word_bits:] == word
        write.address.next = load.index >> word_bits
        write.data.next = load.data >> low

    return decode, ram(clk, write, address, data)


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
