"""Offers each beat to the port of its bank, and answers a write once its bank has it.

A bank serves its commands in order, so any later read finds the data.
"""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.axi import Axi
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.dram.bundles import Banks, Beats, Command


@block
def issuer(
    clk: Wire,
    rst: Wire,
    reads: Beats,
    writes: Beats,
    room: Wire,
    banks: Banks,
    given: Command,
    given_to: Wire,
    *,
    column_bits: int,
) -> Hardware:
    """`given` follows a port's handshake by a clock. A spare register keeps `ready` from `room`."""
    width, above_bank, count = len(banks.address), column_bits + len(given_to), len(banks.valid)
    write_bit = width + len(given.slot)
    last_bit = write_bit + 1
    fresh, spare, following, offered = (bits(last_bit + 1) for _ in range(4))
    takes, stalled, accepted = bit(), bit(), bit()

    @always_comb
    def wires() -> None:
        takes.next = reads.take or writes.take
        if writes.take:
            fresh.next = concat(writes.last, True, writes.slot, writes.address)
        else:
            fresh.next = concat(reads.last, False, reads.slot, reads.address)
        stalled.next = (banks.valid & ~banks.ready) != 0
        accepted.next = (banks.valid & banks.ready) != 0
        banks.address.next = offered[width:]
        banks.write.next = offered[write_bit]

    @always_comb
    def choose() -> None:
        following.next = fresh if room else spare

    @always(clk.posedge)
    def step() -> None:
        spare.next = following
        room.next = not stalled or (room and not takes)
        if not stalled:
            offered.next = following
            for bank in range(count):
                banks.valid.next[bank] = (takes or not room) and (
                    following[above_bank:column_bits] == bank
                )
        given.valid.next = accepted
        given.last.next = offered[last_bit]
        given.write.next = offered[write_bit]
        given.slot.next = offered[write_bit:width]
        given_to.next = offered[above_bank:column_bits]
        if rst:
            room.next = True
            banks.valid.next = 0
            given.valid.next = False

    return wires, choose, step


@block
def responder(clk: Wire, rst: Wire, given: Command, memory: Axi, *, most: int) -> Hardware:
    owed = bits(most.bit_length())

    @always(clk.posedge)
    def step() -> None:
        earns = bool(given.valid and given.write and given.last)
        pays = bool(memory.bvalid and memory.bready)
        if earns != pays:
            owed.next = owed + 1 if earns else owed - 1
            memory.bvalid.next = earns or owed != 1
        if rst:
            owed.next = 0
            memory.bvalid.next = False

    return step
