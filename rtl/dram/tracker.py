"""A copy of each bank's queue, to know which beat a bank serves."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import bitwise_or
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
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
    count, place_bits, slot_bits = len(serving), depth.bit_length(), len(given.slot)
    width, last_bit = address_bits(count) + place_bits, slot_bits + 1
    words = [bits(slot_bits + 2) for _ in range(1 << width)]
    ends, starts = (tuple(bits(width + 1) for _ in range(count)) for _ in range(2))
    end, start, place = bits(width + 1), bits(width + 1), bits(width)
    queues = [
        _queue(clk, rst, given.valid, given_to, serving, ends[bank], starts[bank], bank=bank)
        for bank in range(count)
    ]

    @always(clk.posedge)
    def step() -> None:
        if given.valid:
            words[end[width:]].next = concat(given.last, given.write, given.slot)
        place.next = start[width:]
        served.valid.next = start[width] and not rst

    @always_comb
    def show() -> None:
        served.slot.next = words[place][slot_bits:]
        served.write.next = words[place][slot_bits]
        served.last.next = words[place][last_bit]

    return queues, bitwise_or(ends, end), bitwise_or(starts, start), step, show


@block
def _queue(
    clk: Wire,
    rst: Wire,
    given: Wire,
    given_to: Wire,
    serving: Wire,
    end: Wire,
    start: Wire,
    *,
    bank: int,
) -> Hardware:
    """`end` and `start` are 0, or a 1 above the place that this bank pushes or pops."""
    place_bits = len(end) - 1 - len(given_to)
    mark = (1 << len(given_to) | bank) << place_bits
    newest, oldest, serves, pops = bits(place_bits), bits(place_bits), bit(), bit()

    @always_comb
    def own() -> None:
        pops.next = serves and newest != oldest

    @always_comb
    def show() -> None:
        end.next = mark | newest if given_to == bank else 0
        start.next = mark | oldest if pops else 0

    @always(clk.posedge)
    def step() -> None:
        serves.next = serving[bank]
        if given and given_to == bank:
            newest.next = newest + 1
        if pops:
            oldest.next = oldest + 1
        if rst:
            newest.next = 0
            oldest.next = 0

    return own, show, step
