"""The quick way of the engine `cpu` with arrivals at plastic synapses, rises and conductances.

A stride with a conductance is a long sum, so several are made at once, as vectors.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from spikeheap.golden.lif.classes import FRACTION, SHORT, STRIDE
from spikeheap.golden.lif.conductance import DAMPING_FRACTION, SHARE_FRACTION
from spikeheap.golden.lif.neuron import DITHER_BITS, DITHER_STEP, EXCITATORY, LOWEST, POTENTIAL
from spikeheap.golden.lif.plasticity import PRE
from spikeheap.lif.engines.cpu_cells import AHEAD, CELL, RISE, URGENT, Arrays, unpacked, wake
from spikeheap.lif.engines.cpu_lanes import LANES, Lanes
from spikeheap.lif.engines.cpu_plans import ROUNDING
from spikeheap.lif.engines.cpu_plastic import cross
from spikeheap.lif.engines.cpu_steps import apart, bit_length, index, prefetch
from spikeheap.lif.engines.cpu_tables import (
    ALPHA,
    COLUMNS,
    CONDUCTS,
    CORNERS,
    COST_BITS,
    LIFT,
    NEAR,
    PLASTIC,
    SHAPE,
    TO_SHARE,
)

_BOTH = ALPHA | CONDUCTS
_LIMITS, _ROWS = (SHAPE.fields[name][1] for name in ("limits", "rows"))  # type: ignore[index]


def _beyond(*levels: Lanes) -> Lanes:
    bits = levels[0].of(0)
    for level in levels:
        bits |= level - LOWEST
    return ~(bits >> 32).equals(0)


def _strides(
    form: int, arrivals: Lanes, wanted: Lanes, tick: Lanes, *arrays: Any
) -> tuple[Lanes, ...]:
    """Take each neuron of this `form` one stride towards `tick`, and if that is reached, add the
    weight. Returns masks of the arrivals that are refused, as they need more than one row or come
    near a clip; that need another turn; and that have made their neurons urgent."""
    cells, shapes, all_rises, corners = arrays
    n, channel, weight = (arrivals & 0xFFFFFFFF) >> 2, arrivals & 3, arrivals >> 32
    old = (n * CELL.itemsize).load(cells, 4)
    (u, bias), (e, i), (stamp, kind), (slack, flags) = (word.halves() for word in old)
    hold, resting, urgent = flags & 0xFFFF, flags >> 16 & 0xFF, flags >> 24
    shape, rises = kind * SHAPE.itemsize, [n.of(0)]
    own, reversals, *costs = (word.halves() for word in shape.load(shapes, 4))
    if form & ALPHA:
        rises = (n * RISE.itemsize).load(all_rises, 1)
    levels, rise = [e, i], list(rises[0].halves())
    refused = ~own[0].equals(form) | channel.equals(POTENTIAL) | (resting > 0)

    longest = rises[0].equals(0).choose(STRIDE, SHORT)
    frozen, gap, held = hold > 1, tick - stamp, longest.at_most(hold - 1)
    if form & CONDUCTS:
        bits = [((levels[c] | rise[c]) & 0x7FFFFFFF).bit_length() for c in range(2)]
        longest = (shape + _LIMITS + bits[0] * 32 + bits[1]).load(shapes, 1)[0] & 0xFF
        refused |= longest.equals(0) | (e | i | rise[0] | rise[1] | weight < 0) | _beyond(u * 2)
    ticks = gap.at_most(frozen.choose(held, longest))
    row = shape + _ROWS + (ticks & SHORT) * (4 * COLUMNS)
    (leak, rest), decay, opens, feed = (word.halves() for word in row.load(shapes, 4))
    lift = (row + 4 * LIFT).load(shapes, 1)[0].halves()
    dither = (stamp * DITHER_STEP & (1 << DITHER_BITS) - 1) << FRACTION - DITHER_BITS

    if form & CONDUCTS:
        total, pull = leak, (rest * bias >> 2) - (leak * u >> 2)
        for c in range(2):
            share = opens[c] * levels[c] + lift[c] * rise[c] >> TO_SHARE
            total, pull = total + share, pull + (share * (reversals[c] - u) >> 2)
        refused |= ~(total & -NEAR).equals(0)
        start, end = ((total & NEAR - 1) >> 20 << 2).load(corners, 1)[0].halves()
        damping = start - ((start - end) * (total >> 4 & 0xFFFF) >> 16)
        free = u + (damping * (pull >> SHARE_FRACTION - 2) >> DAMPING_FRACTION)
    else:
        free = leak * u + rest * bias + opens[0] * e + opens[1] * i
        free = (free < 0).choose((free + dither).at_most(-1), free + dither) >> FRACTION
        refused |= _beyond(free)
        free += (lift[0] * rise[0] >> FRACTION) + (lift[1] * rise[1] >> FRACTION)

    u, arrived, first = frozen.choose(u, free), ticks.equals(gap), channel.equals(EXCITATORY)
    for c, takes in enumerate((arrived & first, arrived & ~first)):
        levels[c] = decay[c] * levels[c] + dither >> FRACTION
        if form & ALPHA:
            levels[c] += feed[c] * rise[c] + dither >> FRACTION
            rise[c] = decay[c] * rise[c] + dither >> FRACTION
        (rise if form & ALPHA else levels)[c] += weight & takes
    refused |= (ticks > SHORT) | _beyond(u, *levels, *rise)
    if form & CONDUCTS:
        (a, b), (x, y) = costs
        short = a * levels[0] + b * levels[1] + x * rise[0] + y * rise[1] >> COST_BITS > slack
    else:
        slack -= weight.at_least(0) + ROUNDING & arrived
        short = slack < 0

    refused &= wanted
    done = wanted & ~refused & ~n.repeats()
    urged = done & arrived & short & urgent.equals(0)
    flags = (hold - ticks).at_least(0) | urged.choose(1, urgent) << 24
    new = u.below(bias), levels[0].below(levels[1]), (stamp + ticks).below(kind), slack.below(flags)
    (n * CELL.itemsize).store(cells, [done.choose(*both) for both in zip(new, old, strict=True)])
    if form & ALPHA:
        (n * RISE.itemsize).store(all_rises, [done.choose(rise[0].below(rise[1]), rises[0])])
    return refused, wanted & ~refused & ~(done & arrived), urged


def _step(
    _typing: Any, form: Any, batch: Any, place: Any, size: Any, tick: Any, arrays: Any
) -> Any:
    """`_strides` for the arrivals of a batch from `place` on, with a bit for each in the masks."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def data(kind: Any, array: Any) -> Any:
            return context.make_array(kind)(context, builder, array).data

        places = Lanes(builder).of(list(range(LANES))) + values[2]
        arrivals = (places * 8).load(data(batch, values[1]), 1)[0]
        starts = (data(kind, builder.extract_value(values[5], n)) for n, kind in enumerate(arrays))
        masks = _strides(
            form.literal_value, arrivals, places < values[3], places.of(values[4]), *starts
        )
        return context.make_tuple(builder, signature.return_type, [mask.bits() for mask in masks])

    return numba.types.UniTuple(numba.int64, 3)(form, batch, *[numba.int64] * 3, arrays), emit


