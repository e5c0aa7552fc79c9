"""A level's nodes: a RAM for each place among siblings, and the writes that it has not yet seen."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.plumbing import delay
from spikeheap.rtl.ram import WritePort, ram
from spikeheap.rtl.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.tournament.heat import choose
from spikeheap.rtl.tournament.tier import Path, Tier


class Trail:
    """A level's updates under way. Item n of each is the level's input, n clocks ago."""

    def __init__(self, path: Path, entry: Wire, tier: Tier) -> None:
        self.tier = tier
        oldest = tier.ahead - 2 + tier.unseen
        self.go = (path.go, *(bit() for _ in range(oldest)))
        self.node = (path.node, *(bits(tier.node_bits) for _ in range(oldest)))
        self.entry = (entry, *(bits(len(entry)) for _ in range(tier.unseen - 1)))


@block
def follow(clk: Wire, trail: Trail) -> Hardware:
    parts = []
    for line in (trail.go, trail.node, trail.entry):
        for age in range(1, len(line)):
            parts.append(delay(clk, line[age - 1], line[age]))
    return parts


@block
def bank(clk: Wire, trail: Trail, word: Wire, *, place: int) -> Hardware:
    """The nodes at one `place` of their groups. `word` follows the path by `tier.read_clocks`."""
    tier, fan = trail.tier, trail.tier.fan_bits
    asked, written = trail.node[0], trail.node[tier.unseen]
    go, node = trail.go[tier.unseen - 1], trail.node[tier.unseen - 1]
    port = WritePort(tier.groups, len(word))
    port.data = trail.entry[tier.write_clocks]
    address, stored = bits(address_bits(tier.groups)), bits(len(word))

    @always_comb
    def wires() -> None:
        address.next = asked >> fan
        port.address.next = written >> fan

    @always(clk.posedge)
    def aim() -> None:
        port.enable.next = go and node[fan:] == place

    words = ram(clk, port, address, stored)
    return wires, aim, words, delay(clk, stored, word, clocks=tier.read_clocks - 1)


@block
def fetch(clk: Wire, trail: Trail, words: tuple[Wire, ...], place: Wire, found: Wire) -> Hardware:
    """`found` is a node of the path's group, as the updates before this one left it.

    `place` says which, two clocks before the entry. `found` comes with the entry. `words` has the
    word of each bank, or None for a bank that `place` never names.
    """
    tier, fan = trail.tier, trail.tier.fan_bits
    now = tier.ahead - 2
    node, wanted = trail.node[now], bits(tier.node_bits)
    named = [number for number, word in enumerate(words) if word is not None]

    @always_comb
    def name() -> None:
        wanted.next = node >> fan << fan | place

    # Each source overrides those before it.
    parts = [name]
    value = words[named[0]]
    for number in named[1:]:
        value, older = bits(len(found)), value
        parts.append(override(clk, True, place, number, words[number], older, value))
    for age in range(tier.unseen, 0, -1):
        value, older = bits(len(found)), value
        go, written = trail.go[now + age], trail.node[now + age]
        parts.append(override(clk, go, written, wanted, trail.entry[age - 1], older, value))
    return parts, delay(clk, value, found)


@block
def override(
    clk: Wire, go: Wire, a: Wire, b: Wire, newer: Wire, older: Wire, value: Wire
) -> Hardware:
    """`value` is `newer` on the clock after `go` with `a` equal to `b`, and otherwise `older`."""
    hit = bit()

    @always(clk.posedge)
    def compare() -> None:
        hit.next = go and a == b

    return compare, choose(hit, newer, older, value)


@block
def sibling(
    clk: Wire, trail: Trail, words: tuple[Wire, ...], entry: Wire, *, number: int
) -> Hardware:
    """`entry` is one of the other nodes of the path's group, with its place on top of its ID."""
    tier, fan = trail.tier, trail.tier.fan_bits
    node = trail.node[tier.ahead - 2]
    place, placed, found = bits(fan), bits(fan), bits(len(entry) - fan)
    near = tuple(word if n in (number, number + 1) else None for n, word in enumerate(words))

    @always_comb
    def skip_own() -> None:
        place.next = number if node[fan:] > number else number + 1

    @always_comb
    def label() -> None:
        entry.next = concat(placed, found)

    waits = delay(clk, place, placed, clocks=2)
    return skip_own, fetch(clk, trail, near, place, found), waits, label
