"""The quick way of the engine `cpu` with arrivals at plastic synapses, rises and conductances."""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import FRACTION, SHORT, STRIDE
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY, POTENTIAL
from spikeheap.golden.lif.plasticity import PRE
from spikeheap.lif.engines.cpu_cells import (
    AHEAD,
    URGENT,
    USED,
    Arrays,
    beyond,
    dither_of,
    levels,
    rows_of,
    store,
    through,
    unpacked,
)
from spikeheap.lif.engines.cpu_plans import ROUNDING
from spikeheap.lif.engines.cpu_plastic import cross
from spikeheap.lif.engines.cpu_shapes import DECAY, bands, faded, pulled, strength
from spikeheap.lif.engines.cpu_steps import apart, index, lean, prefetch, wide


@lean
def _step(
    shape: Any,
    tables: np.ndarray,
    cell: Any,
    rises: Any,
    tick: int,
    channel: int,
    weight: int,
    alpha: bool,
    conducts: bool,
) -> bool:
    """Make a stride towards `tick`, and if that is reached, add the weight. Returns False, and
    does nothing, unless the stride takes one row and nothing is near a clip."""
    (u, e, i), hold = levels(cell), wide(cell.hold)
    rise_e, rise_i = (wide(rises.e), wide(rises.i)) if alpha else (0, 0)
    frozen, gap = hold > 1, tick - cell.stamp
    ticks = min(gap, hold - 1 if frozen else STRIDE, SHORT if rise_e | rise_i else STRIDE)
    if conducts:
        band = bands(e, i, rise_e, rise_i)
        if band == 0 or weight < 0:
            return False
        ticks = min(ticks, STRIDE if frozen else wide(shape.limits[index(band)]))
    if ticks > SHORT:
        return False
    row = shape.rows[index(ticks)]
    (rise_e, fed_e, lift_e), (rise_i, fed_i, lift_i) = faded(row, 0, rise_e), faded(row, 1, rise_i)
    if conducts:
        free, odd = pulled(shape, row, cell, lift_e, lift_i)
        odd |= beyond(2 * u, 0, 0)
        dither = dither_of(cell)
        e, i = row[DECAY] * e + dither >> FRACTION, row[DECAY + 1] * i + dither >> FRACTION
    else:
        free, e, i = through(tables, cell, rows_of(cell, ticks)[1], u, e, i)
        odd = beyond(free, 0, 0)
        free += (lift_e >> FRACTION) + (lift_i >> FRACTION)
    u, weight = u if frozen else free, weight if ticks == gap else 0
    to_e, to_i = weight * (channel == EXCITATORY), weight * (channel == INHIBITORY)
    if alpha:
        e, i, rise_e, rise_i = e + fed_e, i + fed_i, rise_e + to_e, rise_i + to_i
    else:
        e, i = e + to_e, i + to_i
    if odd | beyond(u, e, i) | beyond(0, rise_e, rise_i):
        return False
    store(cell, cell.stamp + ticks, u, e, i)
    cell.hold = max(hold - ticks, 0)
    if alpha:
        rises.e, rises.i = rise_e, rise_i
    return True


@apart
def sift(
    models: Any,
    tables: np.ndarray,
    neurons: Arrays,
    scratch: Arrays,
    progress: np.ndarray,
    tick: int,
    size: int,
) -> int:
    """Do each PRE of the batch, and nearly all of its arrivals at rises and conductances. The rest
    are moved to its front, and counted.

    What a PRE passes on goes into another round, as does an arrival that needs another stride.
    """
    (shapes, rises, again), (cells, all_traits) = models, neurons
    used, urgent, batch = scratch[0], scratch[1], scratch[2]
    source, left = batch, 0
    while size:
        count = 0
        for place in range(index(size)):
            prefetch(cells, unpacked(source[place + index(AHEAD)])[0])
            arrival = source[place]
            n, channel, weight = unpacked(arrival)
            cell = cells[n]
            shape = shapes[index(cell.kind)]
            if shape.plastic and channel == PRE:
                if cell.resting:
                    cell.resting, used[progress[USED]] = 0, n
                    progress[USED] += 1
                again[index(count)] = cross(shape, tables, cell, all_traits[n], tick, weight)
                count += 1
                continue
            done = short = False
            if channel != POTENTIAL and not cell.resting:
                own = rises[n]
                if shape.conducts and not shape.alpha:
                    done = _step(shape, tables, cell, own, tick, channel, weight, False, True)
                    short = strength(shape, levels(cell)[1], levels(cell)[2], 0, 0) > cell.slack
                elif shape.conducts:
                    done = _step(shape, tables, cell, own, tick, channel, weight, True, True)
                    short = (
                        strength(shape, levels(cell)[1], levels(cell)[2], wide(own.e), wide(own.i))
                        > cell.slack
                    )
                elif shape.alpha:
                    done = _step(shape, tables, cell, own, tick, channel, weight, True, False)
                    slack = cell.slack - (ROUNDING + max(weight, 0)) * (cell.stamp == tick)
                    cell.slack, short = slack, slack < 0
            if not done:
                batch[index(left)] = arrival
                left += 1
                continue
            again[index(count)] = arrival
            count += cell.stamp != tick
            if short and not cell.urgent:
                cell.urgent, urgent[index(progress[URGENT])] = 1, n
                progress[URGENT] += 1
        source, size = again, count
    return left
