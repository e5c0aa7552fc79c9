"""The golden model's tables of rises, conductances and plastic synapses, laid out for `cpu`."""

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
    STDP,
    Classes,
    Floats,
    mean_fade,
    rate_of,
)
from spikeheap.golden.lif.conductance import (
    BANDS,
    LEVEL_FRACTION,
    SHARE_FRACTION,
)

LEAK, REST, DECAY, OPEN, FEED, LIFT, COLUMNS = 0, 1, 2, 4, 6, 8, 10
"""A row's coefficients. From DECAY on there is one for e, and one for i. With currents, LEAK,
REST and OPEN are what is kept of u, and what the bias and each current add to it."""
PLAIN, ALPHA, CONDUCTS, PLASTIC, ODD = 0, 1, 2, 4, 8
"""The bits of a class's form. ODD is set if a reversal potential is beyond `MODEST`."""
MODEST = 1 << 30
SHAPE = np.dtype(
    [
        *((name, "i4") for name in ("form", "pairs")),  # `cpu_arrivals` reads 32 bytes from here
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
"""Bits after the point of `costs`, which together are at most 1."""
SEGMENTS = 512
CORNERS = conductance.CORNERS.ravel().astype(np.int32)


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
        own = classes.conducts
        names = {LEAK: "leak", REST: "rest", OPEN: "open_e", OPEN + 1: "open_i"}
        for column, name in names.items():
            rows[own, :, column] = tables[name][own]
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
