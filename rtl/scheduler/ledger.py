"""Each slot's data, arrival and generation, and the pipeline that turns requests into steps."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.scheduler.ports import Change, Push
from spikeheap.rtl.scheduler.sizes import Sizes
from spikeheap.rtl.scheduler.steps import Held, Step, Visits, Winner
from spikeheap.rtl.tournament.nodes import halved_ram


@block
def hold(clk: Wire, rst: Wire, change: Change, held: Held, visits: Visits, step: Step) -> Hardware:
    """Keeps a change until its step.

    Its visit may read a word that steps ahead of it have yet to write. But any such step means that
    the entry has left, or came after the change, so nothing need be forwarded.
    """
    slot_bits, handle_bits, missed = len(held.slot), len(change.handle), bit()

    @always_comb
    def watch() -> None:
        held.void.next = missed or (step.go and step.slot == held.slot)

    @always(clk.posedge)
    def keep() -> None:
        missed.next = held.valid and held.void
        if not held.valid:
            held.valid.next = change.valid and change.ready
            held.cancel.next = change.cancel
            held.slot.next = change.handle[slot_bits:]
            held.generation.next = change.handle[handle_bits:slot_bits]
            held.rank.next = change.rank
        if visits.changes[2] or rst:
            held.valid.next = False

    return watch, keep


@block
def visit(
    clk: Wire, rst: Wire, winner: Winner, held: Held, visits: Visits, address: Wire, *, clear: Wire
) -> Hardware:
    """Starts the visits. A change waits until its queue is `clear` of earlier pops.

    After a reset each slot is visited in turn, and wiped.
    """
    last = (1 << len(address)) - 1

    @always_comb
    def wires() -> None:
        held.turn.next = held.valid and visits.changes == 0 and clear and not winner.go

    @always(clk.posedge)
    def move() -> None:
        visits.pops.next = concat(visits.pops[2:], winner.go)
        visits.changes.next = concat(visits.changes[2:], held.turn)
        visits.wipes.next = visits.wipes << 1
        visits.ending.next = visits.pops[1] or visits.changes[1] or visits.wipes[1]
        visits.live.next = visits.wipes[2:] == 0
        if visits.wipes[0]:
            visits.wipes.next[0] = address != last
            address.next = address + 1
        else:
            address.next = winner.slot if winner.go else held.slot
        if rst:
            visits.pops.next = 0
            visits.changes.next = 0
            visits.wipes.next = 1
            visits.live.next = False
            address.next = 0

    return wires, move, delay(clk, address, visits.slot, clocks=2)


@block
def ledger(
    clk: Wire,
    rst: Wire,
    push: Push,
    winner: Winner,
    held: Held,
    visits: Visits,
    step: Step,
    *,
    clear: Wire,
    sizes: Sizes,
) -> Hardware:
    """A word is `keeps | generation | arrival | data`."""
    data, stamp = sizes.data_bits, sizes.arrival_bits
    slot_bits, handle_bits = sizes.slot_bits, sizes.handle_bits
    generation_at = data + stamp
    keeps_at = generation_at + sizes.generation_bits
    port = WritePort(1 << slot_bits, keeps_at + 1)
    port.enable, port.address = step.go, step.slot
    address, word = bits(slot_bits), bits(keeps_at + 1)
    found, matches, rank, new_rank = bit(), bit(), bits(sizes.rank_bits), bits(sizes.rank_bits)
    arrival, pushes, next_arrival = (bits(max(1, stamp)) for _ in range(3))

    parts = [
        visit(clk, rst, winner, held, visits, address, clear=clear),
        delay(clk, winner.found, found, clocks=3),
        delay(clk, winner.rank, rank, clocks=3),
    ]
    if port.depth > 2048:
        parts.append(halved_ram(clk, port, address, word))
    else:
        stored = bits(len(word))
        parts += [ram(clk, port, address, stored), delay(clk, stored, word)]

    @always_comb
    def compare() -> None:
        matches.next = (
            not held.void and word[keeps_at] and word[keeps_at:generation_at] == held.generation
        )

    @always(clk.posedge)
    def decide() -> None:
        taken = bool(push.valid and push.ready)
        step.push.next = taken
        step.pop.next = visits.pops[2]
        step.change.next = visits.changes[2]
        step.wipe.next = visits.wipes[2]
        step.go.next = (
            taken
            or (visits.pops[2] and found)
            or (visits.changes[2] and matches)
            or visits.wipes[2]
        )
        if visits.ending:
            step.keeps.next = visits.changes[2] and not held.cancel
            step.slot.next = visits.slot
            step.generation.next = word[keeps_at:generation_at]
            step.data.next = word[data:]
            new_rank.next = rank if visits.pops[2] else held.rank
        else:
            step.keeps.next = True
            step.slot.next = push.handle[slot_bits:]
            step.generation.next = push.handle[handle_bits:slot_bits]
            step.data.next = push.data
            new_rank.next = push.rank
        if rst:
            step.push.next = False
            step.pop.next = False
            step.change.next = False
            step.go.next = False

    if not stamp:

        @always_comb
        def pack() -> None:
            step.key.next = new_rank
            port.data.next = concat(step.keeps, step.generation, step.data)

        return parts, compare, decide, pack

    @always_comb
    def pack_arrival() -> None:
        next_arrival.next = pushes + 1 if step.push else pushes
        step.key.next = concat(new_rank, arrival)
        port.data.next = concat(step.keeps, step.generation, arrival, step.data)

    @always(clk.posedge)
    def count() -> None:
        pushes.next = 0 if rst else next_arrival
        arrival.next = word[generation_at:data] if visits.ending else next_arrival

    return parts, compare, decide, pack_arrival, count
