"""Takes an AXI4 address channel, and gives its bursts beat by beat."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import fifo
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.dram.bundles import Beats


@block
def bursts(
    clk: Wire,
    rst: Wire,
    valid: Wire,
    ready: Wire,
    address: Wire,
    length: Wire,
    answered: Wire,
    beats: Beats,
    *,
    beat_bytes: int,
    most: int,
) -> Hardware:
    """At most `most` bursts have been taken and not `answered`."""
    width, low = len(beats.address), address_bits(beat_bytes)
    high, whole, nearly = low + width, width + len(length), most - 1
    push, arriving, waits, head, pop = bit(), bits(whole), bit(), bits(whole), bit()
    unanswered, left = bits(most.bit_length()), bits(len(length))

    @always_comb
    def enter() -> None:
        push.next = valid and ready
        arriving.next = concat(length, address[high:low])

    @always_comb
    def leave() -> None:
        pop.next = waits and (not beats.valid or (beats.take and beats.last))

    @always(clk.posedge)
    def step() -> None:
        ready.next = unanswered < nearly or (unanswered == nearly and not push)
        if push != answered:
            unanswered.next = unanswered + 1 if push else unanswered - 1
        if beats.take:
            beats.valid.next = not beats.last
            beats.address.next = beats.address + 1
            beats.last.next = left == 1
            left.next = left - 1
        if pop:
            beats.valid.next = True
            beats.address.next = head[width:]
            beats.last.next = head[whole:width] == 0
            left.next = head[whole:width]
        if rst:
            ready.next = False
            unanswered.next = 0
            beats.valid.next = False

    return enter, leave, step, fifo(clk, rst, push, arriving, waits, head, pop, at_least=most)
