"""`make microcircuit`: PyNN at scale, and the microcircuit of Potjans and Diesmann beside NEST.

Each run has a new process, so that its memory can be measured.
"""

import logging
import multiprocessing
import runpy
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from spikeheap.benchmarks import output
from spikeheap.benchmarks.runs import peak_memory
from spikeheap.errors import InputError, RunError
from spikeheap.tools import extra

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/pynn/microcircuit.py"
SHARED_SCALE = 0.2
MS = 1000.0

Figures = dict[str, Any]

log = logging.getLogger("spikeheap")


def measure(folder: Path) -> None:
    """Time a network of 15,000 cells, and run the cortical microcircuit. It needs 13 GB."""
    if not EXAMPLE.is_file():
        raise InputError(f"there is no {EXAMPLE}; run this from a checkout of spikeheap")
    extra("nest", "nest", "nest-simulator")
    loads = {
        "One for each projection": typical(driven, False),
        "Random": typical(driven, True),
    }
    circuits = {
        f"NEST, {SHARED_SCALE:.0%}": apart(on_nest, SHARED_SCALE, MS),
        f"Engine `cpu`, {SHARED_SCALE:.0%}": apart(on_cpu, SHARED_SCALE, MS),
        "Engine `cpu`, 100%": apart(on_cpu, 1.0, MS),
    }
    output.write_results(folder, "microcircuit", tables(loads, circuits), loads | circuits)


def typical(run: Callable[..., Figures], *arguments: Any) -> Figures:
    """The medians of three runs."""
    runs = [apart(run, *arguments) for _ in range(3)]
    return {name: sorted(each[name] for each in runs)[1] for name in runs[0]}


def apart(run: Callable[..., Figures], *arguments: Any) -> Figures:
    log.info("running %s%s", run.__name__, arguments)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(run, *arguments).result()
        except BrokenExecutor:
            raise RunError(f"{run.__name__}{arguments} was killed; is memory short?") from None


