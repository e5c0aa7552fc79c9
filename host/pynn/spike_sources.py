"""The spikes of source populations. They are made on the host, so every engine gets the same."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from spikeheap.pynn import grid
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.circuit import Circuit
from spikeheap.pynn.pairs import stable_order

Spikes = tuple[np.ndarray, ...]
"""Ascending ticks, indices in the population, and times in ms unless they are the ticks'."""

_OWN = 1 << 30
"""In place of the number of a population that has a seed of its own."""
_BLOCK_SPIKES = 4096
_BLOCK_TICKS = 1 << 16
_MANY = 64
"""From so many spikes in a tick on, it pays to go tick by tick."""
_MANY_BLOCK_SPIKES = 1 << 16


class Sources:
    """All source populations of a circuit. A spike is recorded once its tick is over, and sent
    when the next one begins."""

    def __init__(self, circuit: Circuit, seed: list[int]) -> None:
        self._circuit, self._seed, self._trial = circuit, seed, -1
        self.rewind()

    def rewind(self) -> None:
        self._trial += 1
        self._trains: dict[Any, Given | Poisson] = {}
        self._versions: dict[Any, int] = {}
        self._unsent: list[Spikes] = []
        """Batches of ticks and IDs."""
        self._latest: dict[Any, Counter[tuple[int, float]]] = {}
        """The given spikes of the tick `_now` that came from a population's earlier times."""
        self._now = 0

    @property
    def a_tick(self) -> float:
        """The mean number of Poisson spikes."""
        return sum(each.a_tick for each in self._trains.values() if isinstance(each, Poisson))

    def prepare(self, now: int) -> None:
        """Take in new populations and new parameters."""
        dt, self._now = self._circuit.dt, now
        for number, population in enumerate(self._circuit.populations):
            if (
                population.celltype.injectable
                or self._versions.get(population) == population._version
            ):
                continue
            self._versions[population], parameters = population._version, population._parameters
            old: Any = self._trains.get(population)
            if "rate" in parameters:
                own = population._seed
                key = [*((*self._seed, number) if own is None else (own, _OWN)), self._trial]
                self._trains[population] = noise = Poisson(parameters, dt, now + 1, key)
                missed = noise.missed(old)
                what = f"the start and duration of {missed:,} cells"
            else:
                self._trains[population] = given = Given(parameters, dt)
                missed = given.missed(old, now)
                what = f"{'all' if missed == len(given) else f'{missed:,}'} spike_times"
                self._take_over(population, old, given)
            if missed:
                warn(
                    f"{what} of {population.label!r} are in the past, and give no spikes: they "
                    f"count from 0, and it is {now * dt:g} ms"
                )

    def _take_over(self, population: Any, old: "Given | None", new: "Given") -> None:
        """Emit the new spikes of the tick that has just ended, but not the old ones again."""
        emitted = self._latest.get(population) or (old.at(self._now) if old else Counter())
        fresh = new.at(self._now) - emitted
        self._latest[population] = emitted + fresh
        cells, times = np.reshape(list(fresh.elements()), (-1, 2)).T
        self._emit(population, (np.full(len(cells), self._now), cells.astype(np.int64), times))

    def advance(self, until: int) -> Spikes:
        """Record the spikes up to `until`. Returns those before it, as ticks and IDs."""
        if until > self._now:
            self._latest.clear()
            for population, train in self._trains.items():
                for spikes in train.batches(self._now + 1, until + 1):
                    self._emit(population, spikes)
        start, self._now = self._now, until
        due = [between(batch, start, until) for batch in self._unsent]
        late = (between(batch, until, until + 1) for batch in self._unsent)
        self._unsent = [batch for batch in late if len(batch[0])]
        return _merged([batch for batch in due if len(batch[0])])

    def _emit(self, population: Any, spikes: Spikes) -> None:
        ticks, cells, *times = spikes
        if len(ticks):
            ids = cells + population._ids[0]
            if population.recorder.recorded:
                ms = times[0] if times else grid.time(ticks, self._circuit.dt)
                population.recorder.add_spikes(ids, ms)
            self._unsent.append((ticks, ids))


def _merged(batches: list[Spikes]) -> Spikes:
    """In the order of their ticks, and then of the batches."""
    if not batches:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    first, last = min(ticks[0] for ticks, _ in batches), max(ticks[-1] for ticks, _ in batches)
    in_order = all(one[0][-1] <= other[0][0] for one, other in pairwise(batches))
    if in_order or sum(len(ids) for _, ids in batches) < _MANY * len(batches) * (last - first):
        ticks, ids = map(np.concatenate, zip(*batches, strict=True))
        order = slice(None) if in_order else stable_order(ticks - first)
        return ticks[order], ids[order]
    span = np.arange(first, last + 2)
    edges = np.array([ticks.searchsorted(span) for ticks, _ in batches]).T
    runs = [
        ids[start:stop]
        for starts, stops in pairwise(edges.tolist())
        for (_, ids), start, stop in zip(batches, starts, stops, strict=True)
    ]
    return np.repeat(span[:-1], np.diff(edges.sum(axis=1))), np.concatenate(runs)


