"""A winner tree: levels one above another, each fed with the winners of the one below."""

from myhdl import always_comb, block

from spikeheap.rtl.plumbing import delay
from spikeheap.rtl.signals import Hardware, Wire, bits
from spikeheap.rtl.tournament.level import level
from spikeheap.rtl.tournament.tier import Path, Tier


def _tiers(node_bits: int, quick_bits: int) -> list[Tier]:
    return [Tier(size, 1 if size <= quick_bits else 2) for size in range(node_bits, 0, -2)]


def tree_clocks(node_bits: int, *, ahead: int = 0, quick_bits: int = 0) -> int:
    """From the clock of a path to the first on which `top` shows its update."""
    tiers = _tiers(node_bits, quick_bits)
    return max(ahead, tiers[0].ahead) + sum(tier.clocks for tier in tiers)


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
) -> Hardware:
    """Takes an update on every clock. `top` is the lowest entry, `tree_clocks` after its path.

    `entry` follows `path` by `ahead` clocks, in which the tree reads its first RAMs. `top` is wider
    than `entry` by the node's number, which goes on top of the ID. Levels of at most
    2^`quick_bits` nodes take one clock, and the others two.

    There is no reset: `top` means nothing until every node has been given an entry, valid or not.
    """
    tiers = _tiers(len(path.node), quick_bits)
    arrival = max(ahead, tiers[0].ahead)
    below, announced = bits(len(entry)), 0
    parts = [delay(clk, entry, below, clocks=arrival - ahead)]
    for tier in tiers:
        path, earlier = Path(tier.node_bits), path
        parts.append(climb(clk, earlier, path, clocks=arrival - tier.ahead - announced))
        above = top if tier is tiers[-1] else bits(len(below) + tier.fan_bits)
        parts.append(level(clk, path, below, above, tier=tier, key_bits=key_bits, wrap=wrap))
        below, announced, arrival = above, arrival - tier.ahead, arrival + tier.clocks
    return parts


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
