"""What the cache's blocks say to each other."""

from spikeheap.rtl.common.signals import bit, bits
from spikeheap.rtl.lif.bundles import LEVEL_BITS
from spikeheap.rtl.lif.parameters import POINTER_BITS, WAY_BITS, Parameters

ENTRY_BITS = 5
ENTRIES = 1 << ENTRY_BITS
"""Misses that can be under way at once."""
EVICT = 7
"""The kind of an errand that empties its slot."""


class Errand:
    """An operation that has yet to find its neuron. If it is `placed`, `neuron` is a slot."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.placed = bit(), bit()
        self.kind, self.neuron, self.value = bits(3), bits(p.neuron_bits), bits(LEVEL_BITS)
        self.fields = self.kind, self.neuron, self.value


class Verdict(Errand):
    """An errand after its lookup. A valid one has hit, has claimed its slot, or is refused."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.hit, self.claims, self.refused = bit(), bit(), bit()
        self.slot, self.entry = bits(p.slot_bits), bits(ENTRY_BITS)
        self.occupied, self.tenant = bit(), bits(p.neuron_bits)  # of that slot, until now
        self.fetches, self.evicts = bit(), bit()  # what a claim leads to


class Release:
    """In a clock of `valid`, one half of a miss is over."""

    def __init__(self) -> None:
        self.valid, self.entry = bit(), bits(ENTRY_BITS)


class Sweep:
    """After CLEAR, each ID of the queues in turn."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.index = bit(), bits(p.queued.neuron_bits)


class Write:
    """A word or a line to be written, until a clock of `ready`. Each is `answered` in turn."""

    def __init__(self, words: int = 1) -> None:
        self.valid, self.ready, self.answered = bit(), bit(), bit()
        self.pointer, self.data = bits(POINTER_BITS), bits(64 * words)


class WideWrite(Write):
    """Either a line, or a `single` word that fills all of `data`."""

    def __init__(self, words: int) -> None:
        super().__init__(words)
        self.single = bit()


def set_bits(p: Parameters) -> int:
    return p.slot_bits - WAY_BITS
