"""Cores with a cache as engines: their spikes, which they compare with the model's, and costs."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import spikeheap.pynn as sim
from spikeheap.connectome import Brain
from spikeheap.errors import InputError
from spikeheap.golden.lif.neuron import POTENTIAL
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.verilator import VerilatorEngine
from spikeheap.lif.quantise import Cells, Connections, LimitError, quantise
from spikeheap.lif.sizes import design_for
from spikeheap.rtl.lif.design import ECPIX5, LifDesign
from spikeheap.settings import Options
from spikeheap.tb.harness.simulator import chosen_seed
from spikeheap.tb.lif.networks import cuba, extreme, mixed, some_inputs

SMALLEST = LifDesign(neurons=1024, cache=16, classes=512, pending=1 << 20, memory_bits=128)
DDR3 = Options(memory="ddr3")


@pytest.mark.parametrize("memory", ["ideal", "ddr3"])
@pytest.mark.parametrize("number", range(4))
def test_sixteen_lines_give_the_models_spikes(number, memory):
    rng = np.random.default_rng([chosen_seed(), number])
    slow = {"delays": (1, 2, 3, 255, 256, 257, 600), "refractory": (0, 1, 50, 5000), "drive": 1e-4}
    network, until = [
        (mixed(rng, 1000, 5000), 8),
        (mixed(rng, 40, 200, **slow), 700),
        (mixed(rng, 100, 1000, classes=300), 40),
        (extreme(rng, 60, 300), 20),
    ][number]
    with VerilatorEngine(network, Options(memory=memory), SMALLEST) as engine:
        inputs = some_inputs(rng, network, 1, until, 300)
        engine.advance(until, inputs, watch=range(20), at=range(0, until, 7))
        engine.update(replace(network, records=engine.state()))
        engine.advance(until + 5)
        assert engine.comparisons > engine.events > 20 and engine.traffic().misses > 100
        engine.reset()
        engine.advance(3)


def test_silent_neurons_cost_no_clock_and_no_byte():
    def cost(network):
        with VerilatorEngine(network, Options(), SMALLEST) as engine:
            engine.advance(100)
            return engine.clocks, engine.traffic()

    alone, crowded = (cuba(90, silent=silent) for silent in (0, 900))
    crowded.records[:90] = alone.records
    assert cost(replace(crowded, synapses=alone.synapses)) == cost(alone)


def test_reading_the_state_is_not_counted():
    with VerilatorEngine(cuba(90), Options(), SMALLEST) as engine:
        engine.advance(10)
        before = engine.clocks, engine.traffic()
        engine.state()
        assert (engine.clocks, engine.traffic()) == before


def test_the_engines_choose_a_cache_for_large_networks():
    def lines(count, **how):
        return design_for(quantise(Cells(count=count)), **how).cache

    assert (lines(65_536), lines(65_537)) == (None, 4096)
    assert (lines(4096, small=True), lines(4097, small=True)) == (None, 256)
    assert design_for(quantise(Cells(count=1)), memory="ddr3") == ECPIX5


def test_the_limits_of_ddr3_are_named():
    network = quantise(Cells(count=17, decay=np.linspace(0, 1, 17)))
    with pytest.raises(LimitError, match="16 different sets"):
        open_engine("verilator", network, DDR3)
    with pytest.raises(InputError, match="memory ddr3 needs the engine verilator, not cpu"):
        open_engine("cpu", network, DDR3)


@pytest.mark.parametrize(
    ("count", "where"),
    [
        (140_000, {"engine": "verilator", "memory": "ddr3"}),
        (5000, {"engine": "icarus"}),
        pytest.param(140_000, {"engine": "verilator"}, marks=pytest.mark.long),
        pytest.param(140_000, {"engine": "icarus"}, marks=pytest.mark.long),
    ],
    ids=["ddr3", "icarus", "ideal", "large-icarus"],
)
def test_a_large_pynn_script(count, where):
    def run(**keywords):
        sim.setup(timestep=0.1, **keywords)
        cells = sim.Population(count, sim.IF_curr_delta())
        source = sim.Population(1, sim.SpikeSourceArray(spike_times=[0.2]))
        chain = np.linspace(count - 1, 0, 6).astype(int)
        links = [(a, b, 20, 0.2) for a, b in pairwise(chain)]
        sim.Projection(cells, cells, sim.FromListConnector(links))
        sim.Projection(source, cells, sim.FromListConnector([(0, count - 1, 20, 0.1)]))
        cells[chain.tolist()].record(["spikes", "v"])
        sim.run(1.5)
        (segment,) = cells.get_data().segments
        sim.end()
        trains = [train.magnitude.tolist() for train in segment.spiketrains]
        return trains, segment.analogsignals[0].magnitude.tolist()

    spikes, potentials = run(**where)
    assert sum(map(len, spikes)) == 6 and (spikes, potentials) == run(engine="cpu")


def test_a_connectome_behind_ddr3(tmp_path):
    rng, edges = np.random.default_rng(1), tmp_path / "edges.csv"
    rows = np.column_stack((rng.integers(0, 200, 9000), rng.integers(0, 9000, 9000), [30] * 9000))
    np.savetxt(edges, rows, "%d", ",", header="pre,post,count", comments="")
    asked = {"excite": range(100), "duration": 10, "trials": 2, "spikes": True, "silence": [3]}
    with Brain(edges, engine="verilator", memory="ddr3") as core, Brain(edges) as cpu:
        ours, theirs = core.run(**asked), cpu.run(**asked)
    assert ours.spikes == theirs.spikes and ours.spike_count > 200 and theirs.misses is None
    assert 0 < ours.misses < ours.synaptic_events < ours.memory_bytes / 8


@pytest.mark.long
def test_a_tick_of_cuba_behind_ddr3():
    """Its second 100 ms, at 20 times real time or more."""
    with open_engine("verilator", cuba(), DDR3) as engine:
        engine.advance(1000)
        before = engine.clocks
        engine.advance(2000)
        assert engine.events > 4000 and engine.clocks - before < 1000 * 375


@pytest.mark.long
def test_the_boards_core_takes_all_of_a_flys_neurons_firing_at_once():
    every = np.arange(138_639)
    cells = Cells(count=len(every), decay=0, threshold=1, refractory=1)
    network = quantise(cells, Connections(source=every, target=every[::-1], weight=2, delay=3))
    with open_engine("verilator", network, DDR3) as engine:
        spikes = engine.advance(4, network.inputs(1, every, POTENTIAL, 2)).spikes
    assert spikes.tolist() == [[tick, n] for tick in (1, 4) for n in every.tolist()]