step: Any = intrinsic(prefer_literal=True)(_step)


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
    """Put what each PRE of the batch passes on in its place. Then do nearly all arrivals at rises
    and conductances. The rest are moved to the batch's front, and counted."""
    (shapes, rises, again, forms), (cells, all_traits) = models, neurons
    used, urgent, batch = scratch[0], scratch[1], scratch[2]
    for place in range(index(size if forms >> PLASTIC & 1 else 0)):
        ahead = unpacked(batch[place + index(AHEAD)])[0]
        prefetch(cells, ahead)
        prefetch(all_traits, ahead)
        n, channel, route = unpacked(batch[place])
        cell = cells[index(n)]
        shape = shapes[index(cell.kind)]
        if shape.form == PLASTIC and channel == PRE:
            wake(used, progress, n, cell)
            batch[place] = cross(shape, tables, cell, all_traits[index(n)], tick, route)

    arrays = cells, shapes, rises, CORNERS
    for form in (CONDUCTS, ALPHA, _BOTH):
        if not forms >> form & 1:
            continue
        source, target, spare, left = batch, again[0], again[1], 0
        while size:
            count = 0
            for first in range(0, size, LANES):
                if form == CONDUCTS:
                    refused, later, urged = step(CONDUCTS, source, first, size, tick, arrays)
                elif form == ALPHA:
                    refused, later, urged = step(ALPHA, source, first, size, tick, arrays)
                else:
                    refused, later, urged = step(_BOTH, source, first, size, tick, arrays)
                for lane in range(LANES):
                    prefetch(cells, unpacked(source[index(first + lane + AHEAD - LANES)])[0])
                    target[index(count)] = source[index(first + lane)]
                    count += later >> lane & 1
                while refused | urged:
                    lane = bit_length((refused | urged) & -(refused | urged)) - 1
                    arrival = source[index(first + lane)]
                    if refused >> lane & 1:
                        batch[index(left)] = arrival
                        left += 1
                    else:
                        urgent[index(progress[URGENT])] = unpacked(arrival)[0]
                        progress[URGENT] += 1
                    refused, urged = refused & -2 << lane, urged & -2 << lane
            source, target, spare, size = target, spare, target, count
        size = left
    return size
