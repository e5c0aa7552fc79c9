"""From a network's records to the neurons of the engine `cpu`, and back."""

from typing import Any

import numpy as np

from spikeheap.golden.lif.neuron import HIGHEST, LEAST_STEP, NEVER
from spikeheap.lif.engines.cpu_cells import AHEAD, NO_ALARM, Arrays, store
from spikeheap.lif.engines.cpu_plans import room_of, sinking
from spikeheap.lif.engines.cpu_shapes import look
from spikeheap.lif.engines.cpu_steps import outer, prefetch
from spikeheap.lif.engines.cpu_tables import MARGIN


@outer
def load(
    neurons: Arrays, which: np.ndarray, records: np.ndarray, kinds: np.ndarray, tick: int
) -> int:
    """Give the neurons `which` their records, as of `tick`. Those that could fire or saturate
    without input are moved to the front of `which`, and counted."""
    restless = 0
    for place in range(len(which)):
        n = which[place]
        prefetch(records, which[min(place + AHEAD, len(which) - 1)])
        cell, traits, record = neurons[0][n], neurons[1][n], records[n]
        u, e, i = record.potential, record.excitatory, record.inhibitory
        store(cell, tick, u, e, i)
        cell.bias, cell.kind, cell.hold = record.bias, record.kind, max(record.hold, 1)
        traits.alarm, traits.reset, traits.refractory = NO_ALARM, record.reset, record.refractory
        traits.mode, traits.clearing, traits.muted = record.mode, record.clearing, record.muted
        traits.repeats = record.repeating != 0 and record.reset <= -LEAST_STEP
        cell.slack, traits.saturated = -1, record.saturated
        kind = kinds[record.kind]
        driven = abs(record.bias) * (kind.pull > 0) + abs(e) + abs(i)
        tame = driven == 0 or (kind.settles and abs(u) + driven < kind.share * HIGHEST - MARGIN)
        tame &= record.rise_e | record.rise_i | (e | i) * kind.conducts == 0
        quiet = record.mode >= NEVER or sinking(cell) or room_of(kind, cell, u, e, i) > 0
        cell.resting = tame and quiet and not record.saturated
        cell.urgent = not cell.resting
        which[restless] = n
        restless += cell.urgent
    return restless


@outer
def read(neurons: Arrays, models: Any, tables: np.ndarray, tick: int, records: np.ndarray) -> None:
    """Write the state at `tick` into `records`. It may store strides, so give it copies."""
    for n in range(len(records)):
        cell, traits, record = neurons[0][n], neurons[1][n], records[n]
        state, clipped = look(models, tables, n, cell, traits, tick)
        u, e, i, record.rise_e, record.rise_i, record.hold = state
        record.potential, record.excitatory, record.inhibitory = u, e, i
        record.bias, record.stamp, record.saturated = cell.bias, tick, traits.saturated | clipped


@outer
def saturated(
    neurons: Arrays, models: Any, tables: np.ndarray, tick: int, which: np.ndarray
) -> int:
    """Move those of `which` that have been clipped by `tick` to its front, and count them."""
    count = 0
    for place in range(len(which)):
        which[count] = n = which[place]
        traits = neurons[1][n]
        count += look(models, tables, n, neurons[0][n], traits, tick)[1] or traits.saturated != 0
    return count
