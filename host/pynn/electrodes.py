"""Current sources. Each is added to the bias of its cells; those here are staircases."""

from typing import Any

import numpy as np
from pyNN import errors
from pyNN.parameters import ParameterSpace
from pyNN.standardmodels import StandardCurrentSource, electrodes

from spikeheap.pynn import grid, simulator
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.models import untranslated


class _Source(StandardCurrentSource):
    _steady = True
    """Whether `_staircase` is all of its current."""

    def __init__(self, **parameters: Any) -> None:
        self._values: dict[str, Any] = {}
        self._state = simulator.state
        self._ids = np.empty(0, np.int64)
        """Its cells; one that it was injected into twice stands twice."""
        self._recorded: list[tuple[int, np.ndarray]] | None = None
        self._ran: tuple[Any, np.ndarray] = None, np.empty(0, np.int64)
        """Its values in the last run, and their ticks."""
        super().__init__(**(self._defaults() | parameters))
        self.parameter_space.shape = (1,)
        self.set_native_parameters(self.native_parameters)
        self._state.circuit.electrodes.append(self)

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("_values", ()):
            value = self._values[name]
            return value.copy() if isinstance(value, np.ndarray) else value
        if name.startswith("_"):
            raise AttributeError(name)
        return super().__getattr__(name)

    def get_native_parameters(self) -> ParameterSpace:
        return ParameterSpace(self._values, self.get_schema(), (1,))

    def set_native_parameters(self, parameters: ParameterSpace) -> None:
        values = dict(self._values)
        for name, value in parameters.evaluate(simplify=True).items():
            value = value.item() if isinstance(value, np.ndarray) else value
            values[name] = np.array(value.value, float) if hasattr(value, "value") else float(value)
            if np.isnan(values[name]).any() or (name != "stop" and np.isinf(values[name]).any()):
                raise errors.InvalidParameterValueError(
                    f"{name} of a {type(self).__name__} must be a finite number"
                )
        self._values = self._checked(values)
        self._state.circuit.changed.add("electrodes")

    def inject_into(self, cells: Any) -> None:
        """Inject this current into a population, a view, an assembly, a cell or a list of cells."""
        if isinstance(cells, int):
            cells = [cells]
        for group in [cells] if hasattr(cells, "injectable") else cells:
            if not getattr(group, "celltype", group).injectable:
                raise TypeError("Can't inject current into a spike source.")
        self._ids = np.concatenate((self._ids, self._state.ids_of(cells)))
        self._state.circuit.changed.add("electrodes")

    def record(self) -> None:
        """Record the current, for `get_data`."""
        self._recorded = self._recorded or []

    def _note(self, first: int, last: int) -> None:
        """Called for each run, with its first and last tick."""
        if self._recorded is not None:
            self._recorded = self._recorded if first else []
            self._recorded.append((first, self._amplitudes(np.arange(first, last + 1))))

    def _report_past(self, now: int) -> None:
        """Called before each run, to tell of new steps that are over before it begins."""
        if self._ran[0] is self._values or not len(self._ids):
            return
        edges, levels = self._staircase()
        missed = (edges <= now) & ~np.isin(edges, self._ran[1])
        self._ran = self._values, edges
        if (missed[:-1] & missed[1:] & (levels[:-1] != 0) & (np.diff(edges) > 0)).any():
            warn(
                f"a {type(self).__name__} has a current that is wholly in the past: its times "
                f"count from 0, and it is {now * self._state.dt:g} ms"
            )

    def _get_data(self) -> tuple[np.ndarray, np.ndarray]:
        if not self._recorded:
            raise errors.NothingToWriteError("call record() on the current source, and then run")
        *earlier, (_, last) = self._recorded
        amplitudes = np.concatenate([*(values[:-1] for _, values in earlier), last])
        ticks = self._recorded[0][0] + np.arange(len(amplitudes))
        return grid.time(ticks, self._state.dt), amplitudes

    def _amplitudes(self, ticks: Any) -> np.ndarray:
        """In nA, from the end of each of these ticks on."""
        edges, levels = self._staircase()
        return np.append(0.0, levels)[np.searchsorted(edges, ticks, "right")]

    def _defaults(self) -> dict[str, float]:
        return {}

    def _checked(self, values: dict[str, Any]) -> dict[str, Any]:
        return values

    def _staircase(self) -> tuple[np.ndarray, np.ndarray]:
        """Ascending ticks, and the current after each."""
        raise NotImplementedError


class Pulse(_Source):
    """A current from `start` to `stop`."""

    def _report_past(self, now: int) -> None:
        if self._ran[0] is not self._values and len(self._ids) and self.stop < self.start:
            warn(
                f"a {type(self).__name__} gives no current: it stops at {self.stop:g} ms, "
                f"before its start at {self.start:g} ms"
            )
        super()._report_past(now)

    def _staircase(self) -> tuple[np.ndarray, np.ndarray]:
        edges = grid.nearest([self.start, max(self.start, self.stop)], self._state.dt)
        return edges, np.array([self._height(), 0.0])

    def _height(self) -> float:
        return self.amplitude


class DCSource(Pulse, electrodes.DCSource):
    __doc__ = electrodes.DCSource.__doc__
    translations = untranslated(electrodes.DCSource)


class StepCurrentSource(_Source, electrodes.StepCurrentSource):
    __doc__ = electrodes.StepCurrentSource.__doc__
    translations = untranslated(electrodes.StepCurrentSource)

    def _checked(self, values: dict[str, Any]) -> dict[str, Any]:
        """Times move to the grid, and of those that meet there the last one counts."""
        times, amplitudes = values["times"], values["amplitudes"]
        if np.any(times < 0) or np.any(np.diff(times) <= 0):
            raise errors.InvalidParameterValueError(
                "the times of a StepCurrentSource must increase, from 0 or later"
            )
        if len(times) != len(amplitudes):
            if self._values:  # they may be set one after the other
                return values
            raise self._mismatch(values)
        ticks = grid.nearest(times, self._state.dt)
        last = np.diff(ticks, append=-1) != 0
        return {"times": grid.time(ticks[last], self._state.dt), "amplitudes": amplitudes[last]}

    def _staircase(self) -> tuple[np.ndarray, np.ndarray]:
        if len(self._values["times"]) != len(self._values["amplitudes"]):
            raise self._mismatch(self._values)
        return grid.nearest(self._values["times"], self._state.dt), self._values["amplitudes"]

    @staticmethod
    def _mismatch(values: dict[str, Any]) -> Exception:
        return errors.InvalidDimensionsError(
            f"a StepCurrentSource has {len(values['times'])} times "
            f"and {len(values['amplitudes'])} amplitudes"
        )
