"""A small FIFO that adds no clock of delay while it is empty."""

from myhdl import always, always_comb, block

from spikeheap.rtl.signals import Hardware, Wire, address_bits, bit, bits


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
