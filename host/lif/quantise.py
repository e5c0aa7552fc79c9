"""From a network in floating point to one in fixed point, and back.

Each neuron gets a scale of its own, a power of two, so that sums of simple fractions stay exact.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import STRIDE, Classes, Floats, blocks
from spikeheap.golden.lif.network import BIAS, SPIKE, Network, Synapses
from spikeheap.golden.lif.neuron import (
    BY_ADDING,
    HIGHEST,
    LEAST_STEP,
    LEVELS,
    LOWEST,
    NEURON,
    NEVER,
    POTENTIAL,
    TO_VALUE,
    Neurons,
)
from spikeheap.lif.precision import Weights, distortion, inexact

MAX_NEURONS = 65536
MAX_CLASSES = 2048
"""What the largest core holds."""
MOST_CELLS, MOST_KINDS = 1 << 24, 1 << 20
"""The neurons and the classes that the software engines take."""
MAX_DELAY = 65535
MAX_REFRACTORY = 65534
ROOM = 256, 2048
"""The least and the most room that is kept for a potential, in spans from reset to threshold."""
_SUM_ROOM = 16
"""All of a neuron's weights together stay within so many times the range of a level."""
_AT_ONCE = 1 << 16
"""Synapses in a block of work."""

log = logging.getLogger("spikeheap")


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


@dataclass(frozen=True, eq=False)
class Quantised(Network):
    """A network that knows its units. It carries levels, inputs and drives to and fro."""

    origin: Floats
    """The potential that is stored as 0."""
    scales: Floats
    """Shape (neurons, 3): the stored value of 1 in each channel."""
    vanished: Ints
    """The connections, as they were numbered, whose weight was not 0 but rounds to it."""
    inexact: Ints
    """Likewise, all whose weight is off by more than 1%."""

    def potentials(self, stored: Ints, neurons: ArrayLike | slice = slice(None)) -> Floats:
        """The last axis of `stored` runs over `neurons`."""
        which = neurons if isinstance(neurons, slice) else np.asarray(neurons, np.int64)
        return stored / self.scales[which, POTENTIAL] + self.origin[which]

    def state_of(self, records: Neurons) -> dict[str, NDArray]:
        """The fields of `Cells` that make another network go on from `records`."""
        levels = {name: records[name] / self.scales[:, n] for n, name in enumerate(LEVELS)}
        return levels | {"potential": levels["potential"] + self.origin, "hold": records["hold"]}

    def inputs(self, tick: ArrayLike, neuron: ArrayLike, kind: ArrayLike, value: ArrayLike) -> Ints:
        """Rows for `Engine.advance`; the arguments are broadcast. A value is a weight for a
        channel, a new `drive` for BIAS, and is ignored for SPIKE."""
        ticks, cells, kinds, values = map(np.ravel, np.broadcast_arrays(tick, neuron, kind, value))
        cells = _indices("an input's neuron", cells, 0, self.neurons - 1)
        kinds = _indices("an input's kind", kinds, 0, BIAS)
        scale = self.scales[cells, np.where(kinds < SPIKE, kinds, POTENTIAL)]
        bias = _bias(values, self.origin[cells], self.classes, self.records["kind"][cells])
        stored = np.rint(np.select([kinds == BIAS, kinds == SPIKE], [bias, 0], values) * scale)
        fits = (stored >= LOWEST) & (stored <= HIGHEST)
        _require(fits, "an input must be finite and within the neuron's reach", values, cells)
        ticks = _indices("an input's tick", ticks, 0, HIGHEST)
        return np.column_stack((ticks, cells, kinds, stored.astype(np.int64)))


def exact_step(dt: float, tau_m: ArrayLike, tau_syn: ArrayLike = np.inf) -> tuple[Floats, Floats]:
    """The decay in `dt` of a current x, and what x adds meanwhile to v, where
    dv/dt = x - v / tau_m. Time constants may be equal, or infinite."""
    leak, fade = dt / np.asarray(tau_m, float), dt / np.asarray(tau_syn, float)
    apart = np.maximum(np.abs(leak - fade), 1e-300)
    return np.exp(-fade), dt * np.exp(-np.minimum(leak, fade)) * -np.expm1(-apart) / apart


