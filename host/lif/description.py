"""A network in floating point, as `quantise` takes it, and the checks of its numbers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import Floats
from spikeheap.golden.lif.neuron import POTENTIAL, RISES

MOST_CELLS, MOST_KINDS = 1 << 24, 1 << 20
"""The neurons and the classes that the software engines take."""
MAX_DELAY = 65535
MAX_REFRACTORY = 65534


class LimitError(InputError):
    """The core cannot hold something. `neuron` is the first that it concerns."""

    def __init__(self, message: str, neuron: int = 0) -> None:
        super().__init__(message)
        self.neuron = neuron

    def __reduce__(self) -> tuple[type, tuple[str, int]]:
        return type(self), (str(self), self.neuron)


@dataclass(frozen=True, kw_only=True, eq=False)
class Cells:
    """Neurons in any one unit of potential. Each field is one value, or one for each neuron.

    A tick does, with the currents e and i in potential per tick:

        v = decay * v + drive + e + i;  e *= decay_e;  i *= decay_i;  add the arrivals

    With `prompt`, as in forward Euler, e and i decay and take their arrivals before v sees them.
    """

    count: int
    decay: ArrayLike = 1.0
    decay_e: ArrayLike = 0.0
    decay_i: ArrayLike = 0.0
    prompt: ArrayLike = False
    drive: ArrayLike = 0.0
    threshold: ArrayLike = np.inf
    """Infinite for a neuron that never fires: a read-out, or a source of given spikes."""
    strict: ArrayLike = False
    """It fires only above the threshold, not at it."""
    reset: ArrayLike = 0.0
    """The potential after a spike; with `subtract`, what a spike takes off it."""
    subtract: ArrayLike = False
    refractory: ArrayLike = 0
    """For so many ticks after that of a spike, the potential stands still."""
    potential: ArrayLike = 0.0
    excitatory: ArrayLike = 0.0
    inhibitory: ArrayLike = 0.0
    hold: ArrayLike = 0
    """With the last three, the first state: the field `hold` of a record."""
    reach: ArrayLike = 0.0
    """Keep room for potentials at least so far from the threshold. `quantise` allows for the
    synapses and the drive, but cannot know of inputs."""
    span: ArrayLike = np.inf
    """Room is counted in spans from reset to threshold, but in no longer ones than this."""
    clearing: ArrayLike = False
    """A spike also clears both currents, and all that arrives in the refractory ticks is lost."""
    repeating: ArrayLike = False
    """It fires again in the same tick while it is at its threshold. Each spike takes off `reset`
    with `subtract`; otherwise the span from reset to threshold, and the last leaves it at reset."""
    alpha: ArrayLike = False
    """A weight for e or i has the shape (t / tau) exp(1 - t / tau) of NEST's `iaf_psc_alpha`. Its
    peak is as large as what the same weight would add to a current without `alpha`."""
    conductance: ArrayLike = False
    """e and i are conductances: the share of the way to their `reversal` that v goes in a tick."""
    reversal_e: ArrayLike = 0.0
    reversal_i: ArrayLike = 0.0
    rise_e: ArrayLike = 0.0
    rise_i: ArrayLike = 0.0
    """More of the first state, with `alpha`: the weights that have yet to fade."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Connections:
    """Synapses in any order. A weight is in the unit of what its channel adds to.

    A column may be one value, and of any numeric type. Read-only columns of int32 that are sorted
    by source and delay become part of the network without a copy.
    """

    source: ArrayLike = ()
    target: ArrayLike = ()
    weight: ArrayLike = ()
    delay: ArrayLike = 1
    channel: ArrayLike = POTENTIAL


def cell_columns(cells: Cells) -> dict[str, Floats]:
    if not 1 <= cells.count <= MOST_CELLS:
        raise LimitError(
            f"a network has 1 to {MOST_CELLS:,} neurons, spike sources included, "
            f"not {cells.count:,}",
            min(cells.count, MOST_CELLS),
        )
    c = {}
    for name in (field.name for field in fields(cells)[1:]):
        values = np.asarray(getattr(cells, name), float)
        if values.shape not in ((), (cells.count,)):
            raise InputError(f"{name} must be one value or {cells.count:,}, not {values.shape}")
        c[name] = values = np.broadcast_to(values, cells.count)
        allowed = np.isfinite(values) | (name in ("threshold", "span")) & (values > 0)
        require(allowed, f"{name} must be finite", values)
    for name in ("decay", "decay_e", "decay_i"):
        require((c[name] >= 0) & (c[name] <= 1), f"{name} must be from 0 to 1", c[name])
    indices("a refractory period in ticks", c["refractory"], 0, MAX_REFRACTORY, slice(None))
    indices("hold", c["hold"], 0, MAX_REFRACTORY + 1, slice(None))
    shaped = (c["alpha"] != 0) | (c["conductance"] != 0)
    for name in ("prompt", "clearing"):
        require(~shaped | (c[name] == 0), f"with alpha or conductance, {name} must be 0", c[name])
    for name in RISES:
        require((c["alpha"] != 0) | (c[name] == 0), f"without alpha, {name} must be 0", c[name])
    return c


def synapse_columns(connections: Connections, count: int) -> tuple[NDArray, ...]:
    given = [np.asarray(getattr(connections, field.name)) for field in fields(connections)]
    shape = common_shape(given)
    source, target, weight, delay, channel = (flat(column, shape) for column in given)
    source = indices("a synapse's source", source, 0, count - 1, dtype=np.int32)
    target = indices("a synapse's target", target, 0, count - 1, dtype=np.int32)
    require(np.isfinite(weight), "a weight must be finite", weight, target)
    delay = indices("a delay in ticks", delay, 1, MAX_DELAY, target, np.int32)
    return source, target, weight, delay, indices("a channel", channel, 0, 2, target, np.int8)


def common_shape(columns: Iterable[NDArray]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        raise InputError("the connections' columns must have the same length") from None


def flat(column: NDArray, shape: tuple[int, ...]) -> NDArray:
    """One value takes no room, however long its column."""
    if column.size == 1:
        return np.broadcast_to(column.ravel().copy(), math.prod(shape))
    return (column if column.shape == shape else np.broadcast_to(column, shape)).ravel()


def distinct(columns: list[NDArray]) -> tuple[Ints, Ints]:
    """The first row of each class that has all `columns` the same, and each row's class."""
    varying = [column for column in columns if (column != column[0]).any()] or columns[:1]
    order, new = np.lexsort(varying[::-1]), np.zeros(len(columns[0]), bool)
    for column in varying:
        new[1:] |= np.diff(column[order]) != 0
    new[0], kind = True, np.empty(len(order), np.int64)
    kind[order] = np.cumsum(new) - 1
    return order[new], kind


def indices(
    name: str,
    values: NDArray,
    low: int,
    high: int,
    neurons: NDArray | slice = slice(None),
    dtype: type = np.int64,
) -> NDArray:
    if len(values) > 1 and values.strides == (0,):
        return np.broadcast_to(indices(name, values[:1], low, high, neurons, dtype), len(values))
    good = values >= low
    good &= values <= high
    if values.dtype.kind == "f":
        good &= values == np.rint(values)
    require(good, f"{name} must be a whole number from {low} to {high:,}", values, neurons)
    return values.astype(dtype, copy=False)


def require(
    good: NDArray[np.bool_], rule: str, values: NDArray, neurons: NDArray | slice = slice(None)
) -> None:
    if not good.all():
        first = int(np.argmin(good))
        neuron = first if isinstance(neurons, slice) else int(neurons[first])
        raise LimitError(f"{rule}, not {values[first]:g}", neuron)
