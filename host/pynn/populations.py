"""Populations, views and assemblies. A cell's ID is its place among all made since `setup`."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from pyNN import common, errors
from pyNN.parameters import LazyArray, ParameterSpace, simplify
from pyNN.random import RandomDistribution
from pyNN.standardmodels import ModelNotAvailable

from spikeheap.pynn import models, outputs, simulator, spinnaker
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.blocks import block
from spikeheap.pynn.recording import Recorder


class ID(int, common.IDMixin):
    __doc__ = common.IDMixin.__doc__
    local = True


class _Group:
    """What populations, views and assemblies do alike."""

    _simulator = simulator
    _ids: np.ndarray
    """`all_cells` as plain integers."""
    size: int
    positions: np.ndarray

    @property
    def local_size(self) -> int:
        return self.size

    @property
    def position_generator(self) -> Any:
        positions = cache(lambda: self.positions.T)  # views and assemblies gather them anew
        return lambda index: positions()[index]

    def record(
        self,
        variables: Any,
        to_file: Any = None,
        sampling_interval: float | None = None,
        locations: Any = None,
    ) -> None:
        """Record "spikes", a state variable or a list of them; None stops all recording. `end`
        writes the data to `to_file`, a file name or a Neo IO. `sampling_interval` is in ms."""
        if isinstance(to_file, bool):
            to_file = None
        io = to_file and outputs.open_io(to_file)
        for part in self._parts():
            if variables is None:
                part.recorder.reset()
            else:
                names = spinnaker.to_record(part, variables)
                part.recorder.record(names, part.all_cells, sampling_interval, locations)
        if io and variables is not None:
            simulator.state.write_on_end.append((self, variables, io))

    def write_data(
        self,
        io: Any,
        variables: Any = "all",
        gather: bool = True,
        clear: bool = False,
        annotations: dict[str, Any] | None = None,
        locations: Any = None,
    ) -> None:
        """Write what `get_data` gives to a Neo IO, or to a file whose suffix tells the format."""
        outputs.write_block(outputs.open_io(io), self._block(variables, False, annotations))
        for part in self._parts() if clear else ():
            part.recorder.clear()

    def _block(self, variables: Any, clear: bool, annotations: dict[str, Any] | None) -> Any:
        parts = self._parts()
        owner = self if isinstance(self, Assembly) else parts[0]._root
        sources = [(part.recorder, part._ids) for part in parts]
        return spinnaker.with_aliases(
            self, variables, lambda names: block(owner, sources, names, clear, annotations)
        )

    def _parts(self) -> list[Any]:
        return [self]


class Assembly(_Group, common.Assembly):
    __doc__ = common.Assembly.__doc__

    @property
    def _ids(self) -> np.ndarray:  # type: ignore[override]
        return np.concatenate([part._ids for part in self.populations])

    @property
    def receptor_types(self) -> list[str]:
        """Those that all its populations have, the excitatory one first."""
        first, *others = (part.receptor_types for part in self.populations)
        return [name for name in first if all(name in each for each in others)]

    def set(self, **parameters: Any) -> None:
        """As that of a population. An array has a value for each cell of the assembly."""
        for part, values in self._shares(parameters):
            part.set(**values)

    def initialize(self, **initial_values: Any) -> None:
        """As that of a population. An array has a value for each cell of the assembly."""
        for part, values in self._shares(initial_values):
            part.initialize(**values)

    def _shares(self, given: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
        arrays = {
            name: values
            for name, values in given.items()
            if isinstance(values, list | tuple | np.ndarray)
            and np.iterable(values)
            and len(values) == self.size
            and not (name == "spike_times" and np.isscalar(values[0]))
        }
        end = 0
        for part in self.populations:
            own = slice(end, end := end + part.size)
            yield part, given | {name: values[own] for name, values in arrays.items()}

    def id_to_index(self, id: Any) -> Any:
        """The place of each of these cells in the assembly."""
        return _find(self._ids, id)

    def get_data(
        self,
        variables: Any = "all",
        gather: bool = True,
        clear: bool = False,
        annotations: dict[str, Any] | None = None,
    ) -> Any:
        """A Neo `Block` of what was recorded, which `clear` then deletes."""
        return self._block(variables, clear, annotations)

    def _parts(self) -> list[Any]:
        return self.populations


class _Cells(_Group):
    """Cells of one population, `_root`, at `_index` in it."""

    _assembly_class = Assembly
    _root: "Population"
    _index: np.ndarray
    celltype: Any

    @property
    def initial_values(self) -> dict[str, LazyArray]:
        return {
            name: LazyArray(simplify(values[self._index]), shape=(self.size,), dtype=float)
            for name, values in self._root._initial.items()
        }

    @initial_values.setter
    def initial_values(self, _empty: dict[str, LazyArray]) -> None:
        """PyNN's constructor assigns it."""

    def initialize(self, **initial_values: Any) -> None:
        """Set state variables, now and for each `reset`: `v` in mV, `isyn_exc` and `isyn_inh` in
        nA, `gsyn_exc` and `gsyn_inh` in uS. A value is a number, an array, a `RandomDistribution`
        or a function of the index. Random values are drawn anew after each `reset`."""
        root = self._root
        for name, value in initial_values.items():
            if name not in self.celltype.default_initial_values:
                warn(f"{root.label!r} has no state variable {name}")
                continue
            lazy = LazyArray(value, shape=(self.size,), dtype=float)
            drawn = models.checked(root.label, name, lazy.evaluate(simplify=True), self.size)
            root._start_from(name, self._index, drawn)
            for place, (other, _, index, kept) in list(enumerate(root._draws))[::-1]:
                if other == name:
                    kept &= ~np.isin(index, self._index)
                    if not kept.any():
                        del root._draws[place]
            if _is_random(lazy):
                root._draws.append((name, lazy, self._index, np.ones(self.size, bool)))

    def set(self, **parameters: Any) -> None:
        """Set parameters, each to a number, an array, a `RandomDistribution` or a function of the
        index."""
        super().set(**models.with_rows_as_trains(parameters))  # type: ignore[misc]

    def get_data(
        self,
        variables: Any = "all",
        gather: bool = True,
        clear: bool = False,
        locations: Any = None,
    ) -> Any:
        """A Neo `Block` of what was recorded, which `clear` then deletes."""
        return self._block(variables, clear, None)

    def _get_cell_initial_value(self, id: ID, variable: str) -> float:
        if variable not in self._root._initial:
            return super()._get_cell_initial_value(id, variable)  # type: ignore[misc]
        return self._root._initial[variable][self._root.id_to_index(id)]

    def _set_cell_initial_value(self, id: ID, variable: str, value: float) -> None:
        id.as_view().initialize(**{variable: value})

    def _get_view(self, selector: Any, label: str | None = None) -> "PopulationView":
        return PopulationView(self, selector, label)

    def _get_parameters(self, *names: str) -> ParameterSpace:
        known = self._root._parameters
        for name in set(names) - set(known):
            raise errors.NonExistentParameterError(name, type(self.celltype).__name__, known)
        values = {name: simplify(known[name][self._index]) for name in names}
        return ParameterSpace(values, self.celltype.get_schema(), (self.size,))

    def _set_parameters(self, parameter_space: ParameterSpace) -> None:
        root = self._root
        for name, values in self._evaluated(parameter_space).items():
            if not np.array_equal(root._parameters[name][self._index], values):
                root._parameters[name][self._index] = values
                root._state.circuit.changed.add(name)
                root._version += 1
        if {"v_reset", "v_thresh"}.intersection(parameter_space.keys()):
            self._report_resets()

    def _report_resets(self) -> None:
        known = self._root._parameters
        if count := np.count_nonzero(
            known["v_reset"][self._index] >= known["v_thresh"][self._index]
        ):
            warn(
                f"v_reset is not below v_thresh in {count:,} cells of {self._root.label!r}, so "
                "after one spike they may fire whenever they are not refractory"
            )

    def _evaluated(self, parameters: ParameterSpace) -> dict[str, np.ndarray]:
        parameters.shape = (self.size,)
        return {
            name: models.checked(self._root.label, name, values, self.size)
            for name, values in parameters.evaluate(simplify=True).items()
        }


