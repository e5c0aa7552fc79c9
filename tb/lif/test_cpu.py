"""The engine `cpu` against a golden model that looks at every neuron in every tick."""

from dataclasses import replace

import numpy as np
import pytest

from spikeheap.golden.lif.network import BIAS, SPIKE, Synapses
from spikeheap.golden.lif.neuron import EXCITATORY, HIGHEST, LOWEST, POTENTIAL
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.golden import GoldenEngine
from spikeheap.lif.quantise import Cells, Connections, quantise
from spikeheap.settings import Options
from spikeheap.tb.lif.networks import cuba, extreme, mixed, some_inputs

NEURONS = 200


def mixed_network(random, synapses):
    def pick(*values, count=NEURONS):
        return random.choice(values, count)

    decay = pick(0.0, 0.5, 0.95, 0.995, 0.9999, 1.0)
    cells = Cells(
        count=NEURONS,
        decay=decay,
        decay_e=pick(0.0, 0.9, 0.99, 1.0),
        decay_i=pick(0.5, 0.995),
        prompt=pick(False, True),
        drive=np.maximum(1 - decay, 2e-4) * pick(-1.0, 0.0, 0.9, 1.0, 1.00002, 1.1),
        threshold=pick(1.0, 1.0, 1.0, np.inf),
        strict=pick(False, True),
        reset=pick(0.0, 0.3, 1.0),
        subtract=pick(False, True),
        refractory=pick(0, 1, 2, 70, 4200),
        potential=random.uniform(-1, 1.1, NEURONS),
        excitatory=pick(0.0, 1e-4, -1e-3),
        clearing=np.arange(NEURONS) % 3 == 0,
    )
    channel = pick(0, 1, 2, count=synapses)
    ends = random.integers(0, NEURONS, (2, synapses))
    weight = random.normal(0, 0.3, synapses) * np.where(channel, 0.03, 1)
    delay = pick(1, 2, 3, 64, 255, 256, count=synapses)
    wiring = Connections(
        source=ends[0], target=ends[1], weight=weight, delay=delay, channel=channel
    )
    return quantise(cells, wiring)


def mixed_inputs(random, first, last, count, largest):
    kinds = random.integers(0, BIAS + 1, count)
    ticks = random.integers(first + (kinds < SPIKE), last + 1)
    values = np.clip(random.integers(-largest, largest, count), LOWEST, HIGHEST)
    return np.column_stack((ticks, random.integers(0, NEURONS, count), kinds, values))


def same_run(cpu, golden, *arguments, **keywords):
    got, expected = (engine.advance(*arguments, **keywords) for engine in (cpu, golden))
    np.testing.assert_array_equal(got.spikes, expected.spikes)
    np.testing.assert_array_equal(got.potentials, expected.potentials)
    np.testing.assert_array_equal(cpu.state(), golden.state())
    np.testing.assert_array_equal(cpu.saturated(), golden.saturated())
    assert cpu.events == golden.events


