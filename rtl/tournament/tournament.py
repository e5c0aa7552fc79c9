"""The tournament queue: a priority queue that changes or deletes an entry on every clock."""

from myhdl import always_comb, block

from spikeheap.rtl.plumbing import delay, strobe_delay
from spikeheap.rtl.queue.ports import Command, Read, Top, require_same_widths
from spikeheap.rtl.signals import Hardware, Wire, bit, bits, require_choice
from spikeheap.rtl.tournament.gate import Access, gate
from spikeheap.rtl.tournament.level import level
from spikeheap.rtl.tournament.tier import Path, Tier
from spikeheap.rtl.tournament.tree import climb, tree, tree_clocks

_QUICK_BITS = 1


def _spread(id_bits: int) -> int:
    """The leaves of a large queue lie all over the chip, so their address gets its own clock."""
    return int(id_bits > 13)


def _leaf_clocks(id_bits: int) -> int:
    return _spread(id_bits) + Tier(id_bits).ahead + Tier(id_bits).clocks


def top_clocks(id_bits: int) -> int:
    """From the edge that takes a SET or a DELETE to the first that sees it in the top."""
    ahead = _leaf_clocks(id_bits)
    if id_bits == 2:
        return 1 + ahead
    return 1 + tree_clocks(id_bits - 2, ahead=ahead, quick_bits=_QUICK_BITS)


@block
def tournament(
    clk: Wire, rst: Wire, cmd: Command, top: Top, read: Read, *, wrap: bool = False
) -> Hardware:
    """A priority queue with one place for each ID. It takes SET, DELETE and READ on every clock.

    cmd_op is 0 SET (insert, or change the key), 1 DELETE, 2 POP or 3 READ. The top is always that
    of a fixed number of clocks ago, and top_settled says that nothing has changed since. A POP
    holds cmd_ready low until the commands before it have reached the top. One clock of rst empties
    the queue, and cmd_ready stays low while the RAMs are swept.
    """
    require_choice("wrap", wrap, (False, True))
    require_same_widths(cmd, top, read)
    id_bits, key_bits = len(cmd.id), len(cmd.key)
    access, root = Access(id_bits, key_bits), bits(id_bits + 1 + key_bits)
    winner = root if id_bits == 2 else bits(2 + 1 + key_bits)

    parts = [
        gate(clk, rst, cmd, top, access, root, clocks=top_clocks(id_bits) - 1),
        leaves(clk, rst, access, read, winner, wrap=wrap),
    ]
    if id_bits > 2:
        path, ahead = Path(id_bits - 2), _leaf_clocks(id_bits)
        shape = {"key_bits": key_bits, "wrap": wrap, "quick_bits": _QUICK_BITS}
        parts.append(climb(clk, access, path, clocks=0))
        parts.append(tree(clk, path, winner, root, ahead=ahead, **shape))
    return parts


@block
def leaves(
    clk: Wire, rst: Wire, access: Access, read: Read, winner: Wire, *, wrap: bool
) -> Hardware:
    """The level with a node for each ID, which also answers READ."""
    id_bits, key = len(read.id), len(read.key)
    tier, spread = Tier(id_bits), _spread(id_bits)
    arrival = spread + tier.ahead
    path, wipe, entry, former = Path(id_bits), bit(), bits(key + 1), bits(key + 1)

    @always_comb
    def answer() -> None:
        read.found.next = former[key]
        read.key.next = former[key:]

    return (
        climb(clk, access, path, clocks=spread),
        delay(clk, access.wipe, wipe, clocks=spread),
        delay(clk, access.entry, entry, clocks=arrival),
        delay(clk, access.node, read.id, clocks=arrival),
        strobe_delay(clk, rst, access.reading, read.valid, clocks=arrival),
        level(
            clk, path, entry, winner, tier=tier, key_bits=key, wrap=wrap, wipe=wipe, former=former
        ),
        answer,
    )
