"""How the engine `cpu` moves any neuron on: with rises and conductances too.

`models` is None if all are plain. Otherwise it has each class as a `SHAPE`, each neuron's `RISE`,
room for two batches of arrivals, and a number with a bit for each form that there is.
"""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import (
    FRACTION,
    SHORT,
    STRIDE,
)
from spikeheap.golden.lif.conductance import (
    DAMPING_FRACTION,
    MOST_SHARE,
    SHARE_FRACTION,
)
from spikeheap.lif.engines.cpu_cells import beyond, clip, dither_of, levels, linear, store
from spikeheap.lif.engines.cpu_steps import apart, bit_length, index, lean, wide
from spikeheap.lif.engines.cpu_tables import (
    ALPHA,
    CONDUCTS,
    CORNERS,
    DECAY,
    FEED,
    LEAK,
    LIFT,
    MODEST,
    NEAR,
    OPEN,
    PLAIN,
    REST,
    SEGMENTS,
    TO_SHARE,
)


@lean
def is_plain(models: Any, cell: Any) -> bool:
    if models is None:
        return True
    return models[0][index(cell.kind)].form == PLAIN


@lean
def rises_of(models: Any, n: int, cell: Any) -> tuple[int, int]:
    if models is not None and models[0][index(cell.kind)].form & ALPHA:
        return wide(models[1][index(n)].e), wide(models[1][index(n)].i)
    return wide(0), wide(0)


@lean
def store_rises(models: Any, n: int, cell: Any, rise_e: int, rise_i: int) -> None:
    if models is not None and models[0][index(cell.kind)].form & ALPHA:
        models[1][index(n)].e, models[1][index(n)].i = rise_e, rise_i


@lean
def limit(shape: Any, e: int, i: int) -> int:
    """The longest stride with conductances of 0 or more, or 0 if they do not count."""
    return wide(shape.limits[index(bit_length(e)), index(bit_length(i))])


@lean
def _pulled(shape: Any, row: Any, cell: Any, lift_e: int, lift_i: int) -> tuple[int, bool]:
    """The potential after a row's ticks with conductances, not yet clipped; and if a share was."""
    u, e, i = levels(cell)
    a = max(row[OPEN] * e + lift_e >> TO_SHARE, 0)
    b = max(row[OPEN + 1] * i + lift_i >> TO_SHARE, 0)
    capped, a, b = a | b > MOST_SHARE, min(a, MOST_SHARE), min(b, MOST_SHARE)
    total, pull = row[LEAK] + a + b, (row[REST] * wide(cell.bias) >> 2) - (row[LEAK] * u >> 2)
    pull += (a * clip(shape.reversal[0] - u) >> 2) + (b * clip(shape.reversal[1] - u) >> 2)
    place = total >> 4 if total < NEAR else (total >> 8) + (SEGMENTS + 1 << 16)
    start, end = wide(CORNERS[index(place >> 16)]), CORNERS[index((place >> 16) + 1)]
    damping = start - ((start - end) * (place & 0xFFFF) >> 16)
    return u + (damping * (pull >> SHARE_FRACTION - 2) >> DAMPING_FRACTION), capped


@apart
def _shaped(
    shape: Any, tables: np.ndarray, cell: Any, rise_e: int, rise_i: int, ticks: int
) -> tuple[int, tuple[int, ...], bool]:
    """A stride of at most `ticks`: its length, the levels and rises, and if any was clipped."""
    u, e, i = levels(cell)
    longest = limit(shape, max(e, rise_e, 0), max(i, rise_i, 0))
    conducting = longest != 0 and cell.hold <= 1
    ticks = min(ticks, longest if conducting else SHORT if rise_e | rise_i else STRIDE)
    row, dither = shape.rows[index(min(ticks, SHORT))], dither_of(cell)
    if conducting and abs(u) < MODEST:  # the linear part could only tell of a clip
        e, i = row[DECAY] * e + dither >> FRACTION, row[DECAY + 1] * i + dither >> FRACTION
        clipped = False
    else:
        u, e, i, clipped = linear(tables, cell, ticks)
    lift_e, lift_i = row[LIFT] * rise_e, row[LIFT + 1] * rise_i
    if rise_e | rise_i:
        e += row[FEED] * rise_e + dither >> FRACTION
        i += row[FEED + 1] * rise_i + dither >> FRACTION
        rise_e = row[DECAY] * rise_e + dither >> FRACTION
        rise_i = row[DECAY + 1] * rise_i + dither >> FRACTION
    if conducting:
        u, capped = _pulled(shape, row, cell, lift_e, lift_i)
        clipped |= capped
    elif cell.hold <= 1 and not shape.form & CONDUCTS:
        u += (lift_e >> FRACTION) + (lift_i >> FRACTION)
    return ticks, (clip(u), clip(e), clip(i), rise_e, rise_i), clipped | beyond(u, e, i)


@lean
def look(
    models: Any, tables: np.ndarray, n: int, cell: Any, traits: Any, tick: int
) -> tuple[tuple[int, ...], bool]:
    """The levels, the rises and the hold at `tick`, and whether the last stride clipped any.
    Strides that end before it are stored."""
    while True:
        (u, e, i), (rise_e, rise_i), hold = levels(cell), rises_of(models, n, cell), wide(cell.hold)
        if cell.stamp == tick:
            return (u, e, i, rise_e, rise_i, hold), False
        ticks = min(tick - cell.stamp, hold - 1 if 1 < hold <= STRIDE else STRIDE)
        if models is None:
            u, e, i, clipped = linear(tables, cell, ticks)
        else:
            shape = models[0][index(cell.kind)]
            ticks, state, clipped = _shaped(shape, tables, cell, rise_e, rise_i, ticks)
            u, e, i, rise_e, rise_i = state
        hold = max(hold - ticks, 0)
        if cell.stamp + ticks == tick:
            return (u, e, i, rise_e, rise_i, hold), clipped
        store(cell, cell.stamp + ticks, u, e, i)
        store_rises(models, n, cell, rise_e, rise_i)
        cell.hold, traits.saturated = hold, traits.saturated | clipped


@lean
def move(models: Any, tables: np.ndarray, n: int, cell: Any, traits: Any, tick: int) -> None:
    (u, e, i, rise_e, rise_i, cell.hold), clipped = look(models, tables, n, cell, traits, tick)
    store(cell, tick, u, e, i)
    store_rises(models, n, cell, rise_e, rise_i)
    traits.saturated |= clipped
