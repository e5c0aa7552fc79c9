"""The queue's lowest level, with a node for each ID. It also answers READ.

A leaf's entry is known as early as its path. So it is written at the edge that reads its siblings,
the next command finds it in the RAM, and nothing need be forwarded.
"""

from itertools import combinations

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.plumbing import bitwise_or, delay, strobe_delay
from spikeheap.rtl.queue.ports import Read
from spikeheap.rtl.ram import WritePort, ram
from spikeheap.rtl.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.tournament.gate import Access
from spikeheap.rtl.tournament.heat import Heat, before, judge
from spikeheap.rtl.tournament.tier import Tier

PLACES = 4


def _spread(id_bits: int) -> int:
    """The leaves of a large queue lie all over the chip: a clock to get there, and one back."""
    return int(id_bits > 13)


def leaf_clocks(id_bits: int) -> int:
    """From an access to its heat, and to the answer if it is a READ."""
    return 2 * _spread(id_bits) + Tier(id_bits).read_clocks + 1


@block
def leaves(clk: Wire, rst: Wire, access: Access, read: Read, heat: Heat, *, wrap: bool) -> Hardware:
    """`heat` has the leaf and its three siblings as the access leaves them, in the order of IDs."""
    id_bits, key = len(read.id), len(read.key)
    arrival = leaf_clocks(id_bits) - 1
    node, entry, fresh = bits(id_bits), bits(key + 1), bits(2 + key + 1)
    words, rivals = (tuple(bits(len(fresh)) for _ in range(PLACES)) for _ in range(2))
    replaced, ahead = (tuple(bit() for _ in words) for _ in range(2))
    asked, found = tuple(bits(key + 1) for _ in words), bits(key + 1)
    order = {"key_bits": key, "wrap": wrap}

    parts = [
        delay(clk, access.node, node, clocks=arrival),
        delay(clk, access.entry, entry, clocks=arrival),
        strobe_delay(clk, rst, access.reading, read.valid, clocks=arrival + 1),
        bitwise_or(asked, found),
    ]
    for n in range(PLACES):
        parts.append(leaf_bank(clk, access, words[n], replaced[n], place=n))
        parts.append(leaf(node, entry, words[n], replaced[n], rivals[n], asked[n], place=n))
        parts.append(before(fresh, words[n], ahead[n], tie_bits=2, **order))

    # The words are compared as they were read, and the new entry with each of them.
    upsets = {}
    for a, b in combinations(range(PLACES), 2):
        stored, upsets[a, b] = bit(), bit()
        parts.append(before(words[b], words[a], stored, **order))
        parts.append(leaf_order(replaced[a], replaced[b], ahead[a], ahead[b], stored, upsets[a, b]))
    parts.append(judge(clk, rivals, heat, clocks=1, upsets=upsets, **order))

    @always_comb
    def label() -> None:
        fresh.next = concat(node[2:], entry)

    @always(clk.posedge)
    def answer() -> None:
        read.id.next = node
        read.found.next = found[key]
        read.key.next = found[key:]

    return parts, label, answer


@block
def leaf_bank(clk: Wire, access: Access, word: Wire, replaced: Wire, *, place: int) -> Hardware:
    """The leaves at one `place` of their groups. A `word` that is `replaced` is garbage."""
    id_bits, width = len(access.node), len(access.entry)
    spread, arrival = _spread(id_bits), leaf_clocks(id_bits) - 1
    port = WritePort(1 << (id_bits - 2), width)
    group, writing = bits(address_bits(port.depth)), bit()
    stored, fetched = bits(width), bits(width)
    right_pair, right = bool(place & 2), bool(place & 1)

    @always_comb
    def wires() -> None:
        group.next = access.node >> 2
        writing.next = access.go and (access.wipe or access.node[2:] == place)
        word.next = concat(right_pair, right, fetched)

    return (
        wires,
        delay(clk, group, port.address, clocks=spread),
        delay(clk, writing, port.enable, clocks=spread),
        delay(clk, access.entry, port.data, clocks=spread),
        ram(clk, port, port.address, stored),
        delay(clk, stored, fetched, clocks=arrival - spread - 1),
        delay(clk, writing, replaced, clocks=arrival),
    )


@block
def leaf(
    node: Wire, entry: Wire, word: Wire, replaced: Wire, rival: Wire, asked: Wire, *, place: int
) -> Hardware:
    width = len(entry)

    @always_comb
    def choose() -> None:
        rival.next = concat(word[width + 2 : width], entry) if replaced else word
        asked.next = word[width:] if node[2:] == place else 0

    return choose


@block
def leaf_order(
    a_is_new: Wire, b_is_new: Wire, before_a: Wire, before_b: Wire, stored: Wire, b_first: Wire
) -> Hardware:
    @always_comb
    def choose() -> None:
        b_first.next = (not before_b) if a_is_new else before_a if b_is_new else stored

    return choose
