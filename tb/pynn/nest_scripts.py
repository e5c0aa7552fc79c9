"""PyNN scripts that run unchanged on `pyNN.nest` and on `spikeheap.pynn`.

Each takes `variants`: changes to its parameters. It builds a copy of its cells for each, under the
same input, and returns a result for each.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from spikeheap.benchmarks.runs import within

RECEPTORS = ("excitatory", "inhibitory")

Values = dict[str, Any]


class Driven(NamedTuple):
    """Cells with their own weights and delays from 32 excitatory and 8 inhibitory sources."""

    model: str
    parameters: Values
    weights: tuple[float, float]
    """The means of the two receptors, without a sign."""
    hz: float = 50.0
    dt: float = 0.1
    current: Values | None = None
    """The parameters of an `ACSource`."""

    def spikes(self, sim: Any, variants: Iterable[Values]) -> list[list[np.ndarray]]:
        """The steps in which each cell fires."""
        segments = self._run(sim, variants, 20, 15_000, ["spikes"])
        return [[_steps(x.magnitude, self.dt) for x in each.spiketrains] for each in segments]

    def signals(self, sim: Any, variants: Iterable[Values]) -> list[dict[str, np.ndarray]]:
        level = "gsyn" if "cond" in self.model else "isyn"
        segments = self._run(sim, variants, 2, 2000, ["v", f"{level}_exc", f"{level}_inh"])
        units = {"v": "mV", "gsyn": "uS", "isyn": "nA"}
        return [
            {x.name: x.rescale(units[x.name[:4]]).magnitude for x in each.analogsignals}
            for each in segments
        ]

    def _run(
        self, sim: Any, variants: Iterable[Values], count: int, steps: int, recorded: list[str]
    ) -> list[Any]:
        _setup(sim, self.dt)
        random, inputs, copies = np.random.default_rng(1), [], []
        for size, mean, receptor in zip((32, 8), self.weights, RECEPTORS, strict=True):
            fired = random.random((size, steps)) < self.hz * self.dt / 1000
            sources = _sources(sim, [np.flatnonzero(row) + 2 for row in fired], self.dt)
            weights = _sign(self.model, receptor) * mean * random.uniform(0, 2, (size, count))
            delays = random.integers(1, 10, weights.shape) * self.dt
            inputs.append((sources, {"weight": weights, "delay": delays}, receptor))
        for variant in variants:
            cells = sim.Population(count, getattr(sim, self.model)(**self.parameters | variant))
            for sources, values, receptor in inputs:
                synapse = sim.StaticSynapse(**values)
                sim.Projection(sources, cells, sim.AllToAllConnector(), synapse, None, receptor)
            if self.current:
                sim.ACSource(**self.current).inject_into(cells)
            if sim.__name__ == "pyNN.nest":  # it has the currents, but does not list them
                cells.celltype.recordable = recorded
            cells.record(recorded)
            copies.append(cells)
        sim.run(steps * self.dt)
        return _ended(sim, [cells.get_data().segments[0] for cells in copies])


class Learning(NamedTuple):
    """Plastic synapses from each source to each target. They are too weak to make a target fire:
    a teacher does, a step after the given one, so that an error cannot change the spikes."""

    dependence: str
    sources: list[np.ndarray]
    teachers: list[np.ndarray]
    """The steps in which each fires."""
    steps: int
    rule: Values
    delays: tuple[int, ...] = (1, 2, 10, 37)
    """In steps. The synapses take them in turn."""
    dt: float = 0.1
    model: str = "IF_curr_exp"
    receptor: str = "excitatory"

    def changes(self, sim: Any, variants: Iterable[Values]) -> list[tuple[np.ndarray, list]]:
        """Of the weights, as shares of `w_max`; and the steps in which each target fired."""
        _setup(sim, self.dt)
        sources, teachers = (_sources(sim, x, self.dt) for x in (self.sources, self.teachers))
        shape, copies = (sources.size, teachers.size), []
        w_max = (1e-4 if "cond" in self.model else 0.01) * _sign(self.model, self.receptor)
        first = np.random.default_rng(1).uniform(0.2, 0.8, shape)
        delays = np.resize(self.delays, shape[::-1]).T * self.dt
        rows = [(*pair, first[pair] * w_max, delays[pair]) for pair in np.ndindex(shape)]
        cell = {"tau_m": 2.0, "tau_syn_E": self.dt / 2, "tau_refrac": 5 * self.dt}
        kick = sim.StaticSynapse(weight=(4 if "cond" in self.model else 200) / self.dt)
        for variant in variants:
            cells = sim.Population(teachers.size, getattr(sim, self.model)(**cell))
            cells.record("spikes")
            sim.Projection(teachers, cells, sim.OneToOneConnector(), kick, None, "excitatory")
            synapse = sim.STDPMechanism(
                timing_dependence=sim.SpikePairRule(**self.rule | variant),
                weight_dependence=getattr(sim, self.dependence)(w_min=0.0, w_max=w_max),
            )
            connector = sim.FromListConnector(rows)
            copies.append(sim.Projection(sources, cells, connector, synapse, None, self.receptor))
        sim.run(self.steps * self.dt)
        results = []
        for each in copies:
            trains = each.post.get_data().segments[0].spiketrains
            fired = [_steps(train.magnitude, self.dt).tolist() for train in trains]
            results.append((each.get("weight", "array") / w_max - first, fired))
        return _ended(sim, results)


class Tiring(NamedTuple):
    """A cell under a regular train with a pause, and one under an irregular train."""

    model: str
    receptor: str
    synapse: Values
    dt: float = 0.1

    def potentials(self, sim: Any, variants: Iterable[Values]) -> list[np.ndarray]:
        """Counted from the resting potential."""
        _setup(sim, self.dt)
        regular = np.append(np.arange(10, 200, 20), (400, 420, 550))
        irregular = np.cumsum(np.random.default_rng(1).integers(2, 60, 18))
        sources = _sources(sim, [_steps(ms, self.dt) for ms in (regular, irregular)], self.dt)
        weight = _sign(self.model, self.receptor) * (0.02 if "cond" in self.model else 0.5)
        cell = {"tau_m": 10.0, "tau_syn_E": 3.0, "tau_syn_I": 8.0, "e_rev_I": -80.0}
        model, copies = getattr(sim, self.model), []
        for variant in variants:
            given = {x: cell[x] for x in cell.keys() & model.default_parameters}
            cells = sim.Population(2, model(**given))
            synapse = sim.TsodyksMarkramSynapse(weight=weight, delay=2.0, **self.synapse | variant)
            sim.Projection(sources, cells, sim.OneToOneConnector(), synapse, None, self.receptor)
            cells.record("v")
            copies.append(cells)
        sim.run(600.0)
        signals = [cells.get_data().segments[0].analogsignals[0] for cells in copies]
        return _ended(sim, [x.magnitude - model.default_parameters["v_rest"] for x in signals])


def _setup(sim: Any, dt: float) -> None:
    sim.setup(timestep=dt, min_delay=dt, max_delay=100 * dt, spike_precision="on_grid")


def _ended(sim: Any, results: list[Any]) -> list[Any]:
    sim.end()
    return results


def _sources(sim: Any, steps: list[np.ndarray], dt: float) -> Any:
    return sim.Population(len(steps), sim.SpikeSourceArray(spike_times=within(steps, dt)))


def _steps(ms: np.ndarray, dt: float) -> np.ndarray:
    return np.rint(ms / dt).astype(int)


def _sign(model: str, receptor: str) -> int:
    return -1 if receptor == "inhibitory" and "curr" in model else 1
