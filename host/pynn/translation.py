"""From populations and projections, in PyNN's units, to a network in fixed point."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import LEAST_PULL
from spikeheap.golden.lif.neuron import HIGHEST, LEVELS, POTENTIAL, Neurons
from spikeheap.lif.precision import Weights, distortion
from spikeheap.lif.quantise import (
    MAX_REFRACTORY,
    Cells,
    LimitError,
    Quantised,
    exact_step,
    quantise,
)
from spikeheap.pynn import grid, wiring
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.traffic import Traffic

VARIABLES = ("v", "isyn_exc", "isyn_inh")
"""By channel."""
_WIDEST_SPAN = 100.0
"""In mV. A threshold that is further from the reset is there to keep the neuron from firing."""
_LEAST_ROOM, _MOST_ROOM = 64, 2048
"""In spans from reset to threshold: what is kept for the effect of synapses."""
_COARSE = 2.0**-12
"""Of the span: a resolution that is worth a warning."""
_ABSENT = {"cm": 1.0, "tau_m": np.inf, "v_thresh": np.inf, "tau_syn_E": 1.0, "tau_syn_I": 1.0}


@dataclass
class Circuit:
    """All that was made since `setup`. A cell's ID is its neuron's number."""

    dt: float
    populations: list[Any] = field(default_factory=list)
    projections: list[Any] = field(default_factory=list)
    electrodes: list[Any] = field(default_factory=list)
    cells: int = 0
    changed: set[str] = field(default_factory=set)
    """Since the last run: names of parameters, "weight", "delay", "wiring", "initial" or
    "electrodes"."""
    initialized: list[tuple[str, np.ndarray, np.ndarray]] = field(default_factory=list)
    """Since the last run: a state variable, IDs, and their new values."""

    def column(self, name: str, table: str = "_parameters") -> np.ndarray:
        """A parameter of every cell, also of those that have none of that name."""
        values = np.full(self.cells, _ABSENT.get(name, 0.0))
        for population in self.populations:
            values[population._ids] = getattr(population, table).get(name, values[population._ids])
        return values

    def having(self, name: str) -> np.ndarray:
        """Whether each cell has this parameter."""
        return self.each(lambda population: name in population._parameters)

    def each(self, trait: Callable[[Any], bool]) -> np.ndarray:
        """For each cell, that of its population."""
        sizes = [population.size for population in self.populations]
        return np.repeat([trait(population) for population in self.populations], sizes)

    def source_rates(self) -> np.ndarray:
        """Spikes a tick; for given times, from the first to 1,000 ticks after the last."""
        rates = self.column("rate") * self.dt / 1000
        for population in self.populations:
            for index, train in enumerate(population._parameters.get("spike_times", ())):
                if len(times := train.value):
                    ticks = 1000 + (times[-1] - times[0]) / self.dt
                    rates[population._ids[index]] = len(times) / ticks
        return rates

    def initial_levels(self) -> np.ndarray:
        return np.column_stack([self.column(name, "_initial") for name in VARIABLES])

    def owners(self, ids: Any) -> list[Any]:
        """The populations of these cells."""
        return [self.populations[number] for number in np.unique(self.owner_numbers(ids))]

    def owner_numbers(self, ids: Any) -> np.ndarray:
        firsts = [int(population.first_id) for population in self.populations]
        return np.searchsorted(firsts, ids, "right") - 1

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Add the population to the message of a limit."""
        try:
            yield
        except LimitError as error:
            label = self.owners(error.neuron)[0].label
            raise LimitError(f"{label!r} does not fit: {error}", error.neuron) from None


