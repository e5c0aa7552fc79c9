"""A winner tree: levels one above another, each fed with the winners of the one below."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.tournament.heat import Heat, pick
from spikeheap.rtl.tournament.level import level
from spikeheap.rtl.tournament.tier import Path, Tier


def tiers(node_bits: int, quick_bits: int = 0, root_bits: int = 0) -> list[Tier]:
    """From the bottom up."""
    sizes = range(node_bits, root_bits, -2)
    return [Tier(size, 1 if size <= quick_bits else 2, root_bits) for size in sizes]


def tree_clocks(node_bits: int, *, ahead: int = 0, quick_bits: int = 0, root_bits: int = 0) -> int:
    """From the clock of a path to the first on which the `top` of a `tree` shows its update."""
    levels = tiers(node_bits, quick_bits, root_bits)
    return max(ahead, levels[0].ahead) + sum(tier.clocks for tier in levels)


@block
def tree(
    clk: Wire,
    path: Path,
    entry: Wire,
    top: Wire,
    *,
    key_bits: int,
    wrap: bool,
    ahead: int = 0,
    quick_bits: int = 0,
    root_bits: int = 0,
    stamp_bits: int = 0,
) -> Hardware:
    """Takes an update on every clock. `top` is the lowest entry, `tree_clocks` after its path.

    `entry` follows `path` by `ahead` clocks, in which the tree reads its first RAMs. `top` is wider
    than `entry` by the node's number, which goes on top of the ID. Levels of at most
    2^`quick_bits` nodes take one clock, and the others two.

    The top `root_bits` of a node's number name one of several trees, which share the levels. `top`
    is then the lowest entry of the tree that was updated, and lacks those bits.

    There is no reset: `top` means nothing until every node has been given an entry, valid or not.
    """
    levels = tiers(len(path.node), quick_bits, root_bits)
    order = {"key_bits": key_bits, "wrap": wrap, "stamp_bits": stamp_bits}
    arrival = max(ahead, levels[0].ahead)
    below, announced = bits(len(entry)), 0
    parts = [delay(clk, entry, below, clocks=arrival - ahead)]
    for tier in levels:
        path, earlier = Path(tier.node_bits), path
        parts.append(climb(clk, earlier, path, clocks=arrival - tier.ahead - announced))
        above = top if tier is levels[-1] else bits(len(below) + tier.fan_bits)
        heat = Heat(1 << tier.fan_bits, len(above))
        parts.append(level(clk, path, below, heat, tier=tier, **order))
        parts.append(promote(clk, path.go, heat, above, clocks=tier.ahead + tier.clocks - 1))
        below, announced, arrival = above, arrival - tier.ahead, arrival + tier.clocks
    return parts


@block
def eager_tree(
    clk: Wire,
    path: Path,
    below: Heat,
    top: Wire,
    *,
    key_bits: int,
    wrap: bool,
    ahead: int,
    index: Wire = None,
    branch: Wire = None,
) -> Hardware:
    """A tree whose levels overlap: each compares while the one below picks its winner.

    That takes 15 comparators a level in place of 6, and one clock in place of two at the same
    clock rate. The entry is the winner of `below`, which follows `path` by `ahead` clocks. `top`
    follows that by a clock for each level, and one more.

    `branch` is the node of the level under the top one that `index` names, a clock before `top`
    is as old.
    """
    parts = []
    arrival, announced = ahead, 0
    for tier in tiers(len(path.node)):
        path, earlier = Path(tier.node_bits), path
        parts.append(climb(clk, earlier, path, clocks=arrival - tier.ahead - announced))
        entry = bits(len(below.entries[0]))
        heat = Heat(1 << tier.fan_bits, len(entry) + tier.fan_bits)
        parts.append(pick(below, below.entries, entry))
        parts.append(
            level(clk, path, entry, heat, tier=tier, key_bits=key_bits, wrap=wrap, below=below)
        )
        if index is not None and len(index) == tier.node_bits:
            late = bits(len(entry))
            parts.append(delay(clk, entry, late))
            parts.append(roots(clk, path, late, index, branch, clocks=tier.ahead + 1))
        below, announced, arrival = heat, arrival - tier.ahead, arrival + 1
    return parts, promote(clk, path.go, below, top, clocks=arrival - announced)


@block
def promote(clk: Wire, go: Wire, heat: Heat, winner: Wire, *, clocks: int) -> Hardware:
    """`winner` holds that of the latest heat that came so many `clocks` after `go`."""
    best, due = bits(len(winner)), bit()

    @always(clk.posedge)
    def hold() -> None:
        if due:
            winner.next = best

    return delay(clk, go, due, clocks=clocks), pick(heat, heat.entries, best), hold


@block
def roots(clk: Wire, path: Path, entry: Wire, index: Wire, found: Wire, *, clocks: int) -> Hardware:
    """Keeps for each value of the path's top bits the latest `entry`, which follows its path by so
    many `clocks`. From the next clock it is `found` at that `index`, with no register between."""
    due = Path(len(index))
    entries = [bits(len(entry)) for _ in range(1 << len(index))]

    @always(clk.posedge)
    def keep() -> None:
        if due.go:
            entries[due.node].next = entry

    @always_comb
    def look() -> None:
        found.next = entries[index]

    return climb(clk, path, due, clocks=clocks), keep, look


@block
def climb(clk: Wire, lower: Path, upper: Path, *, clocks: int) -> Hardware:
    """`upper` is the same path so many `clocks` later, at a level that may be higher."""
    dropped = len(lower.node) - len(upper.node)
    node = bits(len(upper.node))

    @always_comb
    def shorten() -> None:
        node.next = lower.node >> dropped

    go = delay(clk, lower.go, upper.go, clocks=clocks)
    return shorten, go, delay(clk, node, upper.node, clocks=clocks)
