"""What a spike does to a plastic synapse in the engine `cpu`. `plasticity` names its fields."""

from typing import Any

import numpy as np

from spikeheap.golden.lif.plasticity import CHANNEL, EXPONENT, FULL, FULL_BITS, LEAST_EXPONENT
from spikeheap.lif.engines.cpu_cells import beyond, clip, levels, packed, store
from spikeheap.lif.engines.cpu_shapes import move
from spikeheap.lif.engines.cpu_steps import apart, lean, wide


@lean
def _change(trace: int, scale: int) -> int:
    return min(max(trace, -FULL), FULL) * scale >> FULL_BITS


@apart
def cross(shape: Any, tables: np.ndarray, cell: Any, traits: Any, tick: int, route: int) -> int:
    """Do a PRE, and return the arrival that it passes on."""
    move(None, tables, wide(0), cell, traits, tick)
    u, e, i = levels(cell)
    if shape.pairs:
        earlier = i - shape.post_left if cell.hold else i
        u = min(max(u - _change(earlier, u if shape.multiplicative[1] else FULL), 0), FULL)
        cell.bias = share = u
        e += shape.pre_step
    else:
        use = i + (cell.bias * (FULL - i) >> FULL_BITS)
        share = use * max(FULL - u - e, 0) >> FULL_BITS
        e, i = e + share, use if shape.lasts else 0
    traits.saturated |= beyond(u, e, i)
    store(cell, tick, u, clip(e), clip(i))
    exact = share * wide(np.int16(traits.refractory))
    weight = (exact >> LEAST_EXPONENT - 1 + (route >> EXPONENT & 31)) + 1 >> 1
    return packed(route & (1 << CHANNEL) - 1, route >> CHANNEL & 3, weight)


@lean
def pair(shape: Any, u: int, e: int, i: int) -> tuple[int, int, int]:
    """The weight, the trace of POST and the hold at the end of a tick in which one has arrived."""
    u += _change(e, FULL - u if shape.multiplicative[0] else FULL)
    return min(max(u, 0), FULL), i + shape.post_step, 2
