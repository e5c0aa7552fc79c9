"""A run, in pieces: each takes the sources' spikes in, and gives the recorders their data."""

import time
from dataclasses import replace

import numpy as np

from spikeheap.errors import RunError
from spikeheap.lif.engines.base import Traffic
from spikeheap.progress import Progress
from spikeheap.pynn import grid
from spikeheap.pynn.circuit import Circuit
from spikeheap.pynn.machine import Machine
from spikeheap.pynn.spike_sources import Sources
from spikeheap.settings import Options

SOFTWARE = ("cpu", "golden")
QUIET_SECONDS = 1.0
"""A run shows its progress once it has taken so long."""
_TICKS_A_PIECE = {"cpu": 10_000}
_VALUES_A_PIECE = 1 << 21
_SPIKE_COST = {"cpu": 16}
"""In values. The engine `cpu` is faster if a piece's input stays in the cache."""


class Runner:
    def __init__(self, circuit: Circuit, engine: str, options: Options, seed: list[int]) -> None:
        self._circuit, self._engine = circuit, engine
        self._machine = Machine(circuit, engine, replace(options, progress=self._show))
        self._sources = Sources(circuit, seed)
        self._progress: Progress | None = None
        self._began, self._goal = 0.0, 0
        self.tick = 0

    @property
    def clocks(self) -> int | None:
        return None if self._engine in SOFTWARE else self._machine.clocks

    def traffic(self) -> Traffic | None:
        return self._machine.traffic()

    def reset(self) -> None:
        self.tick = 0
        self._machine.rewind()
        self._sources.rewind()

    def close(self) -> None:
        """Release a hardware engine. One in software holds nothing but memory, and may go on."""
        if self._engine not in SOFTWARE:
            self._machine.close()

    def run(self, until: int) -> None:
        if self._machine.lost:
            raise RunError(
                "the neurons' state is gone, after end() or a run that did not finish; "
                "call reset() or setup() before the next run"
            )
        circuit, first = self._circuit, self.tick
        neurons = any(population.celltype.injectable for population in circuit.populations)
        self._began, self._goal = time.monotonic(), until
        try:
            if neurons:
                self._machine.prepare(first)
            self._sources.prepare(first)
            for electrode in circuit.electrodes:
                electrode._report_past(first)
            try:
                self._pieces(until, neurons)
            except BaseException:
                self._machine.close()
                raise
        finally:
            if self._progress:
                self._progress.__exit__()
                self._progress = None
        self._machine.unsent = self._sources._unsent
        for electrode in circuit.electrodes:
            electrode._note(first, until)
        if neurons:
            self._machine.report_saturation()

    def _pieces(self, until: int, neurons: bool) -> None:
        """Their length does not depend on the host's speed, so neither does the clock count."""
        circuit = self._circuit
        recorders = [population.recorder for population in circuit.populations]
        probing = [recorder for recorder in recorders if recorder.watch.size]
        watch = np.hstack([np.empty((2, 0), np.int64), *(each.watch for each in probing)])
        values = self._sources.a_tick * _SPIKE_COST.get(self._engine, 1)
        values += 1 + watch.shape[1] + self._machine.injection.busy
        length = int(np.clip(_VALUES_A_PIECE / values, 1, _TICKS_A_PIECE.get(self._engine, 1000)))
        unsampled = self.tick
        while unsampled <= until:
            start, stop = self.tick, min(self.tick + length, until)
            given = self._sources.advance(stop)
            if neurons:
                wanted = [recorder.sample_ticks(unsampled, stop) for recorder in probing]
                at = np.unique(np.concatenate([np.empty(0, np.int64), *wanted]))
                spikes, samples = self._machine.advance(start, stop, given, watch, at)
                column = 0
                for recorder, ticks in zip(probing, wanted, strict=True):
                    columns = slice(column, column := column + recorder.watch.shape[1])
                    recorder.add_samples(ticks, samples[np.searchsorted(at, ticks), columns])
                self._record(spikes)
            self.tick, unsampled = stop, stop + 1
            self._show()

    def _record(self, spikes: np.ndarray) -> None:
        circuit = self._circuit
        owner = circuit.owner_numbers(spikes[:, 1])
        order = np.argsort(owner, kind="stable")
        numbers, starts = np.unique(owner[order], return_index=True)
        for number, own in zip(numbers, np.split(spikes[order], starts[1:]), strict=False):
            recorder = circuit.populations[number].recorder
            recorder.add_spikes(own[:, 1], grid.time(own[:, 0], circuit.dt))

    def _show(self, _spikes: int = 0) -> None:
        if not self._progress and time.monotonic() - self._began > QUIET_SECONDS:
            self._progress = Progress(unit=f"of {self._goal * self._circuit.dt:,.0f} ms")
        if self._progress:
            self._progress.events(int(self.tick * self._circuit.dt))
