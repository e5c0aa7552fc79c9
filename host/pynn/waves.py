"""Current sources that keep changing from `start` to `stop`. Their values are made as a run needs
them, and do not depend on where runs end."""

from typing import Any

import numpy as np
from pyNN import errors
from pyNN.parameters import ParameterSpace
from pyNN.standardmodels import electrodes

from spikeheap.pynn import grid
from spikeheap.pynn.electrodes import Pulse
from spikeheap.pynn.models import untranslated

_BLOCK_VALUES, _BLOCK_ROWS = 1 << 16, 1 << 10
_DEVIATIONS = 5
"""The noise that number formats are chosen for. They have twice that room."""
_NOISE = 1 << 31
"""Sets the seeds of noise apart from those of Poisson sources."""


class _Wave(Pulse):
    _steady = False

    def set_native_parameters(self, parameters: ParameterSpace) -> None:
        super().set_native_parameters(parameters)
        self._timing: tuple[int, ...] = *self._staircase()[0].tolist(), self._period()
        """The ticks of its start and its stop, and those from one value to the next."""

    def _between(self, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The ticks after `first` and before `end` at which it changes; and a row of currents
        from `first` on and from each of those on, with one column or one for each of its cells."""
        start, stop, period = self._timing
        low, high = max(first, start), min(end, stop)
        if low >= high:
            return np.empty(0, np.int64), np.zeros((1, 1))
        numbers = np.arange((low - start) // period, (high - 1 - start) // period + 1)
        edges, levels = start + numbers * period, self._levels(numbers)
        if first < start:
            levels = np.vstack((np.zeros_like(levels[0]), levels))
        else:
            edges = edges[1:]
        if stop < end:
            return np.append(edges, stop), np.vstack((levels, np.zeros_like(levels[0])))
        return edges, levels

    def _amplitudes(self, ticks: Any) -> np.ndarray:
        """The mean over its cells, for consecutive ticks."""
        means, most = [], max(_BLOCK_VALUES // max(len(self._ids), 1), 1)
        for part in np.split(ticks, range(most, len(ticks), most)):
            edges, levels = self._between(part[0], part[-1] + 1)
            means.append(levels.mean(axis=1)[np.searchsorted(edges, part, "right")])
        return np.concatenate(means)

    def _extremes(self) -> tuple[float, float]:
        middle, swing = self._range()
        return min(middle - swing, 0.0), max(middle + swing, 0.0)

    def _height(self) -> float:
        return float(np.ptp(self._extremes()))

    def _period(self) -> int:
        return 1

    def _range(self) -> tuple[float, float]:
        """Its mean, and how far it strays from that."""
        raise NotImplementedError

    def _levels(self, numbers: np.ndarray) -> np.ndarray:
        """A row for each of these consecutive periods, which count from its start."""
        raise NotImplementedError


class ACSource(_Wave, electrodes.ACSource):
    """A current of `offset + amplitude * sin(...)` nA from `start` to `stop`, in ms. The sine has
    `frequency` Hz, and a `phase` in degrees at `start`."""

    translations = untranslated(electrodes.ACSource)

    def _range(self) -> tuple[float, float]:
        return self.offset, abs(self.amplitude)

    def _levels(self, numbers: np.ndarray) -> np.ndarray:
        turns = self.frequency * self._state.dt / 1000 * numbers[:, None] + self.phase / 360
        return self.offset + self.amplitude * np.sin(2 * np.pi * turns)


class NoisyCurrentSource(_Wave, electrodes.NoisyCurrentSource):
    """A Gaussian current of `mean` and `stdev` nA from `start` to `stop`, which is drawn anew every
    `dt` ms. Each cell gets noise of its own. `rng` seeds it, in place of `setup`'s `rng_seed`."""

    translations = untranslated(electrodes.NoisyCurrentSource)

    def __init__(self, *, rng: Any = None, **parameters: Any) -> None:
        self._block: tuple[Any, np.ndarray] = None, np.empty(0)
        own = rng and rng.next(4, "uniform_int", {"low": 0, "high": 1 << 30}).tolist()
        super().__init__(**parameters)
        self._key = own or [*self._state.seed, _NOISE, len(self._state.circuit.electrodes)]

    def _defaults(self) -> dict[str, float]:
        usual, step = self.default_parameters["dt"], self._state.dt
        return {"dt": usual if _is_multiple(usual, step) else step}

    def _checked(self, values: dict[str, Any]) -> dict[str, Any]:
        step = self._state.dt
        for name, holds, rule in (
            ("stdev", values["stdev"] >= 0, "0 or more"),
            ("dt", _is_multiple(values["dt"], step), f"a multiple of the time step, {step:g} ms"),
        ):
            if not holds:
                raise errors.InvalidParameterValueError(
                    f"{name} of a NoisyCurrentSource must be {rule}, not {values[name]:g}"
                )
        return values

    def _period(self) -> int:
        return int(grid.nearest(self.dt, self._state.dt))

    def _range(self) -> tuple[float, float]:
        return self.mean, _DEVIATIONS * self.stdev

    def _levels(self, numbers: np.ndarray) -> np.ndarray:
        """Drawn in blocks that each have their own seed."""
        cells, (start, _, period) = max(len(self._ids), 1), self._timing
        rows = min(max(_BLOCK_VALUES // cells, 1), _BLOCK_ROWS)
        first, end, parts = int(numbers[0]), int(numbers[-1]) + 1, []
        for block in range(first // rows, (end - 1) // rows + 1):
            key = [*self._key, self._state.segment_counter, start % (1 << 64), period, cells, block]
            if self._block[0] != key:
                self._block = key, np.random.default_rng(key).standard_normal((rows, cells))
            parts.append(self._block[1][max(first - block * rows, 0) : end - block * rows])
        levels = np.concatenate(parts)
        levels *= self._values["stdev"]
        levels += self._values["mean"]
        return levels


def _is_multiple(ms: float, step: float) -> bool:
    return bool(grid.nearest(ms, step) >= 1 and not grid.off_grid(ms, step))