def driven(
    varied: bool, neurons: int = 15_000, synapses: int = 12_000_000, ms: float = MS
) -> Figures:
    """A balanced network in which each neuron has its own Poisson source of 3,200 Hz."""
    import spikeheap.pynn as sim

    sim.setup(timestep=0.1)
    began, rng = time.process_time(), sim.NumpyRNG(1)
    cells = sim.Population(neurons, sim.IF_curr_exp(**_model().CELL))
    cells.initialize(v=sim.RandomDistribution("uniform", (-65.0, -50.0), rng))
    cells.record("spikes")
    noise = sim.Population(neurons, sim.SpikeSourcePoisson(rate=3200.0))
    sim.Projection(noise, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=0.2, delay=1.5))
    split = neurons * 4 // 5
    for senders, weight in (cells[:split], 0.0878), (cells[split:], -0.439):
        values: dict[str, Any] = {"weight": weight, "delay": 1.5}
        for name, mean in values.items() if varied else ():
            values[name] = sim.RandomDistribution("uniform", sorted((mean / 2, mean * 1.5)), rng)
        connector = sim.FixedTotalNumberConnector(synapses * senders.size // neurons)
        with warnings.catch_warnings(action="ignore", category=sim.errors.RoundingWarning):
            sim.Projection(senders, cells, connector, sim.StaticSynapse(**values))
    sim.run(0)  # converts the network and loads the engine
    built = time.process_time()
    sim.run(ms)
    costs = _costs(began, built, ms)
    return costs | {
        "neurons": neurons,
        "synapses": synapses,
        "hz": [cells.mean_spike_count() * 1000 / ms],
    }


def on_cpu(scale: float, ms: float) -> Figures:
    model = _model()
    model.sim.setup()  # loads the compiled code
    began, layers = time.process_time(), model.build(scale)
    model.sim.run(0)
    built = time.process_time()
    counts = [len(ids) for ids, _ in model.spikes(layers, ms)]
    return _costs(began, built, model.SETTLING_MS + ms) | _activity(model, scale, counts, ms)


def on_nest(scale: float, ms: float) -> Figures:
    """The example's numbers, with NEST's own connections and Poisson input, on one thread."""
    import nest

    model = _model()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.set(resolution=model.DT, rng_seed=1)
    began, cell = time.process_time(), model.CELL
    names = {"tau_m": "tau_m", "tau_syn_ex": "tau_syn_E", "tau_syn_in": "tau_syn_I"}
    names |= {"t_ref": "tau_refrac", "E_L": "v_rest", "V_reset": "v_reset", "V_th": "v_thresh"}
    parameters = {theirs: cell[ours] for theirs, ours in names.items()} | {"C_m": 1000 * cell["cm"]}

    def normal(mean: float, spread: float, low: float, high: float) -> Any:
        return nest.math.redraw(nest.random.normal(mean, abs(mean) * spread), low, high)

    layers, recorders = [], []
    for size, rate in zip(model.sizes(scale), model.BACKGROUND_HZ, strict=True):
        layers.append(cells := nest.Create("iaf_psc_exp", size, parameters))
        cells.V_m = nest.random.normal(*model.FIRST_POTENTIALS)
        noise = nest.Create("poisson_generator", params={"rate": float(rate)})
        nest.Connect(noise, cells, syn_spec={"weight": 1000 * model.WEIGHT, "delay": 1.5})
        recorders.append(nest.Create("spike_recorder", params={"start": model.SETTLING_MS}))
        nest.Connect(cells, recorders[-1])
    for source, target, count, weight, delay in model.pathways(scale):
        bounds = (0.0, np.inf) if weight > 0 else (-np.inf, 0.0)
        synapse = {
            "weight": normal(1000 * weight, model.WEIGHT_SPREAD, *bounds),
            "delay": normal(delay, model.DELAY_SPREAD, model.DT / 2, np.inf),
        }
        rule = {"rule": "fixed_total_number", "N": count}
        nest.Connect(layers[source], layers[target], rule, synapse)
    nest.Prepare()  # sorts the connections
    built = time.process_time()
    nest.Run(model.SETTLING_MS + ms)
    nest.Cleanup()
    counts = [recorder.n_events for recorder in recorders]
    return _costs(began, built, model.SETTLING_MS + ms) | _activity(model, scale, counts, ms)


def _model() -> Any:
    return SimpleNamespace(**runpy.run_path(str(EXAMPLE)))


def _costs(began: float, built: float, ms: float) -> Figures:
    return {
        "building_seconds": built - began,
        "seconds": (time.process_time() - built) * 1000 / ms,
        "memory": peak_memory(),
    }


def _activity(model: Any, scale: float, counts: list[int], ms: float) -> Figures:
    sizes = model.sizes(scale)
    return {
        "neurons": sum(sizes),
        "synapses": sum(count for _, _, count, _, _ in model.pathways(scale)),
        "hz": (np.divide(counts, sizes) * 1000 / ms).tolist(),
    }


def tables(loads: dict[str, Figures], circuits: dict[str, Figures]) -> str:
    def costs(name: str, run: Figures) -> list[Any]:
        seconds = (f"{run[key]:.1f}" for key in ("building_seconds", "seconds"))
        return [name, run["neurons"], run["synapses"], *seconds, round(run["memory"] / 1e6)]

    def rates(run: Figures) -> list[str]:
        return [f"{hz:.2f}" for hz in run["hz"]]

    header = ["Neurons", "Synapses", "Seconds to build", "Seconds for 1 s", "Peak MB"]
    return "\n".join(
        (
            output.table(
                ["Weights and delays", *header, "Hz"],
                ([*costs(*each), *rates(each[1])] for each in loads.items()),
            ),
            output.table(["Run on", *header], (costs(*each) for each in circuits.items())),
            output.table(
                ["Hz", *_model().NAMES], ([name, *rates(run)] for name, run in circuits.items())
            ),
        )
    )


if __name__ == "__main__":
    output.main("spikeheap.benchmarks.microcircuit", measure)
