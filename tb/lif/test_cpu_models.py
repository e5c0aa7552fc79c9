"""The engine `cpu` against the golden model, with rises, conductances and plastic synapses."""

from dataclasses import replace

import numpy as np
import pytest

from spikeheap.golden.lif.network import SPIKE
from spikeheap.golden.lif.neuron import LEVELS, POTENTIAL, SYNAPSE, TO_VALUE
from spikeheap.golden.lif.plasticity import POST, PRE
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.golden import GoldenEngine
from spikeheap.lif.quantise import Cells, Connections, Stdp, Tsodyks, quantise
from spikeheap.settings import Options
from spikeheap.tb.lif.networks import extreme_shapes, mixed, shaped, some_inputs
from spikeheap.tb.lif.test_cpu import same_run


def both(network):
    return open_engine("cpu", network), GoldenEngine(network, Options(), trusting=False)


def crossings(random, network, first, last):
    """Inputs that bring some plastic synapses what their own sources and targets would."""
    s = network.synapses
    words = np.flatnonzero(network.records["mode"][s.target] == SYNAPSE)
    words = random.choice(words, len(words) // 2)
    ticks = random.integers(first, last + 1, len(words))
    return np.column_stack((ticks, s.target[words], s.channel[words], s.weight[words]))


@pytest.mark.parametrize(
    "make",
    [
        lambda random: shaped(random, 200, 600, stdp=150, tsodyks=150),
        lambda random: shaped(random, 16, 1500, stdp=20, tsodyks=20),
        lambda random: extreme_shapes(random, 600, 400, classes=80),
    ],
    ids=["sparse", "dense", "ends of the ranges"],
)
def test_runs_updates_and_resets_are_those_of_the_golden_model(make):
    random = np.random.default_rng(1)
    network = make(random)
    engines, every = both(network), np.arange(network.neurons)

    def go(until):
        first = engines[0].now + 1
        inputs = some_inputs(random, network, first, until, 150)
        inputs = np.vstack((inputs, crossings(random, network, first, until)))
        probes = {"watch": every, "channels": random.integers(0, 3, len(every))}
        same_run(*engines, until, inputs, at=range(first - 1, until, 13), **probes)

    for until in (1, 40, 110):
        go(until)
    assert engines[0].events > 150
    slower = replace(network.classes, decay=np.sqrt(network.classes.decay))
    for engine in engines:
        engine.update(replace(network, records=engine.state(), classes=slower))
    go(140)
    for engine in engines:
        engine.reset(network)
    go(25)
    changed = np.flatnonzero(network.classes.alpha[network.records["kind"]])[::2]
    network.records["rise_e"][changed] = 1 << 18
    for engine in engines:
        engine.reset(changed=changed)
    same_run(*engines, 25)


def test_plain_neurons_give_their_currents_to_probes():
    engines = both(mixed(np.random.default_rng(2)))
    levels = engines[0].advance(30, watch=np.arange(72) // 3, at=[30], channels=[0, 1, 2] * 24)[1]
    engines[1].advance(30)
    expected = np.column_stack([engines[1].state()[level] for level in LEVELS])
    assert levels.ravel().tolist() == expected.ravel().tolist() and expected.all(axis=1).any()


@pytest.mark.parametrize("rule", [Stdp, Tsodyks])
def test_a_row_of_plastic_synapses_takes_each_of_many_spikes_in_a_tick(rule):
    """Its words would make a band, and the prompt targets round each weight on its own."""
    every = np.arange(41)
    cells = Cells(
        count=41, decay=0.9, decay_e=0.8, prompt=every % 2, threshold=1, reset=1, subtract=True,
        repeating=every == 0,
    )  # fmt: skip
    row = {"source": 0, "target": every[1:], "weight": every[1:] / 100, "channel": 1}
    decays = {"decay_plus": 0.9, "decay_minus": 0.9} if rule is Stdp else {"use": 0.2}
    network = quantise(cells, Connections(**row), plastic=[rule(**row, **decays)])
    engines = both(network)
    same_run(*engines, 40, network.inputs([1, 9, 20], 0, POTENTIAL, [5.5, 1.5, 3.5]))
    assert engines[0].events > 100 and len(engines[0]._wiring[2]) == 3  # the plain row alone


def test_empty_sets_of_plastic_synapses_change_nothing():
    cells = Cells(count=2, drive=0.1, threshold=1, decay_e=0.9, conductance=[0, 1], reversal_e=5)
    wiring = Connections(source=0, target=1, weight=0.01, channel=1)
    network = quantise(cells, wiring, plastic=[Stdp(), Tsodyks()])
    engines = open_engine("cpu", network), open_engine("golden", quantise(cells, wiring))
    same_run(*engines, 50)
    assert engines[0].events > 9 and not len(network.plastic[0].weights(engines[0].state()))


def test_long_sleeps_and_long_holds_end_as_they_should():
    every = np.arange(16)
    cells = Cells(
        count=16, decay=0.9995, decay_e=0.9, decay_i=0.8, drive=0.0005 * 1.1 * (every < 12),
        threshold=1, refractory=np.where(every % 8 < 4, 4095, 70), potential=0.99,
        alpha=every % 2, conductance=every // 2 % 2, reversal_e=6, reversal_i=-2,
    )  # fmt: skip
    learning = Stdp(
        source=0, target=every, weight=0.002, strongest=0.004, channel=1, decay_plus=0.9999,
        decay_minus=0.9999,
    )  # fmt: skip
    network = quantise(cells, plastic=[learning])
    engines = [open_engine(name, network) for name in ("cpu", "golden")]
    inputs = network.inputs([[4250], [9500]], every, 1 + every // 8, 0.01)
    same_run(*engines, 9600, inputs)
    assert engines[0].events > 20


def test_a_saturated_trace_is_reported():
    learning = Stdp(source=0, target=1, weight=0.5, plus=20, decay_plus=1, minus=20, decay_minus=1)
    network = quantise(Cells(count=2), plastic=[learning])
    route = network.synapses.weight[0]
    for inputs in ([(1, 0, SPIKE, 0), (2, 2, PRE, route)], [(1, 1, SPIKE, 0), (4, 2, POST, 0)]):
        engines = both(network)
        same_run(*engines, 5, inputs)
        assert engines[0].saturated().tolist() == [2]


@pytest.mark.parametrize("seed", range(6))
def test_no_alarm_is_late(seed):
    """A neuron that was not looked at in time would be seen at its threshold."""
    random = np.random.default_rng(seed)
    network = extreme_shapes(random, 4000, 1000, classes=100)
    if seed % 2:
        network = shaped(random, 4000, 8000, drive=0.01)
    records = network.records
    records["mode"], records["repeating"] = TO_VALUE, 0
    records["reset"] = np.minimum(records["reset"], -1000)
    inputs = some_inputs(random, network, 1, 500, 8000)
    inputs[:, 3] >>= random.integers(0, 12, len(inputs))
    run = open_engine("cpu", network).advance(500, inputs, watch=range(4000), at=range(1, 501))
    assert len(run.spikes) > 4000 and run.potentials.max() < 0
