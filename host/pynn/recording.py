"""What a population has recorded, as arrays. `blocks` turns them into Neo objects."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from pyNN import errors, recording

from spikeheap.pynn import grid, simulator
from spikeheap.pynn.blocks import block


@dataclass
class Take:
    """The data of one segment."""

    number: int
    start: int
    """The tick at which it began, or was last cleared."""
    spiking: np.ndarray
    """Whether each cell's spikes were recorded."""
    stop: int = 0
    spikes: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    """Batches of IDs and times in ms."""
    every: int = 1
    samples: dict[str, list[tuple[int, np.ndarray, np.ndarray]]] = field(default_factory=dict)
    """Batches of each variable: the first tick, the IDs, and a row for every `every` ticks."""
    annotations: dict[str, Any] = field(default_factory=dict)
    made: datetime = field(default_factory=datetime.now)

    def among(self, population: Any, ids: np.ndarray) -> np.ndarray:
        """Those of `ids` whose spikes were recorded, rising."""
        return np.sort(ids[self.spiking[ids - population._ids[0]]])

    def spikes_of(self, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        batches = [(np.empty(0, np.int64), np.empty(0)), *self.spikes]
        cells, times = (np.concatenate(column) for column in zip(*batches, strict=True))
        self.spikes = [(cells, times)]
        kept = np.isin(cells, ids)
        return cells[kept], times[kept]

    def samples_of(self, name: str, ids: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
        """One batch for those of `ids` that were sampled; NaN before a cell's first sample."""
        if not (batches := self.samples.get(name)):
            return self.start, ids[:0], np.empty((0, 0))
        first = batches[0][0]
        last, cells, values = batches[-1]  # recording only ever adds cells
        ids = np.intersect1d(ids, cells)
        table = np.full(((last - first) // self.every + len(values), len(ids)), np.nan)
        for tick, cells, values in reversed(batches):  # of two samples, the earlier counts
            _, here, there = np.intersect1d(ids, cells, assume_unique=True, return_indices=True)
            row = (tick - first) // self.every
            table[row : row + len(values), here] = values[:, there]
        return first, ids, table


class Recorder(recording.Recorder):
    _simulator = simulator

    def __init__(self, population: Any, file: Any = None) -> None:
        super().__init__(population, file)
        self.state = simulator.state
        self._levels: tuple[str, ...] = getattr(population.celltype, "levels", ())
        self._probed = np.zeros((len(self._levels), population.size), bool)
        spiking = np.zeros(population.size, bool)
        self.take = Take(self.state.segment_counter, self.state.tick, spiking)
        self._earlier: list[Take] = []

    @cached_property
    def watch(self) -> np.ndarray:
        """What is sampled, channel by channel: a row of IDs, and one of channels."""
        channels, index = np.nonzero(self._probed)
        return np.vstack((self.population._ids[index], channels))

    def record(
        self,
        variables: Any,
        ids: Any,
        sampling_interval: float | None = None,
        locations: Any = None,
    ) -> None:
        celltype, take = self.population.celltype, self.take
        if isinstance(variables, str) and variables == "all":
            variables = celltype.usual
        wanted = self._localize_variables(variables, locations)
        for variable in wanted:
            if not celltype.can_record(variable.name):
                raise errors.RecordingError(variable.name, celltype)
        index = np.asarray(ids, np.int64) - self.population._ids[0]
        for variable in wanted:
            if variable.name == "spikes":
                take.spiking[index] = True
            else:
                self._sample_every(sampling_interval)
                self._probed[self._levels.index(variable.name), index] = True
                self.__dict__.pop("watch", None)
            self.recorded[variable] |= set(ids)

    def _sample_every(self, ms: float | None) -> None:
        if ms is None:
            return
        every = int(grid.nearest(ms, self.state.dt))
        if every < 1 or grid.off_grid(ms, self.state.dt):
            raise ValueError(
                f"the sampling interval of {self.population.label!r}, {ms:g} ms, must be a "
                f"multiple of the time step, {self.state.dt:g} ms"
            )
        if every != self.take.every and self._probed.any():
            raise ValueError(
                f"All neurons of {self.population.label!r} must be recorded with the same "
                "sampling interval."
            )
        self.sampling_interval, self.take.every = ms, every

    def add_spikes(self, ids: np.ndarray, times: np.ndarray) -> None:
        """Keep those of these spikes that are wanted."""
        if (kept := self.take.spiking[ids - self.population._ids[0]]).any():
            self.take.spikes.append((ids[kept], times[kept]))

    def sample_ticks(self, first: int, last: int) -> np.ndarray:
        """Those from `first` to `last` at which samples are wanted."""
        return np.arange(
            first + (self.take.start - first) % self.take.every, last + 1, self.take.every
        )

    def add_samples(self, ticks: np.ndarray, samples: np.ndarray) -> None:
        """With a column for each of `watch`."""
        ids, channels = self.watch
        edges = channels.searchsorted(range(len(self._levels) + 1))
        for name, own in zip(self._levels, map(slice, edges, edges[1:]), strict=True):
            if samples[:, own].size:
                batch = int(ticks[0]), ids[own], samples[:, own]
                self.take.samples.setdefault(name, []).append(batch)

    def takes(self) -> list[Take]:
        self.take.stop = self.state.tick
        return [*self._earlier, self.take] if self.state.running else self._earlier

    def get(
        self,
        variables: Any,
        gather: bool = False,
        filter_ids: Any = None,
        clear: bool = False,
        annotations: dict[str, Any] | None = None,
        locations: Any = None,
    ) -> Any:
        return block(
            self.population, [(self, self._ids(filter_ids))], variables, clear, annotations
        )

    def store_to_cache(self, annotations: dict[str, Any] | None = None) -> None:
        """End the segment, because of a `reset`."""
        self.take.stop = self.state.tick
        if self.take.stop > self.take.start:
            self.take.annotations = dict(annotations or {})
            self._earlier.append(self.take)
        self._begin(self.state.segment_counter + 1, 0)

    def clear(self) -> None:
        self._earlier = []
        self._begin(self.state.segment_counter, self.state.tick)

    def _reset(self) -> None:
        self.take = Take(self.take.number, self.state.tick, np.zeros_like(self.take.spiking))
        self._probed[:] = False
        self.__dict__.pop("watch", None)
        self.sampling_interval = self.state.dt

    def _begin(self, number: int, tick: int) -> None:
        self.take = Take(number, tick, self.take.spiking.copy(), every=self.take.every)

    def _ids(self, cells: Any) -> np.ndarray:
        return self.population._ids if cells is None else np.asarray(cells, np.int64)

    def _local_count(self, variable: Any, filter_ids: Any = None) -> dict[int, int]:
        ids = self.take.among(self.population, self._ids(filter_ids))
        counts = np.bincount(np.searchsorted(ids, self.take.spikes_of(ids)[0]), minlength=len(ids))
        return dict(zip(ids.tolist(), counts.tolist(), strict=True))
