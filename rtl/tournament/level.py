"""One level of a winner tree."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.plumbing import delay
from spikeheap.rtl.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.tournament.lowest import lowest
from spikeheap.rtl.tournament.nodes import Trail, bank, fetch, follow, sibling
from spikeheap.rtl.tournament.tier import Path, Tier


@block
def level(
    clk: Wire,
    path: Path,
    entry: Wire,
    winner: Wire,
    *,
    tier: Tier,
    key_bits: int,
    wrap: bool,
    wipe: Wire = False,
    former: Wire = None,
) -> Hardware:
    """Stores an entry on any clock, and gives the lowest of that node and its siblings.

    `entry` follows `path` by `tier.ahead` clocks. `winner` follows `entry` by `tier.clocks`, and
    holds until the next update's. Its ID is longer by the `tier.fan_bits` that name its node.

    Two ports are for a level of leaves. `wipe`, with the path of an empty entry, empties the
    siblings too. `former` comes with the entry, `go` or not, and is what the node held before.
    """
    fan = tier.fan_bits
    trail = Trail(path, entry, tier)
    node, go = trail.node[tier.ahead], trail.go[tier.ahead + tier.clocks - 1]
    words = tuple(bits(len(entry)) for _ in range(1 << fan))
    rivals = tuple(bits(len(winner)) for _ in words)
    own, best = rivals[-1], bits(len(winner))

    parts = [follow(clk, trail)]
    wipe_banks = wipe_winner = False
    if wipe is not False:
        wipe_banks, wipe_winner = bit(), bit()
        parts.append(delay(clk, wipe, wipe_banks, clocks=tier.unseen - 1))
        parts.append(delay(clk, wipe, wipe_winner, clocks=tier.ahead + tier.clocks - 1))
    if former is not None:
        place = bits(fan)
        parts.append(delay(clk, trail.node[tier.ahead - 2], place, clocks=0))
        parts.append(fetch(clk, trail, words, place, former))
    for number, word in enumerate(words):
        parts.append(bank(clk, trail, wipe_banks, word, place=number))
    for number, rival in enumerate(rivals[:-1]):
        parts.append(sibling(clk, trail, words, rival, number=number))
    parts.append(
        lowest(
            clk, rivals, best, key_bits=key_bits, wrap=wrap, tie_bits=fan, clocks=tier.clocks - 1
        )
    )

    @always_comb
    def label() -> None:
        own.next = concat(node[fan:], entry)

    @always(clk.posedge)
    def promote() -> None:
        if wipe_winner:
            winner.next = 0
        elif go:
            winner.next = best

    return parts, label, promote
