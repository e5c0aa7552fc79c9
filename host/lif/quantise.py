"""From a network in floating point to one in fixed point, and back.

Each neuron gets a scale of its own, a power of two, so that sums of simple fractions stay exact.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import STRIDE, Classes, Floats, blocks
from spikeheap.golden.lif.conductance import LEVEL_FRACTION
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
    RISES,
    TO_VALUE,
    Neurons,
)
from spikeheap.golden.lif.plasticity import FULL
from spikeheap.lif.description import (
    MAX_DELAY,
    MAX_REFRACTORY,
    MOST_CELLS,
    MOST_KINDS,
    Cells,
    Connections,
    LimitError,
    cell_columns,
    distinct,
    indices,
    require,
    synapse_columns,
)
from spikeheap.lif.plastic import Plastic, PlasticCells, Rule, Stdp, Tsodyks
from spikeheap.lif.precision import Weights, distortion, inexact

__all__ = [
    "MAX_CLASSES",
    "MAX_DELAY",
    "MAX_NEURONS",
    "MAX_REFRACTORY",
    "MOST_CELLS",
    "MOST_KINDS",
    "ROOM",
    "Cells",
    "Connections",
    "LimitError",
    "Quantised",
    "Stdp",
    "Tsodyks",
    "exact_step",
    "quantise",
]

MAX_NEURONS = 65536
MAX_CLASSES = 2048
"""What the largest core holds."""
ROOM = 256, 2048
"""The least and the most room that is kept for a potential, in spans from reset to threshold."""
_SUM_ROOM = 16
"""All of a neuron's weights together stay within so many times the range of a level."""
_CONDUCTANCE_ROOM = 32
"""In distances from the threshold to a reversal potential, so that strong pulls count for keys."""
_AT_ONCE = 1 << 16
"""Synapses in a block of work."""

