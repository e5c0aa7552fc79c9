"""A neuron's fixed-point arithmetic. Each function takes an array of `NEURON` records.

The potential is counted from the threshold, so a neuron fires at 0 or above. A record is written
only in a tick in which something arrives or the neuron fires; its state at any later tick is
`moved` from that record. Looking at a neuron therefore changes nothing.
"""

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import alpha, conductance
from spikeheap.golden.lif.classes import DIGIT, FRACTION, NOT_PROMPT, SHORT, STRIDE, Classes

LOWEST, HIGHEST = -(1 << 31), (1 << 31) - 1
"""Where potentials and currents saturate, and the range of a weight, a bias and a reset."""
TO_VALUE, BY_ADDING, NEVER, SYNAPSE = range(4)
"""Modes: firing sets the potential to `reset`, or adds `reset` to it, or never happens; or the
record is that of a plastic synapse."""
POTENTIAL, EXCITATORY, INHIBITORY = range(3)
"""Channels: what a weight is added to. Either current takes weights of either sign."""
LEVELS = ("potential", "excitatory", "inhibitory")
RISES = ("rise_e", "rise_i")
"""They are 0 but in an alpha class."""
LEAST_STEP = 1 << 12
"""A neuron repeats only if its `reset` is so far below 0, so at most 2^19 times in a tick."""
DITHER_BITS, DITHER_STEP = 16, 25089
"""The step is near the golden section of the range, which spreads evenly spaced ticks evenly."""

NEURON = np.dtype(
    [
        (name, np.int64)
        for name in (
            *LEVELS,
            "bias",
            "stamp",  # the tick that the record describes
            "hold",  # for how many ticks, from `stamp` itself on, the neuron is refractory
            "saturated",  # 1 once a level has been clipped
            "reset",
            "mode",
            "refractory",  # ticks after the one of the spike
            "kind",  # its class
            "clearing",  # 1 if a spike clears its currents, and they take nothing while it is held
            "muted",  # 1 if its spikes go down no synapse
            "repeating",  # 1 if it fires as often in a tick as its potential lasts
            *RISES,
        )
    ]
)
Neurons = NDArray[np.void]


def moved(neurons: Neurons, tick: int, classes: Classes) -> Neurons:
    """A copy of `neurons` at `tick`, if nothing arrives and none fires."""
    neurons = strode(neurons, tick, classes)
    while len(late := np.flatnonzero(neurons["stamp"] < tick)):
        neurons[late] = strode(neurons[late], tick, classes)
    return neurons


