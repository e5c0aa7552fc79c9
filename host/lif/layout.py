"""A network as the words of the core's memories, and inputs as beats."""

from typing import NamedTuple

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import bound
from spikeheap.golden.lif.classes import Classes
from spikeheap.golden.lif.network import Network
from spikeheap.golden.lif.neuron import LEVELS, Neurons
from spikeheap.links.link import Beats
from spikeheap.rtl.lif import options
from spikeheap.rtl.lif import register_map as core
from spikeheap.rtl.lif.parameters import PAGE_WORDS

WORDS = 1 << core.WORD_BITS
LONGEST, FARTHEST = (1 << core.LENGTH_BITS) - 1, (1 << core.GAP_BITS) - 1


class Axons(NamedTuple):
    words: Ints
    """Of synapse memory, 64 bits each."""
    fan_out: Ints
    """For each neuron: two words of the window, or one of memory."""


def axons(network: Network) -> Axons:
    synapses, (first, start, delay) = network.synapses, network.groups
    sends = np.flatnonzero(np.diff(first))
    gap = np.diff(delay, prepend=0)
    gap[first[sends]] = delay[first[sends]]
    hops = (gap - 1) // FARTHEST  # words that lead nowhere bridge a longer gap
    skipped = np.cumsum(hops)
    size = len(synapses) + int(hops.sum())
    places = np.arange(len(synapses)) + np.repeat(skipped, np.diff(start))

    words = np.full(size, core.NOWHERE << core.KIND, np.int64)
    words[places] = word(synapses.weight, synapses.channel, synapses.target)
    gaps = np.full(size, FARTHEST)
    gaps[places] = 0
    gaps[start[:-1] + skipped] = gap - FARTHEST * hops

    every = np.arange(size)
    forced = (gaps > 0) | (every % PAGE_WORDS == 0)
    since = every - np.maximum.accumulate(np.where(forced, every, 0))
    chunks = np.flatnonzero(since % LONGEST == 0)
    links = gaps[chunks] << core.GAP | np.diff(chunks, append=size) << core.LENGTH

    fan_out = np.zeros((network.neurons, 2), np.int64)
    fan_out[sends, 0] = (start[:-1] + skipped - hops)[first[sends]]
    leading = np.searchsorted(chunks, fan_out[sends, 0])
    fan_out[sends, 1] = links[leading]
    links[leading] = 0
    words[chunks[:-1]] |= links[1:]
    return Axons(words, fan_out)


def neuron_words(records: Neurons) -> Ints:
    words = np.zeros((len(records), WORDS), np.int64)
    for n, name in enumerate((*LEVELS, "bias")):
        words[:, n] = records[name]
    words[:, core.HOLD_WORD] = records["saturated"] << core.CLIPPED | records["hold"]
    words[:, core.RESET_WORD] = records["reset"]
    traits = records["clearing"] << core.CLEARING | records["mode"] << core.MODE
    traits |= records["repeating"] << core.REPEATING
    words[:, core.TRAITS_WORD] = traits | records["kind"] << core.CLASS | records["refractory"]
    return words


def more_words(records: Neurons) -> Ints:
    """Those of the window MORE_NEURONS."""
    levels = np.column_stack([records[name] for name in options.LEVELS])
    return np.pad(levels, ((0, 0), (0, WORDS - levels.shape[1])))


def with_state(records: Neurons, words: Ints) -> Neurons:
    """A copy of `records`, with all that their `words` can be read for. Those of MORE_NEURONS may
    follow in each row."""
    records = records.copy()
    for n, name in enumerate((*LEVELS, "bias")):
        records[name] = words[:, n].astype(np.int32)
    for name, column in zip(options.LEVELS, words[:, WORDS:].T, strict=False):
        records[name] = column.astype(np.int32)
    records["saturated"], records["hold"] = np.divmod(words[:, core.HOLD_WORD], 1 << core.CLIPPED)
    records["stamp"] = words[:, core.STAMP_WORD]
    return records


def table_words(classes: Classes) -> Ints:
    """Shape (classes, rows, WORDS)."""
    return np.pad(classes.tables, ((0, 0), (0, 0), (0, WORDS - classes.tables.shape[2])))


def slope_words(classes: Classes) -> Ints:
    words, shifts = bound.slopes(classes).copy(), classes.prompt_shift
    words[:, core.HORIZON_WORD] |= shifts[:, 0] << core.SHIFT_E | shifts[:, 1] << core.SHIFT_I
    return words


def beats(inputs: Ints, watch: Ints, at: Ints, kind_place: int = core.KIND) -> Beats:
    """For each tick that has any: its marker, its inputs, its probes. Each of `watch` may have a
    channel above its neuron, as the answer has."""
    channels, watch = np.divmod(watch, 1 << core.PROBED_CHANNEL)
    inputs = without_overruled(inputs)
    ticks = np.union1d(inputs[:, 0], at)
    parts = (
        word(ticks, core.TICK, 0, kind_place),
        word(inputs[:, 3], inputs[:, 2], inputs[:, 1], kind_place),
        np.tile(word(channels, core.PROBE, watch, kind_place), len(at)),
    )
    order = np.argsort(np.concatenate((ticks, inputs[:, 0], at.repeat(len(watch)))), kind="stable")
    return np.concatenate(parts)[order].view(np.uint64)


def without_overruled(inputs: Ints) -> Ints:
    """Only the last bias for a neuron in a tick: the core does a tick's inputs in any order."""
    biases = np.flatnonzero(inputs[:, 2] == core.BIAS)[::-1]
    _, last = np.unique(inputs[biases, 0] << 32 | inputs[biases, 1], return_index=True)
    return np.delete(inputs, np.delete(biases, last), axis=0)


def word(
    value: np.ndarray, kind: np.ndarray | int, neuron: np.ndarray | int, place: int = core.KIND
) -> Ints:
    return value.astype(np.int64) << core.VALUE | np.asarray(kind, np.int64) << place | neuron
