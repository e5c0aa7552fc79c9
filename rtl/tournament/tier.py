"""The sizes and the schedule of a level.

An update is announced by its `Path`, and brings its entry some clocks later. In between, the level
fetches the node's siblings. With the entry on clock 0, a large level of two clocks does this:

    -3   the RAMs take the address
    -2   their words go to a register; the addresses of the updates ahead are compared
    -1   each sibling is that word, or the newest entry that the RAM had not yet seen
     0   the entry and its siblings are compared, all pairs at once
     1   the winner is chosen, and the entry is written

The winner is the entry of the level above: on clock 2, or in an `eager_tree` on clock 1.

Each update meets the siblings that all earlier updates left, and no later one. That is what
wrapping keys need: entries are compared only if they were in the queue together.
"""

from dataclasses import dataclass

from spikeheap.rtl.common.signals import bit, bits


class Path:
    """While `go` is high, announces an update of `node`."""

    def __init__(self, node_bits: int) -> None:
        self.go = bit()
        self.node = bits(node_bits)


@dataclass(frozen=True)
class Tier:
    node_bits: int
    """The level has 2^`node_bits` nodes."""
    clocks: int = 2
    """From an entry to the winner: 2, or 1 for a slower clock."""
    root_bits: int = 0
    """The tree ends in 2^`root_bits` roots."""

    @property
    def fan_bits(self) -> int:
        """Siblings differ in so many low bits. Only the top level can have just two."""
        return min(2, self.node_bits - self.root_bits)

    @property
    def groups(self) -> int:
        return 1 << (self.node_bits - self.fan_bits)

    @property
    def read_clocks(self) -> int:
        """A block RAM's output takes most of a fast clock, so a register follows any RAM that
        synthesis may make one of."""
        return 2 if self.clocks == 2 and self.groups > 32 else 1

    @property
    def halved(self) -> bool:
        """Synthesis stacks block RAMs of 2,048 words, and there is no time for its multiplexer."""
        return self.clocks == 2 and self.groups > 2048

    @property
    def write_clocks(self) -> int:
        """A RAM that is spread out is written from a copy of the entry."""
        return int(self.clocks == 2 and self.groups > 16)

    @property
    def ahead(self) -> int:
        """The clocks from a path to its entry."""
        return self.read_clocks + 1

    @property
    def unseen(self) -> int:
        """So many updates ahead of this one had not reached the RAM when it was read."""
        return self.ahead + self.write_clocks