class PopulationView(_Cells, common.PopulationView):
    __doc__ = common.PopulationView.__doc__

    def __init__(self, parent: Any, selector: Any, label: str | None = None) -> None:
        if isinstance(selector, np.ndarray):
            selector = selector.copy()  # PyNN sorts it in place
        super().__init__(parent, selector, label)
        self._root = parent._root
        self._index = parent._index[self.mask]
        self._ids = parent._ids[self.mask]

    def id_to_index(self, id: Any) -> Any:
        """The place of each of these cells in the view."""
        return _find(self._ids, id)


class Population(_Cells, spinnaker.Placing, common.Population):
    __doc__ = common.Population.__doc__
    _recorder_class = Recorder

    def __init__(
        self,
        size: Any,
        cellclass: Any,
        cellparams: dict[str, Any] | None = None,
        structure: Any = None,
        initial_values: dict[str, Any] | None = None,
        label: str | None = None,
        additional_parameters: dict[str, Any] | None = None,
        **additional: Any,
    ) -> None:
        """`additional_parameters` are SpiNNaker's, and may also be given as keywords. Only `seed`
        has an effect: it seeds these Poisson sources, in place of `setup`'s `rng_seed`."""
        self._seed = spinnaker.seed_of(additional_parameters, additional)
        model = cellclass if isinstance(cellclass, type) else type(cellclass)
        if not issubclass(model, models.CELL_TYPES):
            if issubclass(model, ModelNotAvailable) or hasattr(model, "default_parameters"):
                raise NotImplementedError(
                    f"The {model.__name__} model is not available for this simulator."
                )
        elif cellclass is model and cellparams is None:
            cellclass = model()
        if np.any(np.asarray(size) == 0):
            raise errors.InvalidDimensionsError(
                f"{label or 'a population'} needs at least one cell"
            )
        self._root = self
        self._state = simulator.state
        self._initial: dict[str, np.ndarray] = {}
        self._draws: list[tuple[str, LazyArray, np.ndarray, np.ndarray]] = []
        """Random initial values: the variable, its values, their cells, and which still count."""
        self._version = 0
        """Counts the changes of its parameters."""
        circuit = self._state.circuit
        pending = len(circuit.initialized)
        try:
            super().__init__(size, cellclass, cellparams, structure, initial_values or {}, label)
        except BaseException:
            self._state.recorders.discard(vars(self).get("recorder"))
            raise
        finally:
            del circuit.initialized[pending:]  # new cells start from `_initial` anyway
        circuit.populations.append(self)
        circuit.cells += int(self.size)
        circuit.changed.add("wiring")

    def _start_from(self, name: str, index: np.ndarray, values: np.ndarray) -> None:
        if name not in self._initial:
            self._initial[name] = np.zeros(self.size)
        self._initial[name][index] = values
        self._state.circuit.initialized.append((name, self._ids[index], values))
        self._state.circuit.changed.add("initial")

    def _draw_again(self) -> None:
        for name, lazy, index, kept in self._draws:
            drawn = models.checked(self.label, name, lazy.evaluate(simplify=True), len(index))
            self._start_from(name, index[kept], drawn[kept])

    def _create_cells(self) -> None:
        self._state.require_room(self.label, self.size)
        self._parameters = self._evaluated(self.celltype.native_parameters)
        self._index = np.arange(self.size)
        self._ids = self._state.circuit.cells + self._index
        if "v_reset" in self._parameters:
            self._report_resets()
        self._mask_local = np.ones(self.size, bool)
        own = type("ID", (ID,), {"parent": self})  # spares each cell a dictionary
        numbers = range(self._ids[0], self._ids[-1] + 1)
        self.all_cells = np.fromiter(map(own, numbers), object, self.size)


def _is_random(value: Any) -> bool:
    if isinstance(value, LazyArray):
        return any(map(_is_random, (value.base_value, *(other for _, other in value.operations))))
    return isinstance(value, RandomDistribution)


def _find(ids: np.ndarray, wanted: Any) -> Any:
    wanted = np.asarray(
        getattr(wanted, "_ids", wanted) if np.iterable(wanted) else int(wanted), int
    )
    order = np.argsort(ids)
    places = order[np.minimum(np.searchsorted(ids, wanted, sorter=order), len(ids) - 1)]
    if (missing := wanted[ids[places] != wanted]).size:
        raise IndexError(f"ID {missing[0]} is not among these cells")
    return places
