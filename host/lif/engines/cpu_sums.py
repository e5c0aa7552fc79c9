"""Sums of a tick's arrivals, kept beside the neurons: the way of `cpu_kernel` with dense networks.

A sum is a double, which is exact up to 2^53, and which vector units can round as a prompt class
needs. A *band* is a run of synapses with consecutive targets and one channel, within one group.
"""

from typing import Any

import numpy as np

from spikeheap.lif.engines.cpu_steps import index, lean, outer

BAND = np.dtype([("start", "i8"), ("stop", "i8")])
SHORTEST_BAND = 16


@lean
def _follows(targets: np.ndarray, channels: np.ndarray, place: int) -> bool:
    return targets[place] == targets[place - 1] + 1 and channels[place] == channels[place - 1]


@outer
def find_bands(
    groups: np.ndarray, targets: np.ndarray, channels: np.ndarray, bands: np.ndarray
) -> int:
    """Fill in `bands` from 1 on, with one beyond all synapses at the end, and count them. Each
    group's field `band` becomes its first, or 0."""
    count = 1
    for place in range(len(groups) - 1):
        group, last = groups[place], groups[place + 1].start
        group.band, stop = 0, group.start
        while stop + SHORTEST_BAND <= last:
            start = stop = stop + SHORTEST_BAND - 1  # a band that begins earlier passes here
            while start > group.start and _follows(targets, channels, start):
                start -= 1
            stop += 1
            while stop < last and _follows(targets, channels, stop):
                stop += 1
            if stop - start >= SHORTEST_BAND:
                bands[count].start, bands[count].stop = start, stop
                group.band, count = group.band or count, count + 1
    bands[count].start = len(targets)
    return count + 1


@lean
def all_set(flags: np.ndarray) -> bool:
    every: Any = np.uint8(1)
    for place in range(index(len(flags))):
        every = np.uint8(every & flags[place])
    return every != 0


@lean
def add_band(sums: np.ndarray, weights: np.ndarray, copies: int) -> None:
    for place in range(index(len(weights))):
        sums[place] += float(copies) * weights[place]


@lean
def add_felt(sums: np.ndarray, weights: np.ndarray, copies: int, units: np.ndarray) -> None:
    """What the potentials of prompt classes feel at once."""
    for place in range(index(len(weights))):
        sums[place] += float(copies) * np.rint(weights[place] * units[place])
