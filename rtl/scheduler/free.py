"""The free slots, each with the generation of its next entry.

A push must be shown its handle at once, so a list keeps its first one in hand, as its spare. The
others wait in a ring, in one RAM for all lists. Replacing a spare takes 3 or 4 clocks, so a queue
has two lists, for its even and its odd slots, and draws on them in turn.
"""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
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
    lists, place_bits = 2 << sizes.queue_bits, sizes.place_bits
    refill = Refill(sizes)
    width = len(refill.spare)
    spares = [bits(width) for _ in range(lists)]
    in_hand, spare, number = bits(lists), bits(width), bits(len(refill.number))
    even, odd, odd_first = bits(len(number)), bits(len(number)), bit()

    if sizes.queue_bits:

        @always_comb
        def name() -> None:
            even.next = concat(False, push.queue)
            odd.next = concat(True, push.queue)
            push.handle.next = concat(spare[width:place_bits], push.queue, spare[place_bits:])

    else:
        even, odd = 0, 1
        name = delay(clk, spare, push.handle, clocks=0)

    @always_comb
    def choose() -> None:
        number.next = odd if in_hand[odd] and (odd_first or not in_hand[even]) else even
        push.ready.next = welcome and (in_hand[even] or in_hand[odd])

    @always_comb
    def show() -> None:
        spare.next = spares[number]

    @always(clk.posedge)
    def draw() -> None:
        if push.valid and welcome:
            in_hand.next[number] = False
        if step.push:
            odd_first.next = not odd_first
        if refill.go:
            in_hand.next[refill.number] = True
            spares[refill.number].next = refill.spare
        if rst:
            in_hand.next = 0
            odd_first.next = False

    return name, choose, show, draw, rings(clk, rst, step, refill, sizes=sizes)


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
            stocked.next[number] = True
        if step.push and head == tail:
            stocked.next[number] = False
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
        delay(clk, early.number, refill.number, clocks=clocks),
        delay(clk, early.spare, refill.spare, clocks=clocks),
    )