class Translation:
    """The circuit as it is now, as the fixed-point `network`.

    `levels` has each cell's potential in mV and its currents in nA, and `hold` is the field of its
    record. `injected` is the least and the most current that electrodes give each cell, and `room`
    the least that the method of that name may return.
    """

    def __init__(
        self,
        circuit: Circuit,
        levels: np.ndarray,
        hold: np.ndarray,
        injected: np.ndarray,
        room: np.ndarray,
    ) -> None:
        self._circuit, dt = circuit, circuit.dt
        tau_m, cm = circuit.column("tau_m"), circuit.column("cm")
        currents = [exact_step(dt, tau_m, circuit.column(f"tau_syn_{x}")) for x in "EI"]
        self._exponential = circuit.having("tau_syn_E")
        self._decay, self._steady = np.exp(-dt / tau_m), exact_step(dt, tau_m)[1] / cm
        self.gains = np.column_stack((np.ones(len(cm)), *(gain / cm for _, gain in currents)))
        """For each cell and channel, what 1 mV or 1 nA is to `Cells`."""
        self.offset = self.offsets()
        """Each cell's drive in `network`, which leaves the electrodes out."""

        decays = np.array([self._decay, *(decay * self._exponential for decay, _ in currents)])
        neurons = circuit.having("tau_m")
        decays[:, ~neurons] = decays[:, [neurons.argmax()]]  # so that sources take no class
        threshold, reset = circuit.column("v_thresh"), circuit.column("v_reset")
        refractory = self._refractory()
        potential, excitatory, inhibitory = (levels * self.gains).T
        cells = Cells(
            count=circuit.cells,
            decay=decays[0],
            decay_e=decays[1],
            decay_i=decays[2],
            drive=self.offset,
            reset=reset,
            refractory=refractory,
            potential=potential,
            excitatory=excitatory,
            inhibitory=inhibitory,
            hold=hold,
            span=_WIDEST_SPAN,
            clearing=circuit.each(lambda cells: getattr(cells.celltype, "clearing", False)),
        )
        connections = wiring.connections(circuit.projections, self.gains, self._exponential)
        self._traffic = Traffic(connections, decays, refractory, neurons)
        self._span = np.minimum(np.abs(threshold - reset), _WIDEST_SPAN)
        self._span[self._span == 0] = _WIDEST_SPAN
        room = np.maximum(room, self._synaptic_reach())

        def with_thresholds(values: np.ndarray) -> Quantised:
            reach = self._drive_reach(injected, np.where(np.isfinite(values), values, 0))
            whole = replace(cells, threshold=values, reach=np.maximum(reach, room))
            with circuit.naming():
                return quantise(whole, connections, room=(_LEAST_ROOM, _LEAST_ROOM), warn=False)

        # Potentials are counted from the threshold, so a distant one costs precision. It is left
        # out if the potential would saturate, which is reported, before it got there.
        distant = np.isfinite(threshold) & (threshold > 1000 * _WIDEST_SPAN)
        self.network = with_thresholds(np.where(distant, np.inf, threshold))
        if (within := distant & (threshold <= self.room())).any():
            self.network = with_thresholds(np.where(distant & ~within, np.inf, threshold))
        for projection in circuit.projections if len(self.network.inexact) else ():
            self._report_inexact(projection)
        self._report_coarse(neurons)

    def offsets(self) -> np.ndarray:
        """Each cell's drive without electrodes, for its present `v_rest` and `i_offset`."""
        column = self._circuit.column
        return (1 - self._decay) * column("v_rest") + self._steady * column("i_offset")

    def drive(self, ids: Any, injected: np.ndarray) -> np.ndarray:
        """What these currents, in nA, add to the drive of these cells."""
        return self._steady[ids] * injected

    def room(self) -> np.ndarray:
        """How far each potential can go from its origin, in mV."""
        return HIGHEST / self.network.scales[:, POTENTIAL]

    def holds(self, injected: np.ndarray) -> bool:
        """Whether the number formats suffice for these currents, and the present offsets and
        sources."""
        reach = np.maximum(self._drive_reach(injected, self.network.origin), self._synaptic_reach())
        return bool((reach <= self.room()).all())

    def levels_of(self, records: Neurons) -> np.ndarray:
        state = self.network.state_of(records)
        return self.without_gains(np.column_stack([state[level] for level in LEVELS]))

    def without_gains(self, values: np.ndarray, place: Any = slice(None)) -> np.ndarray:
        """In mV or nA. A current that is gone within a step, and its effect too, has no gain."""
        gains = self.gains[place]
        return np.divide(values, gains, out=np.zeros(gains.shape), where=gains > 0)

    def _synaptic_reach(self) -> np.ndarray:
        return np.minimum(
            self._traffic.reach(self._circuit.source_rates()), _MOST_ROOM * self._span
        )

    def _drive_reach(self, injected: np.ndarray, origin: np.ndarray) -> np.ndarray:
        drives = self.offsets() + self._steady * injected - (1 - self._decay) * origin
        return 2 * np.abs(drives).max(axis=0) / np.maximum(1 - self._decay, LEAST_PULL)

    def _refractory(self) -> np.ndarray:
        ms, dt = self._circuit.column("tau_refrac"), self._circuit.dt
        ticks = grid.ceiling(ms, dt)  # as in NEST
        if len(wrong := np.flatnonzero(ticks > MAX_REFRACTORY)):
            label = self._circuit.owners(wrong)[0].label
            raise LimitError(
                f"{label!r} has a tau_refrac of {ms[wrong[0]]:g} ms, "
                f"but the core holds {MAX_REFRACTORY:,} steps, {MAX_REFRACTORY * dt:g} ms"
            )
        return ticks

    def _report_inexact(self, projection: Any) -> None:
        scales = self.network.scales

        def scaled() -> Iterator[Weights]:
            for block in wiring.blocks_of(projection, self.gains, self._exponential):
                exact = block.weight * scales.take(block.place)
                yield Weights(block.source, block.target, block.channel, exact)

        def tell(many: int, fault: str, cell: int, channel: int) -> None:
            step = 1 / (scales[cell, channel] * self.gains[cell, channel])
            warn(
                f"{many:,} of the weights of {projection._name} {fault}: "
                f"{self._circuit.owners(cell)[0].label!r} takes them in steps of "
                f"{step:.2g} {'nA' if channel else 'mV'}"
            )

        lost = [np.empty((0, 2), np.int64)]
        for _, target, channel, exact in scaled():
            gone = (np.rint(exact) == 0) & (exact != 0)
            lost.append(np.column_stack((target[gone], channel[gone])))
        if len(places := np.concatenate(lost)):
            tell(len(places), "round to 0", *places[0])
        elif bad := distortion(scaled, len(scales)):
            tell(bad.many, f"are {bad}", bad.target, bad.channel)

    def _report_coarse(self, neurons: np.ndarray) -> None:
        step = 1 / self.network.scales[:, POTENTIAL]
        coarse = np.flatnonzero(neurons & (step > _COARSE * self._span))
        for population in self._circuit.owners(coarse):
            warn(
                f"the potential of {population.label!r} moves in steps of "
                f"{step[population._ids].max():.2g} mV: its 32 bits must also hold a weight, "
                "a current or an initial value that is very large"
            )
