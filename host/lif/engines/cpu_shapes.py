"""How the engine `cpu` moves any neuron on: with rises and conductances too.

`models` is None if all are plain. Otherwise it has each class as a `SHAPE`, each neuron's `RISE`,
room for two batches of arrivals, and a number with a bit for each form that there is.
"""

from typing import Any

import numpy as np

from spikeheap.golden.lif import alpha, conductance, plasticity
from spikeheap.golden.lif.classes import (
    DECAY_E,
    DECAY_I,
    DIGIT,
    FRACTION,
    GAIN_E,
    GAIN_I,
    KEEP,
    PULL,
    SHORT,
    STDP,
    STRIDE,
    Classes,
    Floats,
    mean_fade,
    rate_of,
)
from spikeheap.golden.lif.conductance import (
    BANDS,
    DAMPING_FRACTION,
    LEVEL_FRACTION,
    MOST_SHARE,
    SHARE_FRACTION,
)
from spikeheap.lif.engines.cpu_cells import beyond, clip, dither_of, levels, linear, store
from spikeheap.lif.engines.cpu_steps import apart, bit_length, index, lean, wide

LEAK, REST, DECAY, OPEN, FEED, LIFT, COLUMNS = 0, 1, 2, 4, 6, 8, 10
"""A row's coefficients. From DECAY on there is one for e, and one for i. With currents, LEAK,
REST and OPEN are what is kept of u, and what the bias and each current add to it."""
PLAIN, ALPHA, CONDUCTS, PLASTIC, ODD = 0, 1, 2, 4, 8
"""The bits of a class's form. ODD is set if a reversal potential is beyond `MODEST`."""
MODEST = 1 << 30
SHAPE = np.dtype(
    [
        *((name, "i4") for name in ("form", "pairs")),
        ("reversal", "i4", 2),
        ("costs", "i4", 4),  # what e, i and their rises each add to the strength
        ("multiplicative", "u1", 2),
        ("lasts", "?"),  # facilitation
        *((name, "i8") for name in ("pre_step", "post_step", "post_left")),
        *((name, "f8") for name in ("leak", "rest")),  # shares in a tick
        ("unit", "f8"),  # the most share in a tick, for a strength of 1
        ("force", "f8"),  # the highest reversal potential, counted from the margin
        ("floor", "i8"),  # the highest of those that brake, below which they may lift
        ("least", "f8", 2),  # the least share in a tick for each unit, of one that brakes
        ("fed", "f8", 2),  # the most that a rise of 1 adds in any tick, to u or to the share
        ("limits", "u1", (32, 32)),  # by each conductance's number of bits; 0 if they are faint
        ("rows", "i4", (DIGIT, COLUMNS)),
    ],
    align=True,
)
"""What the golden model's tables say of a class, and bounds on them for `cpu_plans`."""
MARGIN = 256
"""More than rounding adds to a potential that is left alone."""
NEAR = 4 << SHARE_FRACTION
"""Sums of shares below this are damped by the first set of `CORNERS`."""
TO_SHARE = FRACTION + LEVEL_FRACTION - SHARE_FRACTION
COST_BITS = 16
_SEGMENTS = 512
CORNERS = np.concatenate(
    [
        (mean_fade(np.linspace(0, end, _SEGMENTS + 1)) * 2**DAMPING_FRACTION).astype(np.int32)
        - less
        for end, less in ((4, 2), (64, 8))
    ]
)


def lay_out(classes: Classes) -> np.ndarray:
    shapes = np.zeros(len(classes), SHAPE)
    odd = np.abs(classes.reversal).max(axis=1) >= MODEST
    bits = classes.alpha, classes.conducts, classes.rule != 0, odd
    shapes["form"] = np.dot((ALPHA, CONDUCTS, PLASTIC, ODD), bits)
    shapes["pairs"], shapes["lasts"] = classes.rule == STDP, classes.current_decay[:, 1] > 0
    shapes["multiplicative"], shapes["reversal"] = classes.multiplicative, classes.reversal
    for name, step in plasticity.steps(classes).items():
        shapes[name] = step
    rows = shapes["rows"]
    linear_columns = [KEEP, PULL, DECAY_E, DECAY_I, GAIN_E, GAIN_I]
    rows[..., :FEED] = classes.tables[:, :DIGIT, linear_columns]
    if classes.alpha.any():
        for column, name in enumerate(("feed_e", "feed_i", "lift_e", "lift_i"), FEED):
            rows[..., column] = alpha.tables(classes)[name]
        lift = (rows[:, 1, LIFT:] + 1.0) / (1 << FRACTION)
        shapes["fed"] = _most_fed(classes.gain, lift)
    if classes.conducts.any():
        tables = conductance.tables(classes)
        for column, name in (
            (LEAK, "leak"),
            (REST, "rest"),
            (OPEN, "open_e"),
            (OPEN + 1, "open_i"),
        ):
            rows[classes.conducts, :, column] = tables[name][classes.conducts]
        band = conductance.band((1 << np.arange(32)) - 1, np.zeros(32, np.int64))
        both = band[:, None] * (len(BANDS) + 1) + band
        shapes["limits"] = tables["limit"].astype(np.uint8)[:, both] * (both != 0)
        _bound(shapes, classes)
    return shapes


def _most_fed(by_level: Floats, by_rise: Floats) -> Floats:
    """The peak of (by_level e x + by_rise) exp(-x), for x from 0 on."""
    early = np.minimum(by_rise / np.maximum(np.e * by_level, 1e-300), 1)
    return np.maximum(by_level * np.exp(early), by_rise)


def _bound(shapes: np.ndarray, classes: Classes) -> None:
    """Fill in what conductances do in a tick of any stride, at the least and at the most."""
    own, ticks = np.flatnonzero(classes.conducts), np.arange(1, DIGIT)[:, None]
    rates = shapes["rows"][own, 1:, OPEN:] / ticks / 2.0 ** (FRACTION + LEVEL_FRACTION)
    opens, lifts = rates[..., :2], rates[..., LIFT - OPEN :]
    reversal, leak = classes.reversal[own], np.minimum(rate_of(classes.decay[own]), 15)
    brakes = reversal < -2 * MARGIN
    left = np.maximum(classes.current_decay[own, None] ** ticks, 1e-200)
    made = ticks <= shapes["limits"][own].max(axis=(1, 2))[:, None, None]
    shapes["least"][own] = np.where(made, opens / left, 1).min(axis=1) * brakes
    by_level = opens.max(axis=1)
    most = np.hstack((by_level, _most_fed(by_level, lifts.max(axis=1)) * classes.alpha[own, None]))
    most *= np.tile(~brakes, 2)
    shapes["unit"][own] = unit = np.maximum(4 * most.max(axis=1), 1e-30)
    shapes["costs"][own] = np.ceil(most / unit[:, None] * (1 << COST_BITS))
    shapes["leak"][own], shapes["rest"][own] = leak, classes.pull[own] / mean_fade(leak)
    shapes["force"][own] = np.maximum(reversal.max(axis=1), 0) + MARGIN
    shapes["floor"][own] = np.where(brakes, reversal, -1 << 31).max(axis=1)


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
    place = total >> 4 if total < NEAR else (total >> 8) + (_SEGMENTS + 1 << 16)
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
