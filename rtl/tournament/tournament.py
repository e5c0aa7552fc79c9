"""The tournament queue: a priority queue that changes or deletes an entry on every clock."""

from functools import partial

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, require_choice
from spikeheap.rtl.queue.ports import Command, Read, Subtree, Top, require_same_widths
from spikeheap.rtl.queue.reset import adapt_reset, is_plain
from spikeheap.rtl.tournament.gate import Access, gate
from spikeheap.rtl.tournament.heat import Heat
from spikeheap.rtl.tournament.leaves import PLACES, leaf_clocks, leaves
from spikeheap.rtl.tournament.tier import Path
from spikeheap.rtl.tournament.tree import climb, eager_tree, promote, tiers


def top_clocks(id_bits: int) -> int:
    """From the edge that takes a SET or a DELETE to the first that sees it in the top."""
    return 1 + leaf_clocks(id_bits) + len(tiers(id_bits - 2)) + 1


@block
def tournament(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    read: Read,
    *,
    wrap: bool = False,
    popped: Read | None = None,
    subtree: Subtree | None = None,
) -> Hardware:
    """A priority queue with one place for each ID. It takes SET, DELETE and READ on every clock.

    cmd_op is 0 SET (insert, or change the key), 1 DELETE, 2 POP or 3 READ. The top is always that
    of a fixed number of clocks ago, and top_settled says that nothing has changed since. A POP
    holds cmd_ready low until the commands before it have reached the top. One clock of rst empties
    the queue, and cmd_ready stays low while the RAMs are swept.

    `popped` reports each POP, and `subtree` shows the lowest entry of a part of the IDs.
    """
    require_choice("wrap", wrap, (False, True))
    require_same_widths(cmd, top=top, read=read, popped=popped, subtree=subtree)
    if not is_plain(rst):
        plain = partial(tournament, wrap=wrap)
        return adapt_reset(clk, rst, cmd, top, read, queue=plain, popped=popped, subtree=subtree)

    id_bits, key_bits = len(cmd.id), len(cmd.key)
    access, root = Access(id_bits, key_bits), bits(id_bits + 1 + key_bits)
    heat, ahead = Heat(PLACES, 2 + 1 + key_bits), leaf_clocks(id_bits)

    parts = [
        gate(clk, rst, cmd, top, access, root, clocks=top_clocks(id_bits) - 1, popped=popped),
        leaves(clk, rst, access, read, heat, wrap=wrap),
    ]
    if id_bits == 2:
        return parts, promote(clk, access.go, heat, root, clocks=ahead)
    path = Path(id_bits - 2)
    parts.append(climb(clk, access, path, clocks=0))
    tap = {}
    if subtree:
        tap = {"index": subtree.index, "branch": bits(len(root) - len(subtree.index))}
        parts.append(show_subtree(clk, tap["branch"], top, subtree))
    return parts, eager_tree(
        clk, path, heat, root, key_bits=key_bits, wrap=wrap, ahead=ahead, **tap
    )


@block
def show_subtree(clk: Wire, branch: Wire, top: Top, subtree: Subtree) -> Hardware:
    key, width = len(top.key), len(branch)
    ident_at, filled = key + 1, bit()

    @always(clk.posedge)
    def hold() -> None:
        filled.next = branch[key]
        subtree.id.next = concat(subtree.index, branch[width:ident_at])
        subtree.key.next = branch[key:]

    @always_comb
    def mask() -> None:
        subtree.valid.next = filled and top.valid  # which is low during the sweep

    return hold, mask
