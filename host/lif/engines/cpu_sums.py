"""Sums of a tick's arrivals, kept beside the neurons: the way of `cpu_kernel` with dense networks.

A sum is a double, which is exact up to 2^53, and which vector units can round as a prompt class
needs. A *band* is a run of synapses with consecutive targets and one channel, within one group.

A `desk` is the kernel's `neurons`, `scratch`, `progress` and shifts.
"""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import NOT_PROMPT
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY, POTENTIAL, SYNAPSE
from spikeheap.golden.lif.plasticity import PRE
from spikeheap.lif.engines.cpu_cells import SUMMED, Arrays, unpacked, urge, wake
from spikeheap.lif.engines.cpu_plastic import cross
from spikeheap.lif.engines.cpu_steps import index, lean, outer, prefetch, wide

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
def _all_set(flags: np.ndarray) -> bool:
    every: Any = np.uint8(1)
    for place in range(index(len(flags))):
        every = np.uint8(every & flags[place])
    return every != 0


@lean
def _add_band(sums: np.ndarray, weights: np.ndarray, copies: int) -> None:
    for place in range(index(len(weights))):
        sums[place] += float(copies) * weights[place]


@lean
def _add_felt(sums: np.ndarray, weights: np.ndarray, copies: int, units: np.ndarray) -> None:
    """What the potentials of prompt classes feel at once."""
    for place in range(index(len(weights))):
        sums[place] += float(copies) * np.rint(weights[place] * units[place])


@lean
def _begin(desk: Any, n: int) -> None:
    (cells, all_traits), (used, urgent, _, _, units, summed), progress, shifts = desk
    cell, summed[index(n)] = cells[index(n)], 1
    wake(used, progress, n, cell)
    if not cell.urgent:
        urge(urgent, progress, n, cell)
        prefetch(all_traits, n)
    cell.urgent = SUMMED
    if len(shifts):
        for channel in (EXCITATORY, INHIBITORY):
            shift = shifts[index(cell.kind), index(channel - 1)]
            units[channel, index(n)] = 0.0 if shift == NOT_PROMPT else 1 / (1 << shift)


@lean
def add_one(desk: Any, n: int, channel: int, weight: int, copies: int) -> None:
    _, (_, _, _, sums, units, summed), _, shifts = desk
    if not summed[index(n)]:
        _begin(desk, n)
    sums[index(channel), index(n)] += copies * weight
    if len(shifts):
        sums[POTENTIAL, index(n)] += copies * np.rint(weight * units[index(channel), index(n)])


@lean
def add_group(
    desk: Any, models: Any, tables: np.ndarray, wiring: Arrays, tick: int, group: int, copies: int
) -> None:
    """What a PRE passes on is summed in its place."""
    (cells, all_traits), (used, _, _, sums, units, summed), progress, shifts = desk
    _, groups, bands, targets, weights, channels = wiring
    first, last = groups[index(group)].start, groups[index(group + 1)].start
    band = wide(groups[index(group)].band)
    while first < last:
        stop = min(bands[index(band)].start, last) if band else last
        for place in range(index(first), index(stop)):
            n, channel, weight = wide(targets[place]), wide(channels[place]), wide(weights[place])
            if models is not None and channel == PRE and all_traits[index(n)].mode == SYNAPSE:
                cell, traits = cells[index(n)], all_traits[index(n)]
                wake(used, progress, n, cell)
                for _copy in range(copies):
                    passed = cross(models[0][index(cell.kind)], tables, cell, traits, tick, weight)
                    target, own, share = unpacked(passed)
                    add_one(desk, target, own, share, wide(1))
            else:
                add_one(desk, n, channel, weight, copies)
        if stop == last:
            break
        n, first, band = wide(targets[stop]), bands[index(band)].stop, band + 1
        if not _all_set(summed[n : n + first - stop]):
            for target in range(n, n + first - stop):
                if not summed[index(target)]:
                    _begin(desk, target)
        channel, row = wide(channels[stop]), weights[stop:first]
        _add_band(sums[channel, n:], row, copies)
        if len(shifts) and channel != POTENTIAL:
            _add_felt(sums[POTENTIAL, n:], row, copies, units[channel, n:])
