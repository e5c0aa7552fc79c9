"""The synapses of many projections as one table, in the order that the engines keep.

It is sorted here, a block at a time, so that no column is ever held twice.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from spikeheap.golden.lif.classes import blocks
from spikeheap.golden.lif.neuron import EXCITATORY, LEVELS
from spikeheap.pynn.pairs import stable_order

AT_ONCE = 1 << 18


class Block(NamedTuple):
    """Synapses by ID, with weights in the unit of `Cells`."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    delay: np.ndarray
    channel: np.ndarray

    @property
    def place(self) -> np.ndarray:
        """In a flattened table with a row for each cell and a column for each channel."""
        return self.target * np.int64(len(LEVELS)) + self.channel


def block_of(
    projection: Any, gains: np.ndarray, part: slice = slice(None), *, largest: bool = False
) -> Block:
    """`gains` is such a table. With `largest`, a weight is the most that it can learn to be."""
    source, target, weight, delay = projection._synapses(part)
    if largest and projection._rule == "stdp":
        ends = (np.abs(projection._values[name][part]) for name in ("w_min", "w_max"))
        weight = np.maximum(*ends)
    parts = projection.post._parts()
    timed = [len(each.celltype.levels) > 1 for each in parts]
    channel = np.repeat(timed, [each.size for each in parts]).take(projection._post[part])
    channel = channel * (np.int8(EXCITATORY) + projection._inhibitory(part))
    block = Block(source, target, weight, delay, channel)
    return block._replace(weight=weight * gains.take(block.place))


def blocks_of(projection: Any, gains: np.ndarray, *, largest: bool = False) -> Iterator[Block]:
    for part in blocks(len(projection), AT_ONCE):
        yield block_of(projection, gains, part, largest=largest)


def table(projections: list[Any], gains: np.ndarray) -> Block:
    counts = np.zeros(len(gains), np.int64)
    for projection in projections:
        for part in blocks(len(projection), AT_ONCE):
            np.add.at(counts, projection._pre_ids.take(projection._pre[part]), 1)
    starts, total = np.cumsum(counts) - counts, int(counts.sum())
    source = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    whole = Block(source, *(np.empty(total, kind) for kind in ("i4", "f8", "i4", "i1")))

    free = starts.copy()
    for projection in projections:
        for block in blocks_of(projection, gains):
            order = stable_order(block.source)
            sources = block.source.take(order)
            firsts = np.flatnonzero(np.diff(sources, prepend=-1))
            senders, sizes = sources[firsts], np.diff(firsts, append=len(order))
            places = np.repeat(free[senders] - firsts, sizes) + np.arange(len(order))
            free[senders] += sizes
            for column, values in zip(whole[1:], block[1:], strict=True):
                column[places] = values[order]

    edges = [*np.unique(starts[source[::AT_ONCE]]), total]  # between sources
    for part in map(slice, edges, edges[1:]):
        if (delays := whole.delay[part]).min() < (longest := delays.max()):
            order = stable_order(
                (source[part] - source[part.start]) * np.int64(longest + 1) + delays
            )
            for column in whole[1:]:
                column[part] = column[part].take(order)
    for column in whole:
        column.flags.writeable = False
    return whole
