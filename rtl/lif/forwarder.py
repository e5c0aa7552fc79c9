"""Gives an operation the result of the latest one on the same neuron that is still under way.

All operations of a tick move a record to the same tick, so only their sums need to be passed on.
"""

from myhdl import ConcatSignal, always, always_comb, block, downrange

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Result, State


class Sources:
    """Where an operation's state comes from, among the `window` results before it."""

    def __init__(self, window: int) -> None:
        self.second, self.older = bit(), bit()  # a clock before the update: which result, if any
        self.place, self.newest = bits(window.bit_length()), bits(window.bit_length())
        self.last = bit()  # at the update: the result just before
        self.found = bit()  # at the update: any result
        self.spoilt = bit()  # at the update: its record was read while a stride was written


@block
def forwarder(
    clk: Wire,
    rst: Wire,
    neuron: Wire,
    commits: Wire,
    result: Result,
    moved: State,
    early: State,
    current: State,
    sources: Sources,
    *,
    window: int,
) -> Hardware:
    """An update sees `current`, which is `early` unless the result just before is of its neuron.
    `commits` says that the update is of this tick and will be written.

    `neuron` comes 3 clocks before the update, and `moved` one. The `window` operations before
    were not yet written when its record was read; the oldest of them was written at that edge.
    """
    recent = neuron, *(bits(len(neuron)) for _ in range(window))
    matches = tuple(bit() for _ in range(window))
    same = ConcatSignal(*reversed(matches))
    parts = [_compare(clk, neuron, recent[n], recent[n + 1], matches[n]) for n in range(window)]
    committed, next_same, collided, strided = bits(window - 2), bit(), bit(), bits(window - 3)

    @always(clk.posedge)
    def choose() -> None:
        committed.next = committed << 1 | commits
        strided.next = strided << 1 | (result.write and not result.done)
        sources.newest.next = sources.newest + 1

        next_same.next = same[0]
        sources.second.next = same[1] and commits
        sources.older.next = False
        for n in downrange(window - 2):
            if same[n + 2] and committed[n]:
                sources.older.next = True
                sources.place.next = sources.newest - n
        collided.next = same[window - 1] and strided[window - 4]

        sources.last.next = next_same and commits
        sources.found.next = (next_same and commits) or sources.second or sources.older
        sources.spoilt.next = collided
        if rst:
            committed.next = 0
            strided.next = 0
            sources.newest.next = 0

    fields = zip(result.fields, moved.fields, early.fields, current.fields, strict=True)
    return parts, choose, [_forward(clk, sources, *wires) for wires in fields]


@block
def _compare(clk: Wire, neuron: Wire, younger: Wire, older: Wire, same: Wire) -> Hardware:
    @always(clk.posedge)
    def shift() -> None:
        older.next = younger
        same.next = older == neuron

    return shift


@block
def _forward(
    clk: Wire, sources: Sources, result: Wire, moved: Wire, early: Wire, current: Wire
) -> Hardware:
    ring = [bits(len(result)) for _ in range(1 << len(sources.place))]

    @always(clk.posedge)
    def remember() -> None:
        ring[sources.newest].next = result
        if sources.second:
            early.next = result
        elif sources.older:
            early.next = ring[sources.place]
        else:
            early.next = moved

    @always_comb
    def latest() -> None:
        current.next = result if sources.last else early

    return remember, latest
