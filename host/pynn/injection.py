"""The summed currents of all electrodes: staircases, and waves on top of them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from spikeheap.pynn.circuit import Circuit

_BUSY = 64
"""A staircase with more steps than this may have one in every tick."""
_WAVE_COST, _FEW = 16, 64
"""A run is faster if a piece's input stays in the cache, unless many sources are asked for it."""

_Stretches = dict[Any, tuple[np.ndarray, np.ndarray]]


class _Group(NamedTuple):
    """Cells that share a staircase, and whose waves change at the same ticks."""

    cells: np.ndarray
    edges: np.ndarray
    levels: np.ndarray
    """One before the first edge, and one after each."""
    waves: list[tuple[Any, np.ndarray, np.ndarray]]
    """A source, places among `cells`, and the same cells' places among those of the source."""

    def between(self, start: int, stop: int, waves: _Stretches) -> tuple[np.ndarray, np.ndarray]:
        """As a wave's `_between`."""
        first, end = np.searchsorted(self.edges, (start + 1, stop))
        if not self.waves:
            return self.edges[first:end], self.levels[first : end + 1, None]
        changes = {source._timing: waves[source][0] for source, _, _ in self.waves}.values()
        ticks = np.unique(np.concatenate(([start], self.edges[first:end], *changes)))
        currents = np.empty((len(ticks), len(self.cells)))
        currents[:] = self.levels[np.searchsorted(self.edges, ticks, "right"), None]
        for source, here, there in self.waves:
            edges, levels = waves[source]
            if levels.shape[1] > 1:
                levels = levels.take(there, axis=1)
            if len(levels) < len(ticks):
                levels = levels[np.searchsorted(edges, ticks, "right")]
            currents[:, here if len(here) < len(self.cells) else slice(None)] += levels
        return ticks[1:], currents


class Injection:
    def __init__(self, circuit: Circuit) -> None:
        stairs: dict[int, list[Any]] = defaultdict(list)
        waves: dict[int, list[tuple[Any, int]]] = defaultdict(list)
        for source in circuit.electrodes:
            for place, cell in enumerate(source._ids.tolist()):
                steady = stairs[cell]
                if source._steady:
                    steady.append(source)
                else:
                    waves[cell].append((source, place))
        self._waves = [x for x in circuit.electrodes if len(x._ids) and not x._steady]
        alike = defaultdict(list)
        for cell, sources in stairs.items():
            alike[tuple(sources), *(source._timing for source, _ in waves[cell])].append(cell)

        self.extremes = np.zeros((2, circuit.cells))
        """The least and the most current of each cell, in nA."""
        self.cells = np.array([cell for cells in alike.values() for cell in cells], np.int64)
        """Those that have an electrode."""
        self._groups = [
            _Group(np.array(cells), *_summed(sources), _by_source([waves[cell] for cell in cells]))
            for (sources, *_), cells in alike.items()
        ]
        self.busy = 0.0
        """What the changing currents cost a tick, in values."""
        cost = _WAVE_COST if len(self._waves) <= _FEW else 1
        for cells, edges, levels, own in self._groups:
            self.extremes[:, cells] = [[levels.min()], [levels.max()]]
            self.busy += len(cells) * (len(edges) > _BUSY)
            for source, here, _ in own:
                self.extremes[:, cells[here]] += np.array(source._extremes())[:, None]
                self.busy += cost * len(here) / source._timing[2]

    def after(self, tick: int) -> np.ndarray:
        """The current of each of `cells` in the step after `tick`."""
        now, end = np.empty(len(self.cells)), 0
        for cells, _, currents in self._between(tick, tick + 1):
            now[end : (end := end + len(cells))] = currents[0]
        return now

    def steps(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Those after `start` and before `stop`: a column of ticks, a row of cells, and the
        currents, as a column or a matrix."""
        for cells, ticks, currents in self._between(start, stop):
            if len(ticks):
                yield ticks[:, None], cells, currents[1:]

    def _between(self, start: int, stop: int) -> Iterator[tuple[np.ndarray, ...]]:
        waves = {source: source._between(start, stop) for source in self._waves}
        for group in self._groups:
            yield group.cells, *group.between(start, stop, waves)


def _summed(sources: tuple[Any, ...]) -> tuple[np.ndarray, np.ndarray]:
    if not sources:
        return np.empty(0, np.int64), np.zeros(1)
    edges = np.unique(np.concatenate([source._staircase()[0] for source in sources]))
    levels = np.append(0.0, np.sum([source._amplitudes(edges) for source in sources], 0))
    steps = np.diff(levels) != 0
    return edges[steps], levels[np.append(True, steps)]


def _by_source(waves: list[list[tuple[Any, int]]]) -> list[tuple[Any, np.ndarray, np.ndarray]]:
    """From each cell's waves. A source that a cell has twice stands twice."""
    places = defaultdict(list)
    for here, own in enumerate(waves):
        for rank, (source, there) in enumerate(own):
            places[rank, source].append((here, there))
    return [(source, *np.transpose(pairs)) for (_, source), pairs in places.items()]
