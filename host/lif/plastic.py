"""Plastic synapses in floating point, and the cells that hold them.

Each takes the place of a neuron, as `golden.lif.plasticity` describes.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import STDP, TSODYKS, Classes, Floats
from spikeheap.golden.lif.neuron import HIGHEST, NEURON, SYNAPSE, Neurons
from spikeheap.golden.lif.plasticity import (
    CHANNEL,
    EXPONENT,
    FULL,
    FULL_BITS,
    LEAST_EXPONENT,
    POST,
    PRE,
)
from spikeheap.lif.description import (
    MAX_DELAY,
    Connections,
    common_shape,
    distinct,
    flat,
    indices,
    require,
    synapse_columns,
)

MOST_TRACE = HIGHEST // FULL
"""In ranges of the weight."""
_MANTISSA_BITS = 15
_WIRING = tuple(each.name for each in fields(Connections))

Columns = tuple[NDArray, ...]


class PlasticCells(NamedTuple):
    """Where a set of plastic synapses lies among a network's records, in the order given."""

    cells: slice
    low: Floats
    span: Floats
    """A cell's weight is from `low` to `low + span`."""
    learns: bool

    def weights(self, records: Neurons) -> Floats:
        """As the last spike of each source left them. `records` are all of the network's."""
        return self.low + self.span * (records["bias"][self.cells] / FULL if self.learns else 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plastic(Connections):
    """Each field is one value, or one for each synapse."""

    def checked(self, count: int) -> "Rule":
        given = {x.name: np.asarray(getattr(self, x.name)) for x in fields(self)}
        shape = common_shape(given.values())
        wiring = Connections(**{name: np.broadcast_to(given[name], shape) for name in _WIRING})
        columns = dict(zip(_WIRING, synapse_columns(wiring, count), strict=True))
        for name in given.keys() - columns.keys():
            columns[name] = values = flat(given[name], shape).astype(float)
            require(np.isfinite(values), f"{name} must be finite", values, columns["target"])
        return _RULES[type(self)](columns)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stdp(Plastic):
    """Weights that change with every pair of a source's and a target's spike, as in NEST's
    `stdp_synapse`. They stay between `weakest` and `strongest`, which may both be negative."""

    weakest: ArrayLike = 0.0
    strongest: ArrayLike = 1.0
    plus: ArrayLike = 0.01
    minus: ArrayLike = 0.01
    """The share of that range which a pair at no distance adds, if the source's spike comes first,
    and takes off, if it comes last."""
    decay_plus: ArrayLike = 0.0
    decay_minus: ArrayLike = 0.0
    """What is left of each with every tick between the two spikes."""
    multiplicative_plus: ArrayLike = False
    multiplicative_minus: ArrayLike = False
    """The share is of the way that is left to that end of the range."""
    lag: ArrayLike = 0
    """A source's spike counts when it arrives, and a target's so many ticks after it fired: at
    least 2. With 0 it is twice the delay, as if all of that were in the dendrite."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Tsodyks(Plastic):
    """Synapses that tire and facilitate, as NEST's `tsodyks_synapse` does. A spike passes on the
    share of `weight` that it releases."""

    use: ArrayLike = 0.5
    """U: the share of the resources that a first spike releases."""
    decay_active: ArrayLike = 0.0
    decay_recovering: ArrayLike = 0.0
    decay_facilitation: ArrayLike = 0.0
    """What a tick leaves of the resources in each state, and of the share that a spike uses."""


class Rule(ABC):
    """The checked columns of a `Plastic`."""

    learns: bool
    ends: tuple[Floats, Floats]
    """The weight that a share of 0 passes on, and one of FULL."""

    def __init__(self, columns: dict[str, NDArray]) -> None:
        self._columns = columns
        for name in (x for x in columns if x.startswith("decay") or x == "use"):
            self._require((self[name] >= 0) & (self[name] <= 1), name, "from 0 to 1")

    def __getitem__(self, name: str) -> NDArray:
        return self._columns[name]

    @property
    def largest(self) -> Floats:
        return np.abs(self.ends).max(axis=0)

    def placed(self, first: int) -> PlasticCells:
        low, high = self.ends
        return PlasticCells(slice(first, first + len(low)), low, high - low, self.learns)

    def built(
        self, first: int, scale: Floats, neurons: Neurons
    ) -> tuple[Neurons, Classes, Columns]:
        """The cells from number `first` on, their classes, and the synapses that reach them.
        `scale` is the stored value of 1 at each target."""
        (low, high), records = self.ends, np.zeros(len(scale), NEURON)
        source, target, _, delay, channel = (self[name] for name in _WIRING)
        mantissa, exponent = _floating((high - low) * scale)
        records["mode"], records["refractory"] = SYNAPSE, mantissa % (1 << 16)
        self._at_rest(records)
        classes, records["kind"] = self._classes()

        cells = first + np.arange(len(records))
        routes = exponent << EXPONENT | channel.astype(np.int64) << CHANNEL | target
        steady = np.flatnonzero(floor := np.rint(low * scale))  # a plain synapse passes it on
        parts = [
            (source, cells, routes, delay, np.full(len(cells), PRE)),
            tuple(column[steady] for column in (source, target, floor, delay, channel)),
            *self._backwards(cells, neurons),
        ]
        return records, classes, tuple(map(np.concatenate, zip(*parts, strict=True)))

    @abstractmethod
    def _at_rest(self, records: Neurons) -> None: ...

    @abstractmethod
    def _classes(self) -> tuple[Classes, Ints]: ...

    def _backwards(self, cells: Ints, neurons: Neurons) -> list[Columns]:
        return []

    def _distinct(self, *names: str) -> tuple[Floats, Ints]:
        """A row of these columns for each class, and each synapse's class."""
        columns = [self[name] for name in names]
        firsts, kind = distinct(columns) if len(columns[0]) else (np.empty(0, int),) * 2
        return np.column_stack([column[firsts] for column in columns]), kind

    def _require(self, good: NDArray[np.bool_], name: str, rule: str) -> None:
        require(good, f"{name} must be {rule}", self[name], self["target"])


class _Pairs(Rule):
    learns = True

    def __init__(self, columns: dict[str, NDArray]) -> None:
        super().__init__(columns)
        self.ends = low, high = self["weakest"], self["strongest"]
        within = (self["weight"] - low) * (high - self["weight"]) >= 0
        self._require(within, "weight", "between weakest and strongest")
        most = MOST_TRACE
        self._require(np.abs(self["plus"]) <= most, "plus", f"within {most} of 0")
        fits = np.abs(self["minus"]) <= most * self["decay_minus"]
        self._require(fits, "minus", f"within {most} times decay_minus of 0")
        lag = np.where(self["lag"], self["lag"], 2 * self["delay"])
        self._lag = indices("a target's lag in ticks", lag, 2, MAX_DELAY + 1, self["target"])

    def _at_rest(self, records: Neurons) -> None:
        low, high = self.ends
        share = np.divide(self["weight"] - low, high - low, where=high != low, out=0.0 * low)
        records["potential"] = records["bias"] = np.rint(share * FULL)

    def _classes(self) -> tuple[Classes, Ints]:
        sides = [x + y for x in ("decay_", "", "multiplicative_") for y in ("plus", "minus")]
        rows, kind = self._distinct(*sides)
        return Classes(
            np.ones(len(rows)), rows[:, :2], np.zeros(len(rows), bool),
            rule=np.full(len(rows), STDP), amplitude=rows[:, 2:4], multiplicative=rows[:, 4:] != 0,
        ), kind  # fmt: skip

    def _backwards(self, cells: Ints, neurons: Neurons) -> list[Columns]:
        target = self["target"]
        repeats = neurons["repeating"][target]
        require(repeats == 0, "repeating must be 0 in a target of STDP", repeats, target)
        return [(target, cells, 0 * cells, self._lag - 1, np.full(len(cells), POST))]


class _Resources(Rule):
    learns = False

    def __init__(self, columns: dict[str, NDArray]) -> None:
        super().__init__(columns)
        self.ends = np.zeros(len(self["weight"])), self["weight"].astype(float)

    def _at_rest(self, records: Neurons) -> None:
        records["bias"] = np.rint(self["use"] * FULL)

    def _classes(self) -> tuple[Classes, Ints]:
        rows, kind = self._distinct("decay_recovering", "decay_active", "decay_facilitation")
        rule = np.full(len(rows), TSODYKS)
        return Classes(rows[:, 0], rows[:, 1:], np.zeros(len(rows), bool), rule=rule), kind


_RULES: dict[type, type[Rule]] = {Stdp: _Pairs, Tsodyks: _Resources}


def _floating(strength: Floats) -> tuple[Ints, Ints]:
    """A signed mantissa and the exponent of a route, with which FULL passes `strength` on."""
    largest = FULL_BITS - LEAST_EXPONENT
    exponent = np.clip(largest + _MANTISSA_BITS - np.frexp(strength)[1], 0, 31).astype(np.int64)
    most = (1 << _MANTISSA_BITS) - 1
    mantissa = np.rint(np.ldexp(strength, exponent - largest)).clip(-most, most)
    return mantissa.astype(np.int64), exponent
