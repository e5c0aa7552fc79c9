"""The golden model against floating point and brute force, and the quantiser's limits."""

import numpy as np
import pytest
from scipy.linalg import expm

from spikeheap.errors import InputError
from spikeheap.golden.lif import bound, neuron
from spikeheap.golden.lif.classes import STRIDE
from spikeheap.golden.lif.network import BIAS, SPIKE
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY, POTENTIAL
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.golden import GoldenEngine
from spikeheap.lif.quantise import Cells, Connections, LimitError, exact_step, quantise
from spikeheap.settings import Options
from spikeheap.tb.lif.networks import cuba, extreme, extreme_shapes, mixed, shaped, some_inputs


def run(cells, until, inputs=(), connections=None):
    """The ticks of the spikes, and neuron 0's potential at ticks 0 to `until`."""
    network = quantise(cells, connections)
    rows = network.inputs(*zip(*inputs, strict=True)) if inputs else ()
    spikes, v = open_engine("golden", network).advance(until, rows, watch=[0], at=range(until + 1))
    return spikes[:, 0].tolist(), network.potentials(v, [0])[:, 0]


@pytest.mark.parametrize(
    "taus", [(20, 5, 10), (10, 10, 10), (np.inf, 5, 400), (900, 0.05, 899.999), (0.2, 50, 0.2)]
)
def test_a_long_gap_follows_the_exact_solution(taus):
    (tau_m, tau_e, tau_i), dt, start = taus, 0.1, np.array([-60, 0.3, -0.02, 0.004])
    system = np.diag([-1 / tau_m, -1 / tau_e, -1 / tau_i, 0.0])
    system[0, 1:] = 1
    (decay_e, gain_e), (decay_i, gain_i) = (exact_step(dt, tau_m, tau) for tau in (tau_e, tau_i))
    cells = Cells(
        count=1, decay=np.exp(-dt / tau_m), decay_e=decay_e, decay_i=decay_i,
        drive=start[3] * exact_step(dt, tau_m)[1], potential=start[0],
        excitatory=start[1] * gain_e, inhibitory=start[2] * gain_i,
    )  # fmt: skip
    network, ticks = quantise(cells), [1, 63, 64, 65, 1000, 4095, 4096, 20000]
    stored = open_engine("golden", network).advance(ticks[-1], watch=[0], at=ticks).potentials
    exact = [(expm(system * dt * tick) @ start)[0] for tick in ticks]
    assert network.potentials(stored)[:, 0] == pytest.approx(exact, abs=2e-4)


def test_a_refractory_neuron_loses_input_to_its_potential_but_keeps_its_currents():
    cells = Cells(count=1, decay_e=0.5, threshold=1, reset=0.25, refractory=2)
    inputs = [(tick, 0, POTENTIAL, 1) for tick in (1, 2, 3)] + [(2, 0, EXCITATORY, 0.5)]
    spikes, v = run(cells, 5, inputs)
    assert (spikes, v.tolist()) == ([1], [0, 0.25, 0.25, 0.25, 0.5, 0.625])


def test_a_clearing_neuron_loses_its_currents_and_all_input_while_it_is_refractory():
    cells = Cells(count=1, decay_e=0.5, decay_i=0.5, threshold=8, refractory=2, clearing=True)
    inputs = [(1, 0, POTENTIAL, 8)]
    inputs += [(tick, 0, channel, 1) for tick in (1, 2, 3, 4) for channel in range(3)]
    spikes, v = run(cells, 6, inputs)
    assert (spikes, v.tolist()) == ([1], [0, 0, 0, 0, 1, 3, 4])


def test_a_muted_neuron_fires_but_reaches_nobody():
    cells = Cells(count=2, drive=[0.5, 0], threshold=1)
    network = quantise(cells, Connections(source=0, target=1, weight=1))
    for muted, expected in ((0, [[2, 0], [3, 1]]), (1, [[2, 0]])):
        network.records["muted"][0] = muted
        assert open_engine("golden", network).advance(3).spikes.tolist() == expected