def strode(neurons: Neurons, tick: int, classes: Classes) -> Neurons:
    """A copy, one stride nearer to `tick`. A stride ends early with the refractory period, and is
    short while there is a rise or a conductance.

    Every later tick is reached through the same strides, so one that ends before `tick` may be
    stored without changing any result.

    A level is rounded down after a fraction has been added that depends on the stamp, so that the
    errors of many short strides cancel. That never lifts a potential to the threshold.
    """
    neurons = neurons.copy()
    hold, frozen = neurons["hold"], neurons["hold"] > 1
    ticks = np.minimum(tick - neurons["stamp"], STRIDE)
    ticks = np.where(frozen, np.minimum(ticks, hold - 1), ticks)
    if classes.shaped:
        start, ticks = neurons.copy(), np.minimum(ticks, _longest(neurons, classes))
    u, e, i = (neurons[level] for level in LEVELS)
    dither = neurons["stamp"] * DITHER_STEP % (1 << DITHER_BITS) << FRACTION - DITHER_BITS
    for row in (DIGIT + ticks // DIGIT, ticks % DIGIT):
        keep, pull, gain_e, gain_i, decay_e, decay_i = classes.tables[neurons["kind"], row].T
        exact = keep * u + pull * neurons["bias"] + gain_e * e + gain_i * i
        free = np.where(frozen, u, (exact + dither * (exact >> FRACTION != -1)) >> FRACTION)
        u = np.minimum(np.maximum(free, LOWEST), HIGHEST)
        neurons["saturated"] |= u != free
        e, i = (decay_e * e + dither) >> FRACTION, (decay_i * i + dither) >> FRACTION
    neurons["potential"], neurons["excitatory"], neurons["inhibitory"] = u, e, i
    neurons["hold"] = np.maximum(hold - ticks, 0)
    neurons["stamp"] += ticks
    if classes.shaped:
        _shape(neurons, start, ticks, dither, classes)
    return neurons


def conducting(neurons: Neurons, classes: Classes) -> NDArray[np.bool_]:
    """Whether conductances move the potential in the next stride."""
    return classes.conducts[neurons["kind"]] & (neurons["hold"] <= 1) & (_bands(neurons) != 0)


def _bands(neurons: Neurons) -> Ints:
    e, i = (conductance.band(neurons[LEVELS[n + 1]], neurons[RISES[n]]) for n in range(2))
    return e * (len(conductance.BANDS) + 1) + i


def _longest(neurons: Neurons, classes: Classes) -> Ints:
    limit = conductance.tables(classes)["limit"][neurons["kind"], _bands(neurons)]
    rising = (neurons["rise_e"] != 0) | (neurons["rise_i"] != 0)
    return np.where(conducting(neurons, classes), limit, np.where(rising, SHORT, STRIDE))


def _shape(neurons: Neurons, start: Neurons, ticks: Ints, dither: Ints, classes: Classes) -> None:
    """Add what rises and conductances do to `neurons`, which have made the rest of a stride."""
    kind, own = start["kind"], np.flatnonzero(conducting(start, classes) & (ticks > 0))
    lifted, opened = np.zeros(len(kind), np.int64), []
    for level, rise, channel in zip(LEVELS[EXCITATORY:], RISES, "ei", strict=True):
        neurons[rise], fed, lift = alpha.stride(start[rise], channel, kind, ticks, dither, classes)
        neurons[level] += fed
        lifted += lift >> FRACTION
        opens = conductance.tables(classes)[f"open_{channel}"][kind[own], ticks[own]]
        opened.append(opens * start[level][own] + lift[own])
    neurons["potential"] += lifted * ((start["hold"] <= 1) & ~classes.conducts[kind])
    neurons["potential"][own], capped = conductance.stride(
        start["potential"][own], start["bias"][own], opened, kind[own], ticks[own], classes
    )
    neurons["saturated"][own] |= capped
    clip(neurons)


def add(neurons: Neurons, targets: Ints, channels: Ints, weights: Ints, classes: Classes) -> None:
    """Add weights to records of this tick. The sums are exact until they are `clip`ped."""
    free = neurons["hold"][targets] == 0
    heard = free | (neurons["clearing"][targets] == 0)
    rising = classes.alpha[neurons["kind"][targets]]
    for channel, rise in enumerate(RISES, EXCITATORY):
        for level, takes in ((LEVELS[channel], heard & ~rising), (rise, rising)):
            here = takes & (channels == channel)
            np.add.at(neurons[level], targets[here], weights[here])
    shift = classes.prompt_shift[neurons["kind"][targets], np.maximum(channels - 1, 0)]
    shift = np.where(channels == POTENTIAL, 0, shift)
    felt = (shift != NOT_PROMPT) & free
    shares = np.rint(weights[felt] / (1 << shift[felt])).astype(np.int64)
    np.add.at(neurons["potential"], targets[felt], shares)


def clip(neurons: Neurons) -> None:
    for level in (*LEVELS, *RISES):
        clipped = np.minimum(np.maximum(neurons[level], LOWEST), HIGHEST)
        neurons["saturated"] |= clipped != neurons[level]
        neurons[level] = clipped


def ripe(neurons: Neurons) -> NDArray[np.bool_]:
    """Which fire, once all of the tick's arrivals are in."""
    return (neurons["potential"] >= 0) & (neurons["hold"] == 0) & (neurons["mode"] < NEVER)


def repeats(neurons: Neurons) -> NDArray[np.bool_]:
    return (neurons["repeating"] != 0) & (neurons["reset"] <= -LEAST_STEP)


def spike_counts(neurons: Neurons) -> Ints:
    """How often `ripe` neurons fire. One that repeats adds its reset until it is below 0."""
    more = np.minimum(neurons["potential"], HIGHEST) // np.maximum(-neurons["reset"], 1)
    return 1 + more * repeats(neurons)


def fired(neurons: Neurons) -> Neurons:
    """A copy, after the tick's spikes. A current that is cleared loses nothing by a clip."""
    neurons = neurons.copy()
    for level in LEVELS[EXCITATORY:]:
        neurons[level][neurons["clearing"] != 0] = 0
    clip(neurons)
    left = neurons["potential"] + spike_counts(neurons) * neurons["reset"]
    neurons["potential"] = np.where(neurons["mode"] == BY_ADDING, left, neurons["reset"])
    neurons["hold"] = neurons["refractory"] + 1
    return neurons
