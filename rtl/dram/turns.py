"""Whose turn it is, the reads' or the writes'. A change costs the chip about 10 clocks."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.dram.bundles import Beats

NEARLY_DONE = 3
"""A turn begins when the banks hold no more commands than this. The controller changes direction
at the first clock that it has nothing to do, so an earlier start would cut the last turn in two."""
SHORT_WAIT, LONG_WAIT = 40, 250
"""Clocks until a write goes without a full batch, and until either direction interrupts."""


@block
def turns(
    clk: Wire,
    rst: Wire,
    reads: Beats,
    writes: Beats,
    batch: Wire,
    room: Wire,
    served: Wire,
    queued: Wire,
) -> Hardware:
    """Takes a beat while there is `room`. `batch` says that enough writes wait to be worth a turn.
    `queued` counts the beats taken and not yet `served`."""
    can_read, can_write, takes = bit(), bit(), bit()
    writing, begun, waited = bit(), bit(), bits(LONG_WAIT.bit_length())

    @always_comb
    def offers() -> None:
        can_read.next = reads.valid and reads.allowed
        can_write.next = writes.valid and writes.allowed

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
            queued.next = queued + 1 if takes else queued - 1
        drained = bool(queued <= NEARLY_DONE)
        if drained:
            begun.next = True
        if can_read if writing else can_write:
            waited.next = waited + 1
        due = bool(can_write and (batch or waited >= SHORT_WAIT))
        ends = bool(not can_write if writing else due and not can_read)
        if (ends and drained) or waited == LONG_WAIT:
            writing.next = not writing
            begun.next = drained
            waited.next = 0
        if rst:
            queued.next = 0
            writing.next = False
            begun.next = True
            waited.next = 0

    return offers, choose, either, step
