"""The scheduler's bundles of ports. A request is taken at an edge where `valid` and `ready` are
both high."""

from spikeheap.rtl.common.signals import Wire, bit, bits
from spikeheap.rtl.scheduler.sizes import Sizes


def _queue(sizes: Sizes) -> Wire:
    return None if sizes.queues is None else bits(max(1, sizes.queue_bits))


class Push:
    """Adds an entry, whose `handle` is on show at the edge that takes it."""

    def __init__(self, sizes: Sizes) -> None:
        self.valid, self.ready = bit(), bit()
        self.rank, self.data = bits(sizes.rank_bits), bits(sizes.data_bits)
        self.handle = bits(sizes.handle_bits)
        self.queue = _queue(sizes)


class Pop:
    """Asks for the lowest rank, and among equals the one pushed first."""

    def __init__(self, sizes: Sizes) -> None:
        self.valid, self.ready = bit(), bit()
        self.queue = _queue(sizes)


class Out:
    """One answer for each pop, in order. `found` is low if the queue was empty."""

    def __init__(self, sizes: Sizes) -> None:
        self.valid, self.ready, self.found = bit(), bit(), bit()
        self.rank, self.data = bits(sizes.rank_bits), bits(sizes.data_bits)


class Change:
    """Cancels the entry with this `handle`, or gives it a new `rank`."""

    def __init__(self, sizes: Sizes) -> None:
        self.valid, self.ready = bit(), bit()
        self.handle, self.cancel, self.rank = bits(sizes.handle_bits), bit(), bits(sizes.rank_bits)


class Changed:
    """High for one clock for each change: whether the entry was still there, and if so its data."""

    def __init__(self, sizes: Sizes) -> None:
        self.valid, self.found, self.data = bit(), bit(), bits(sizes.data_bits)
