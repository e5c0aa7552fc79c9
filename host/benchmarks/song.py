"""`make song`: the competition of Song, Miller and Abbott (2000) among plastic synapses."""

from pathlib import Path
from typing import Any

import numpy as np

from spikeheap.benchmarks import output, peers
from spikeheap.benchmarks.runs import Run
from spikeheap.golden.lif.network import SPIKE
from spikeheap.golden.lif.neuron import EXCITATORY
from spikeheap.lif.description import Cells, Connections
from spikeheap.lif.engines.verilator import VerilatorEngine
from spikeheap.lif.plastic import Stdp
from spikeheap.lif.quantise import quantise
from spikeheap.settings import Options

SYNAPSES = 1000
MS, CORE_MS = 500_000, 2000
_FIFTHS = (0.2, 0.4, 0.6, 0.8)
CROSSINGS = ("Static", "Plastic, from its source", "Plastic, from its target")


def measure(folder: Path) -> None:
    """Let 1,000 synapses compete, plot their weights, and count the core's clocks."""
    core = run_all(SYNAPSES, CORE_MS, "cpu", "verilator")  # first, so that cpu is compiled
    runs = run_all(SYNAPSES, MS, "cpu", "nest", "brian2")
    draw_weights(runs, folder / "weights.png")
    figures = summary(runs, MS, "nest")
    figures["verilator"] = summary(core, CORE_MS, "cpu")["verilator"]
    clocks = clocks_a_synapse(SYNAPSES // 2)
    output.write_results(
        folder, "song", tables(figures, clocks), {"runs": figures, "clocks": clocks}
    )


def run_all(synapses: int, ms: float, *simulators: str) -> dict[str, Run]:
    module = "spikeheap.benchmarks.song_runs"
    return peers.run_all(module, dict.fromkeys(simulators, 1), synapses=synapses, ms=ms)


def summary(runs: dict[str, Run], ms: float, reference: str) -> dict[str, Any]:
    return {
        name: peers.costs(run, ms)
        | {
            "hz": np.count_nonzero(run["times"] > 0.9 * ms) / (0.1 * ms) * 1000,
            "shares": [np.mean(np.digitize(run["weights"], _FIFTHS) == n) for n in (0, 2, 4)],
            "apart": np.abs(run["weights"] - runs[reference]["weights"]).mean(),
        }
        for name, run in runs.items()
    }


def clocks_a_synapse(fan: int) -> dict[str, Any]:
    """Under Verilator: for each kind of crossing, the clocks that a spike costs an idle core if it
    has one synapse, and those for each further one, up to `fan`.

    Each kind has two hubs, joined to the first one and to all of `fan` neurons. These have
    currents, and so cost nothing between spikes."""
    partners, hubs = np.append(0, np.arange(fan)), fan + np.arange(6).reshape(3, 2)
    static, sending, receiving = hubs.repeat((1, fan), axis=1)
    common: dict[str, Any] = {"weight": 1e-4, "channel": EXCITATORY}
    pairs = common | {"strongest": 2e-4, "decay_plus": 0.995, "decay_minus": 0.995}
    unused = np.arange(fan + 7) == fan + 6  # it makes the core that of the benchmark
    network = quantise(
        Cells(count=len(unused), decay=0.995, decay_e=0.98, threshold=1, conductance=unused),
        Connections(source=static, target=partners, **common),
        plastic=[
            Stdp(source=sending, target=partners, **pairs),
            Stdp(source=partners, target=receiving, **pairs),
        ],
    )
    spikes, apart = 10, 50

    def clocks(*firing: int) -> float:
        before, ticks = engine.clocks or 0, engine.now + 1 + apart * np.arange(spikes)
        inputs = [(tick, hub, SPIKE, 1) for tick in ticks for hub in firing]
        engine.advance(engine.now + spikes * apart, inputs)
        return ((engine.clocks or 0) - before) / spikes

    with VerilatorEngine(network, Options()) as engine:
        clocks()  # whatever loading has left to do
        idle, figures = clocks(), {}
        for name, (one, many) in zip(CROSSINGS, hubs, strict=True):
            alone = clocks(one)
            figures[name] = {"alone": alone - idle, "further": (clocks(many) - alone) / (fan - 1)}
    return figures


def tables(figures: dict[str, Any], clocks: dict[str, Any]) -> str:
    ends = [
        [name, f"{run['hz']:.1f}", *(f"{x:.1%}" for x in run["shares"]), f"{run['apart']:.4f}"]
        for key, name in peers.NAMES.items()
        if (run := figures.get(key))
    ]
    shares = ["Weights below 0.2", "From 0.4 to 0.6", "Above 0.8"]
    crossings = [[x, f"{clocks[x]['alone']:.0f}", f"{clocks[x]['further']:.2f}"] for x in CROSSINGS]
    return "\n".join(
        (
            output.table(peers.COSTS, peers.cost_rows(figures, mhz=0)),
            output.table(["Run on", "Hz at the end", *shares, "Mean distance from NEST's"], ends),
            output.table(["Synapse", "Clocks for a spike with one", "For each further"], crossings),
        )
    )


def draw_weights(runs: dict[str, Run], path: Path) -> None:
    weights = {name: run["weights"] for name, run in runs.items()}
    names = {"xlabel": "weight, as a share of the largest", "ylabel": "synapses"}
    peers.draw_histograms(weights, np.linspace(0, 1, 21), path, **names)


if __name__ == "__main__":
    output.main("spikeheap.benchmarks.song", measure)
