"""Whose turn it is, the reads' or the writes'. A change costs the chip about 10 clocks."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.dram.bundles import Beats

NEARLY_DONE = 2
"""A turn begins when the banks hold no more commands than this. The controller changes direction
at the first clock that it has nothing to do, so an earlier start would cut the last turn in two."""
PATIENCE = 500
"""The clocks for which one direction waits, before it interrupts the other."""


@block
def turns(clk: Wire, rst: Wire, reads: Beats, writes: Beats, room: Wire, served: Wire) -> Hardware:
    """Takes a beat while there is `room`. A turn lasts while it has beats, and meanwhile those of
    the other direction gather. An idle bridge is ready to read."""
    can_read, can_write, takes, drained = bit(), bit(), bit(), bit()
    writing, begun, waited = bit(), bit(), bits(PATIENCE.bit_length())
    queued = bits(len(reads.slot) + 1)

    @always_comb
    def offers() -> None:
        can_read.next = reads.valid and reads.allowed
        can_write.next = writes.valid and writes.allowed
        drained.next = queued <= NEARLY_DONE

    @always_comb
    def choose() -> None:
        reads.take.next = room and begun and can_read and not writing
        writes.take.next = room and begun and can_write and writing

    @always_comb
    def either() -> None:
        takes.next = reads.take or writes.take

    @always(clk.posedge)
    def step() -> None:
        if takes != served:
            queued.next = queued - 1 if served else queued + 1
        if drained:
            begun.next = True
        if can_read if writing else can_write:
            waited.next = waited + 1
        ends = bool(not can_write if writing else can_write and not can_read)
        if (ends and drained) or waited == PATIENCE:
            writing.next = not writing
            begun.next = drained
            waited.next = 0
        if rst:
            queued.next = 0
            writing.next = False
            waited.next = 0

    return offers, choose, either, step
