"""The plans of the engine `cpu`: how long a neuron certainly does not fire, and with what input.

A plan is a *wait*, the ticks to its alarm or 0 for none, and a *slack*. With currents, that is the
sum of the positive weights that may arrive meanwhile. With conductances, it is the most that their
*strength* may be after any arrival: a measure of the most that those which lift will ever open.

These bounds are not the golden model's, so each checks the other.
"""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import DIGIT, FRACTION, LEAST_PULL, SHORT, STRIDE
from spikeheap.golden.lif.neuron import HIGHEST, NEVER
from spikeheap.lif.engines.cpu_cells import levels
from spikeheap.lif.engines.cpu_shapes import limit, rises_of
from spikeheap.lif.engines.cpu_steps import index, lean, outer
from spikeheap.lif.engines.cpu_tables import ALPHA, CONDUCTS, COST_BITS, DECAY, MARGIN

KIND = np.dtype(
    [
        *((name, "f8") for name in ("leak", "pull", "gain_e", "gain_i")),  # to u, in one tick
        *((name, "f8") for name in ("peak_e", "peak_i")),  # to u, at the most
        *((name, "f8") for name in ("fade_e", "fade_i")),  # the share that a tick takes off each
        ("share", "f8"),  # of a distance, what input to any channel certainly does not cover
        ("settles", "?"),  # all three levels decay, fast enough for rounding errors to do so too
        *((name, "?") for name in ("alpha", "conducts")),
    ],
    align=True,
)
"""What a unit of the gap, the bias and each current adds in a class."""

ROUNDING = 32
"""More than rounding adds to a potential with each write."""
HASTE, LULL, NEARLY = 0.6, 64, 1 - 2**-16
"""A plan gives this share of the way to the threshold to time, and the rest to slack. After so many
ticks without input, time gets all but what single precision may be off by."""
TAME = 1 << 28
"""Rises and slack of up to so much cannot bring a clipped potential near its threshold."""
RISING = 4 * DIGIT
"""The longest wait with rises, whose short strides are each rounded."""
SLIP, DRIFT = 1024, 128
"""More than rounding moves a conductance by in a plan, and the potential in one of its ticks."""
MOST_BRAKE = 0.25
"""A share in a tick that no stride clips."""


@outer
def describe(kinds: np.ndarray) -> None:
    """Fill in the peaks, and what follows them."""
    for n in range(len(kinds)):
        kind = kinds[n]
        kind.settles = min(kind.leak, kind.fade_e, kind.fade_i) >= LEAST_PULL
        for gain, fade in ((kind.gain_e, kind.fade_e), (kind.gain_i, kind.fade_i)):
            level, added = 0.0, gain
            for _ in range(2 * STRIDE if kind.settles else STRIDE):
                if added <= kind.leak * level:
                    break
                level, added = level + added - kind.leak * level, added - fade * added
            kind.peak_e, kind.peak_i = kind.peak_i, level
        kind.share = (0.5 if kind.alpha else 1) / max(kind.peak_e, kind.peak_i, 1.0)


@lean
def room_of(kind: Any, cell: Any, u: int, e: int, i: int) -> float:
    """How far below the threshold the potential stays for ever, if this is above 0."""
    highest = max(u, cell.bias) + kind.peak_e * max(e, 0) + kind.peak_i * max(i, 0)
    return -MARGIN - highest if kind.settles else 0.0


@lean
def sinking(cell: Any) -> bool:
    u, e, i = levels(cell)
    return u < 0 and max(cell.bias, e, i) <= 0


