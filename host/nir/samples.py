"""Samples on one engine: what goes in, and the traces of what comes out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spikeheap.errors import RunError
from spikeheap.golden.arrays import Ints
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.base import Engine
from spikeheap.lif.quantise import LimitError
from spikeheap.nir.mapping import Below, Program
from spikeheap.nir.reference import Traces
from spikeheap.nir.stimulus import Stimulus, weighed
from spikeheap.settings import Options


class OutOfRange(RunError):
    def __init__(self, layers: list[str], cause: str) -> None:
        super().__init__(f"node {layers[0]!r} left its range, and {cause}")
        self.layers = layers


class Batch(NamedTuple):
    traces: Traces
    """Of the inputs, and those of the layers, which the run fills in."""
    lengths: Ints
    rows: int
    """A long sample goes to the engine in parts of about so many neuron ticks."""
    tell: Callable[[int], None]
    """Takes the number of spikes since it was last called."""


class Outcome(NamedTuple):
    clocks: int | None
    saturated: Ints


@contextmanager
def batches_on(program: Program, engine: str, options: Options) -> Iterator[Any]:
    """The work for `Spread`."""
    sampler = _Sampler(program)
    with open_engine(engine, program.network, replace(options, progress=sampler.count)) as core:
        yield lambda batch, pulse: sampler.run(core, batch, pulse)


class _Sampler:
    def __init__(self, program: Program) -> None:
        self._program, self._stimulus = program, Stimulus(program)
        layers, timing = program.layers, program.schedule
        self._watched = {
            name: layer.shown
            for name, layer in layers.items()
            if not layer.node.fires or np.isfinite(layer.node.firing.floor)
        }
        self._watch = np.concatenate([np.empty(0, np.int64), *self._watched.values()])
        self._strides = [
            timing.delay(edge.source, name, edge.steps)
            for name, layer in layers.items()
            for edge in layer.carried
            if edge.source in layers
        ]
        """The host cannot run further ahead than an edge that it carries between layers."""
        self._counted = 0
        self._listeners: tuple[Callable[[int], None], Callable[[], None]] | None = None

    def count(self, spikes: int) -> None:
        if self._listeners:
            tell, pulse = self._listeners
            tell(spikes - self._counted)
            self._counted = spikes
            pulse()

    def run(self, core: Engine, batch: Batch, pulse: Callable[[], None]) -> Outcome:
        layers, clocks, saturated = self._program.layers, None, []
        self._listeners = batch.tell, pulse
        stride = min([max(batch.rows // core.network.neurons, 1), *self._strides])
        ahead = {  # one large product is quicker than many small ones
            name: weighed(edges, batch.traces, range(batch.lengths.max()))
            for name, layer in layers.items()
            if len(batch.lengths) > 1
            and (edges := [edge for edge in layer.carried if edge.source not in layers])
        }
        for sample, steps in enumerate(batch.lengths.tolist()):
            if core.now:
                core.reset()
            self._counted = 0
            traces: dict[Any, Any] = {name: x[sample, :steps] for name, x in batch.traces.items()}
            for name in self._watched:
                if np.isfinite(layers[name].node.firing.floor):
                    traces[Below(name)] = np.zeros(traces[name].shape)
            sums = {name: x[sample] for name, x in ahead.items()}
            last = self._program.schedule.last_tick(steps)
            for first in range(1, last + 1, stride):
                self._advance(
                    core, traces, sums, range(first, min(first + stride, last + 1)), steps
                )
            self.count(core.events)
            if core.clocks is not None:
                clocks = (clocks or 0) + core.clocks
            saturated.append(core.saturated())
        return Outcome(clocks, np.concatenate(saturated))

    def _advance(self, core: Engine, traces: Any, ahead: Traces, ticks: range, steps: int) -> None:
        """Fill in the layers' `traces`, each (steps, neurons)."""
        program, timing = self._program, self._program.schedule
        now = {name: timing.steps(name, ticks, steps) for name in self._watched}
        due = {name: timing.tick(name, np.arange(x.start, x.stop)) for name, x in now.items()}
        at = np.unique(np.concatenate([self._watch[:0], *due.values()]))
        try:
            rows = self._stimulus.rows(traces, ticks, steps, ahead)
        except LimitError as error:
            if not (names := program.holding(np.arange(program.network.neurons) == error.neuron)):
                raise
            raise OutOfRange(names, "cannot take its input") from None
        spikes, stored = core.advance(ticks[-1], rows, watch=self._watch, at=at)
        for name, ids in self._watched.items():
            node, first = program.layers[name].node, self._watch.searchsorted(ids[0])
            when, part = at.searchsorted(due[name]), slice(now[name].start, now[name].stop)
            potentials = program.network.potentials(stored[when, first : first + len(ids)], ids)
            if not node.fires:
                traces[name][part] = potentials
            if Below(name) in traces:
                traces[Below(name)][part] = np.maximum(node.firing.floor - potentials, 0)
        columns = np.ascontiguousarray(spikes.T)
        for name, layer in program.layers.items():
            if layer.node.fires:
                self._collect(name, columns, traces[name])

    def _collect(self, name: str, spikes: Ints, trace: Any) -> None:
        layer, timing = self._program.layers[name], self._program.schedule
        ticks, cells = spikes
        chosen = (cells >= layer.ids[0]) & (cells <= layer.shown[-1])
        chosen &= ticks <= timing.tick(name, len(trace) - 1)
        steps, cells = ticks[chosen] - timing.lags[name], cells[chosen] - layer.ids[0]
        steps, between = np.divmod(steps, timing.period) if timing.period > 1 else (steps, 0)
        if (steps < 0).any() or np.any(between):
            raise OutOfRange([name], "fired between two steps")
        np.add.at(trace.reshape(-1), steps * trace.shape[1] + cells, trace.dtype.type(1))
