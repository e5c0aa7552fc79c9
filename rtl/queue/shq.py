"""The structured heap queue: a priority queue whose entries can be changed or deleted by ID."""

from functools import partial

from myhdl import block

from spikeheap.rtl.common.signals import Hardware, Wire, require_choice
from spikeheap.rtl.queue.joint import Joint, Shape
from spikeheap.rtl.queue.leaf import floor, shared_leaves
from spikeheap.rtl.queue.level import level
from spikeheap.rtl.queue.ports import Command, Read, Top, require_same_widths
from spikeheap.rtl.queue.reset import adapt_reset, is_plain
from spikeheap.rtl.queue.root import root

LAYOUTS = ("compact", "full")
CLOCKS_A_COMMAND = 3


@block
def shq(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    read: Read,
    *,
    wrap: bool = False,
    layout: str = "compact",
    popped: Read | None = None,
    evict: Wire = False,
    stamp_bits: int = 0,
) -> Hardware:
    """A priority queue with one place for each ID. It takes any command every 3 clocks.

    cmd_op is 0 SET (insert, or change the key), 1 DELETE, 2 POP or 3 READ. Deleting an absent ID
    and popping an empty queue do nothing. Commands are taken while cmd_ready is high, and the
    top is valid while top_settled is. One clock of rst empties the queue.

    `popped` reports each POP. The last two are for the scheduler: while `evict` is high, a SET of
    an absent ID pops the top first; and `Shape` explains `stamp_bits`.
    """
    require_choice("layout", layout, LAYOUTS)
    require_choice("wrap", wrap, (False, True))
    shape = Shape(id_bits=len(cmd.id), key_bits=len(cmd.key), wrap=wrap, stamp_bits=stamp_bits)
    require_same_widths(cmd, top=top, read=read, popped=popped)
    if not is_plain(rst):
        plain = partial(shq, wrap=wrap, layout=layout, evict=evict, stamp_bits=stamp_bits)
        return adapt_reset(clk, rst, cmd, top, read, queue=plain, popped=popped)

    compact = layout == "compact"
    last = shape.id_bits - 1 if compact else shape.id_bits
    joints = [Joint(shape, number) for number in range(last + 1)]

    parts = [root(clk, rst, cmd, top, joints[0], shape=shape, popped=popped, evict=evict)]
    for number in range(1, last + 1):
        above, below, shares = joints[number - 1], joints[number], compact and number == last
        parts.append(level(clk, rst, above, below, shape=shape, number=number, shares=shares))
    if compact:
        parts.append(shared_leaves(clk, rst, joints[last], read, shape=shape))
    else:
        parts.append(floor(joints[last], read, shape=shape))
    return parts