def test_subtraction_fires_once_a_tick_and_strict_needs_more_than_the_threshold():
    for strict, expected in ((False, [1, 2, 3]), (True, [1, 2])):
        cells = Cells(count=1, threshold=1, reset=1, subtract=True, strict=strict)
        assert run(cells, 6, [(1, 0, POTENTIAL, 3)])[0] == expected


@pytest.mark.parametrize("subtract", [True, False])
def test_a_repeating_neuron_fires_once_for_each_threshold_and_sends_each_spike(subtract):
    given, v, counts = np.random.default_rng(1).integers(-16, 48, 40) / 8, 0, []
    for x in given:
        counts.append(max((v := v + x) // 1.5, 0))
        v = v - 1.5 * counts[-1] if subtract or not counts[-1] else 0
    cells = Cells(
        count=2, threshold=[np.inf, 1.5], reset=1.5 * subtract, subtract=subtract, repeating=True
    )
    inputs = [(tick, 1, POTENTIAL, x) for tick, x in enumerate(given, 1)]
    spikes, heard = run(cells, 41, inputs, Connections(source=1, target=0, weight=1))
    assert spikes == np.repeat(np.arange(1, 41), np.array(counts, int)).tolist()
    assert max(counts) > 3 and np.diff(heard)[1:].tolist() == counts


def test_a_twin_neuron_raises_the_threshold_after_a_tick_that_ends_above_it():
    """This is snnTorch's subtraction with `reset_delay=False`."""
    given, b, v, expected = np.random.default_rng(1).normal(0.7, 1.2, 300), 0.9, 0, []
    for tick, x in enumerate(given, 1):
        v, limit = b * v + x, 1 + (v > 1)
        if v > limit:
            v, expected = v - 1, [*expected, tick]
    cells = Cells(count=2, decay=b, threshold=[1, 2], reset=[1, 0], subtract=True, strict=True)
    wiring = Connections(
        source=[0, 1, 1, 1, 1], target=[1, 0, 0, 1, 1], weight=[-b, -1, b, 1, -b],
        delay=[1, 1, 2, 1, 2],
    )  # fmt: skip
    network = quantise(cells, wiring)
    inputs = network.inputs(np.arange(1, 301)[:, None], [0, 1], POTENTIAL, given[:, None])
    spikes = open_engine("golden", network).advance(300, inputs).spikes
    assert spikes[spikes[:, 1] == 0, 0].tolist() == expected


@pytest.mark.parametrize("period", [1, 2, 8, 55])
def test_frequent_arrivals_neither_drag_nor_stall_a_level(period):
    """In a tick each level moves by less than a unit."""
    network = quantise(Cells(count=2, decay=[0.9995, 0], decay_e=0.9995, decay_i=0.9995))
    first = network.records
    first["bias"][0], first["excitatory"][1], first["inhibitory"][1] = 900, 900, -900
    engine = open_engine("golden", network)
    engine.advance(1500, [(t, n, POTENTIAL, 0) for t in range(1, 1500, period) for n in (0, 1)])
    state, left = engine.state(), 900 * 0.9995**1500
    levels = state["potential"][0], state["excitatory"][1], state["inhibitory"][1]
    assert levels == pytest.approx((900 - left, left, -left), abs=3)


def test_what_a_prompt_current_adds_at_once_is_right_on_average():
    network, weights = quantise(Cells(count=1, decay_e=0.8, prompt=True)), range(400)
    engine, unit = open_engine("golden", network), network.classes.unit[0, 0]
    engine.advance(1, [(1, 0, EXCITATORY, weight) for weight in weights])
    assert unit < 1 and engine.state()["potential"] == sum(weights) * unit


def test_a_prompt_current_acts_in_the_tick_of_its_arrival():
    for prompt, expected in ((True, [0, 1, 1, 0.75]), (False, [0, 0, 1, 1])):
        cells = Cells(count=1, decay=0.5, decay_i=0.5, prompt=prompt)
        assert run(cells, 3, [(1, 0, INHIBITORY, 1)])[1].tolist() == expected


def test_delays_and_biases_act_in_their_ticks():
    connections = Connections(source=1, target=0, weight=[1, 2], delay=[1, 3])
    inputs = [(0, 1, SPIKE, 0), (0, 1, SPIKE, 0), (3, 0, BIAS, 9), (3, 0, BIAS, 0.5)]
    assert run(Cells(count=2, reach=1e5), 5, inputs, connections)[1].tolist() == [
        0,
        2,
        2,
        6,
        6.5,
        7,
    ]


def test_the_order_of_arrival_does_not_matter_even_beyond_the_range():
    network, big = quantise(Cells(count=1)), neuron.HIGHEST
    for weights, expected in (([big, big, -big], big), ([big, 1], big), ([-big, -big], -big - 1)):
        engine = open_engine("golden", network)
        inputs = [(1, 0, POTENTIAL, weight) for weight in weights]
        assert engine.advance(1, inputs, watch=[0], at=[1]).potentials == expected
        assert len(engine.saturated()) == (sum(weights) != expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_never_late(seed):
    """From states of every size, also when they are looked at long after they were stored."""
    rng = np.random.default_rng(seed)
    network = extreme(rng, 3000, classes=60)
    records, classes, now = network.records_at(0), network.classes, (0, 1, 70, 4000)[seed]
    records["potential"] = -np.abs(records["potential"]) - 1
    records["hold"] = rng.choice([1, 1, 1, 40], len(records))
    wait = bound.wait(neuron.moved(records, now, classes), bound.calm(records), classes)
    assert 300 < (wait == bound.FOREVER).sum() < 2700 and ((wait > 9) & (wait < STRIDE)).sum() > 99
    for ticks in [*range(1, 80), *range(80, 600, 7), *range(600, 9000, 97), 50_000]:
        early = records[wait > ticks]
        assert not neuron.ripe(neuron.moved(early, now + ticks, classes)).any()


@pytest.mark.parametrize(
    "make",
    [
        mixed,
        extreme,
        lambda rng: cuba(200),
        lambda rng: shaped(rng, 24, stdp=20, tsodyks=20),
        extreme_shapes,
    ],
)
def test_neither_the_bound_nor_looking_nor_pausing_changes_a_spike(make):
    rng = np.random.default_rng(5)
    network = make(rng)
    inputs = some_inputs(rng, network, 1, 400, 60)
    plain, brute = (GoldenEngine(network, Options(), trusting=x) for x in (True, False))
    spikes = plain.advance(400, inputs).spikes
    first = brute.advance(170, inputs[inputs[:, 0] <= 170], watch=range(24), at=range(171)).spikes
    second = brute.advance(400, inputs[inputs[:, 0] > 170]).spikes
    assert len(spikes) > 20 and np.array_equal(spikes, np.concatenate((first, second)))
    assert np.array_equal(plain.state(), brute.state())


@pytest.mark.parametrize("engine", ["golden", "cpu"])
def test_a_neuron_that_rests_at_its_threshold_never_fires_from_below(engine):
    cells = Cells(count=2, decay=0.5, drive=0.5, threshold=1)
    inputs = [(tick, 1, POTENTIAL, 0) for tick in range(1, 200)]
    assert not len(open_engine(engine, quantise(cells)).advance(100_000, inputs).spikes)


@pytest.mark.parametrize(
    ("cells", "connections", "message", "culprit"),
    [
        ({"count": 2**24 + 1}, {}, "1 to 16,777,216 neurons", 2**24),
        ({"decay": [1, 1.5, 1]}, {}, "decay must be from 0 to 1, not 1.5", 1),
        ({"drive": [0, 0, np.nan]}, {}, "drive must be finite", 2),
        ({"threshold": 1, "reset": [0, 1, 0], "repeating": True}, {}, "2.-19 of its range", 1),
        ({"refractory": 70000}, {}, "refractory period in ticks .* to 65,534", 0),
        ({"count": 2**20 + 1, "decay": np.linspace(0, 1, 2**20 + 1)}, {}, "576 different", 2**20),
        ({}, {"source": [0, 1], "target": [1, 2], "delay": 65536}, "to 65,535, not 65536", 1),
        ({}, {"delay": 0}, "delay in ticks must be a whole number from 1", 2),
        ({}, {"weight": np.inf}, "weight must be finite", 2),
    ],
)
def test_a_limit_names_its_neuron(cells, connections, message, culprit):
    wiring = Connections(**{"source": 0, "target": 2, "weight": 1} | connections)
    with pytest.raises(LimitError, match=message) as caught:
        quantise(Cells(**{"count": 3} | cells), wiring)
    assert caught.value.neuron == culprit


def test_weights_keep_16_bits_and_those_that_vanish_are_told():
    weights = np.array([1e-12, 0, 0.2, 1 / 3])
    network = quantise(Cells(count=1, threshold=1), Connections(source=0, target=0, weight=weights))
    assert network.vanished.tolist() == [0]
    assert (network.synapses.weight / network.scales[0, 0])[2:] == pytest.approx(
        weights[2:], 2**-16
    )


@pytest.mark.parametrize(
    ("small", "told"),
    [
        (np.s_[0, :0], ""),
        (np.s_[0, 0], ""),
        (np.s_[7], "600 of the weights"),
        (np.s_[:, 9], "neuron 9 takes them"),
        (np.s_[::20, ::20], "900 of the weights are off by more than 1%, the worst by 25%"),
    ],
    ids=["a tail", "one more", "a source", "a target", "many"],
)
def test_inexact_weights_are_told_unless_a_few_are_lost_among_the_rest(small, told, caplog):
    weights = np.random.default_rng(3).normal(0, 0.05, (600, 600))
    source, target = np.indices(weights.shape)
    cells, room = Cells(count=600, threshold=1), (512, 512)
    if told:
        weights[abs(weights) < 1e-4] = 0
    weights[small] = 0.8 / quantise(cells, room=room).scales[0, POTENTIAL]
    wiring = Connections(source=source, target=target, weight=weights)
    assert len(quantise(cells, wiring, room=room).inexact)
    assert told in caplog.text and len(caplog.records) == bool(told)


@pytest.mark.parametrize("ordered", [False, True])
def test_synapses_are_sorted_with_their_ties_in_order_and_share_nothing_that_can_change(ordered):
    rng, count = np.random.default_rng(2), 150_000
    source, delay = rng.integers(1, 40, (2, count), dtype=np.int32)
    order = np.lexsort((delay, source))
    if ordered:
        source, delay, order = source[order], delay[order], np.arange(count)
    target, weight = (
        rng.integers(0, 40, count, dtype=np.int32),
        rng.integers(-128, 128, count, "i1"),
    )
    expected = [column[order] for column in (source, target, delay, weight)]
    wiring = Connections(source=source, target=target, weight=weight, delay=delay)
    network = quantise(Cells(count=40), wiring)
    source[:] = target[:] = delay[:] = 0
    s = network.synapses
    assert np.array_equal(
        (s.source, s.target, s.delay, s.weight / network.scales[s.target, 0]), expected
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"until": -1}, "last tick"),
        ({"inputs": [(6, 0, 0, 1)]}, "ticks must be from 0 to 5, not 6"),
        ({"inputs": [(2, 0, 0, 1), (-1, 0, 0, 1), (3, 0, 0, 1)]}, "from 0 to 5, not -1"),
        ({"inputs": [(0, 0, 0, 1)]}, "tick 0, which is over"),
        ({"inputs": [(1, 2, 0, 1)]}, "neurons must be from 0 to 1"),
        ({"inputs": [(1, 0, 0, 0.5)]}, "whole numbers"),
        ({"at": [2, 2]}, "must rise"),
    ],
)
def test_a_bad_run_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        open_engine("golden", quantise(Cells(count=2))).advance(**{"until": 5} | arguments)