def quantise(
    cells: Cells,
    connections: Connections | None = None,
    *,
    room: tuple[float, float] = ROOM,
    warn: bool = True,
) -> Quantised:
    """Raises `LimitError` for what no engine can hold. With `warn` it logs a `distortion`."""
    c = _checked(cells)
    source, target, weight, delay, channel = _columns(connections or Connections(), cells.count)
    classes, kind = _classes(c)
    fires = np.isfinite(c["threshold"])
    origin = np.where(fires, c["threshold"], 0)
    reset = np.where(fires, np.where(c["subtract"], -c["reset"], c["reset"] - origin), 0)
    units = np.column_stack((np.ones(cells.count), classes.unit[kind]))

    largest, total = np.zeros((2, cells.count))
    for part in blocks(len(source), _AT_ONCE):
        sizes = np.abs(weight[part], dtype=float) / _of(units, target[part], channel[part])
        np.maximum.at(largest, target[part], sizes)
        np.add.at(total, target[part], sizes)
    levels = np.column_stack((c["potential"] - origin, c["excitatory"], c["inhibitory"])) / units
    span = np.maximum(np.abs(reset), np.abs(levels[:, POTENTIAL]))
    span = np.where(fires & (span > 0), span, np.max([span, largest, np.abs(c["drive"])], axis=0))
    span = np.where(span > 0, span, np.where(c["reach"] > 0, c["reach"] / room[0], 1))
    span = np.minimum(span, c["span"])
    bias = np.abs(_bias(c["drive"], origin, classes, kind))
    slowest = np.maximum(classes.decay, classes.current_decay.max(axis=1))[kind]
    worst = bias + total / np.maximum(1 - slowest, 1 / STRIDE)
    held = np.maximum(np.abs(levels).max(axis=1), np.abs(reset))
    needs = 2 * bias, 2 * held, 4 * largest, total / _SUM_ROOM, c["reach"]
    reach = np.max([np.clip(worst, room[0] * span, room[1] * span), *needs], axis=0)
    scale = np.ldexp(1.0, np.minimum(31 - np.frexp(reach)[1], 900))

    lift = (fires & (c["strict"] != 0)) / scale
    origin = origin + lift
    records = np.zeros(cells.count, NEURON)
    levels[:, POTENTIAL] -= lift
    for n, level in enumerate(LEVELS):
        records[level] = np.rint(levels[:, n] * scale)
    records["bias"] = np.rint(_bias(c["drive"], origin, classes, kind) * scale)
    records["reset"] = np.rint(np.where(c["subtract"], reset, reset - lift) * scale)
    records["mode"] = np.where(fires, np.where(c["subtract"], BY_ADDING, TO_VALUE), NEVER)
    records["refractory"], records["hold"], records["kind"] = c["refractory"], c["hold"], kind
    records["clearing"], records["repeating"] = c["clearing"] != 0, fires & (c["repeating"] != 0)
    _require(
        (records["repeating"] == 0) | (records["reset"] <= -LEAST_STEP),
        "each of a neuron's several spikes in a tick must take off at least 2^-19 of its range",
        0.0 - reset / HIGHEST * scale,
    )

    scales = scale[:, None] / units
    stored, off = _stored(Weights(source, target, channel, weight), scales, warn)
    vanished = off[stored[off] == 0]
    if (order := _order(source, delay)) is None:
        source, target, delay = (_own(column) for column in (source, target, delay))
        synapses = Synapses(source, target, stored, delay, channel.copy())
    else:
        stored = stored[order]
        synapses = Synapses(source[order], target[order], stored, delay[order], channel[order])
    return Quantised(records, classes, synapses, origin, scales, vanished, off)


def _stored(given: Weights, scales: Floats, warn: bool) -> tuple[NDArray[np.int32], Ints]:
    """The weights in fixed point, and which of them are inexact."""
    parts = blocks(len(given.source), _AT_ONCE)

    def scaled() -> Iterator[Weights]:
        for part in parts:
            source, target, channel, weight = (column[part] for column in given)
            yield Weights(source, target, channel, weight * _of(scales, target, channel))

    stored, found = np.empty(len(given.source), np.int32), [np.empty(0, np.int64)]
    for part, weights in zip(parts, scaled(), strict=True):
        stored[part] = np.rint(weights.exact)
        found.append(part.start + inexact(weights.exact))
    off = np.concatenate(found)
    if warn and len(off) and (bad := distortion(scaled, len(scales))):
        log.warning(
            f"{bad.many:,} of the weights are {bad}: neuron {bad.target:,} takes them in steps of "
            f"{1 / scales[bad.target, bad.channel]:.2g}, to leave room for larger values"
        )
    return stored, off


def _of(table: Floats, neurons: NDArray, channels: NDArray) -> Floats:
    """`table[neurons, channels]`, but quicker."""
    return table.take(neurons * np.int64(len(LEVELS)) + channels)


