"""Plastic synapses. Each is a *cell*: a record like a neuron's, in the mode SYNAPSE, whose traces
are its levels. So it is moved on by the same tables, and is written only when a spike reaches it.

A spike of the source arrives on the channel PRE, and the cell passes its present weight on in the
same tick. With STDP, a spike of the target arrives on POST, a tick before it is to count. It takes
effect at the end of that tick, so it comes before a PRE of the next. Every pair of spikes counts.

| Field        | STDP                                | Tsodyks-Markram              |
|--------------|-------------------------------------|------------------------------|
| `potential`  | The weight, from 0 to FULL          | The resources that recover   |
| `excitatory` | The trace of PRE, in units of weight| Those that are active        |
| `inhibitory` | That of POST                        | The share that a spike uses  |
| `bias`       | The weight as the last PRE left it  | U                            |
| `hold`       | 1 in the tick in which a POST counts|                              |
| `refractory` | The mantissa of what FULL passes on | The same                     |
"""

from functools import lru_cache

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import STDP, Classes
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY, Neurons, clip

FULL_BITS = 26
FULL = 1 << FULL_BITS
PRE, POST = EXCITATORY, INHIBITORY
CHANNEL, EXPONENT, LEAST_EXPONENT = 24, 26, 10
"""The weight of a PRE is a *route*: the target, above it its channel, and above that by how many
bits more than LEAST_EXPONENT the product with the mantissa is shifted down."""


@lru_cache(maxsize=4)
def steps(classes: Classes) -> dict[str, Ints]:
    """For each class: what a PRE and a POST add to their traces, and what the latter has left
    when it counts. They are not yet clipped."""
    (plus, minus), (fade_e, fade_i) = classes.amplitude.T, classes.current_decay.T
    exact = {
        "pre_step": plus * fade_e,
        "post_step": minus / np.maximum(fade_i, 1 / FULL),
        "post_left": minus,
    }
    return {name: np.rint(values * FULL).astype(np.int64) for name, values in exact.items()}


def crossed(cells: Neurons, routes: Ints, classes: Classes) -> tuple[Neurons, Ints]:
    """A copy of `cells` after one PRE each, and rows of the (target, channel, weight) passed on."""
    cells, kind, step = cells.copy(), cells["kind"], steps(classes)
    u, e, i, bias = (cells[x].copy() for x in ("potential", "excitatory", "inhibitory", "bias"))
    pairs = classes.rule[kind] == STDP

    earlier = i - step["post_left"][kind] * (cells["hold"] != 0)
    lowered = _changed(u, earlier, np.where(classes.multiplicative[kind, 1], u, FULL), -1)

    use = i + (bias * (FULL - i) >> FULL_BITS)
    released = use * np.maximum(FULL - u - e, 0) >> FULL_BITS
    lasts = classes.current_decay[kind, 1] > 0

    cells["potential"], cells["bias"] = np.where(pairs, lowered, (u, bias))
    cells["excitatory"] += np.where(pairs, step["pre_step"][kind], released)
    cells["inhibitory"] = np.where(pairs, i, use * lasts)
    clip(cells)
    exact = np.where(pairs, lowered, released) * cells["refractory"].astype(np.int16)
    weights = (exact >> LEAST_EXPONENT - 1 + (routes >> EXPONENT & 31)) + 1 >> 1
    return cells, np.column_stack((routes % (1 << CHANNEL), routes >> CHANNEL & 3, weights))


def paired(cells: Neurons, classes: Classes) -> Neurons:
    """A copy of cells with STDP, at the end of a tick in which a POST has arrived."""
    cells, kind, u = cells.copy(), cells["kind"], cells["potential"]
    room = np.where(classes.multiplicative[kind, 0], FULL - u, FULL)
    cells["potential"] = _changed(u, cells["excitatory"], room, 1)
    cells["inhibitory"] += steps(classes)["post_step"][kind]
    cells["hold"] = 2
    clip(cells)
    return cells


def _changed(weight: Ints, trace: Ints, scale: Ints, sign: int) -> Ints:
    return np.clip(weight + sign * (np.clip(trace, -FULL, FULL) * scale >> FULL_BITS), 0, FULL)
