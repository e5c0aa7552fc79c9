"""Projections. Their synapses are an array for each end and parameter, with no object for each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyNN import common, connectors, errors
from pyNN.parameters import LazyArray, ParameterSpace
from pyNN.space import Space

from spikeheap.pynn import grid, outputs, simulator, synapses, weights
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.connections import Connection, Connections

_ENDS = ("presynaptic_index", "postsynaptic_index")
_BATCH = 512  # targets whose small arrays are joined at a time


class Projection(common.Projection):
    __doc__ = common.Projection.__doc__
    _simulator = simulator
    _static_synapse_class = synapses.StaticSynapse

    def __init__(
        self,
        presynaptic_population: Any,
        postsynaptic_population: Any,
        connector: Any,
        synapse_type: Any = None,
        source: str | None = None,
        receptor_type: str | None = None,
        space: Space | None = None,
        label: str | None = None,
    ) -> None:
        ends = presynaptic_population, postsynaptic_population
        if not getattr(ends[1], "receptor_types", True):
            raise errors.ConnectionError(
                f"{ends[1].label!r} has spike sources, which take no input"
            )
        super().__init__(
            *ends, connector, synapse_type, source, receptor_type, space or Space(), label
        )
        if not isinstance(self.synapse_type, synapses.Synapse):
            name = type(self.synapse_type).__name__
            raise NotImplementedError(f"The {name} model is not available for this simulator.")
        self._state = simulator.state
        self._by_sign = receptor_type in (None, "default")
        """Whether each weight's sign chooses its current, as in NEST."""
        self._negated = (
            self._state.positive_inhibition
            and receptor_type == "inhibitory"
            and not self.post.conductance_based
        )
        """Whether its weights are kept positive, and yet inhibit, as on SpiNNaker."""
        self._rule = self.synapse_type._rule
        self._assigned: np.ndarray | None = None
        """Which learning synapses have been given a weight since the engine was loaded."""
        self._listed = False
        """Whether the script has seen the order of the synapses."""
        route = f"from {ends[0].label!r} to {ends[1].label!r}"
        self._name = f"the projection {label!r} {route}" if label else f"the projection {route}"
        self._pre_ids, self._post_ids = (self._state.ids_of(end) for end in ends)
        names = self.synapse_type.get_parameter_names()
        self._joined: dict[str, list[np.ndarray]] = {name: [] for name in (*_ENDS, *names)}
        self._loose: list[dict[str, Any]] = []
        connector.connect(self)
        if type(connector) is connectors.FromListConnector and len(connector.conn_list):
            self._check_indices(connector.conn_list)
        self._join()
        self._pre, self._post = map(
            _narrow, (_whole(self._joined.pop(x)) for x in _ENDS), self.shape
        )
        if (
            isinstance(connector, connectors.FixedNumberConnector)
            and not connector.allow_self_connections
        ):
            self._report_loops()
        self._values: dict[str, np.ndarray] = {}
        """By parameter, with delays in ticks. A value that all synapses share is stored once."""
        columns = {name: _whole(self._joined.pop(name)) for name in names}
        if self._rule:  # row by row, as `set` takes a list on other back ends
            order = np.argsort(self._pairs(), kind="stable")
            self._pre, self._post = self._pre[order], self._post[order]
            columns = {name: x if _is_lean(x) else x[order] for name, x in columns.items()}
        self._store(columns)
        self._state.circuit.projections.append(self)
        self._state.circuit.changed.add("wiring")

    def __len__(self) -> int:
        return len(self._pre)

    def __getitem__(self, index: Any) -> Any:
        chosen, self._listed = range(len(self))[index], True
        if isinstance(chosen, range):
            return [Connection(self, each) for each in chosen]
        return Connection(self, chosen)

    @property
    def connections(self) -> Connections:
        return Connections(self)

    def _convergent_connect(
        self, sources: Any, target: int, location_selector: Any = None, **values: Any
    ) -> None:
        if location_selector is not None:
            raise NotImplementedError("Cells have one compartment in this simulator.")
        if isinstance(target, common.IDMixin):  # CSAConnector gives cells, not their places
            sources, target = self.pre.id_to_index(sources), self.post.id_to_index(target)
        self._loose.append(values | dict(zip(_ENDS, (sources, target), strict=True)))
        if len(self._loose) == _BATCH:
            self._join()

    def _add(self, sources: np.ndarray, targets: np.ndarray, values: dict[str, np.ndarray]) -> None:
        """Many synapses at once."""
        for name, column in (*zip(_ENDS, (sources, targets), strict=True), *values.items()):
            self._joined[name].append(column.astype(_kind(name), copy=False))

    def _join(self) -> None:
        ends = np.cumsum([0, *(np.size(row[_ENDS[0]]) for row in self._loose)]).tolist()
        for name, parts in self._joined.items():
            column = np.empty(ends[-1], _kind(name))
            for row, start, end in zip(self._loose, ends, ends[1:], strict=False):
                column[start:end] = row[name]
            parts.append(_lean(column))
        self._loose.clear()

    def _check_indices(self, rows: np.ndarray) -> None:
        """PyNN passes over a row whose target does not exist."""
        for indices, end in zip(rows.T, (self.pre, self.post), strict=False):
            if (wrong := indices[(indices < 0) | (indices >= end.size) | (indices % 1 != 0)]).size:
                raise errors.ConnectionError(
                    f"the list for {self._name} names cell {wrong[0]:g} of {end.label!r}, "
                    f"which has {end.size} cells"
                )

    def _report_loops(self) -> None:
        """PyNN's connectors with a fixed number look for them only if both ends are the same."""
        if count := np.count_nonzero(self._pre_ids[self._pre] == self._post_ids[self._post]):
            warn(
                f"{self._name} connects {count:,} cells to themselves: its connector heeds "
                "allow_self_connections only if both ends are the same cells"
            )

    def _store(self, columns: dict[str, np.ndarray], where: slice | None = None) -> None:
        """Check the values, and then keep them all."""
        first, columns = not self._values, {name: _lean(x) for name, x in columns.items()}
        for name, values in columns.items():
            synapses.check(self._name, name, _distinct(values))
        for name in (name for name in weights.SIGNED if name in columns):
            weights.vet(self, name, _distinct(columns[name]))
            if self._negated:
                columns[name] = _lean(np.abs(columns[name]))
        if "delay" in columns:
            columns["delay"] = self._ticks(columns["delay"])
        part = where or slice(None)
        if self._rule == "stdp" and not columns.keys().isdisjoint(weights.SIGNED):
            new = (columns[x] if x in columns else self._values[x][part] for x in weights.SIGNED)
            columns["weight"] = _lean(weights.clipped(self._name, *new))
            if not first:
                if self._assigned is None:
                    self._assigned = np.zeros(len(self), bool)
                self._assigned[part] = True
        for name, values in columns.items():
            if where is None:
                self._values[name] = values
            else:
                self._values[name] = np.require(self._values[name], requirements="W")
                self._values[name][where] = values
        if "delay" in columns:
            self._state.note_delays(self._values["delay"], new=first)
        self._state.circuit.changed.update(
            name if name in ("weight", "delay") else "plasticity" for name in columns
        )

    def _inhibitory(self, where: slice = slice(None)) -> np.ndarray | bool:
        """Whether each synapse feeds the inhibitory current. Learning does not change that."""
        if not self._by_sign:
            return self.receptor_type == "inhibitory"
        if self._rule == "stdp":
            return self._values["w_min"][where] + self._values["w_max"][where] < 0
        return self._values["weight"][where] < 0

    def _signed(self, name: str, values: Any) -> Any:
        """From the script's sign to the engines', or back."""
        return 0.0 - values if self._negated and name in weights.SIGNED else values

    def _plastic(self) -> dict[str, Any]:
        """Its rule's parameters, with the engines' sign: a number, or one for each synapse."""
        return self.synapse_type._traits() | {
            name: self._signed(name, values[0] if _is_lean(values) else values)
            for name, values in self._values.items()
            if name not in ("weight", "delay")
        }

    def _take_learned(self, learned: np.ndarray) -> None:
        """The engine's weights, in its sign. Those that the script has set since then stay."""
        old, *ends = (self._values[name] for name in weights.SIGNED)
        new = weights.between(self._signed("weight", learned), *ends)
        self._values["weight"] = (
            new if self._assigned is None else np.where(self._assigned, old, new)
        )

    def _fetch(self) -> None:
        if self._rule == "stdp":
            self._state.fetch_weights()

    def _ticks(self, delays: np.ndarray) -> np.ndarray:
        ticks = self._state.delay_ticks(_distinct(delays), self._name)
        return np.broadcast_to(ticks, delays.shape)

    def _column(self, name: str, where: slice = slice(None)) -> np.ndarray:
        if name == "delay":
            return grid.time(self._values[name][where], self._state.dt)
        stored = dict(zip(_ENDS, (self._pre, self._post), strict=True)) | self._values
        return stored[name][where]

    def _synapses(self, where: slice = slice(None)) -> tuple[np.ndarray, ...]:
        """The IDs of the sources and the targets, the engines' weights, and the delays in ticks."""
        ends = self._pre_ids.take(self._pre[where]), self._post_ids.take(self._post[where])
        weight = self._signed("weight", self._values["weight"][where])
        return *ends, weight, self._values["delay"][where]

    def _pairs(self) -> np.ndarray:
        """Each synapse's place in the flattened matrix."""
        return self._pre.astype(np.int64) * self.shape[1] + self._post

    def _require(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._values:
                model = type(self.synapse_type).__name__
                raise errors.NonExistentParameterError(name, model, self._values)

    def get(
        self,
        attribute_names: Any,
        format: str,
        gather: bool = True,
        with_address: bool = True,
        multiple_synapses: str = "sum",
    ) -> Any:
        """A parameter of the synapses, or several, as a "list" or an "array". Weights are those
        that have been learned so far."""
        names = attribute_names if isinstance(attribute_names, str) else list(attribute_names)
        self._require([names] if isinstance(names, str) else names)
        self._fetch()
        return super().get(names, format, gather, with_address, multiple_synapses)

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[Any, ...]]:
        self._listed = True
        return list(zip(*(self._column(name).tolist() for name in names), strict=True))

    def _get_attributes_as_arrays(
        self, names: list[str], multiple_synapses: str = "sum"
    ) -> list[np.ndarray]:
        matrices = [np.full(self.shape, np.nan) for _ in names]
        for name, matrix in zip(names, matrices, strict=True):
            places, values = self._by_pair(name, multiple_synapses)
            matrix.flat[places] = values
        return matrices

    def _by_pair(self, name: str, how: str = "sum") -> tuple[np.ndarray, np.ndarray]:
        """The connected places of the flattened matrix, and a value for each."""
        order = np.argsort(self._pairs(), kind="stable")
        places, first, counts = np.unique(self._pairs()[order], True, return_counts=True)
        values = self._column(name)[order]
        if how in ("first", "last"):
            return places, values[first + (counts - 1) * (how == "last")]
        combine = {"sum": np.add, "min": np.minimum, "max": np.maximum}[how]
        return places, combine.reduceat(values, first)

    def save(
        self,
        attribute_names: Any,
        file: Any,
        format: str = "list",
        gather: bool = True,
        with_address: bool = True,
    ) -> None:
        """Write a parameter, a list of them or "all" to a path or to one of PyNN's file
        objects. The format "array" has a matrix for each, with 0 for no synapse."""
        names = [attribute_names] if isinstance(attribute_names, str) else list(attribute_names)
        names = list(self._values) if names in (["all"], ["connections"]) else names
        values = self.get(names, format, with_address=with_address)
        if format == "list":
            outputs.write_table(file, values, {"columns": ["i", "j"] * with_address + names})
            return
        matrices = np.nan_to_num(values)
        if lost := len(self) - np.count_nonzero(matrices.any(axis=0)):
            warn(
                f"a matrix loses {lost:,} synapses of {self._name}, which have a weight of 0 or "
                'share their pair of cells; format="list" keeps them'
            )
        outputs.write_table(file, np.vstack(matrices), {"matrix": names})

    def set(self, **attributes: Any) -> None:
        """Set parameters, each to a number, a `RandomDistribution`, a function of distance, or
        a matrix or a list as `get` gives them."""
        self._require(attributes)
        self._fetch()
        columns = {}
        for name, value in attributes.items():
            if isinstance(value, list | tuple | np.ndarray):
                value = np.asarray(value, float)
                if value.ndim == 1 or value.shape == (len(self), 1) != self.shape:
                    columns[name] = self._from_list(name, value.ravel())
                    continue
                if value.shape == self.shape and self._holds(name, value):
                    continue
            space = ParameterSpace({name: value}, self.synapse_type.get_schema(), self.shape)
            columns[name] = self._from_matrix(self._handle_distance_expressions(space)[name])
        self._store(columns)

    def _from_list(self, name: str, values: np.ndarray) -> np.ndarray:
        """A value for each synapse or for each pair, row by row as on other back ends; but in the
        synapses' own order if the script has seen that."""
        if len(values) == len(self):
            placed = values.copy()
            if not self._listed:
                placed[np.argsort(self._pairs(), kind="stable")] = values
                if not np.array_equal(placed, values, equal_nan=True):
                    warn(
                        f"{self._name} takes this list row by row, as other back ends do, which is "
                        f'not the order of get("{name}", "list"). A matrix leaves no doubt.'
                    )
            return placed
        pairs, pair = np.unique(self._pairs(), return_inverse=True)
        if len(values) not in (1, len(pairs)):
            raise errors.InvalidDimensionsError(
                f"{self._name} has {len(self):,} synapses, but {name} has {len(values):,} values"
            )
        return np.broadcast_to(values, len(pairs))[pair]

    def _holds(self, name: str, matrix: np.ndarray) -> bool:
        """Whether `get` gives this matrix, in which the synapses of one pair are summed."""
        places, sums = self._by_pair(name)
        if np.array_equal(matrix.flat[places], sums):
            return True
        if len(places) < len(self):
            warn(
                f"{self._name} has pairs with several synapses. Each of these gets the matrix's "
                f"whole {name}, whereas get gives their sum; a list sets them one by one."
            )
        return False

    def _from_matrix(self, matrix: LazyArray) -> np.ndarray:
        """Evaluate only where there are synapses, as connectors do: one target at a time."""
        if matrix.is_homogeneous:
            return np.broadcast_to(float(matrix.evaluate(simplify=True)), len(self))
        values = np.empty(len(self))
        order = np.argsort(self._post, kind="stable")
        targets, first = np.unique(self._post[order], return_index=True)
        for target, own in zip(targets.tolist(), np.split(order, first[1:]), strict=False):
            sources, source = np.unique(self._pre[own].astype(int), return_inverse=True)
            values[own] = np.broadcast_to(matrix[sources, target], len(sources))[source]
        return values

    def initialize(self, **initial_values: Any) -> None:
        """Synapses start at rest, and take no other state."""
        model, rest = type(self.synapse_type).__name__, self.synapse_type.default_initial_values
        for name, value in initial_values.items():
            if name not in rest:
                raise errors.NonExistentParameterError(name, f"the state of {model}", rest)
            if self._state.tick or not np.all(value == rest[name]):
                raise NotImplementedError(
                    f"{name} of a {model} starts from {rest[name]:g}, and cannot be set in this "
                    "simulator"
                )


def _kind(name: str) -> type:
    return np.int32 if name in _ENDS else np.float64


def _narrow(indices: np.ndarray, size: int) -> np.ndarray:
    return indices.astype(np.uint16) if size <= 1 << 16 else indices


def _whole(parts: list[np.ndarray]) -> np.ndarray:
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    if all(_is_lean(part) and part[0] == parts[0][0] for part in parts):
        return np.broadcast_to(parts[0][0], sum(map(len, parts)))
    return np.concatenate(parts)


def _is_lean(values: np.ndarray) -> bool:
    return values.strides == (0,) and len(values) > 0


def _distinct(values: np.ndarray) -> np.ndarray:
    return values[:1] if _is_lean(values) else values


def _lean(values: np.ndarray) -> np.ndarray:
    if len(values) and (_distinct(values) == values[0]).all():
        return np.broadcast_to(values[0], values.shape)
    return values
