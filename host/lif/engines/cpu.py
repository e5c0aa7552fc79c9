"""The fastest software engine: the rival that the hardware is measured against."""

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import Classes
from spikeheap.golden.lif.network import Network, Synapses
from spikeheap.golden.lif.neuron import NEURON, SYNAPSE, Neurons
from spikeheap.lif.engines.base import Activity, Engine
from spikeheap.settings import Options
from spikeheap.tools import extra

_SPIKES_A_CALL = 1 << 16
_CACHE_LINE, _HUGE_PAGE = 64, 1 << 21

Arrays = tuple[np.ndarray, ...]


class CpuEngine(Engine):
    """Lays the network out for `cpu_kernel`, which describes the method. It only reads the
    network, and copies no synapses."""

    def __init__(self, network: Network, options: Options) -> None:
        extra("numba", "cpu", "numba")
        from spikeheap.lif.engines import (
            cpu_cells,
            cpu_kernel,
            cpu_plans,
            cpu_records,
            cpu_sums,
            cpu_tables,
        )

        self._kernel, self._layout, self._plans = cpu_kernel, cpu_cells, cpu_plans
        self._records, self._tables, self._sums = cpu_records, cpu_tables, cpu_sums
        self._report = options.progress
        self.network, neurons = network, network.neurons
        self._groups = _groups(network, cpu_kernel.GROUP)
        self._cells = _aligned(neurons, cpu_cells.CELL)
        self._neurons = self._cells, _aligned(neurons, cpu_cells.TRAITS)
        longest = int(np.diff(network.groups.start).max(initial=0))
        batch = np.zeros(cpu_kernel.BATCH + longest + cpu_cells.AHEAD, np.int64)
        sums = *np.zeros((2, 3, neurons)), np.zeros(neurons, np.uint8)
        self._scratch = *np.empty((2, neurons), np.int32), batch, *sums
        """The neurons that are used, those that are urgent, and arrivals. Then each neuron's sums,
        what its potential feels of them at once, and whether it has any."""
        self._spikes = np.empty((2, neurons + _SPIKES_A_CALL), np.int64)
        slots = 1 << int(network.groups.delay.max(initial=0)).bit_length()
        self._heads = np.zeros(cpu_kernel.ALARM_SLOTS + slots, np.int64)
        self._pool = np.empty(0, np.int64)
        self._progress = np.zeros(cpu_cells.PAGES + 1, np.int64)
        self._described: Classes | None = None
        self._wired: Synapses | None = None
        self._reset(network)
        self.advance(0)  # compiles, or loads the compiled code, so that later calls only run

    def state(self) -> Neurons:
        records, neurons = self.network.records.copy(), tuple(x.copy() for x in self._neurons)
        models = self._models and (self._models[0], self._models[1].copy(), *self._models[2:])
        self._records.read(neurons, models, self._classes[0], self.now, records)
        return records

    def saturated(self) -> Ints:
        which, tables = self._used().copy(), self._classes[0]
        count = self._records.saturated(self._neurons, self._models, tables, self.now, which)
        return np.sort(which[:count]).astype(np.int64)

    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        kernel, layout, parts = self._kernel, self._layout, []
        self._progress[[layout.TICK, layout.NEXT_INPUT, layout.NEXT_SAMPLE]] = self.now, 0, 0
        levels = np.empty((len(at), len(watch)), np.int64)
        probes = watch.copy(), at.copy(), channels.copy(), levels
        fixed = self._classes, self._models, self._wiring, _fixed(inputs, np.int64)
        while True:
            changing = self._progress, self._neurons, self._scratch, (self._heads, self._pool)
            count, reason = kernel.run(until, self._spikes, *changing, *fixed, probes)
            parts.append(np.sort(np.repeat(*self._spikes[:, :count])))
            self.events += len(parts[-1])
            self._report(self.events)
            if reason == kernel.CROWDED:
                self._grow_pool()
            elif reason == kernel.DONE:
                both = np.concatenate(parts)
                return Activity(np.column_stack((both >> 32, both & 0xFFFFFFFF)), levels)

    def _reset(self, network: Network) -> None:
        self._empty_wheels()
        self._load(network, 0)

    def _rewind(self, changed: Ints) -> None:
        if self._loaded_at:
            self._reset(self.network)
            return
        self._empty_wheels()
        others = np.unique(changed[self._cells["resting"][changed] != 0])
        self._load_cells(self.network, np.concatenate((self._used(), others), dtype=np.int32), 0)

    def _update(self, network: Network) -> None:
        self._load(network, self.now)

    def _load(self, network: Network, now: int) -> None:
        if network.synapses is not self._wired:
            self._wiring, self._wired = self._wire(network), network.synapses
        if network.classes is not self._described:
            self._classes, self._described = self._describe(network.classes), network.classes
            self._models = self._model(network.classes)
        self._load_cells(network, np.arange(network.neurons, dtype=np.int32), now)

    def _load_cells(self, network: Network, which: np.ndarray, now: int) -> None:
        layout, records, (used, urgent, *_) = self._layout, network.records, self._scratch
        if self._models and network.classes.alpha.any():
            for channel in "ei":
                self._models[1][channel][which] = records[f"rise_{channel}"][which]
        restless = self._records.load(
            self._neurons, which, _fixed(records, NEURON), self._classes[2], now
        )
        used[:restless] = urgent[:restless] = which[:restless]
        self._progress[[layout.USED, layout.URGENT]], self._loaded_at = restless, now

    def _wire(self, network: Network) -> Arrays:
        synapses = network.synapses
        targets, channels = _fixed(synapses.target, np.int32), _fixed(synapses.channel, np.int8)
        banded = targets
        if network.classes.rule.any():  # a route is no weight, so it is in no band
            plastic = network.records["mode"] == SYNAPSE
            banded = _fixed(np.where(plastic[targets], -2, targets), np.int32)
        bands = np.empty(len(synapses) // self._sums.SHORTEST_BAND + 2, self._sums.BAND)
        bands = bands[: self._sums.find_bands(self._groups[1], banded, channels, bands)].copy()
        return *self._groups, bands, targets, _fixed(synapses.weight, np.int32), channels

    def _describe(self, classes: Classes) -> Arrays:
        """The tables, the shifts if any class is prompt, and each class as a `KIND`."""
        kinds = np.zeros(len(classes), self._plans.KIND)
        kinds["leak"], kinds["pull"] = 1 - classes.decay, classes.pull
        kinds["gain_e"], kinds["gain_i"] = classes.gain.T
        kinds["fade_e"], kinds["fade_i"] = 1 - classes.current_decay.T
        kinds["alpha"], kinds["conducts"] = classes.alpha, classes.conducts
        self._plans.describe(kinds)
        shifts = classes.prompt_shift[: None if classes.prompt.any() else 0]
        return _fixed(classes.tables, np.int32).ravel(), _fixed(shifts, np.int64), kinds

    def _model(self, classes: Classes) -> tuple | None:
        """The `models` of `cpu_shapes`."""
        if not (classes.alpha.any() or classes.conducts.any() or classes.rule.any()):
            return None
        shapes, rises = self._tables.lay_out(classes), np.zeros(len(self._cells), self._layout.RISE)
        forms = sum(1 << int(form) for form in np.unique(shapes["form"]))
        return shapes, rises, np.zeros((2, len(self._scratch[2])), np.int64), forms

    def _used(self) -> np.ndarray:
        return self._scratch[0][: self._progress[self._layout.USED]]

    def _empty_wheels(self) -> None:
        self._heads[:] = self._progress[[self._layout.FIRST_FREE, self._layout.PAGES]] = 0

    def _grow_pool(self) -> None:
        old, least = self._pool, self._kernel.PAGE * 2 * len(self._heads) + 5 * len(self._cells)
        self._pool = np.empty(max(2 * len(old), least), np.int64)
        self._pool[: len(old)] = old


def _fixed(array: np.ndarray, dtype: type | np.dtype) -> np.ndarray:
    """A read-only view, if possible. Each other kind of array would be compiled for anew."""
    array = np.require(array, dtype, ["C", "A", "E"]).view()
    array.flags.writeable = False
    return array


def _aligned(count: int, dtype: np.dtype) -> np.ndarray:
    """Zeros that begin with a cache line. Many begin with a huge page, and fill whole ones."""
    size = count * dtype.itemsize
    unit = _HUGE_PAGE if size > _HUGE_PAGE // 2 else _CACHE_LINE
    room = np.zeros(size + 2 * unit, np.uint8)
    return room[-room.ctypes.data % unit :][:size].view(dtype)


def _groups(network: Network, dtype: np.dtype) -> Arrays:
    first, start, delay = network.groups
    groups = np.zeros(len(start), dtype)
    groups["start"], groups["delay"][:-1], groups["pause"][:-2] = start, delay, np.diff(delay)
    groups["pause"][first[first > 0] - 1] = 0
    return _fixed(first, np.int64), groups
