"""How the engine `cpu` holds a neuron and an arrival, and the linear part of a stride."""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import (
    DECAY_E,
    DECAY_I,
    DIGIT,
    FRACTION,
    GAIN_E,
    GAIN_I,
    KEEP,
    PULL,
)
from spikeheap.golden.lif.neuron import DITHER_BITS, DITHER_STEP, HIGHEST, LOWEST
from spikeheap.lif.engines.cpu_steps import index, lean, wide

# The fields of `progress`, the state that lasts from one call to the next. USED counts the neurons
# that have left their rest since they were loaded, and URGENT those that await the end of the tick.
TICK, NEXT_INPUT, NEXT_SAMPLE, USED, URGENT, FIRST_FREE, PAGES = range(7)

CELL = np.dtype(
    [
        *((name, "i4") for name in ("potential", "bias", "excitatory", "inhibitory")),
        *((name, "i4") for name in ("stamp", "kind", "slack")),
        ("hold", "u2"),
        ("resting", "u1"),  # as it was loaded, and with no need of a plan
        ("urgent", "u1"),  # 1, or SUMMED while some of the tick's arrivals lie beside it
    ]
)
"""What an arrival needs of a `NEURON`, in half a cache line."""
TRAITS = np.dtype(
    [
        *((name, "i4") for name in ("alarm", "reset")),
        ("refractory", "u2"),
        *((name, "u1") for name in ("mode", "clearing", "repeats", "muted", "saturated")),
    ],
    align=True,
)
"""The rest of it."""
RISE = np.dtype([("e", "i4"), ("i", "i4")])
"""And its rises, if the network has any of the models of `cpu_shapes`."""

ROW = DECAY_I + 1
"""Coefficients in a row of the tables."""
NO_ALARM = -1
SUMMED = 2
AHEAD = 32
"""How many neurons are fetched before their turn."""

Arrays = tuple[np.ndarray, ...]


@lean
def rows_of(cell: Any, ticks: int) -> tuple[np.uint64, np.uint64]:
    """Where the two rows for a stride begin in the flat tables."""
    first, (coarse, fine) = index(cell.kind) * index(2 * DIGIT), divmod(index(ticks), index(DIGIT))
    return (first + index(DIGIT) + coarse) * index(ROW), (first + fine) * index(ROW)


@lean
def dither_of(cell: Any) -> int:
    return (cell.stamp * DITHER_STEP & (1 << DITHER_BITS) - 1) << FRACTION - DITHER_BITS


@lean
def through(tables: np.ndarray, cell: Any, at: Any, u: int, e: int, i: int) -> tuple[int, ...]:
    """The levels after the ticks of a row, not yet clipped."""
    u = tables[at + index(KEEP)] * u + tables[at + index(PULL)] * wide(cell.bias)
    u += tables[at + index(GAIN_E)] * e + tables[at + index(GAIN_I)] * i
    dither = dither_of(cell)
    u = min(u + dither, -1) if u < 0 else u + dither
    e, i = tables[at + index(DECAY_E)] * e + dither, tables[at + index(DECAY_I)] * i + dither
    return u >> FRACTION, e >> FRACTION, i >> FRACTION


@lean
def levels(cell: Any) -> tuple[int, ...]:
    return wide(cell.potential), wide(cell.excitatory), wide(cell.inhibitory)


@lean
def clip(level: int) -> int:
    return min(max(level, LOWEST), HIGHEST)


@lean
def beyond(u: int, e: int, i: int) -> bool:
    return (u - LOWEST | e - LOWEST | i - LOWEST) >> 32 != 0


@lean
def store(cell: Any, tick: int, u: int, e: int, i: int) -> None:
    cell.potential, cell.excitatory, cell.inhibitory, cell.stamp = u, e, i, tick


@lean
def linear(tables: np.ndarray, cell: Any, ticks: int) -> tuple[int, int, int, bool]:
    """The levels after a stride, and whether the potential was clipped."""
    (u, e, i), clipped = levels(cell), False
    for row in rows_of(cell, ticks):
        exact, e, i = through(tables, cell, row, u, e, i)
        exact = u if cell.hold > 1 else exact
        u = clip(exact)
        clipped |= u != exact
    return u, e, i, clipped


@lean
def packed(n: int, channel: int, weight: int) -> int:
    return wide(weight) << 32 | wide(n) << 2 | wide(channel)


@lean
def unpacked(arrival: int) -> tuple[int, int, int]:
    return (arrival & 0xFFFFFFFF) >> 2, arrival & 3, arrival >> 32


@lean
def wake(used: np.ndarray, progress: np.ndarray, n: int, cell: Any) -> None:
    if cell.resting:
        cell.resting, used[index(progress[USED])] = 0, n
        progress[USED] += 1


@lean
def urge(urgent: np.ndarray, progress: np.ndarray, n: int, cell: Any) -> None:
    """For a neuron that is not yet urgent."""
    cell.urgent, urgent[index(progress[URGENT])] = 1, n
    progress[URGENT] += 1
