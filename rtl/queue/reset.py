"""Lets a queue take any of MyHDL's resets: active low or high, synchronous or not."""

from collections.abc import Callable
from copy import copy

from myhdl import ResetSignal, always_comb, always_seq, block

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.ports import Command, Read, Subtree, Top


def is_plain(rst: Wire) -> bool:
    """Whether it is synchronous and active high, as a signal that is no `ResetSignal` is."""
    return not isinstance(rst, ResetSignal) or (bool(rst.active) and not rst.isasync)


@block
def adapt_reset(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    read: Read,
    *,
    queue: Callable[..., Hardware],
    **optional: Read | Subtree | None,
) -> Hardware:
    """Builds `queue` on a plain reset that is made of `rst`.

    An asynchronous one lowers the queue's flags at once. However short it is, the queue is held
    in reset for two more edges, so its release need not keep step with the clock.
    """
    clear = bit()
    if not rst.isasync:

        @always_comb
        def invert() -> None:
            clear.next = not rst

        return invert, queue(clk, clear, cmd, top, read, **optional)

    released = bits(2)
    inner_cmd, inner_top = copy(cmd), copy(top)
    inner_cmd.ready = ready = bit()
    inner_top.settled = settled = bit()
    inner_top.valid = filled = bit()
    inner, masks = {}, []
    for name, bundle in {"read": read, **optional}.items():
        if bundle:
            inner[name] = copy(bundle)
            inner[name].valid = bit()
            masks.append(mask_flag(released, inner[name].valid, bundle.valid))

    @always_seq(clk.posedge, reset=rst)
    def release() -> None:
        released.next = released << 1 | 1

    @always_comb
    def mask() -> None:
        clear.next = not released[1]
        cmd.ready.next = ready and released[1]
        top.settled.next = settled and released[1]
        top.valid.next = filled and released[1]

    return release, mask, masks, queue(clk, clear, inner_cmd, inner_top, **inner)


@block
def mask_flag(released: Wire, inner: Wire, outer: Wire) -> Hardware:
    @always_comb
    def mask() -> None:
        outer.next = inner and released[1]

    return mask
