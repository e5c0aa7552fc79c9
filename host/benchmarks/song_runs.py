"""The network of examples/pynn/song.py, as a module of `runs`.

Every simulator is given the same input spikes, so that their weights can be compared one by one.
"""

from typing import Any

import numpy as np

from spikeheap.benchmarks.runs import DT, Job, Run, brian2_cells, serve, within

DELAY = 1.0
HZ = 15.0
INHIBITORY, INHIBITORY_HZ, INHIBITORY_WEIGHT = 20, 100.0, 0.0005
CELL = {
    "cm": 0.2,
    "tau_m": 20.0,
    "tau_syn_E": 5.0,
    "tau_syn_I": 5.0,
    "tau_refrac": 1.0,
    "v_rest": -70.0,
    "v_thresh": -54.0,
    "v_reset": -60.0,
    "e_rev_E": 0.0,
    "e_rev_I": -70.0,
    "i_offset": 0.0,
}
RULE = {"tau_plus": 20.0, "tau_minus": 20.0, "A_plus": 0.005, "A_minus": 0.00525}
TOTAL_WEIGHT = 0.15
"""Of all plastic synapses at their strongest."""


def drawn(synapses: int, ms: float) -> tuple[np.ndarray, list[list[np.ndarray]]]:
    """The first weights, as shares of the largest; and for both receptors, the steps in which each
    source fires. NEST's sources cannot fire within the first delay."""
    random, skipped = np.random.default_rng(1), round(DELAY / DT) + 1
    first, steps = random.random(synapses), round(ms / DT) - skipped

    def train(hz: float) -> np.ndarray:
        count = random.binomial(steps, hz * DT / 1000)
        return skipped + np.sort(random.choice(steps, count, replace=False))

    sources = (synapses, HZ), (INHIBITORY, INHIBITORY_HZ)
    return first, [[train(hz) for _ in range(count)] for count, hz in sources]


def on_pynn(job: Job, synapses: int, ms: float) -> Run:
    (first, trains), most = drawn(synapses, ms), TOTAL_WEIGHT / synapses

    def build(sim: Any) -> tuple[Any, Any]:
        cell = sim.Population(1, sim.IF_cond_exp(**CELL), initial_values={"v": CELL["v_rest"]})
        learning = sim.STDPMechanism(
            timing_dependence=sim.SpikePairRule(**RULE),
            weight_dependence=sim.AdditiveWeightDependence(w_min=0.0, w_max=most),
        )
        steady = sim.StaticSynapse(weight=INHIBITORY_WEIGHT, delay=DELAY)
        excitatory, inhibitory = (
            sim.Population(len(steps), sim.SpikeSourceArray(spike_times=within(steps)))
            for steps in trains
        )
        sim.Projection(inhibitory, cell, sim.AllToAllConnector(), steady, None, "inhibitory")
        connector = sim.FromListConnector([(n, 0, w * most, DELAY) for n, w in enumerate(first)])
        return cell, sim.Projection(excitatory, cell, connector, learning, None, "excitatory")

    run, plastic = job.on_pynn(build, ms, delay=DELAY, learns=True)
    return run | {"weights": plastic.get("weight", "array")[:, 0] / most}


def on_brian2(job: Job, synapses: int, ms: float) -> Run:
    """NEST's rule: a target's spike counts a delay after it fired, and a source's as it leaves.
    Here both count a delay later. Spikes that meet change nothing, and a weight is shown as its
    source's last spike left it."""
    (first, trains), most = drawn(synapses, ms), TOTAL_WEIGHT / synapses

    def build(b2: Any) -> tuple[Any, list[Any]]:
        cell, delay, sources = brian2_cells(b2, 1, CELL, "rk4"), DELAY * b2.ms, []
        cell.v = CELL["v_rest"]
        for steps in trains:
            ids = np.repeat(np.arange(len(steps)), list(map(len, steps)))
            times = (np.concatenate(steps) - 1) * DT * b2.ms
            sources.append(b2.SpikeGeneratorGroup(len(steps), ids, times))
        plastic = b2.Synapses(
            sources[0],
            cell,
            """w : 1
            shown : 1
            paired : second
            dplus/dt = -plus / (tau_plus * ms) : 1 (event-driven)
            dminus/dt = -minus / (tau_minus * ms) : 1 (event-driven)""",
            on_pre=f"""w = clip(w - minus + A_minus * int(paired == t), 0, 1)
            shown = w
            plus += A_plus
            excitatory += w * {most}""",
            on_post="w = clip(w + plus, 0, 1); minus += A_minus; paired = t",
            delay={"pre": delay, "post": 2 * delay},
            namespace=RULE,
        )
        plastic.connect()
        plastic.w = plastic.shown = first
        plastic.post.order = plastic.pre.order - 1
        effect = f"inhibitory += {INHIBITORY_WEIGHT}"
        steady = b2.Synapses(sources[1], cell, on_pre=effect, delay=delay)
        steady.connect()
        return cell, [plastic, steady, *sources]

    run, (plastic, *_) = job.on_brian2(build, ms)
    return run | {"weights": plastic.shown[:]}


if __name__ == "__main__":
    serve(on_pynn, on_brian2)
