"""The networks of examples/pynn/cuba.py and coba.py, as a module of `runs`.

An engine leaves its connections in the folder, and Brian2 runs those. NEST draws the same ones.
"""

from typing import Any

import numpy as np

from spikeheap.benchmarks.runs import Job, Run, brian2_cells, serve

DELAY = 0.2
FAN_OUT = 80
EXCITATORY = 0.8
WEIGHTS = {
    "CUBA": {"excitatory": 0.0162, "inhibitory": -0.09},
    "COBA": {"excitatory": 0.004, "inhibitory": 0.051},
}
_CELL = {
    "cm": 0.2,
    "tau_m": 20.0,
    "tau_syn_E": 5.0,
    "tau_syn_I": 10.0,
    "tau_refrac": 5.0,
    "v_thresh": -50.0,
    "v_reset": -60.0,
}
CELLS = {
    "CUBA": _CELL | {"v_rest": -49.0},
    "COBA": _CELL | {"v_rest": -60.0, "e_rev_E": 0.0, "e_rev_I": -80.0, "i_offset": 0.11},
}


def on_pynn(job: Job, model: str, neurons: int, ms: float) -> Run:
    def build(sim: Any) -> tuple[Any, Any]:
        rng, kind = sim.NumpyRNG(seed=1), sim.IF_cond_exp if model == "COBA" else sim.IF_curr_exp
        cells = sim.Population(neurons, kind(**CELLS[model]))
        # Numbers, since a distribution would be drawn from again for each repeat.
        first = sim.RandomDistribution("uniform", (-60.0, -50.0), rng=rng).next(neurons)
        cells.initialize(v=first)
        connector = sim.FixedProbabilityConnector(FAN_OUT / neurons, rng=rng)
        split, projections = round(EXCITATORY * neurons), {}
        senders = {"excitatory": cells[:split], "inhibitory": cells[split:]}
        for receptor, weight in WEIGHTS[model].items():
            synapse = sim.StaticSynapse(weight=weight, delay=DELAY)
            projections[receptor] = sim.Projection(
                senders[receptor], cells, connector, synapse, receptor_type=receptor
            )
        return cells, (first, projections)

    run, (first, projections) = job.on_pynn(build, ms, delay=DELAY)
    if job.simulator != "nest":
        ends: Run = {name: np.array(each._synapses()[:2]) for name, each in projections.items()}
        fan_out = np.bincount(np.hstack([each[0] for each in ends.values()]), minlength=neurons)
        run |= {"synapses": fan_out.sum(), "events": fan_out[run["ids"]].sum()}
        np.savez(job.folder / "network.npz", v=first, **ends)
    return run


def on_brian2(job: Job, model: str, neurons: int, ms: float) -> Run:
    """With one weight and one delay for each projection, and the fastest method that applies."""

    def build(b2: Any) -> tuple[Any, list[Any]]:
        network, parts = np.load(job.folder / "network.npz"), []
        cells = brian2_cells(b2, neurons, CELLS[model], "euler" if model == "COBA" else "exact")
        cells.v = network["v"]
        for receptor, weight in WEIGHTS[model].items():
            effect = f"{receptor} += {weight}"
            parts.append(b2.Synapses(cells, cells, on_pre=effect, delay=DELAY * b2.ms))
            sources, targets = network[receptor].astype(np.int32)
            order = np.argsort(sources, kind="stable")  # Brian2's own order, which is its fastest
            parts[-1].connect(i=sources[order], j=targets[order])
        return cells, parts

    return job.on_brian2(build, ms)[0]


if __name__ == "__main__":
    serve(on_pynn, on_brian2)
