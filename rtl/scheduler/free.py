"""The free slots, each with the generation of its next entry.

A push must be shown its handle at once, so a list keeps its first one in hand, as its spare. The
others wait in a ring, in one RAM for all lists. Replacing a spare takes 3 or 4 clocks, so a queue
has two lists, for its even and its odd slots, and draws on them in turn.
"""

from myhdl import always, always_comb, block, concat, modbv

from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.scheduler.decode import decode
from spikeheap.rtl.scheduler.ports import Push
from spikeheap.rtl.scheduler.sizes import Sizes
from spikeheap.rtl.scheduler.steps import Step


class Refill:
    """While `go` is high: the new spare of a list, `generation | place`. A list's number is
    `odd | queue`."""

    def __init__(self, sizes: Sizes) -> None:
        self.go, self.number = bit(), bits(1 + sizes.queue_bits)
        self.spare = bits(sizes.generation_bits + sizes.place_bits)


@block
def free_slots(
    clk: Wire, rst: Wire, push: Push, step: Step, *, welcome: Wire, sizes: Sizes
) -> Hardware:
    """Drives `push.handle`, and `push.ready` on clocks when a push is `welcome`."""
    queues, place_bits = 1 << sizes.queue_bits, sizes.place_bits
    refill, lists = Refill(sizes), 2 * queues
    width = len(refill.spare)
    spares = [bits(width) for _ in range(lists)]
    spare, number, refilled = bits(width), bits(len(refill.number)), bits(lists)
    # A bit for each queue: its lists have their spares, and the odd one goes next.
    evens, odds, turns, asked = (bits(queues) for _ in range(4))
    queue, offered = push.queue if sizes.queue_bits else 0, bit()

    if sizes.queue_bits:

        @always_comb
        def name() -> None:
            number.next = concat(turns[queue], queue)

        @always_comb
        def label() -> None:
            push.handle.next = concat(spare[width:place_bits], queue, spare[place_bits:])

    else:
        name, label = delay(clk, turns, number, clocks=0), delay(clk, spare, push.handle, clocks=0)

    @always_comb
    def show() -> None:
        spare.next = spares[number]
        push.ready.next = welcome and (evens[queue] or odds[queue])
        offered.next = welcome and push.valid

    @always(clk.posedge)
    def draw() -> None:
        even = modbv(0)[queues:]
        odd = modbv(0)[queues:]
        even[:] = evens & ~(asked & ~turns) | refilled[queues:]
        odd[:] = odds & ~(asked & turns) | refilled[lists:queues]
        evens.next = 0 if rst else even
        odds.next = 0 if rst else odd
        turns.next = odd & (turns | ~even)
        if refill.go:
            spares[refill.number].next = refill.spare

    return (
        (name, label, show, draw, rings(clk, rst, step, refill, sizes=sizes)),
        decode(offered, queue, asked),
        decode(refill.go, refill.number, refilled),
    )


@block
def rings(clk: Wire, rst: Wire, step: Step, refill: Refill, *, sizes: Sizes) -> Hardware:
    """After a push the ring's oldest slot becomes the spare. A freed slot joins the ring, or is the
    spare if the list was empty."""
    queue_bits, place_bits, room = sizes.queue_bits, sizes.place_bits, sizes.room
    lists, width = 2 << queue_bits, len(refill.spare)
    heads = [bits(place_bits - 1) for _ in range(lists)]
    tails = [bits(place_bits - 1) for _ in range(lists)]
    head, tail, number = bits(place_bits - 1), bits(place_bits - 1), bits(1 + queue_bits)
    stocked, frees, generation = bits(lists), bit(), bits(sizes.generation_bits)
    named = bits(lists)
    port, address = WritePort(1 << sizes.slot_bits, width), bits(sizes.slot_bits)
    stored, freed, direct, early = bits(width), bits(width), bit(), Refill(sizes)

    @always_comb
    def name() -> None:
        number.next = step.slot >> place_bits
        number.next[queue_bits] = step.slot[0]
        generation.next = 0 if step.wipe else step.generation + 1
        frees.next = step.go and not step.keeps and step.slot[place_bits:] < room

    @always_comb
    def look() -> None:
        head.next = heads[number]
        tail.next = tails[number]

    @always_comb
    def wires() -> None:
        address.next = concat(number, head)
        port.enable.next = frees and stocked[number]
        port.address.next = concat(number, tail)
        port.data.next = concat(generation, step.slot[place_bits:])
        early.spare.next = freed if direct else stored

    @always(clk.posedge)
    def move() -> None:
        first = bool(frees and not stocked[number])
        if step.push or first:
            heads[number].next = 0 if first else head + 1
        if frees:
            tails[number].next = 0 if first else tail + 1
            stocked.next = stocked | named
        if step.push and head == tail:
            stocked.next = stocked & ~named
        early.go.next = first or (step.push and head != tail)
        early.number.next = number
        direct.next = not step.push
        freed.next = port.data
        if rst:
            stocked.next = 0
            early.go.next = False

    # One queue needs its spare in 3 clocks. Several have a faster clock, and need a register.
    clocks = int(queue_bits > 0)
    if clocks:

        @always(clk.posedge)
        def announce() -> None:
            refill.go.next = early.go and not rst

    else:
        announce = delay(clk, early.go, refill.go, clocks=0)

    return (
        (name, look, wires, move, announce, ram(clk, port, address, stored)),
        decode(True, number, named),
        delay(clk, early.number, refill.number, clocks=clocks),
        delay(clk, early.spare, refill.spare, clocks=clocks),
    )
