"""Projections. Their synapses are four arrays, with no object for each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import common, connectors, errors
from pyNN.parameters import LazyArray, ParameterSpace
from pyNN.space import Space

from spikeheap.pynn import grid, simulator
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.models import StaticSynapse

_COLUMNS = {
    "presynaptic_index": np.int32,
    "postsynaptic_index": np.int32,
    "weight": np.float64,
    "delay": np.float64,
}
_BATCH = 512  # targets whose small arrays are joined at a time


def _attribute(name: str) -> property:
    def read(self: "Connection") -> Any:
        return self._projection._column(name, self._index).item()

    def write(self: "Connection", value: float) -> None:
        self._projection._store({name: np.array([value], float)}, self._index)

    return property(read, None if name.endswith("index") else write)


class Connection(common.Connection):
    """One synapse of a projection."""

    presynaptic_index, postsynaptic_index, weight, delay = map(_attribute, _COLUMNS)

    def __init__(self, projection: "Projection", index: int) -> None:
        self._projection, self._index = projection, slice(index, index + 1)

    def as_tuple(self, *names: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in names)


class Projection(common.Projection):
    __doc__ = common.Projection.__doc__
    _simulator = simulator
    _static_synapse_class = StaticSynapse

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
        if not isinstance(self.synapse_type, StaticSynapse):
            name = type(self.synapse_type).__name__
            raise NotImplementedError(f"The {name} model is not available for this simulator.")
        self._state = simulator.state
        route = f"from {ends[0].label!r} to {ends[1].label!r}"
        self._name = f"the projection {label!r} {route}" if label else f"the projection {route}"
        self._pre_ids, self._post_ids = (self._state.ids_of(end) for end in ends)
        self._joined: list[list[np.ndarray]] = [[np.empty(0, kind)] for kind in _COLUMNS.values()]
        self._loose: list[tuple[Any, ...]] = []
        connector.connect(self)
        if isinstance(connector, connectors.FromListConnector) and len(connector.conn_list):
            self._check_indices(connector.conn_list)
        self._join()
        pre, post, weight, delay = (np.concatenate(self._joined.pop(0)) for _ in _COLUMNS)
        self._pre, self._post = pre, post
        if (
            isinstance(connector, connectors.FixedNumberConnector)
            and not connector.allow_self_connections
        ):
            self._report_loops()
        self._values: dict[str, np.ndarray] = {}
        """Weights, and delays in ticks. A value that all synapses share is stored once."""
        self._store({"weight": weight, "delay": delay})
        self._state.circuit.projections.append(self)
        self._state.circuit.changed.add("wiring")

    def __len__(self) -> int:
        return len(self._pre)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [Connection(self, each) for each in chosen]
        return Connection(self, chosen)

    @property
    def connections(self) -> Iterator[Connection]:
        return iter(self)

    def _convergent_connect(
        self, sources: Any, target: int, location_selector: Any = None, **values: Any
    ) -> None:
        if location_selector is not None:
            raise NotImplementedError("Cells have one compartment in this simulator.")
        if isinstance(target, common.IDMixin):  # CSAConnector gives cells, not their places
            sources, target = self.pre.id_to_index(sources), self.post.id_to_index(target)
        self._loose.append((sources, target, values["weight"], values["delay"]))
        if len(self._loose) == _BATCH:
            self._join()

    def _join(self) -> None:
        ends = np.cumsum([0, *(np.size(row[0]) for row in self._loose)]).tolist()
        for position, kind in enumerate(_COLUMNS.values()):
            column = np.empty(ends[-1], kind)
            for row, start, end in zip(self._loose, ends, ends[1:], strict=False):
                column[start:end] = row[position]
            self._joined[position].append(_lean(column))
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
        checks = {"weight": self._weights, "delay": self._ticks}
        for name, values in columns.items():
            if not np.isfinite(values).all():
                raise errors.ConnectionError(f"each {name} of {self._name} must be a number")
        for name, values in {n: checks[n](_lean(v)) for n, v in columns.items()}.items():
            if where is None:
                self._values[name] = values
            else:
                self._values[name] = np.require(self._values[name], requirements="W")
                self._values[name][where] = values
        self._state.circuit.changed.update(columns)

    def _weights(self, weights: np.ndarray) -> np.ndarray:
        inhibitory = self.receptor_type == "inhibitory"
        if np.any(weights > 0 if inhibitory else weights < 0):
            sign, effect = ("positive", "excite") if inhibitory else ("negative", "inhibit")
            warn(
                f"{self._name} has {sign} weights on the {self.receptor_type} receptor. "
                f"They keep their sign, so they {effect}."
            )
        return weights

    def _ticks(self, delays: np.ndarray) -> np.ndarray:
        distinct = delays[:1] if delays.strides == (0,) else delays
        ticks = self._state.delay_ticks(distinct, self._name)
        return np.broadcast_to(ticks, delays.shape)

    def _column(self, name: str, where: slice = slice(None)) -> np.ndarray:
        if name == "delay":
            return grid.time(self._values[name][where], self._state.dt)
        stored = {"presynaptic_index": self._pre, "postsynaptic_index": self._post, **self._values}
        return stored[name][where]

    def _synapses(self) -> tuple[np.ndarray, ...]:
        """The IDs of the sources and of the targets, the weights, and the delays in ticks."""
        ends = self._pre_ids[self._pre], self._post_ids[self._post]
        return *ends, self._values["weight"], self._values["delay"]

    def _pairs(self) -> np.ndarray:
        """Each synapse's place in the flattened matrix."""
        return self._pre.astype(np.int64) * self.shape[1] + self._post

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[Any, ...]]:
        return list(zip(*(self._column(name).tolist() for name in names), strict=True))

    def _get_attributes_as_arrays(
        self, names: list[str], multiple_synapses: str = "sum"
    ) -> list[np.ndarray]:
        order = np.argsort(self._pairs(), kind="stable")
        places, first, counts = np.unique(self._pairs()[order], True, return_counts=True)
        matrices = [np.full(self.shape, np.nan) for _ in names]
        for name, matrix in zip(names, matrices, strict=True):
            values = self._column(name)[order]
            if multiple_synapses in ("first", "last"):
                matrix.flat[places] = values[first + (counts - 1) * (multiple_synapses == "last")]
            else:
                combine = {"sum": np.add, "min": np.minimum, "max": np.maximum}[multiple_synapses]
                matrix.flat[places] = combine.reduceat(values, first)
        return matrices

    def set(self, **attributes: Any) -> None:
        """Set `weight` or `delay` to a number, a `RandomDistribution`, a function of distance, a
        matrix as `get` gives it, or a list with a value for each connected pair, row by row."""
        columns = {}
        for name, value in attributes.items():
            if name not in self._values:
                raise errors.NonExistentParameterError(name, "StaticSynapse", self._values)
            if isinstance(value, list | np.ndarray) and np.ndim(value) == 1:
                columns[name] = self._from_list(name, np.asarray(value, float))
            else:
                space = ParameterSpace({name: value}, self.synapse_type.get_schema(), self.shape)
                columns[name] = self._from_matrix(self._handle_distance_expressions(space)[name])
        self._store(columns)

    def _from_list(self, name: str, values: np.ndarray) -> np.ndarray:
        pairs, pair = np.unique(self._pairs(), return_inverse=True)
        if len(values) not in (1, len(pairs)):
            raise errors.InvalidDimensionsError(
                f"{self._name} connects {len(pairs)} pairs, but {name} has {len(values)} values"
            )
        return np.broadcast_to(values, len(pairs))[pair]

    def _from_matrix(self, matrix: LazyArray) -> np.ndarray:
        """Evaluate only where there are synapses, as connectors do: one target at a time."""
        if matrix.is_homogeneous:
            return np.broadcast_to(float(matrix.evaluate(simplify=True)), len(self))
        values = np.empty(len(self))
        order = np.argsort(self._post, kind="stable")
        targets, first = np.unique(self._post[order], return_index=True)
        for target, synapses in zip(targets.tolist(), np.split(order, first[1:]), strict=False):
            sources, source = np.unique(self._pre[synapses], return_inverse=True)
            values[synapses] = np.broadcast_to(matrix[sources, target], len(sources))[source]
        return values

    def _set_initial_value_array(self, variable: str, value: Any) -> None:
        raise errors.NonExistentParameterError(variable, "the state of StaticSynapse", [])


def _lean(values: np.ndarray) -> np.ndarray:
    if len(values) and (values == values[0]).all():
        return np.broadcast_to(values[0], values.shape)
    return values