def _order(source: NDArray, delay: NDArray) -> Ints | None:
    """What sorts by source and then by delay, keeping ties; None if they are sorted."""
    count, delay_bits = len(source), int(delay.max(initial=0)).bit_length()

    def keys(part: slice) -> Ints:
        return source[part].astype(np.int64) << delay_bits | delay[part]

    parts, place_bits = blocks(count, _AT_ONCE), count.bit_length()
    if all((np.diff(keys(slice(part.start, part.stop + 1))) >= 0).all() for part in parts):
        return None
    if int(source.max()).bit_length() + delay_bits + place_bits > 63:
        return np.argsort(keys(slice(None)), kind="stable")
    order = np.arange(count)  # a sort in place is far quicker, and needs half the memory
    for part in parts:
        order[part] |= keys(part) << place_bits
    order.sort()
    return np.bitwise_and(order, (1 << place_bits) - 1, out=order)


def _own(column: NDArray) -> NDArray:
    """Safe from what the caller does to its arrays later."""
    return column.copy() if column.flags.writeable else column


def _bias(drive: Floats, origin: Floats, classes: Classes, kind: Ints) -> Floats:
    return (drive - (1 - classes.decay[kind]) * origin) / classes.pull[kind]


def _checked(cells: Cells) -> dict[str, Floats]:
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
        _require(allowed, f"{name} must be finite", values)
    for name in ("decay", "decay_e", "decay_i"):
        _require((c[name] >= 0) & (c[name] <= 1), f"{name} must be from 0 to 1", c[name])
    _indices("a refractory period in ticks", c["refractory"], 0, MAX_REFRACTORY, slice(None))
    _indices("hold", c["hold"], 0, MAX_REFRACTORY + 1, slice(None))
    return c


def _columns(connections: Connections, count: int) -> tuple[NDArray, ...]:
    given = [np.asarray(getattr(connections, field.name)) for field in fields(connections)]
    try:
        shape = np.broadcast_shapes(*(column.shape for column in given))
    except ValueError:
        raise InputError("the connections' columns must have the same length") from None
    source, target, weight, delay, channel = (_flat(column, shape) for column in given)
    source = _indices("a synapse's source", source, 0, count - 1, dtype=np.int32)
    target = _indices("a synapse's target", target, 0, count - 1, dtype=np.int32)
    _require(np.isfinite(weight), "a weight must be finite", weight, target)
    delay = _indices("a delay in ticks", delay, 1, MAX_DELAY, target, np.int32)
    return source, target, weight, delay, _indices("a channel", channel, 0, 2, target, np.int8)


def _flat(column: NDArray, shape: tuple[int, ...]) -> NDArray:
    """One value takes no room, however long its column."""
    if column.size == 1:
        return np.broadcast_to(column.ravel().copy(), math.prod(shape))
    return (column if column.shape == shape else np.broadcast_to(column, shape)).ravel()


def _classes(c: dict[str, Floats]) -> tuple[Classes, Ints]:
    rows = np.column_stack([c[name] for name in ("decay", "decay_e", "decay_i", "prompt")])
    order = np.lexsort(rows.T[::-1])
    rows, kind = rows[order], np.empty(len(rows), np.int64)
    new = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    rows, kind[order] = rows[new], np.cumsum(new) - 1
    if len(rows) > MOST_KINDS:
        raise LimitError(
            f"there can be {MOST_KINDS:,} different sets of time constants, not {len(rows):,}",
            int(np.sort(order[new])[MOST_KINDS]),
        )
    return Classes(rows[:, 0], rows[:, 1:3], rows[:, 3] != 0), kind


def _indices(
    name: str,
    values: NDArray,
    low: int,
    high: int,
    neurons: NDArray | slice = slice(None),
    dtype: type = np.int64,
) -> NDArray:
    if len(values) > 1 and values.strides == (0,):
        return np.broadcast_to(_indices(name, values[:1], low, high, neurons, dtype), len(values))
    good = values >= low
    good &= values <= high
    if values.dtype.kind == "f":
        good &= values == np.rint(values)
    _require(good, f"{name} must be a whole number from {low} to {high:,}", values, neurons)
    return values.astype(dtype, copy=False)


def _require(
    good: NDArray[np.bool_], rule: str, values: NDArray, neurons: NDArray | slice = slice(None)
) -> None:
    if not good.all():
        first = int(np.argmin(good))
        neuron = first if isinstance(neurons, slice) else int(neurons[first])
        raise LimitError(f"{rule}, not {values[first]:g}", neuron)
