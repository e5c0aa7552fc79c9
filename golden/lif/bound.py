"""How long a neuron certainly stays below its threshold: the queue's keys.

The spikes do not depend on this, as long as it is never too late. docs/lif.md derives it.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import DIGIT, GAIN_E, GAIN_I, PULL, STRIDE, Classes, rate_of
from spikeheap.golden.lif.conductance import LEVEL_FRACTION, distance
from spikeheap.golden.lif.neuron import HIGHEST, LEVELS, NEVER, RISES, Neurons, conducting

FOREVER = 1 << 40
MARGIN = 128
"""More than all that rounding can add to a potential."""
SLOPE_FRACTION = 16
MANTISSA = 4
MODEST = 1 << 28
"""With all levels and the bias within this, the potential cannot saturate."""
SURPLUS, SHORTFALL, MOST_BRAKE = 64, 1024, 1 << 25
"""More than rounding adds to a conductance, and takes off one; and the most that certainly has
its full effect."""
GAP, RISE_B, FALL_B, RISE_E, FALL_E, RISE_I, FALL_I, HORIZON = range(8)
"""A class's slopes for each unit of the gap, and of a positive and a negative bias or current;
and the ticks for which the currents' FALL_* hold."""


@lru_cache(maxsize=4)
def slopes(classes: Classes) -> Ints:
    """Shape (classes, 8), each rounded to the safe side."""
    # A negative current counts for about two of the slower current's time constants.
    lasting = 2 / np.maximum(1 - classes.current_decay.max(axis=1), 1e-9)
    digit = np.clip(np.rint(lasting / DIGIT), 1, DIGIT - 1).astype(np.int64)
    far, rise = classes.unrounded(DIGIT + digit), classes.gain.copy()
    fall = far[:, GAIN_E : GAIN_I + 1] * (classes.pull / np.maximum(far[:, PULL], 1e-300))[:, None]
    horizon = DIGIT * digit
    # What a conductance holds back early is not saved up, so it counts as at the horizon.
    own, fade = classes.conducts, np.maximum(rate_of(classes.current_decay[:, 1]), 1e-9)
    horizon[own] = np.clip(np.log(2) / fade[own], DIGIT // 2, 2 * DIGIT)
    left = classes.current_decay[own] ** horizon[own, None]
    fall[own] = rise[own] * left * (left >= 1 / 4)
    horizon[own & ~fall.any(axis=1)] = STRIDE
    # Within a tick a level fades, where one that is fed does not.
    _, lift = classes.of_a_rise(fed := np.flatnonzero(classes.alpha), np.arange(DIGIT))
    steepest = (lift[:, 1:] - classes.decay[fed, None, None] * lift[:, :-1]).max(axis=1)
    rise[fed] *= np.maximum(steepest, 1 + 1 / DIGIT)
    one = 1 << SLOPE_FRACTION
    table = np.empty((len(classes), 8), np.int64)
    table[:, GAP] = np.ceil((1 - classes.decay) / 2 * one)
    table[:, RISE_B], table[:, FALL_B] = np.ceil(classes.pull * one), np.floor(classes.pull * one)
    table[:, [RISE_E, RISE_I]] = np.ceil(rise * one)
    table[:, [FALL_E, FALL_I]] = np.floor(fall * one)
    table[:, HORIZON] = horizon
    return table


def calm(neurons: Neurons) -> NDArray[np.bool_]:
    """No current is positive."""
    return np.all([neurons[name] <= 0 for name in (*LEVELS[1:], *RISES)], axis=0)


def key(state: Neurons, stored: Neurons, classes: Classes) -> Ints:
    """The `wait` of any neurons, whose clipped `state` is at most a stride on from `stored`.

    Amid a stride with conductances, what follows depends on its start, so that is what counts.
    """
    if not classes.shaped:
        return wait(state, calm(stored), classes)
    basis = np.where(conducting(stored, classes), stored, state)
    ticks = wait(_as_currents(basis, classes), calm(stored), classes)
    left = np.maximum(ticks - (state["stamp"] - basis["stamp"]), 1)
    return np.where(ticks == FOREVER, FOREVER, left)


def _as_currents(neurons: Neurons, classes: Classes) -> Neurons:
    """Plain neurons that reach the threshold no later. One for which no current is large enough
    is put at its threshold."""
    plain, kind = neurons.copy(), neurons["kind"]
    for name, rise, reversal in zip(LEVELS[1:], RISES, classes.reversal[kind].T, strict=True):
        level, force = neurons[name], distance(reversal, neurons["potential"])
        most = np.where(neurons[rise] > 0, np.maximum(level, 0) + neurons[rise], level)
        least = np.clip(level - SHORTFALL, 0, MOST_BRAKE) * (neurons[rise] >= 0)
        strength = np.where(force < 0, least, (most + SURPLUS) * (most > 0))
        pulled = np.maximum(np.minimum(strength, HIGHEST) * force >> LEVEL_FRACTION, -MODEST)
        current = np.where(classes.conducts[kind], pulled, most)
        plain["potential"][(current > HIGHEST) | (most > HIGHEST - SURPLUS)] = 0
        plain[name] = np.minimum(current, HIGHEST)
    return plain


def wait(neurons: Neurons, stored_calm: NDArray[np.bool_], classes: Classes) -> Ints:
    """In how many ticks, at the earliest, clipped `neurons` with plain currents fire if nothing
    arrives: 1 to STRIDE, or FOREVER. `stored_calm` is `calm` of the records that they were moved
    from."""
    k = slopes(classes)[neurons["kind"]].T
    u, b, hold = neurons["potential"], neurons["bias"], neurons["hold"]
    e, i = neurons["excitatory"], neurons["inhibitory"]
    bias = b * np.where(b < 0, k[FALL_B], k[RISE_B])
    rise = np.maximum(e, 0) * k[RISE_E] + np.maximum(i, 0) * k[RISE_I]
    fall = np.minimum(e, 0) * k[FALL_E] + np.minimum(i, 0) * k[FALL_I]
    levels = np.array((u, b, e, i))
    modest = ((levels >= -MODEST) & (levels < MODEST)).all(axis=0)
    braked = modest & (hold <= 1) & ((e < 0) | (i < 0))
    slope = -u * k[GAP] + bias + rise + np.where(braked, fall, 0)
    gap = -u - MARGIN
    ticks = _quotient(np.maximum(gap, 1), np.maximum(slope >> SLOPE_FRACTION, 0) + 1)
    ticks = np.minimum(ticks, np.where(braked, k[HORIZON], STRIDE))
    ticks = np.where(gap > 0, np.maximum(ticks, 1), 1)
    ticks = np.minimum(ticks + np.maximum(hold - 1, 0), STRIDE)
    sinking = (u < 0) & (b <= 0) & stored_calm
    outweighed = (gap > 0) & (b < -MARGIN) & (bias + 2 * rise < 0)
    return np.where(sinking | outweighed | (neurons["mode"] >= NEVER), FOREVER, ticks)


def _quotient(above: Ints, below: Ints) -> Ints:
    """At most above / below, from the leading bits of each."""
    (top, up), (bottom, down) = np.frexp(above), np.frexp(below)
    top, bottom = np.floor(top * (2 << MANTISSA)), np.floor(bottom * (2 << MANTISSA)) + 1
    return np.ldexp(top * 128 // bottom, up - down - 7).astype(np.int64)
