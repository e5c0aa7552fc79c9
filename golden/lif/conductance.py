"""Conductances, which pull the potential towards their reversal potentials.

A stride integrates the leak and each conductance exactly, to the shares c, a and b. The potential
then goes the part 1 - exp(-(a + b + c)) of the way to the mean of the three potentials that they
pull it to. That leaves out which of them came first, so `limits` keeps the stride short.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import (
    DIGIT,
    FRACTION,
    GAIN_E,
    PULL,
    SHORT,
    Classes,
    Floats,
    fixed,
    mean_fade,
    rate_of,
)

LEVEL_FRACTION, SHARE_FRACTION, DAMPING_FRACTION = 22, 27, 17
"""Bits after the point of a conductance, of a share, and of what scales the sum of the pulls."""
MOST_SHARE = (1 << 31) - 1
BANDS = 1 << np.array([5, 12, 15, 18, 20, 22, 24])
"""A conductance's band is the number of these that it reaches. If both are in band 0, they are
too faint to count, and the neuron is linear."""
TOLERANCE = 0.015
"""About how many ticks of the potential's course a stride may be off by, for the distance between
two reversal potentials."""
_NEAR, _SEGMENTS = 4, 512


def band(level: Ints, rise: Ints) -> Ints:
    return np.searchsorted(BANDS, np.maximum(level, rise), "right")


def undamped(classes: Classes) -> Floats:
    """Shape (classes, DIGIT): what undoes the leak's part in a row of the linear tables."""
    return 1 / mean_fade(_leak(classes))


@lru_cache(maxsize=4)
def tables(classes: Classes) -> dict[str, Ints]:
    """Each has the shape (classes, DIGIT). In row n, `leak` is the share c of n ticks, `rest` that
    of the bias, and `open` that of each conductance. Row 8 x + y of `limit` has the longest stride
    with the conductances in the bands x and y."""
    own, leak = classes.conducts[:, None], _leak(classes)
    rows = classes.short_rows * undamped(classes)[..., None]
    leaky = classes.pull == 1 - classes.decay
    found: dict[str, NDArray] = {
        "limit": limits(classes),
        "leak": fixed(leak, SHARE_FRACTION),
        "rest": fixed(np.where(leaky[:, None], leak, rows[..., PULL]), SHARE_FRACTION),
        **{f"open_{x}": fixed(rows[..., GAIN_E + n], FRACTION) for n, x in enumerate("ei")},
    }
    return {name: table * own for name, table in found.items()}


def limits(classes: Classes) -> NDArray[np.int32]:
    """A stride's error is the product of two shares, times the distance between their centres in
    time. It counts against how far the potential moves in a tick, which grows with all shares."""
    found = np.zeros((len(classes), len(BANDS) + 1, len(BANDS) + 1), np.int32)
    own = np.flatnonzero(classes.conducts)
    middles = np.append(BANDS // 2, 2 * BANDS[-1]) / (1 << LEVEL_FRACTION)
    fade, leak = rate_of(classes.current_decay[own]), rate_of(classes.decay[own])[:, None, None]
    alpha, good = classes.alpha[own, None], np.ones(found[own].shape, bool)
    for ticks in range(1, SHORT + 1):
        shares = (classes.unit[own] * ticks * mean_fade(fade * ticks))[..., None] * middles
        a, b, c = shares[:, 0, :, None], shares[:, 1, None, :], leak * ticks
        early = np.minimum(fade * ticks / np.where(alpha, 6, 12), 0.5)
        apart = np.where(alpha[:, 0], early.sum(axis=1), np.abs(early[:, 0] - early[:, 1]))
        early_e, early_i, apart = (x[:, None, None] for x in (*early.T, apart))
        error = apart * a * b + 2 * (early_e * a + early_i * b) * c
        total = np.maximum(a + b + c, ticks / 256)
        good &= (ticks == 1) | ((error * ticks <= TOLERANCE * total**2) & (c <= 0.5) & (total <= 2))
        found[own] += good
    return found.reshape(len(classes), DIGIT)


def stride(
    u: Ints, bias: Ints, opened: list[Ints], kind: Ints, ticks: Ints, classes: Classes
) -> tuple[Ints, Ints]:
    """The potential after `ticks`, not yet clipped, and whether a share was. `opened` has each
    conductance's share, with FRACTION + LEVEL_FRACTION bits after the point."""
    leak, rest = (tables(classes)[name][kind, ticks] for name in ("leak", "rest"))
    total, pulled = leak.astype(np.int64), (rest * bias >> 2) - (leak * u >> 2)
    capped = np.zeros(len(u), np.int64)
    for exact, reversal in zip(opened, classes.reversal[kind].T, strict=True):
        share = np.maximum(exact >> FRACTION + LEVEL_FRACTION - SHARE_FRACTION, 0)
        capped, share = capped | (share > MOST_SHARE), np.minimum(share, MOST_SHARE)
        total, pulled = total + share, pulled + (share * distance(reversal, u) >> 2)
    return u + (_damping(total) * (pulled >> SHARE_FRACTION - 2) >> DAMPING_FRACTION), capped


def distance(reversal: Ints, u: Ints) -> Ints:
    return np.clip(reversal - u, -(1 << 31), (1 << 31) - 1)


def _damping(total: Ints) -> Ints:
    """Just under (1 - exp(-total)) / total, from a straight line through one of 1,024 segments."""
    far = total >= _NEAR << SHARE_FRACTION
    segment, within = np.divmod(total >> np.where(far, 8, 4), 1 << 16)
    start, end = (CORNERS[1 * far, segment + n] for n in (0, 1))
    return start - ((start - end) * within >> 16)


def _leak(classes: Classes) -> Floats:
    return np.minimum(rate_of(classes.decay)[:, None] * np.arange(DIGIT), 15)


CORNERS = np.floor(
    mean_fade(np.linspace(0, (_NEAR, 16 * _NEAR), _SEGMENTS + 1, axis=1)) * (1 << DAMPING_FRACTION)
).astype(np.int64) - [[2], [8]]
"""The ends of the damping's segments, for totals up to 4 and up to 64."""
