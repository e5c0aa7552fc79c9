"""An engine that is kept in step with a circuit, which may change between runs."""

import numpy as np

from spikeheap.golden.lif.network import BIAS
from spikeheap.golden.lif.neuron import Neurons
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.base import Engine, Traffic
from spikeheap.pynn import reports
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.circuit import Circuit
from spikeheap.pynn.flight import Flight
from spikeheap.pynn.injection import Injection
from spikeheap.pynn.learning import Learning
from spikeheap.pynn.relay import Relay
from spikeheap.pynn.spike_sources import Spikes
from spikeheap.pynn.translation import Translation
from spikeheap.settings import Options

_OF_INPUTS = {"spike_times", "rate", "start", "duration", "i_offset", "v_rest", "electrodes"}
"""Changes that the engine takes as inputs, without being loaded again."""
_OF_WIRING = {"wiring", "delay"}
"""Changes that need a new engine, as all do if there are plastic synapses."""


class Machine:
    """Its ticks are those of the user's clock. The engine's count from `_zero`."""

    def __init__(self, circuit: Circuit, engine: str, options: Options) -> None:
        self._circuit, self._name, self._options = circuit, engine, options
        self._engine: Engine | None = None
        self._loaded: Translation
        self._initial = False
        """Whether `_loaded` starts from the present initial values and weights."""
        self._learning: Learning | None = None
        self._fetched = True
        """Whether the projections have all that was learned."""
        self.injection = Injection(circuit)
        self.unsent: list[Spikes] = []
        """The sources' spikes of the tick that has just ended, which `advance` has yet to get."""
        self.clocks = self._now = 0
        self.rewind()

    @property
    def lost(self) -> bool:
        """Whether the neurons' state went with a closed engine."""
        return not self._engine and not self._rewound

    def rewind(self) -> None:
        """Go back to tick 0 in the next `prepare`. Learned weights stay, as in NEST."""
        self.fetch_weights()
        if self._learning:
            self._learning.rest()
        self._rewound, self._flight = True, Flight()
        self._saturated: set[int] = set()

    def fetch_weights(self) -> None:
        """Give the projections what they have learned."""
        if self._fetched:
            return
        if self._engine:
            self._take(self._engine.state())
        else:
            warn("the weights lack what was learned up to the run that did not finish")
            self._fetched = True

    def close(self) -> None:
        engine, self._engine = self._engine, None
        if engine:
            engine.close()

    def prepare(self, now: int) -> None:
        """Take in the circuit's changes. If that fails, they are still there for the next try."""
        circuit, changed = self._circuit, self._circuit.changed
        if changed & {"electrodes", "wiring"}:
            self.injection = Injection(circuit)
        if self._engine and not changed and not self._rewound:
            return
        fits = (
            self._engine is not None
            and changed <= _OF_INPUTS
            and (self._initial or not self._rewound)
            and self._loaded.holds(self.injection.extremes)
        )
        if not fits:
            self._load(now, changed)
        elif self._engine and self._rewound:
            self._engine.reset(self._loaded.network)
            self._start(self._loaded, now)
            self._drives = self._loaded.offset.copy()
        self._offsets, self._rewound = self._loaded.offsets(), False
        self._unsure = np.flatnonzero(self._offsets != self._drives)
        """The cells whose drive may have to change, besides those with an electrode."""
        circuit.changed.clear()
        circuit.initialized.clear()

    def advance(
        self, start: int, stop: int, given: Spikes, watch: np.ndarray, at: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Spikes as rows of (tick, cell), and samples in PyNN's units. `given` are the sources'
        spikes, and `watch` has a row of cells and one of channels."""
        engine, (cells, channels) = self._engine, watch
        assert engine is not None
        self._now, self._fetched = stop, not self._loaded.learns
        inputs = self._relay.inputs(given, stop)
        if others := [*self._biases(start, stop), *self._flight.hand_over(self._loaded, stop)]:
            inputs = np.concatenate((inputs, *others))
        if self._zero:
            inputs[:, 0] -= self._zero
        before = engine.clocks or 0
        with self._circuit.naming():
            spikes, stored = engine.advance(
                stop - self._zero, inputs, watch=cells, at=at - self._zero, channels=channels
            )
        self.clocks += (engine.clocks or 0) - before
        spikes = spikes + np.array((self._zero, 0))
        for ticks, senders in spikes.T, given:
            self._flight.note(ticks, senders, stop - self._longest_delay)
        return spikes, self._loaded.samples(stored, cells, channels)

    def traffic(self) -> Traffic | None:
        return self._engine.traffic() if self._engine else None

    def report_saturation(self) -> None:
        assert self._engine is not None
        if len(cells := self._engine.saturated()):
            reports.saturated(self._circuit, cells, self._loaded.stored, self._saturated)

    def _take(self, records: Neurons) -> None:
        assert self._learning is not None
        self._learning.take(records, self._flight.crossings(self._loaded, self._now, self.unsent))
        self._fetched = True

    def _load(self, now: int, changed: set[str]) -> None:
        circuit, present = self._circuit, None
        hold, room = np.zeros(circuit.cells, np.int64), np.zeros(circuit.cells)
        going_on = not self._rewound
        if self._engine and going_on:
            records = self._engine.state()
            present = self._loaded.levels_of(records)
            hold[: len(present)] = records["hold"][: len(present)]
            awaiting = self._flight.targets(self._loaded, now)  # of weights that may be gone now
            room[awaiting] = self._loaded.room()[awaiting]
            if self._learning:
                self._take(records)
        new = Translation(circuit, circuit.levels(present), hold, self.injection.extremes, room)
        learning = Learning(new) if new.plastic else None
        if self._learning and learning:
            self._learning.carry_to(learning, rewound=self._rewound)

        if self._engine and (
            changed & _OF_WIRING
            or learning
            or len(new.network.classes) > len(self._loaded.network.classes)
        ):
            if going_on:
                self._flight.take_over(self._loaded, now)
                if self._learning and learning and changed & {"weight", "plasticity"}:
                    self._flight.correct_crossings(self._learning, learning, now)
            self.close()
        if not self._engine:
            with circuit.naming():
                self._engine = open_engine(self._name, new.network, self._options)
            self._start(new, now)
        elif going_on:
            self._engine.update(new.network)
            self._relay.update(new.network)
            if "weight" in changed:
                self._flight.correct(self._loaded, new, now)
        else:
            self._engine.reset(new.network)
            self._start(new, now)
        self._loaded, self._learning, self._drives = new, learning, new.offset.copy()
        self._initial = not going_on and not new.learns
        for projection in new.plastic:
            projection._assigned = None
        self._longest_delay = int(new.network.groups.delay.max(initial=0))

    def _start(self, loaded: Translation, now: int) -> None:
        """The engine is at its tick 0. A core sends all spikes itself, so that its clocks count."""
        direct = self._circuit.having("rate") & (self._name == "cpu")
        self._zero, self._relay = now, Relay(loaded.network, ~self._circuit.having("tau_m"), direct)

    def _biases(self, start: int, stop: int) -> list[np.ndarray]:
        """Inputs for each change of a drive, from the end of `start` to that of `stop - 1`."""
        loaded = self._loaded
        injected, drives = self.injection.cells, self._drives
        cells = np.concatenate((np.setdiff1d(self._unsure, injected), injected))
        wanted, self._unsure = self._offsets[cells], cells[:0]
        wanted[len(cells) - len(injected) :] += loaded.drive(injected, self.injection.after(start))
        differ = wanted != drives[cells]
        drives[cells], cells = wanted, np.sort(cells[differ])
        rows = [loaded.network.inputs(start, cells, BIAS, drives[cells])] if len(cells) else []
        for ticks, cells, currents in self.injection.steps(start, stop):
            steps = self._offsets[cells] + loaded.drive(cells, currents)
            rows.append(loaded.network.inputs(ticks, cells, BIAS, steps))
            drives[cells] = steps[-1]
        return rows