@lean
def plan(
    models: Any, n: int, kind: Any, cell: Any, traits: Any, tick: int, state: tuple[int, ...]
) -> tuple[int, int]:
    """The wait and the slack. `state` is what `look` has just given for `tick`."""
    u, e, i, rise_e, rise_i, hold = state
    if traits.mode >= NEVER:
        return 0, HIGHEST
    rising, fed, longest, most = False, 0.0, STRIDE, HIGHEST
    if models is not None:
        shape, (first_e, first_i) = models[0][index(cell.kind)], rises_of(models, n, cell)
        rising = first_e | first_i != 0
        if shape.form & CONDUCTS:
            if rising or limit(shape, max(cell.excitatory, 0), max(cell.inhibitory, 0)):
                return _with_conductances(shape, cell, first_e, first_i, tick - cell.stamp, hold)
            e = i = 0
        if rising:
            if max(max(first_e, 0) + max(first_i, 0), cell.excitatory, cell.inhibitory) > TAME:
                return 1, -1
            fed = shape.fed[0] * max(rise_e, 0) + shape.fed[1] * max(rise_i, 0)
            u, longest, most = max(u, -2 * TAME), RISING, TAME
        elif shape.form & (ALPHA | CONDUCTS):
            most = -1
    wait, room = 0, room_of(kind, cell, u, e, i)
    if rising or not (room > 0 or (cell.stamp < tick and sinking(cell))):
        # The potential stays below the parabola that it would follow if all that lifts it kept its
        # greatest effect, and the negative currents went on fading as fast as now.
        gap, frozen, left = -u - MARGIN, max(hold - 1, 0), traits.alarm - tick
        of_e, of_i = kind.gain_e * e, kind.gain_i * i
        if frozen:
            of_e, of_i = max(of_e, 0.0), max(of_i, 0.0)
        slope = max(fed + kind.pull * cell.bias - kind.leak * u + (of_e + of_i), 1e-9)
        bend = (kind.fade_e * max(-of_e, 0.0) + kind.fade_i * max(-of_i, 0.0)) / 2
        way = (HASTE if tick - cell.stamp < LULL else NEARLY) * max(gap, 0)
        root = np.sqrt(np.float32(slope * slope + 4 * bend * way))
        ticks = np.float32(2 * way) / (np.float32(slope) + root)
        if left > LULL:  # an alarm that is moved stays in the wheel until its tick
            longest = min(left, longest)
        ticks = min(np.floor(ticks), np.float32(longest - 1 - frozen))
        wait, ticks = frozen + 1 + int(ticks), max(ticks, np.float32(0))
        room = gap - ticks * (slope + bend * ticks)
    return wait, int(min(max(room * kind.share, -1.0), most))


@lean
def _with_conductances(
    shape: Any, cell: Any, rise_e: int, rise_i: int, age: int, hold: int
) -> tuple[int, int]:
    """It counts from the start of the stride, `age` ticks ago.

    A stride moves the potential as constant conductances would, or less. So it stays below the
    course with those that lift at their slack, and those that brake as faint as at the alarm. That
    course never crosses if it falls at the threshold, and its mean slope is less than that halfway.
    """
    if cell.hold > 1:
        return min(hold, STRIDE), HIGHEST
    u, e, i = levels(cell)
    gap = float(-MARGIN - max(u, shape.floor))
    if gap <= 0:
        return 1, -1
    strength = shape.costs[0] * max(e, 0) + shape.costs[1] * max(i, 0)
    strength += shape.costs[2] * max(rise_e, 0) + shape.costs[3] * max(rise_i, 0)
    needed, force, half = ((strength >> COST_BITS) + SLIP) * shape.unit, shape.force, gap / 2
    free, then = shape.rest * cell.bias + shape.leak * MARGIN + DRIFT, shape.rows[index(age)]
    left_e = then[DECAY] * e >> FRACTION if rise_e >= 0 else 0
    left_i = then[DECAY + 1] * i >> FRACTION if rise_i >= 0 else 0
    ticks = SHORT
    while ticks:
        slope, total, row, span = free, shape.leak, shape.rows[index(ticks)], age + ticks
        for c, left in ((0, left_e), (1, left_i)):
            if shape.least[c]:
                level = max((row[DECAY + c] * left >> FRACTION) - SLIP, 0)
                brake = min(level * shape.least[c], MOST_BRAKE)
                slope, total = slope + brake * (shape.reversal[c] + MARGIN), total + brake
        spare, cost = gap - (slope + total * half) * span, (force + half) * span
        if (needed * force <= -slope) | (needed * cost <= spare):
            allowed = max(-slope * cost, spare * force) / (force * cost * shape.unit)
            return ticks + 1, int(min(allowed - SLIP, HIGHEST))
        ticks >>= 1
    return 1, HIGHEST
