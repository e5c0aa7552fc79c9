"""A copy of each bank's queue, to know which beat a bank serves."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import fifo
from spikeheap.rtl.common.plumbing import bitwise_or
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.dram.bundles import Command

CLOCKS = 2
"""From a bank's bit in `serving` to `served`."""


@block
def tracker(
    clk: Wire,
    rst: Wire,
    given: Command,
    given_to: Wire,
    serving: Wire,
    served: Command,
    *,
    depth: int,
) -> Hardware:
    """A bank holds up to `depth` commands, and those of one port at a time. So whatever it serves
    while its copy is empty belongs to another user of the controller."""
    write_bit = len(given.slot)
    last_bit, valid_bit = write_bit + 1, write_bit + 2
    popped, found = tuple(bits(valid_bit + 1) for _ in range(len(serving))), bits(valid_bit + 1)
    queues = [
        _queue(clk, rst, given, given_to, serving, word, bank=bank, depth=depth)
        for bank, word in enumerate(popped)
    ]

    @always(clk.posedge)
    def step() -> None:
        served.slot.next = found[write_bit:]
        served.write.next = found[write_bit]
        served.last.next = found[last_bit]
        served.valid.next = found[valid_bit] and not rst

    return queues, bitwise_or(popped, found), step


@block
def _queue(
    clk: Wire,
    rst: Wire,
    given: Command,
    given_to: Wire,
    serving: Wire,
    popped: Wire,
    *,
    bank: int,
    depth: int,
) -> Hardware:
    """`popped` is 0, or a 1 above the command."""
    arriving, head = bits(len(popped) - 1), bits(len(popped) - 1)
    push, holds, serves, pop = bit(), bit(), bit(), bit()

    @always(clk.posedge)
    def step() -> None:
        serves.next = serving[bank]

    @always_comb
    def enter() -> None:
        push.next = given.valid and given_to == bank
        arriving.next = concat(given.last, given.write, given.slot)

    @always_comb
    def leave() -> None:
        pop.next = serves and holds
        popped.next = concat(True, head) if serves and holds else 0

    return step, enter, leave, fifo(clk, rst, push, arriving, holds, head, pop, at_least=depth)
