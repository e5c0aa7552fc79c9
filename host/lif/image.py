"""A network as the words of a cached core's memory. docs/cache.md has the formats."""

from bisect import bisect_right

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import bound, neuron
from spikeheap.golden.lif.classes import Classes
from spikeheap.golden.lif.network import Groups, Network
from spikeheap.golden.lif.neuron import LEVELS, Neurons
from spikeheap.lif import layout
from spikeheap.lif.layout import FARTHEST, LONGEST, WORDS, Axons
from spikeheap.links.link import Words
from spikeheap.rtl.lif import options
from spikeheap.rtl.lif import register_map as core
from spikeheap.rtl.lif.bundles import CHECK
from spikeheap.rtl.lif.parameters import PAGE_WORDS

_HELD = LONGEST - 1
"""Synapses in a chunk, behind its link."""


def axons(network: Network, place: int) -> Axons:
    """The synapses, for the page from word `place` on, and a link for each neuron."""
    each = network.synapses
    words = layout.word(each.weight, each.channel, each.target, core.WIDE_KIND)
    return _chained(network.groups, words, place)


def alarms(neurons: Ints, place: int) -> Axons:
    """Likewise, of one source whose spike has `neurons` checked in the next tick."""
    count = min(len(neurons), 1)
    groups = Groups(
        np.array([0, count]), np.array([0, len(neurons)][: count + 1]), np.ones(count, int)
    )
    return _chained(groups, CHECK << core.WIDE_KIND | neurons, place)


def restless(records: Neurons, classes: Classes) -> Ints:
    """The neurons that need a key."""
    return np.flatnonzero(bound.key(records, records, classes) < bound.FOREVER)


def first_lines(records: Neurons, more: bool = False) -> Words:
    """With `more` levels they are twice as long."""
    words = np.hstack([layout.neuron_words(records), *([layout.more_words(records)] * more)])
    words[:, core.STAMP_WORD] = records["stamp"]
    words[:, core.TRAITS_WORD] |= records["muted"] << core.MUTED
    return words.astype(np.uint32)


def with_state(records: Neurons, lines: Words, trial: int) -> Neurons:
    """A copy of `records`, with the state of their `lines`, of shape (neurons, 2, words)."""
    working = lines[:, 1, core.HOLD_WORD] >> core.TRIAL == trial
    words = np.where(working[:, None], lines[:, 1], lines[:, 0]).astype(np.int64)
    words[:, core.HOLD_WORD] %= 1 << core.LISTED
    records = layout.with_state(records, words)
    halves = (LEVELS, 0, core.RESET_WORD), (options.LEVELS, WORDS, 2 * WORDS - 1)
    for levels, first, guards in halves[: lines.shape[2] // WORDS]:
        upper = np.ascontiguousarray(lines[working, 1, guards]).view(np.int8).reshape(-1, 4)
        for n, level in enumerate(levels):
            wide = upper[:, n].astype(np.int64) << 32 | words[working, first + n]
            records[level][working] = wide
    neuron.clip(records)
    return records


def both_lines(first: Words) -> Words:
    """With a working line that is of no trial behind each."""
    return np.pad(first, ((0, 0), (0, first.shape[1]))).ravel()


def _chained(groups: Groups, synapses: Ints, place: int) -> Axons:
    first, start, delay = groups
    sends = np.flatnonzero(np.diff(first))
    gap = np.diff(delay, prepend=0)
    gap[first[sends]] = delay[first[sends]] - 1  # the fan-out is read a tick after the spike
    hops = np.maximum(gap - 1, 0) // FARTHEST  # chunks without a synapse bridge a longer gap
    pieces = hops + (np.diff(start) + _HELD - 1) // _HELD
    leading = np.cumsum(pieces) - pieces
    group = np.repeat(np.arange(len(gap)), pieces)
    piece = np.arange(len(group)) - (leading + hops)[group]
    begin = start[group] + _HELD * np.maximum(piece, 0)
    held = np.where(piece < 0, 0, np.minimum(start[group + 1] - begin, _HELD))
    gaps = np.select((piece < 0, piece == 0), (FARTHEST, (gap - FARTHEST * hops)[group]))
    places = _paged(held + 1)

    links = (gaps << core.GAP | held + 1 << core.LENGTH) << core.VALUE | place + places
    fan_out = np.zeros(len(first) - 1, np.int64)
    fan_out[sends] = links[leading[first[sends]]]
    links[leading[first[sends]]] = 0
    words = np.zeros(int((places + held + 1).max(initial=0)), np.int64)
    words[places[:-1]] = links[1:]
    spots = np.repeat(places + 1 - begin, held)
    spots += np.arange(len(spots))
    words[spots] = synapses
    return Axons(words, fan_out)


def _paged(sizes: Ints) -> Ints:
    """Where each chunk starts, if one that would leave its page begins the next."""
    ends = np.cumsum(sizes)
    starts, skipped, chunk = ends - sizes, np.zeros(len(sizes), np.int64), 0
    while chunk < len(sizes):
        page = int(starts[chunk])
        chunk = bisect_right(ends, page + PAGE_WORDS, chunk, min(chunk + PAGE_WORDS, len(ends)))
        if chunk < len(sizes):
            skipped[chunk] = page + PAGE_WORDS - starts[chunk]
    return starts + np.cumsum(skipped)
