"""One queue, on the SHQ. A pop and a push that are taken together are one command."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.ports import DELETE, POP, SET, Command, Read, Top
from spikeheap.rtl.queue.shq import shq
from spikeheap.rtl.scheduler.ports import Change, Pop, Push
from spikeheap.rtl.scheduler.sizes import Sizes
from spikeheap.rtl.scheduler.steps import Held, Step, Visits, Winner


@block
def single(
    clk: Wire,
    rst: Wire,
    push: Push,
    pop: Pop,
    change: Change,
    winner: Winner,
    held: Held,
    visits: Visits,
    step: Step,
    *,
    welcome: Wire,
    crowded: Wire,
    sizes: Sizes,
) -> Hardware:
    """All three requests are `welcome` on the same clocks: those before one on which the heap is
    sure to take a command.

    A push that is taken with a change waits for it, since wrapping ranks may be compared only if
    they are in the queue together.
    """
    stamp, key = sizes.arrival_bits, sizes.key_bits
    widths = {"id_bits": sizes.slot_bits, "key_bits": 1}
    cmd, top, read = Command(**widths), Top(**widths), Read(**widths)
    cmd.key, top.key, read.key = bits(key), bits(key), bits(key)  # may be wider than a queue's
    waits, resumes, inserts, changes = bit(), bit(), bit(), bit()
    waiting, saved = bits(sizes.slot_bits), bits(key)

    heap = shq(clk, rst, cmd, top, read, wrap=sizes.wrap, evict=winner.go, stamp_bits=stamp)

    @always_comb
    def wires() -> None:
        pop.ready.next = welcome and not crowded
        change.ready.next = welcome
        winner.found.next = top.valid
        winner.slot.next = top.id
        winner.rank.next = top.key[key:stamp]
        resumes.next = waits and not held.valid and not step.change
        inserts.next = step.push and not held.valid
        changes.next = step.change and step.go

    @always_comb
    def command() -> None:
        cmd.valid.next = winner.go or inserts or changes or resumes
        if inserts or resumes or (changes and step.keeps):
            cmd.op.next = SET
        else:
            cmd.op.next = DELETE if changes else POP
        cmd.id.next = waiting if resumes else step.slot
        cmd.key.next = saved if resumes else step.key

    @always(clk.posedge)
    def move() -> None:
        popping = bool(pop.valid and pop.ready)
        taken = bool(popping or (push.valid and push.ready) or (change.valid and welcome))
        busy = bool(cmd.valid or held.valid or step.change)
        winner.go.next = popping
        welcome.next = visits.live and not taken and not busy and not visits.pops[1]
        if step.push:
            waits.next = held.valid
            waiting.next = step.slot
            saved.next = step.key
        if resumes and cmd.ready:
            waits.next = False
        if rst:
            winner.go.next = False
            welcome.next = False
            waits.next = False

    return heap, wires, command, move
