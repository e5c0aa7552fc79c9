"""The packet scheduler: entries with a rank and data, in one queue or several."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import Buffer, short_fifo
from spikeheap.rtl.common.signals import Hardware, ParameterError, Wire, bit
from spikeheap.rtl.queue.reset import is_plain
from spikeheap.rtl.scheduler.free import free_slots
from spikeheap.rtl.scheduler.ledger import hold, ledger
from spikeheap.rtl.scheduler.ports import Change, Changed, Out, Pop, Push
from spikeheap.rtl.scheduler.several import several, winner_clocks
from spikeheap.rtl.scheduler.single import single
from spikeheap.rtl.scheduler.sizes import Sizes
from spikeheap.rtl.scheduler.steps import VISIT_CLOCKS, Held, Step, Visits, Winner


def step_clocks(sizes: Sizes) -> int:
    """From the edge that takes a pop to the one that sees its step."""
    return (winner_clocks(sizes) if sizes.queue_bits else 1) + VISIT_CLOCKS


@block
def scheduler(
    clk: Wire,
    rst: Wire,
    count: Wire,
    push: Push,
    pop: Pop,
    out: Out,
    change: Change,
    changed: Changed,
    *,
    sizes: Sizes,
) -> Hardware:
    """A packet scheduler. A pop takes the lowest rank, and among equals the one pushed first.

    A request is taken at an edge where its valid and ready are high. At one edge a pop comes first,
    then a change, then a push. One clock of rst empties all queues, and nothing is ready while the
    RAMs are swept.
    """
    if not is_plain(rst):
        raise ParameterError("rst must be synchronous and active high")
    winner, held, visits, step = Winner(sizes), Held(sizes), Visits(sizes), Step(sizes)
    welcome, crowded = bit(), bit()
    inside = winner, held, visits, step
    shared = {"welcome": welcome, "crowded": crowded, "sizes": sizes}
    if sizes.queue_bits:
        clear = bit()
        queues = several(clk, rst, pop, change, *inside, clear=clear, **shared)
    else:
        clear = True
        queues = single(clk, rst, push, pop, change, *inside, **shared)
    return (
        queues,
        free_slots(clk, rst, push, step, welcome=welcome, sizes=sizes),
        hold(clk, rst, change, held, visits, step),
        ledger(clk, rst, push, *inside, clear=clear, sizes=sizes),
        report(clk, rst, step, out, changed, count, crowded=crowded, sizes=sizes),
    )


@block
def report(
    clk: Wire,
    rst: Wire,
    step: Step,
    out: Out,
    changed: Changed,
    count: Wire,
    *,
    crowded: Wire,
    sizes: Sizes,
) -> Hardware:
    """No pop may be taken while the answers are `crowded`. Those under way still have room."""
    data, key, stamp = sizes.data_bits, sizes.key_bits, sizes.arrival_bits
    found_at = sizes.rank_bits + data
    ends = Buffer(found_at + 1)
    ends.push, ends.pop, ends.valid = step.pop, out.ready, out.valid
    slack = step_clocks(sizes) // 2 + 1
    depth = 1 << (slack + 1).bit_length()

    @always_comb
    def wires() -> None:
        ends.arriving.next = concat(step.go, step.key[key:stamp], step.data)
        out.found.next = ends.head[found_at]
        out.rank.next = ends.head[found_at:data]
        out.data.next = ends.head[data:]
        changed.valid.next = step.change
        changed.found.next = step.go
        changed.data.next = step.data

    @always(clk.posedge)
    def tally() -> None:
        if rst:
            count.next = 0
        elif step.push:
            count.next = count + 1
        elif step.go and not step.keeps and not step.wipe:
            count.next = count - 1

    return wires, tally, short_fifo(clk, rst, ends, crowded, depth=depth, slack=slack)