@pytest.mark.parametrize(
    ("seed", "synapses", "ticks", "inputs", "largest"),
    [(1, 600, 300, 300, 1 << 21), (2, 30, 1500, 20, 1 << 20), (3, 600, 200, 3000, 1 << 32)],
    ids=["busy", "long silences", "saturating"],
)
def test_spikes_and_states_are_those_of_the_golden_model(seed, synapses, ticks, inputs, largest):
    random = np.random.default_rng(seed)
    network = mixed_network(random, synapses)
    engines = open_engine("cpu", network), GoldenEngine(network, Options(), trusting=False)
    for first in (0, ticks, 2 * ticks):
        rows = mixed_inputs(random, first, first + ticks, inputs, largest)
        at = np.arange(first, first + ticks + 1, 50)
        same_run(*engines, first + ticks, rows, watch=range(0, NEURONS, 3), at=at)
    assert engines[0].events > 1000
    assert engines[0].state()["saturated"].any() or largest < HIGHEST

    weaker = replace(network.synapses, weight=network.synapses.weight // 2)
    for engine in engines:
        engine.update(replace(network, records=engine.state(), synapses=weaker))
    same_run(*engines, 3 * ticks + 260)
    for engine in engines:
        engine.reset(network)
    same_run(*engines, 100)


def test_no_spike_is_lost_when_all_fire_in_every_tick():
    count, delay, ticks = 500, 100, 300
    cells = Cells(count=2 * count, threshold=1.0, drive=np.repeat((1.0, 0.0), count))
    senders = np.arange(count)
    wiring = Connections(source=senders, target=senders + count, weight=1.0, delay=delay)
    spikes, _ = open_engine("cpu", quantise(cells, wiring)).advance(ticks)
    fires = np.arange(ticks + 1)[:, None] > np.repeat((0, delay), count)
    np.testing.assert_array_equal(spikes, np.argwhere(fires))


@pytest.mark.parametrize(
    ("make", "ticks"),
    [
        (lambda random: extreme(random, 400, 600, classes=60), 150),
        (lambda random: mixed(random, 30, 6000), 100),
        (lambda random: cuba(300), 600),
    ],
    ids=["ends of the ranges", "many arrivals for each", "braked"],
)
def test_other_networks(make, ticks):
    random = np.random.default_rng(4)
    network = make(random)
    engines = open_engine("cpu", network), GoldenEngine(network, Options(), trusting=False)
    same_run(*engines, ticks, some_inputs(random, network, 1, ticks, 300))
    assert engines[0].events > 50


def layered(random):
    """Whole rows of targets, as in a trained network, with gaps and changes of channel."""
    network = mixed(random, 90, 0, drive=0.08)
    source, target = np.indices((90, 90)).reshape(2, -1)
    channel = (source + target // 40) % 3
    kept = random.random(len(source)) < np.where(source % 4, 0.98, 0.3)
    weight = random.normal(-0.002, 0.1, len(source)) * np.where(channel, 0.01, 1)
    columns = source, target, weight * network.scales[target, channel], 1 + target // 70, channel
    *wide, channel = (column[kept].astype(np.int32) for column in columns)
    return replace(network, synapses=Synapses(*wide, channel.astype(np.int8)))


def test_bands_of_synapses_are_summed_and_are_found_again_when_the_targets_change():
    random = np.random.default_rng(8)
    network = layered(random)
    engines = open_engine("cpu", network), GoldenEngine(network, Options(), trusting=False)
    bands = engines[0]._wiring[2][1:-1]
    assert (bands["stop"] - bands["start"]).sum() > len(network.synapses) / 2
    same_run(*engines, 80, some_inputs(random, network, 1, 80, 300), watch=range(90), at=[40])
    assert engines[0].events > 200
    backwards = replace(network.synapses, target=89 - network.synapses.target)
    for engine in engines:
        engine.update(replace(network, records=engine.state(), synapses=backwards))
    same_run(*engines, 120)


@pytest.mark.parametrize("prompt", [False, True])
def test_many_spikes_in_a_tick_go_down_every_delay_and_then_all_falls_silent(prompt):
    every = np.arange(1, 41)
    cells = Cells(
        count=41, decay=0.9, decay_e=0.8, prompt=prompt, threshold=1, reset=1, subtract=True,
        repeating=True, refractory=np.arange(41) % 2,
    )  # fmt: skip
    wiring = Connections(
        source=0, target=every, weight=every / 999, delay=1 + every // 30, channel=1
    )
    network = quantise(cells, wiring)
    engines = open_engine("cpu", network), GoldenEngine(network, Options(), trusting=False)
    same_run(*engines, 60, network.inputs(1, 0, POTENTIAL, 70.5))
    assert engines[0].events > 200 and not engines[0]._cells["urgent"].any()


def test_neurons_that_sleep_for_many_strides_wake_as_they_should():
    """Some creep up to their threshold, some drift out of range, and some are nudged across."""
    random = np.random.default_rng(6)
    decay = random.choice((0.9, 0.999, 0.9997, 0.9999, 1), 60)
    cells = Cells(
        count=60, decay=decay, decay_e=random.choice((0.5, 0.9997, 1), 60), threshold=1,
        drive=np.where(decay < 1, (1 - decay) * random.choice((0, 0.9, 1.01), 60), -0.02),
        refractory=5000, span=1,
    )  # fmt: skip
    network = quantise(cells, room=(8, 8))
    engines = [open_engine(name, network) for name in ("cpu", "golden")]
    same_run(*engines, 9000)
    for tick in (9001, 20_000):
        kind = random.choice((POTENTIAL, EXCITATORY), 60)
        nudges = random.uniform(0, 0.3, 60) * np.where(kind, 1e-3, 1)
        same_run(*engines, tick + 10_000, network.inputs(tick, range(60), kind, nudges))
    assert engines[0].events > 20 and 0 < len(engines[0].saturated()) < 30


def test_inhibition_that_fades_in_a_refractory_period_delays_no_spike():
    cells = Cells(
        count=1, drive=0.02, threshold=1, potential=2, refractory=3000, decay_i=0.999,
        inhibitory=-0.02,
    )  # fmt: skip
    engines = [open_engine(name, quantise(cells)) for name in ("cpu", "golden")]
    same_run(*engines, 3100)
    assert engines[0].events == 2


def test_a_neuron_that_drifts_out_of_range_with_no_input_is_reported():
    engine = open_engine("cpu", quantise(Cells(count=2, drive=[0, -1], threshold=1)))
    engine.advance(50_000)
    assert engine.saturated().tolist() == [1]


def test_a_reset_takes_in_the_records_that_were_changed():
    random = np.random.default_rng(7)
    network = mixed_network(random, 600)
    engines = open_engine("cpu", network), open_engine("golden", network)
    for _ in range(4):
        same_run(*engines, 60, mixed_inputs(random, 0, 60, 40, 1 << 21), watch=[1, 2], at=[60])
        changed = random.integers(0, NEURONS, 30)
        network.records[changed] = network.records[random.integers(0, NEURONS, 30)]
        network.records["muted"][changed[:10]] = 1
        for engine in engines:
            engine.reset(changed=changed)


def test_a_neuron_at_rest_is_not_visited_by_a_run_or_a_reset():
    """Its memory is filled with a neuron that would fire."""
    network = quantise(Cells(count=3, decay=0.99, drive=[0.1, 0, 0.005], threshold=1))
    engine = open_engine("cpu", network)
    engine._cells["potential"][1:] = 5
    for _ in range(2):
        assert set(engine.advance(10_000).spikes[:, 1]) == {0}
        engine.reset()
    assert engine._cells["potential"][1:].tolist() == [5, 5]


@pytest.mark.parametrize(
    ("count", "classes"),
    [(70_000, 3000), pytest.param(4_200_000, 50_000, marks=pytest.mark.long)],
)
def test_more_neurons_and_classes_than_a_core_holds(count, classes):
    every = np.arange(count)
    cells = Cells(count=count, decay=np.linspace(0.9, 0.99, classes)[every % classes], threshold=1)
    network = quantise(cells, Connections(source=every[::-1], target=every, weight=1.5, delay=2))
    engines = [open_engine(name, network) for name in ("cpu", "golden")]
    inputs = network.inputs(1, [3, count - 9], POTENTIAL, [2, 0.5])
    same_run(*engines, 5, inputs, watch=[count - 9], at=[5])
    assert len(network.classes) == classes and engines[0].events == 3
