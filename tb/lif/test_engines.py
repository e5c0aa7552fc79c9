"""The hardware engines: their spikes, which they compare with the model's, and their clocks."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from spikeheap.errors import MismatchError, RunError
from spikeheap.golden.lif.network import SPIKE
from spikeheap.golden.lif.neuron import POTENTIAL
from spikeheap.lif import sizes
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.driver import Driver
from spikeheap.lif.engines.verilator import VerilatorEngine
from spikeheap.lif.quantise import Cells, Connections, LimitError, quantise
from spikeheap.lif.sizes import design_for
from spikeheap.links.serial import link
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.lif.register_map import Register
from spikeheap.settings import Options
from spikeheap.tb.board.simulated import LIF, SimulatedBoard
from spikeheap.tb.board.terminal import terminal
from spikeheap.tb.harness.simulator import chosen_seed
from spikeheap.tb.lif.networks import cuba, extreme, mixed, some_inputs

LARGEST = LifDesign(neurons=1 << 16, classes=2048, pending=1 << 20)


def clocks(network, until, inputs=()):
    with open_engine("verilator", network) as engine:
        engine.advance(until, inputs)
        return engine.clocks, engine.events


@pytest.mark.parametrize("number", range(4))
def test_verilator_gives_the_models_spikes(number):
    rng = np.random.default_rng([chosen_seed(), number])
    slow = {"delays": (1, 2, 3, 255, 256, 600), "refractory": (0, 1, 50, 5000), "drive": 1e-4}
    network, until = [
        (mixed(rng, 1000, 20000), 100),
        (mixed(rng, 40, 200, **slow), 1500),
        (mixed(rng, 300, 3000, classes=300), 200),
        (extreme(rng, 200, 1000), 100),
    ][number]
    with open_engine("verilator", network) as engine:
        inputs = some_inputs(rng, network, 1, until, 300)
        engine.advance(until, inputs, watch=range(20), at=range(0, until, 7))
        engine.state()
        assert engine.comparisons > engine.events > 20


def test_a_difference_from_the_model_is_an_error():
    network = quantise(Cells(count=1, drive=0.25, threshold=1))
    with open_engine("verilator", network) as engine:
        engine._model.reset(quantise(Cells(count=1, drive=0.22, threshold=1)))
        with pytest.raises(MismatchError, match=r"expected .*\[5, 0\], actual \[4, 0\]"):
            engine.advance(6)


@pytest.mark.parametrize("engine", ["icarus", "verilator"])
def test_each_limit_that_is_passed_is_named_before_anything_is_built(engine, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sizes, "MOST_CACHED_NEURONS", 65_536)
    network = quantise(Cells(count=70_000, decay=np.arange(70_000) % 2049 / 2049))
    limits = "65,536 neurons, .* not 70,000, and 2,048 different .* not 2,049; the engine cpu"
    with pytest.raises(LimitError, match=limits):
        open_engine(engine, network)


@pytest.mark.parametrize(("ability", "features"), [("clearing", 0), ("repeating", 1)])
def test_a_core_from_before_an_ability_is_noticed(monkeypatch, ability, features):
    get = Driver._get
    monkeypatch.setattr(
        Driver, "_get", lambda d, x: features if x is Register.FEATURES else get(d, x)
    )
    plain, able = (
        quantise(Cells(count=2, threshold=1, **{ability: [False, x]})) for x in (False, True)
    )
    with open_engine("verilator", plain) as engine:
        with pytest.raises(LimitError, match="build its bitstream") as caught:
            engine.update(able)
    assert caught.value.neuron == 1


def test_silent_neurons_cost_no_clock():
    alone, crowded = (cuba(90, silent=silent) for silent in (0, 900))
    crowded.records[:90] = alone.records
    assert clocks(replace(crowded, synapses=alone.synapses), 1000) == clocks(alone, 1000)


def test_silent_ticks_cost_no_clock():
    network = quantise(Cells(count=900, decay=0.99, threshold=1, potential=0.9))
    assert clocks(network, 2**31 - 2) == clocks(network, 10)


@pytest.mark.parametrize("targets", [1, 1000])
@pytest.mark.parametrize("delays", [1, 255])
def test_a_synapse_takes_one_clock(targets, delays):
    """Ten spikes are given, each to 2,040 synapses and then to twice as many."""

    def cost(count):
        every = np.arange(count)
        connections = Connections(
            source=0, target=every % targets, weight=1e-6, delay=1 + every % delays
        )
        network = quantise(Cells(count=1000, decay=0.9, threshold=1), connections)
        return clocks(network, 300, [(0, 0, SPIKE, 0)] * 10)[0]

    assert cost(4080) - cost(2040) <= 20400 * 1.02


def test_an_input_takes_one_clock_and_a_chunk_at_least_two():
    every = np.arange(1000)
    lone = Connections(source=every, target=every[::-1], weight=1e-6, delay=5)
    network = quantise(Cells(count=1000, decay=0.9, threshold=1), lone)
    for kind, each in ((POTENTIAL, 1), (SPIKE, 1 + 2)):
        few, many = (clocks(network, 9, [(1, n, kind, 0) for n in range(x)])[0] for x in (500, 900))
        assert many - few == 400 * each


def test_a_spike_in_every_tick_takes_three_clocks():
    def cost(count):
        network = quantise(Cells(count=count, drive=1, threshold=1))
        return clocks(network, 11)[0] - clocks(network, 1)[0]

    assert cost(1000) - cost(500) == 3 * 500 * 10


@pytest.mark.parametrize(("delay", "each"), [(3000, 5), (1, 66)])
def test_the_clocks_of_a_tick_with_one_spike_on_its_way(delay, each):
    loop = Connections(source=0, target=0, weight=2, delay=delay)
    network = quantise(Cells(count=1, threshold=1), loop)
    short, long = (clocks(network, until, [(0, 0, SPIKE, 0)])[0] for until in (100, 200))
    assert long - short == 100 * each


@pytest.mark.long
def test_a_tick_of_cuba():
    """Its busier first 100 ms, on the largest core, whose build another test needs too."""
    with VerilatorEngine(cuba(), Options(), LARGEST) as engine:
        engine.advance(1000)
        assert engine.events > 2000 and engine.clocks < 1000 * 300


def test_no_spike_is_lost_when_all_fire_in_every_tick():
    every = np.arange(1024)
    connections = Connections(source=every, target=every[::-1], weight=1e-3, delay=40)
    assert clocks(quantise(Cells(count=1024, drive=1, threshold=1), connections), 50)[1] == 51200


def test_the_core_has_room_for_all_spikes_of_neurons_that_repeat():
    cells = Cells(
        count=40, decay=0, drive=[900.5] * 39 + [0], threshold=1, repeating=True, reach=2000
    )
    network = quantise(cells, Connections(source=range(39), target=39, weight=-1e-3, delay=3))
    assert design_for(network, small=True).pending >= 3 * 39 * 900 > 1 << 16
    assert clocks(network, 4)[1] == 4 * 39 * 900


@pytest.mark.long
def test_the_most_neurons_all_fire_in_one_tick_and_arrive_255_ticks_later():
    every = np.arange(1 << 16)
    cells = Cells(count=len(every), decay=0, threshold=1, refractory=50)
    network = quantise(cells, Connections(source=every, target=every[::-1], weight=2, delay=255))
    assert design_for(network) == LARGEST
    with open_engine("verilator", network) as engine:
        spikes = engine.advance(300, network.inputs(3, every, POTENTIAL, 2)).spikes
    assert spikes.tolist() == [[tick, n] for tick in (3, 258) for n in every.tolist()]


def test_icarus_takes_every_call():
    network = quantise(Cells(count=3, drive=[0.5, 0.25, -9], threshold=1))
    with open_engine("icarus", network) as engine:
        spikes, potentials = engine.advance(4, watch=[1], at=[3])
        assert (
            spikes.tolist() == [[2, 0], [4, 0], [4, 1]]
            and network.potentials(potentials, [1]) == 0.75
        )
        engine.update(network)
        engine.reset()
        assert engine.state()["stamp"].tolist() == [0] * 3 and not len(engine.saturated())
        assert engine.comparisons > 100


def test_the_board_gives_the_models_spikes_and_names_its_limits(monkeypatch):
    monkeypatch.setattr(link, "TRIES", 120)  # the simulation may be starved of time
    rng = np.random.default_rng(chosen_seed())
    network = mixed(rng, classes=3, drive=0.08)
    inputs, watching = some_inputs(rng, network, 1, 60, 50), {"watch": [2, 3], "at": [1, 60]}
    golden = open_engine("golden", network)
    with closing(SimulatedBoard(LIF)) as board, terminal(board.exchange) as port:
        options = Options(port=port)
        with open_engine("board", network, options) as engine:
            activities = (each.advance(60, inputs, **watching) for each in (engine, golden))
            for actual, expected in zip(*activities, strict=True):
                assert len(actual) and np.array_equal(actual, expected)
            assert np.array_equal(engine.state(), golden.state())

        many = Connections(source=np.repeat([0, 1, 2], 600), target=0, weight=1)
        for too_large, message, culprit in (
            (quantise(Cells(count=65)), "64 neurons", 64),
            (quantise(Cells(count=3), many), "1,024 synapses", 1),
            (quantise(Cells(count=17, decay=np.linspace(0, 1, 17))), "16 different sets", 16),
        ):
            with pytest.raises(LimitError, match=message) as caught:
                open_engine("board", too_large, options)
            assert caught.value.neuron == culprit

        slow = Connections(source=0, target=1, weight=1, delay=200)
        network = quantise(Cells(count=2, drive=1, threshold=1), slow)
        with open_engine("board", network, options) as engine:
            with pytest.raises(RunError, match=r"more than 128 spikes.*--pending"):
                engine.advance(300)
