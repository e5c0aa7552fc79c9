"""One level of a winner tree."""

from myhdl import always_comb, block, concat

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.tournament.heat import Heat, before, judge, pick
from spikeheap.rtl.tournament.nodes import Trail, bank, follow, sibling
from spikeheap.rtl.tournament.tier import Path, Tier


@block
def level(
    clk: Wire,
    path: Path,
    entry: Wire,
    heat: Heat,
    *,
    tier: Tier,
    key_bits: int,
    wrap: bool,
    below: Heat | None = None,
    stamp_bits: int = 0,
) -> Hardware:
    """Stores an entry on any clock, and holds a heat of that node and its siblings.

    `entry` follows `path` by `tier.ahead` clocks, and `heat` follows `entry` by `tier.clocks` - 1.
    There each ID is longer by the `tier.fan_bits` that name its node.

    If `entry` is the winner of the heat `below`, and so comes late in its clock, the siblings are
    compared with all of that heat's entries while the winner is being picked.
    """
    trail = Trail(path, entry, tier)
    node = trail.node[tier.ahead]
    words = tuple(bits(len(entry)) for _ in heat.entries)
    rivals = tuple(bits(len(entry) + tier.fan_bits) for _ in words)
    own = len(rivals) - 1
    order = {"key_bits": key_bits, "wrap": wrap, "stamp_bits": stamp_bits}

    parts = [follow(clk, trail), place_on_top(node, entry, rivals[own])]
    for number, word in enumerate(words):
        parts.append(bank(clk, trail, word, place=number))
    upsets = {}
    for number, rival in enumerate(rivals[:own]):
        parts.append(sibling(clk, trail, words, rival, number=number))
        upset = upsets[number, own] = bit()
        if below:
            parts.append(foresee(node, below, rival, upset, **order))
        else:
            parts.append(before(rivals[own], rival, upset, tie_bits=tier.fan_bits, **order))
    return parts, judge(clk, rivals, heat, clocks=tier.clocks - 1, upsets=upsets, **order)


@block
def place_on_top(node: Wire, entry: Wire, labelled: Wire) -> Hardware:
    """Puts the node's place among its siblings on top of the ID."""
    fan = len(labelled) - len(entry)

    @always_comb
    def join() -> None:
        labelled.next = concat(node[fan:], entry)

    return join


@block
def foresee(node: Wire, below: Heat, rival: Wire, first: Wire, **order: int) -> Hardware:
    """Whether the winner of `below`, as the entry of `node`, comes before `rival`."""
    fan = len(rival) - len(below.entries[0])
    outcomes = tuple(bit() for _ in below.entries)
    parts = [pick(below, outcomes, first)]
    for entry, outcome in zip(below.entries, outcomes, strict=True):
        labelled = bits(len(rival))
        parts.append(place_on_top(node, entry, labelled))
        parts.append(before(labelled, rival, outcome, tie_bits=fan, **order))
    return parts