class Given:
    """A `SpikeSourceArray`. A spike acts at the end of the step that holds its time."""

    def __init__(self, parameters: dict[str, Any], dt: float) -> None:
        trains = [train.value for train in parameters["spike_times"]]
        times = np.concatenate(trains)
        cells = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
        order = np.argsort(times, kind="stable")
        self._spikes = grid.ceiling(times[order], dt), cells[order], times[order]

    def __len__(self) -> int:
        return len(self._spikes[0])

    def at(self, tick: int) -> Counter[tuple[int, float]]:
        _, cells, times = self.between(tick, tick + 1)
        return Counter(zip(cells.tolist(), times.tolist(), strict=True))

    def missed(self, old: "Given | None", now: int) -> int:
        """How many of its spikes are before the tick `now`, and were not among the `old`."""
        _, cells, times = self.between(0, now)
        if old is None or not len(cells):
            return len(cells)
        _, old_cells, old_times = old.between(0, now)
        return int(np.isin(times + 1j * cells, old_times + 1j * old_cells, invert=True).sum())

    def between(self, start: int, stop: int) -> Spikes:
        return between(self._spikes, start, stop)

    def batches(self, start: int, stop: int) -> list[Spikes]:
        return [self.between(start, stop)]


class Poisson:
    """A `SpikeSourcePoisson` from tick `first` on; a cell may fire many times in a tick.

    Spikes are drawn in blocks of ticks that each have their own seed, so they do not depend on
    where runs end.
    """

    def __init__(self, parameters: dict[str, Any], dt: float, first: int, key: list[int]) -> None:
        self._first, self._key = first, [*key, first]
        self._rates = parameters["rate"] * dt / 1000
        self._on = np.maximum(grid.nearest(parameters["start"], dt), 0) + 1
        self._off = grid.nearest(parameters["start"] + parameters["duration"], dt) + 1
        self.a_tick = float(self._rates.sum())
        self._highest = float(self._rates.max())
        self._dense = self.a_tick >= max(_MANY, self._highest * len(self._rates) / 3)
        self._window = self._on.min(), self._off.max(), self._on.max(), self._off.min()
        """The ticks between which any cell is on, and those between which all are."""
        self._alike = all((each == each[0]).all() for each in (self._rates, self._on, self._off))
        enough = _MANY_BLOCK_SPIKES if self._dense else max(_BLOCK_SPIKES, len(self._rates))
        self._length = int(np.clip(enough / max(self.a_tick, 1e-9), 1, _BLOCK_TICKS))
        self._drawn: tuple[int, Spikes] | None = None

    def missed(self, old: "Poisson | None") -> int:
        """How many cells have a new window that is over before the first tick."""
        over = (self._rates > 0) & (self._on < self._off) & (self._off <= self._first)
        return int(np.sum(over if old is None else over & (self._on != old._on)))

    def batches(self, start: int, stop: int) -> list[Spikes]:
        first, last = ((tick - self._first) // self._length for tick in (start, stop - 1))
        return [between(self._block(number), start, stop) for number in range(first, last + 1)]

    def _block(self, number: int) -> Spikes:
        if self._drawn is None or self._drawn[0] != number:
            random = np.random.default_rng([*self._key, number])
            start = self._first + number * self._length
            draw = self._by_tick if self._dense else self._by_cell
            self._drawn = number, draw(random, start, start + self._length)
        return self._drawn[1]

    def _by_cell(self, random: np.random.Generator, start: int, stop: int) -> Spikes:
        """Each cell's number of spikes, and then their ticks."""
        on, off = (np.clip(edge, start, stop) for edge in (self._on, self._off))
        counts = random.poisson(self._rates * np.maximum(off - on, 0))
        cells = np.repeat(np.arange(len(counts)), counts)
        ticks = random.integers(on[cells], off[cells])
        order = np.argsort((ticks - start).astype(np.uint16), kind="stable")  # a radix sort
        return ticks[order], cells[order]

    def _by_tick(self, random: np.random.Generator, start: int, stop: int) -> Spikes:
        """Each tick's number of spikes at the highest rate, then their cells; then thinned."""
        ticks = np.arange(max(start, self._window[0]), min(stop, self._window[1]))
        ticks = np.repeat(ticks, random.poisson(self._highest * len(self._rates), len(ticks)))
        cells = random.integers(len(self._rates), size=len(ticks), dtype=np.int32)
        if self._alike:
            return ticks, cells
        kept = random.random(len(cells)) * self._highest < self._rates.take(cells)
        if start < self._window[2] or stop > self._window[3]:
            kept &= (ticks >= self._on.take(cells)) & (ticks < self._off.take(cells))
        chosen = np.flatnonzero(kept)
        return ticks.take(chosen), cells.take(chosen)


def between(spikes: Spikes, start: int, stop: int) -> Spikes:
    part = slice(*spikes[0].searchsorted((start, stop)))
    return tuple(column[part] for column in spikes)