log = logging.getLogger("spikeheap")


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
    plastic: tuple[PlasticCells, ...] = field(default=())
    """For each set of plastic synapses that was given, its cells. They follow the neurons."""

    def potentials(self, stored: Ints, neurons: ArrayLike | slice = slice(None)) -> Floats:
        """The last axis of `stored` runs over `neurons`."""
        which = neurons if isinstance(neurons, slice) else np.asarray(neurons, np.int64)
        return stored / self.scales[which, POTENTIAL] + self.origin[which]

    def state_of(self, records: Neurons) -> dict[str, NDArray]:
        """The fields of `Cells` that make another network go on from `records`."""
        own = slice(self.plastic[0].cells.start if self.plastic else None)
        records, scales = records[own], self.scales[own]
        levels = {name: records[name] / scales[:, n] for n, name in enumerate(LEVELS)}
        levels |= {name: records[name] / scales[:, n] for n, name in enumerate(RISES, 1)}
        return levels | {
            "potential": levels["potential"] + self.origin[own],
            "hold": records["hold"],
        }

    def inputs(self, tick: ArrayLike, neuron: ArrayLike, kind: ArrayLike, value: ArrayLike) -> Ints:
        """Rows for `Engine.advance`; the arguments are broadcast. A value is a weight for a
        channel, a new `drive` for BIAS, and is ignored for SPIKE."""
        ticks, cells, kinds, values = map(np.ravel, np.broadcast_arrays(tick, neuron, kind, value))
        cells = indices("an input's neuron", cells, 0, self.neurons - 1)
        kinds = indices("an input's kind", kinds, 0, BIAS)
        scale = self.scales[cells, np.where(kinds < SPIKE, kinds, POTENTIAL)]
        bias = _bias(values, self.origin[cells], self.classes, self.records["kind"][cells])
        stored = np.rint(np.select([kinds == BIAS, kinds == SPIKE], [bias, 0], values) * scale)
        fits = (stored >= LOWEST) & (stored <= HIGHEST)
        require(fits, "an input must be finite and within the neuron's reach", values, cells)
        ticks = indices("an input's tick", ticks, 0, HIGHEST)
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
    plastic: Sequence[Plastic] = (),
) -> Quantised:
    """Raises `LimitError` for what no engine can hold. With `warn` it logs a `distortion`."""
    c = cell_columns(cells)
    source, target, weight, delay, channel = synapse_columns(
        connections or Connections(), cells.count
    )
    classes, kind = _classes(c)
    rules, conducts = [each.checked(cells.count) for each in plastic], c["conductance"] != 0
    fires = np.isfinite(c["threshold"])
    origin = np.where(fires, c["threshold"], 0)
    reset = np.where(fires, np.where(c["subtract"], -c["reset"], c["reset"] - origin), 0)
    units = np.column_stack((np.ones(cells.count), classes.unit[kind]))

    felt = units.copy()
    felt[conducts, 1:] = np.inf  # a conductance has its own format, and needs no room

    largest, total = np.zeros((2, cells.count))
    for part in blocks(len(source), _AT_ONCE):
        sizes = np.abs(weight[part], dtype=float) / _of(felt, target[part], channel[part])
        np.maximum.at(largest, target[part], sizes)
        np.add.at(total, target[part], sizes)
    for rule in rules:
        sizes = rule.largest / _of(felt, rule["target"], rule["channel"])
        np.maximum.at(largest, rule["target"], sizes)
        np.add.at(total, rule["target"], sizes)
    levels = np.column_stack((c["potential"] - origin, c["excitatory"], c["inhibitory"])) / felt
    rises = np.column_stack([c[name] for name in RISES]) / felt[:, 1:]
    reversal = (np.column_stack((c["reversal_e"], c["reversal_i"])) - origin[:, None]).T * conducts
    span = np.maximum(np.abs(reset), np.abs(levels[:, POTENTIAL]))
    span = np.where(fires & (span > 0), span, np.max([span, largest, np.abs(c["drive"])], axis=0))
    span = np.where(span > 0, span, np.where(c["reach"] > 0, c["reach"] / room[0], 1))
    span = np.minimum(span, c["span"])
    bias = np.abs(_bias(c["drive"], origin, classes, kind))
    slowest = np.maximum(classes.decay, classes.current_decay.max(axis=1))[kind]
    worst = bias + total / np.maximum(1 - slowest, 1 / STRIDE)
    held = np.abs([*levels.T, *rises.T, *reversal, reset]).max(axis=0)
    needs = 2 * bias, 2 * held, 4 * largest, total / _SUM_ROOM, c["reach"]
    worst[conducts] = _CONDUCTANCE_ROOM * np.abs(reversal).max(axis=0)[conducts]
    reach = np.max([np.clip(worst, room[0] * span, room[1] * span), *needs], axis=0)
    scale = np.ldexp(1.0, np.minimum(31 - np.frexp(reach)[1], 900))

    lift = (fires & (c["strict"] != 0)) / scale
    origin = origin + lift
    records = np.zeros(cells.count, NEURON)
    scales = scale[:, None] / units
    scales[conducts, 1:] = (1 << LEVEL_FRACTION) / units[conducts, 1:]
    records["potential"] = np.rint((levels[:, POTENTIAL] - lift) * scale)
    for name, n in zip((*LEVELS[1:], *RISES), (1, 2, 1, 2), strict=True):
        records[name] = _conductances(c[name], scales[:, n], conducts)
    records["bias"] = np.rint(_bias(c["drive"], origin, classes, kind) * scale)
    records["reset"] = np.rint(np.where(c["subtract"], reset, reset - lift) * scale)
    records["mode"] = np.where(fires, np.where(c["subtract"], BY_ADDING, TO_VALUE), NEVER)
    records["refractory"], records["hold"], records["kind"] = c["refractory"], c["hold"], kind
    records["clearing"], records["repeating"] = c["clearing"] != 0, fires & (c["repeating"] != 0)
    require(
        (records["repeating"] == 0) | (records["reset"] <= -LEAST_STEP),
        "each of a neuron's several spikes in a tick must take off at least 2^-19 of its range",
        0.0 - reset / HIGHEST * scale,
    )
    if conducts.any():
        classes, records["kind"] = _with_reversals(classes, kind, (reversal - lift) * scale)

    stored, off = _stored(Weights(source, target, channel, weight), scales, conducts, warn)
    synapses = _sorted(source, target, stored, delay, channel)
    network = Quantised(records, classes, synapses, origin, scales, off[stored[off] == 0], off)
    network = _with_plastic(network, rules) if rules else network
    _require_kinds(network.records["kind"], len(network.classes))
    return network


def _sorted(
    source: NDArray, target: NDArray, stored: NDArray, delay: NDArray, channel: NDArray
) -> Synapses:
    if (order := _order(source, delay)) is None:
        return Synapses(_own(source), _own(target), stored, _own(delay), channel.copy())
    return Synapses(*(column[order] for column in (source, target, stored, delay, channel)))


