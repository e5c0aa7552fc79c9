"""Several queues, on a winner tree that stops below its root. Each subtree is a queue."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import delay, strobe_delay
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.scheduler.decode import decode
from spikeheap.rtl.scheduler.ports import Change, Pop
from spikeheap.rtl.scheduler.sizes import Sizes
from spikeheap.rtl.scheduler.steps import Held, Step, Visits, Winner
from spikeheap.rtl.tournament.tier import Path
from spikeheap.rtl.tournament.tree import roots, tree, tree_clocks


def winner_clocks(sizes: Sizes) -> int:
    """From the edge that takes a pop to the one that sees its `Winner`."""
    return tree_clocks(sizes.slot_bits, root_bits=sizes.queue_bits) + 1


@block
def several(
    clk: Wire,
    rst: Wire,
    pop: Pop,
    change: Change,
    winner: Winner,
    held: Held,
    visits: Visits,
    step: Step,
    *,
    welcome: Wire,
    crowded: Wire,
    clear: Wire,
    sizes: Sizes,
) -> Hardware:
    """A pop keeps pace with the steps before it as they climb, and then reads its queue's root. So
    it misses nothing. Until its own step the queue is `busy`, and takes only pushes.

    Those pushes meet an entry that has left, whose wrapping rank may be out of their range. But
    all that it can spoil is its own path, which its step renews before the next pop looks.
    """
    queue_bits, place_bits, slot_bits = sizes.queue_bits, sizes.place_bits, sizes.slot_bits
    key, stamp, rank = sizes.key_bits, sizes.arrival_bits, sizes.rank_bits
    width, place_at, clocks = place_bits + 1 + key, rank + 1, winner_clocks(sizes) - 1
    path, entry, top = Path(slot_bits), bits(1 + key), bits(width)
    path.go, path.node = step.go, step.slot
    best, root = bits(width - stamp), bits(width - stamp)
    root_width = len(root)
    asked, asked_of, answered, held_in = bit(), bits(queue_bits), bits(queue_bits), bits(queue_bits)
    busy, begun, ended = (bits(1 << queue_bits) for _ in range(3))
    rested, ending, ending_in = bit(), bit(), bits(queue_bits)
    order = {"key_bits": key, "wrap": sizes.wrap, "stamp_bits": stamp}

    parts = (
        tree(clk, path, entry, top, root_bits=queue_bits, **order),
        roots(clk, path, best, answered, root, clocks=clocks),
        strobe_delay(clk, rst, asked, winner.go, clocks=clocks),
        delay(clk, asked_of, answered, clocks=clocks),
        decode(asked, asked_of, begun),
        decode(ending, ending_in, ended),
    )

    @always_comb
    def wires() -> None:
        entry.next = concat(step.keeps, step.key)
        best.next = top[width:stamp]
        winner.found.next = root[rank]
        winner.slot.next = concat(answered, root[root_width:place_at])
        winner.rank.next = root[rank:]
        held_in.next = held.slot[slot_bits:place_bits]
        ending.next = visits.pops[2]
        ending_in.next = visits.slot[slot_bits:place_bits]
        welcome.next = not visits.ending
        change.ready.next = visits.live and not held.valid
        rested.next = visits.live and not asked and not crowded  # every other step is for a push

    @always_comb
    def admit() -> None:
        pop.ready.next = (
            rested and not busy[pop.queue] and not (held.valid and held_in == pop.queue)
        )
        clear.next = not busy[held_in] and not (asked and asked_of == held_in)

    @always(clk.posedge)
    def move() -> None:
        asked.next = pop.valid and pop.ready
        asked_of.next = pop.queue
        busy.next = busy & ~ended | begun
        if rst:
            asked.next = False
            busy.next = 0

    return parts, wires, admit, move
