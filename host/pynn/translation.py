"""From populations and projections, in PyNN's units, to a network in fixed point."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import LEAST_PULL
from spikeheap.golden.lif.neuron import EXCITATORY, HIGHEST, POTENTIAL, Neurons
from spikeheap.golden.lif.plasticity import PRE
from spikeheap.lif.quantise import (
    MAX_REFRACTORY,
    Cells,
    Connections,
    LimitError,
    Quantised,
    exact_step,
    quantise,
)
from spikeheap.pynn import grid, reports, rules, wiring
from spikeheap.pynn.circuit import STATE, Circuit
from spikeheap.pynn.traffic import Traffic

_WIDEST_SPAN = 100.0
"""In mV. A threshold that is further from the reset is there to keep the neuron from firing."""
_LEAST_ROOM, _MOST_ROOM = 64, 2048
"""In spans from reset to threshold: what is kept for the effect of synapses."""
_CONDUCTING_ROOM = 4000.0
"""In mV, for all cells with conductances. Their keys then allow for strong pulls, and those with
the same parameters store the same reversal potentials, and so share a class."""
_CHANNELS = [0, 1, 2, 1, 2]
"""Of each of `STATE`."""


class Translation:
    """The circuit as it is now, as the fixed-point `network`.

    `levels` has a row of `STATE` for each cell, and `hold` is the field of its record. `injected`
    is the least and the most current that electrodes give each cell, and `room` the least that the
    method of that name may return. Plastic synapses are at rest.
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
        self.count, self.plastic = circuit.cells, circuit.plastic()
        self.learns = any(projection._rule == "stdp" for projection in self.plastic)
        traits = {name: circuit.model(name) for name in ("alpha", "conductance", "clearing")}
        self._conducts = conducts = traits["conductance"]
        self._decay, self._steady = np.exp(-dt / tau_m), exact_step(dt, tau_m)[1] / cm
        self.gains = np.column_stack((np.ones(len(cm)), *(gain / cm for _, gain in currents)))
        """For each cell and channel, what 1 mV, nA or uS is to `Cells`."""
        self.offset = self.offsets()
        """Each cell's drive in `network`, which leaves the electrodes out."""

        timed, neurons = circuit.having("tau_syn_E"), circuit.having("tau_m")
        decays = np.column_stack((self._decay, *(decay * timed for decay, _ in currents)))
        plain = neurons & ~traits["alpha"] & ~conducts
        decays[~neurons] = decays[plain.argmax()]  # so that sources take no class
        threshold, reset = circuit.column("v_thresh"), circuit.column("v_reset")
        refractory = self._refractory()
        cells = Cells(
            count=circuit.cells,
            decay=decays[:, 0],
            decay_e=decays[:, 1],
            decay_i=decays[:, 2],
            drive=self.offset,
            reset=reset,
            refractory=refractory,
            hold=hold,
            span=np.where(conducts, _CONDUCTING_ROOM / _LEAST_ROOM, _WIDEST_SPAN),
            reversal_e=circuit.column("e_rev_E"),
            reversal_i=circuit.column("e_rev_I"),
            **traits,
        )
        state = dict(zip(STATE, (levels * self.gains[:, _CHANNELS]).T, strict=True))
        static = wiring.table([x for x in circuit.projections if not x._rule], self.gains)
        plastic = [rules.described(x, self.gains, decays, dt) for x in self.plastic]
        tables = [static, *(wiring.block_of(x, self.gains, largest=True) for x in self.plastic)]
        self._traffic = Traffic(tables, decays.T, refractory, neurons, conducts)
        self._span = np.minimum(np.abs(threshold - reset), _WIDEST_SPAN)
        self._span[self._span == 0] = _WIDEST_SPAN
        room = np.max([room, self._synaptic_reach(), _CONDUCTING_ROOM * conducts], axis=0)

        def with_thresholds(values: np.ndarray) -> Quantised:
            reach = self._drive_reach(injected, np.where(np.isfinite(values), values, 0))
            whole = replace(cells, threshold=values, reach=np.maximum(reach, room), **state)
            try:
                with circuit.naming():
                    return quantise(
                        whole,
                        Connections(**static._asdict()),
                        room=(_LEAST_ROOM, _LEAST_ROOM),
                        warn=False,
                        plastic=plastic,
                    )
            except LimitError as error:
                if error.neuron < self.count and conducts[error.neuron]:
                    with circuit.naming():
                        stored = quantise(cells).scales * self.gains
                    reports.require_conductances(circuit, levels, stored)
                raise

        # Potentials are counted from the threshold, so a distant one costs precision. It is left
        # out if the potential would saturate, which is reported, before it got there.
        distant = np.isfinite(threshold) & (threshold > 1000 * _WIDEST_SPAN)
        self.network = with_thresholds(np.where(distant, np.inf, threshold))
        if (within := distant & (threshold <= self.room())).any():
            self.network = with_thresholds(np.where(distant & ~within, np.inf, threshold))
        self.stored = self.network.scales[: self.count] * self.gains
        """For each cell and channel, what 1 mV, nA or uS is to the engine."""
        for projection in circuit.projections if len(self.network.inexact) else self.plastic:
            reports.inexact(circuit, projection, self.stored)
        reports.coarse(circuit, self._span, self.stored)

    @cached_property
    def routes(self) -> np.ndarray:
        """What a PRE brings to each plastic synapse."""
        words, routes = self.network.synapses, np.zeros(self.network.neurons - self.count, np.int64)
        if len(routes):
            own = np.flatnonzero((words.target >= self.count) & (words.channel == PRE))
            routes[words.target[own] - self.count] = words.weight[own]
        return routes

    def offsets(self) -> np.ndarray:
        """Each cell's drive without electrodes, for its present `v_rest` and `i_offset`."""
        column = self._circuit.column
        return (1 - self._decay) * column("v_rest") + self._steady * column("i_offset")

    def drive(self, ids: Any, injected: np.ndarray) -> np.ndarray:
        """What these currents, in nA, add to the drive of these cells."""
        return self._steady[ids] * injected

    def room(self) -> np.ndarray:
        """How far each potential can go from its origin, in mV."""
        return HIGHEST / self.network.scales[: self.count, POTENTIAL]

    def holds(self, injected: np.ndarray) -> bool:
        """Whether the number formats suffice for these currents, and the present offsets and
        sources."""
        reach = self._drive_reach(injected, self.network.origin[: self.count])
        return bool((np.maximum(reach, self._synaptic_reach()) <= self.room()).all())

    def levels_of(self, records: Neurons) -> np.ndarray:
        state = self.network.state_of(records)
        levels = np.column_stack([state[name] for name in STATE])
        opened = levels[self._conducts, EXCITATORY:]
        levels[self._conducts, EXCITATORY:] = np.maximum(opened, 0)  # `Flight` may round below it
        return self.without_gains(levels, (slice(None), _CHANNELS))

    def samples(self, stored: np.ndarray, cells: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """In mV, nA or uS. The last axis of `stored` runs over these levels."""
        one = self.stored[cells, channels]
        origin = self.network.origin[cells] * (channels == POTENTIAL)
        return stored / np.where(one > 0, one, np.inf) + origin

    def without_gains(self, values: np.ndarray, place: Any) -> np.ndarray:
        """In PyNN's units. A level that is gone within a step, and its effect too, has no gain."""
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