def _with_plastic(static: Quantised, rules: list[Rule]) -> Quantised:
    """With a cell for each plastic synapse after the neurons, and the synapses that reach it."""
    neurons, conducts = static.records, static.classes.conducts[static.records["kind"]]
    if (count := len(neurons) + sum(len(rule["target"]) for rule in rules)) > MOST_CELLS:
        raise LimitError(
            f"a network has at most {MOST_CELLS:,} neurons and plastic synapses, not {count:,}",
            MOST_CELLS,
        )
    records, classes, placed = [neurons], [static.classes], []
    columns = [tuple(getattr(static.synapses, each.name) for each in fields(Synapses))]
    for rule in rules:
        target, channel, first = rule["target"], rule["channel"], sum(map(len, records))
        scale = _of(static.scales, target, channel)
        for ends in rule.ends:
            _conductances(ends, scale, conducts[target] & (channel != POTENTIAL), target)
        cells, kinds, words = rule.built(first, scale, neurons)
        cells["kind"] += sum(map(len, classes))
        placed.append(rule.placed(first))
        records.append(cells)
        classes.append(kinds)
        columns.append(words)
    rows = {x.name: np.concatenate([getattr(y, x.name) for y in classes]) for x in fields(Classes)}
    joined = (np.concatenate(parts).astype(parts[0].dtype) for parts in zip(*columns, strict=True))
    more = 0, count - len(neurons)
    return replace(
        static,
        records=np.concatenate(records),
        classes=Classes(**rows),
        synapses=_sorted(*joined),
        origin=np.pad(static.origin, more),
        scales=np.pad(static.scales, (more, (0, 0)), constant_values=FULL),
        plastic=tuple(placed),
    )


def _classes(c: dict[str, Floats]) -> tuple[Classes, Ints]:
    columns = [c[x] for x in ("decay", "decay_e", "decay_i", "prompt", "alpha", "conductance")]
    firsts, kind = distinct(columns)
    _require_kinds(kind, len(firsts))
    decay, decay_e, decay_i, *flags = (column[firsts] for column in columns)
    prompt, alpha, conducts = (flag != 0 for flag in flags)
    return Classes(decay, np.column_stack((decay_e, decay_i)), prompt, alpha, conducts), kind


def _with_reversals(classes: Classes, kind: Ints, reversal: Floats) -> tuple[Classes, Ints]:
    """Classes that also differ in their stored reversal potentials, and each neuron's."""
    stored = np.rint(reversal).astype(np.int64) * classes.conducts[kind]
    firsts, finer = distinct([kind, *stored])
    columns = {each.name: getattr(classes, each.name)[kind[firsts]] for each in fields(classes)}
    return replace(Classes(**columns), reversal=stored.T[firsts]), finer


def _require_kinds(kind: Ints, count: int) -> None:
    if count > MOST_KINDS:
        raise LimitError(
            f"there can be {MOST_KINDS:,} different sets of time constants, not {count:,}",
            int(np.sort(np.unique(kind, return_index=True)[1])[MOST_KINDS]),
        )


def _conductances(
    values: Floats, scale: Floats, opens: NDArray[np.bool_], neurons: NDArray | slice = slice(None)
) -> Floats:
    """`values` in fixed point. Those that are conductances must fit their format."""
    exact = values * scale
    require(~opens | (values >= 0), "a conductance must be 0 or more", values, neurons)
    rule = "a conductance must move the potential by at most 512 times its distance"
    require(~opens | (exact < HIGHEST), rule, exact / (1 << LEVEL_FRACTION), neurons)
    return np.rint(exact)


def _stored(
    given: Weights, scales: Floats, conducts: NDArray[np.bool_], warn: bool
) -> tuple[NDArray[np.int32], Ints]:
    """The weights in fixed point, and which of them are inexact."""
    parts = blocks(len(given.source), _AT_ONCE)

    def scaled() -> Iterator[Weights]:
        for part in parts:
            source, target, channel, weight = (column[part] for column in given)
            yield Weights(source, target, channel, weight * _of(scales, target, channel))

    stored, found = np.empty(len(given.source), np.int32), [np.empty(0, np.int64)]
    for part, weights in zip(parts, scaled(), strict=True):
        if conducts.any():
            opens = conducts[weights.target] & (weights.channel != POTENTIAL)
            scale = _of(scales, weights.target, weights.channel)
            _conductances(given.exact[part], scale, opens, weights.target)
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
    return (drive - (1 - classes.decay[kind]) * origin) / np.maximum(classes.pull[kind], 1e-300)
