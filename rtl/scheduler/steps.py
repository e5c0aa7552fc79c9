"""What passes between the scheduler's blocks.

Each request becomes one `Step`, and there is a step a clock at most. A push is one at once. A pop
or a change first visits its slot in the ledger:

    clock    0          1          2        3           4
    pop      `Winner`   address    word     register    `Step`
    change   its turn   address    word     register    `Step`
    push                                    taken       `Step`

So no push is taken on clock 3 of a visit.
"""

from spikeheap.rtl.common.signals import bit, bits
from spikeheap.rtl.scheduler.sizes import Sizes

VISIT_CLOCKS = 4


class Winner:
    """While `go` is high: the entry that a pop is to take, if one is `found`."""

    def __init__(self, sizes: Sizes) -> None:
        self.go, self.found = bit(), bit()
        self.slot, self.rank = bits(sizes.slot_bits), bits(sizes.rank_bits)


class Held:
    """The one change under way, from the clock after it is taken to that before its step."""

    def __init__(self, sizes: Sizes) -> None:
        self.valid, self.cancel = bit(), bit()
        self.slot, self.generation = bits(sizes.slot_bits), bits(sizes.generation_bits)
        self.rank = bits(sizes.rank_bits)
        self.turn = bit()  # it starts its visit
        self.void = bit()  # its slot has been freed or filled since it was taken


class Visits:
    """Bit n of each is high on clock n + 1 of such a visit."""

    def __init__(self, sizes: Sizes) -> None:
        self.pops, self.changes, self.wipes = (bits(VISIT_CLOCKS - 1) for _ in range(3))
        self.ending = bit()  # any of them is on clock 3 ...
        self.slot = bits(sizes.slot_bits)  # ... at this slot
        self.live = bit()  # the wipes that follow a reset are over


class Step:
    """`slot` is written if `go` is high, and then has an entry if `keeps` is."""

    def __init__(self, sizes: Sizes) -> None:
        self.push, self.pop, self.change, self.wipe = bit(), bit(), bit(), bit()
        self.go, self.keeps = bit(), bit()
        self.slot, self.generation = bits(sizes.slot_bits), bits(sizes.generation_bits)
        self.key, self.data = bits(sizes.key_bits), bits(sizes.data_bits)
