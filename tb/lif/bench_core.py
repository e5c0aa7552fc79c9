"""The core under the scoreboard, with cocotbext-axi's models on every port."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from cocotb.triggers import ClockCycles

from spikeheap.errors import RunError
from spikeheap.golden.lif.network import BIAS, SPIKE
from spikeheap.golden.lif.neuron import (
    EXCITATORY,
    HIGHEST,
    INHIBITORY,
    LEAST_STEP,
    LEVELS,
    LOWEST,
    POTENTIAL,
)
from spikeheap.lif import layout
from spikeheap.lif.engines.driver import Driver
from spikeheap.lif.quantise import Cells, Connections, quantise
from spikeheap.rtl.bus.map import RUN, RUNNING
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import MEMORY_ERROR, OVERFLOW, SATURATED, Register, Window
from spikeheap.rtl.lif.updater import result_clocks
from spikeheap.tb.harness.bench import Bench
from spikeheap.tb.harness.cases import case, in_simulator
from spikeheap.tb.lif.bench import CheckedDriver, failure, stall, status, volley
from spikeheap.tb.lif.networks import extreme, mixed, some_inputs

Random = np.random.Generator
RESULT = result_clocks(Parameters())


@case
def stalls_on_every_port(bench: Bench, rng: Random) -> None:
    network = mixed(rng, classes=3, drive=0.08)
    driver = CheckedDriver(bench, network)
    stall(bench, rng)
    for until in (1, 14, 14, 30):
        inputs = some_inputs(rng, network, driver.now + 1, until, 25) if until > driver.now else ()
        driver.advance(until, inputs, watch=[5, 1, 5], at=sorted({driver.now, until}))
    driver.advance(33, [(30, n, SPIKE, 0) for n in (0, 0, 1, 2)])
    driver.state()
    assert driver.events > 15


@case
def update_and_reset(bench: Bench, rng: Random) -> None:
    network = mixed(rng, 10, 40, classes=2, drive=0.2)
    driver = CheckedDriver(bench, network)
    first = driver.advance(12).spikes
    records = driver.state()
    records["bias"] *= 2
    records["muted"][::2] = 1
    weights = replace(network.synapses, weight=-network.synapses.weight)
    driver.update(replace(network, records=records, synapses=weights))
    driver.advance(20)
    driver.reset(network)
    assert len(first) and np.array_equal(driver.advance(12).spikes, first)


@case
def ends_of_every_range(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, extreme(rng, classes=4))
    driver.advance(16, watch=range(24), at=[1, 16])
    assert status(driver) == 1 << SATURATED and len(driver.saturated())


@case
def sums_are_exact_or_stick(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, quantise(Cells(count=3, decay_e=1, decay_i=1)))
    there_and_back = [(1, n, n, x) for n in range(3) for x in [HIGHEST] * 9 + [-HIGHEST] * 9 + [7]]
    assert driver.advance(1, there_and_back, watch=[0], at=[1]).potentials == 7
    assert not len(driver.saturated())
    bench.scoreboard = None  # the model's sums have no end
    plain = Driver(bench, driver.network)
    for end in (HIGHEST, LOWEST):
        plain.advance(1, [(1, n, n, end) for n in range(3) for _ in range(260)])
        state = plain.state()
        assert [state[level][n] for n, level in enumerate(LEVELS)] == [end] * 3
        assert state["saturated"].all()
        plain.reset()


@case
def clearing_beside_plain_neurons(bench: Bench, rng: Random) -> None:
    """All fire in tick 1. Both currents then get input in every tick, at every distance."""
    clearing, refractory = np.tile([True, False], 3), np.repeat([0, 1, 3], 2)
    cells = Cells(
        count=6, decay=0.9, decay_e=0.9, decay_i=0.8, prompt=refractory == 1, threshold=1,
        potential=2, excitatory=0.01, inhibitory=-0.02, refractory=refractory, clearing=clearing,
    )  # fmt: skip
    network = quantise(cells)
    driver = CheckedDriver(bench, network)
    beyond = [(1, 0, channel, HIGHEST) for channel in (EXCITATORY, INHIBITORY) for _ in range(2)]
    assert len(driver.advance(1, beyond).spikes) == 6
    for tick in range(2, 6):
        targets = np.concatenate((np.arange(6).repeat(3), rng.integers(0, 6, 10)))
        driver.advance(tick, network.inputs(tick, targets, np.arange(len(targets)) % 3, 0.01))
        if tick in (2, 4, 5):
            state, deaf = driver.state(), clearing & (tick <= 1 + refractory)
            assert all(np.array_equal(state[level] == 0, deaf) for level in LEVELS[1:])
    assert not len(driver.saturated())


@case
def repeating_beside_plain_neurons(bench: Bench, rng: Random) -> None:
    """With either reset, under probes and stalls. The last neuron counts what reaches it."""
    subtract = np.arange(7) % 2 == 0
    cells = Cells(
        count=7, threshold=[1.0] * 6 + [np.inf], subtract=subtract, reset=subtract * 1.0,
        refractory=[0, 0, 2, 2, 0, 0, 0], repeating=np.arange(7) < 4, clearing=np.arange(7) == 2,
    )  # fmt: skip
    network = quantise(cells, Connections(source=range(6), target=6, weight=1))
    driver = CheckedDriver(bench, network)
    stall(bench, rng)
    inputs = network.inputs(
        [[1], [2]], range(6), POTENTIAL, [[4.5, 3.5, 3, 1, 2.5, 2.5], [1.0] * 6]
    )
    spikes, stored = driver.advance(1, inputs[:6], watch=range(4), at=[1])
    assert np.bincount(spikes[:, 1]).tolist() == [4, 3, 3, 1, 1, 1]
    assert network.potentials(stored, range(4)).tolist() == [[0.5, 0, 0, 0]]
    spikes, stored = driver.advance(2, inputs[6:], watch=[6], at=[2])
    assert spikes[:, 1].tolist() == [0, 1, 4, 5] and network.potentials(stored, [6]) == 13


@case
def repeating_always_ends(bench: Bench, rng: Random) -> None:
    """Only a reset that takes enough off repeats, and a sum beyond the range is clipped first."""
    network = quantise(Cells(count=5, threshold=1, reset=1, subtract=True, repeating=True))
    network.records["potential"] = 0
    network.records["reset"] = 0, LEAST_STEP, 1 - LEAST_STEP, -LEAST_STEP, LOWEST // 2
    inputs = [(1, n, POTENTIAL, 2 * LEAST_STEP) for n in range(5)] + [(1, 4, POTENTIAL, HIGHEST)]
    driver = CheckedDriver(bench, network)
    assert np.bincount(driver.advance(1, inputs).spikes[:, 1]).tolist() == [1, 1, 1, 3, 2]
    assert driver.saturated().tolist() == [4]


@case
def rounding_has_no_bias_and_lifts_none_to_the_threshold(bench: Bench, rng: Random) -> None:
    """Written in every tick, neuron 0 gains a quarter of a unit in each, 1 rests at its threshold,
    and 2 loses an eighth of a unit of each current. 3 feels a quarter of what arrives."""
    cells = Cells(
        count=4, decay=[1, 0.25, 1, 1], decay_e=[0, 0, 0.999, 0.8], decay_i=[0, 0, 0.999, 0],
        prompt=np.arange(4) == 3, threshold=[np.inf, 0, np.inf, np.inf], potential=[0, -1, 0, 0],
    )  # fmt: skip
    network = quantise(cells)
    records = network.records
    records["bias"][0], records["potential"][1] = 1024, -9
    records["excitatory"][2], records["inhibitory"][2] = 125, -125
    driver = CheckedDriver(bench, network)
    inputs = [(tick, n, POTENTIAL, 0) for tick in range(1, 17) for n in range(3)]
    inputs += [(16, 3, EXCITATORY, weight) for weight in range(-7, 11)]
    assert not len(driver.advance(16, inputs).spikes)
    state = driver.state()
    assert state["potential"][[1, 3]].tolist() == [-1, 6] and abs(state["potential"][0] - 4) <= 1
    assert abs(state["excitatory"][2] - 123) <= 1 and abs(state["inhibitory"][2] + 123) <= 1


@case
def the_smallest_network(bench: Bench, rng: Random) -> None:
    """For a core with one word of synapses, one class and one spike on its way."""
    loop = Connections(source=0, target=0, weight=2, delay=3)
    driver = CheckedDriver(bench, quantise(Cells(count=1, decay=0.5, threshold=1), loop))
    assert driver.advance(10, [(0, 0, SPIKE, 0)]).spikes[:, 0].tolist() == [3, 6, 9]


@case
def every_lane_at_once(bench: Bench, rng: Random) -> None:
    """Keys of all queues come up in one tick, and then time leaps to each queue's in turn."""
    ticks = np.concatenate((np.full(8, 3), rng.permutation(8) * 5 + 9))
    cells = Cells(count=16, drive=1 / (ticks - 0.5), threshold=1, refractory=100)
    spikes = CheckedDriver(bench, quantise(cells)).advance(50).spikes
    assert spikes.tolist() == sorted([tick, n] for n, tick in enumerate(ticks.tolist()))


@case
def one_neuron_at_every_distance(bench: Bench, rng: Random) -> None:
    """Pairs and triples of operations, after no gap, a refractory period, and several strides."""
    count = RESULT + 6
    cells = Cells(
        count=count, decay=0.9995, decay_e=0.999, decay_i=0.99, threshold=1, potential=0.5,
        refractory=np.resize([3, 70, 5000], count), reach=8,
    )  # fmt: skip
    network = quantise(cells, Connections(source=0, target=1, weight=0.1, delay=[255, 256, 600]))
    driver = CheckedDriver(bench, network)
    for tick, weight in ((5, 0.3), (200, 0.15), (9000, 0.45), (9100, 0.1)):
        targets = [n for n in range(count - 1) for n in (n, *[count - 1] * n, n, n)]
        kinds = rng.choice([POTENTIAL] * 6 + [EXCITATORY, BIAS], len(targets))
        scale = np.where(np.array(targets) == count - 1, 0, np.where(kinds, 1e-4, weight))
        driver.advance(tick, network.inputs(tick, targets, kinds, scale), watch=[2], at=[tick])
    driver.state()
    seen = driver.scoreboard.seen
    assert seen["spoilt"] and seen["stride"] > count and seen["spike"] > 10, seen


@case
def close_behind_a_spike(bench: Bench, rng: Random) -> None:
    """Probes, and the next tick's inputs, checks and synapses, as soon as they can follow."""
    cells = Cells(count=5, drive=[1, 1, 0.5, 0, 0], threshold=1)
    connections = Connections(source=[0, 2, 4], target=[2, 3, 3], weight=0.01, delay=[1, 2, 1])
    network = quantise(cells, connections)
    driver = CheckedDriver(bench, network)
    for tick in (1, 2, 3):
        driver.advance(2 * tick, watch=[tick - 1], at=[2 * tick - 1, 2 * tick])
    given = [(7, 4, SPIKE, 0)] * 3 + [(8, 4, SPIKE, 0)] * (RESULT + 2)
    given += [(tick, n % 3, POTENTIAL, 1) for tick in (10, 11) for n in range(RESULT + 2)]
    driver.advance(13, given)
    assert driver.events == 13 + 13 + 6


@case
def checks_between_arrivals(bench: Bench, rng: Random) -> None:
    """Within the margin a neuron is checked in every tick, here amid its own inputs."""
    network = quantise(Cells(count=8, decay=1, threshold=1))
    network.records["potential"][::2], network.records["bias"][::2] = -100, 1
    driver = CheckedDriver(bench, network)
    inputs = [(tick, 2 + 2 * tick, POTENTIAL, 1) for tick in (1, 2) for _ in range(30)]
    assert driver.advance(2, inputs, watch=[4, 6], at=[2]).potentials.tolist() == [[-70, -70]]
    assert driver.scoreboard.seen["check"] == 8


@case
def keys_after_a_spike(bench: Bench, rng: Random) -> None:
    """One is for the tick that has begun by then; the other's neuron is refractory and braked."""
    cells = Cells(
        count=2, drive=[1.5, 0.03], threshold=1, potential=[0, 1.1], refractory=[0, 5],
        decay=0.99, decay_i=0.99, inhibitory=[0, -0.02],
    )  # fmt: skip
    distant = Connections(source=0, target=1, weight=0.1, delay=50)
    assert len(CheckedDriver(bench, quantise(cells, distant)).advance(5).spikes) == 6


@case
def signs_of_every_current(bench: Bench, rng: Random) -> None:
    """Whether a neuron needs a key depends on them: as loaded, after arrivals, and back at 0."""
    e, i = np.indices((3, 3)).reshape(2, -1) - 1
    network = quantise(Cells(count=9, decay=0.5, decay_e=1, decay_i=1, threshold=1))
    network.records["excitatory"], network.records["inhibitory"] = 1000 * e, 1000 * i
    driver = CheckedDriver(bench, network)
    for tick, sign in enumerate((-1, -1, 1, 1), 1):
        arrivals = [(tick, n, EXCITATORY, 1000 * sign * e[n]) for n in range(9)]
        arrivals += [(tick, n, INHIBITORY, 1000 * sign * i[n]) for n in range(9)]
        driver.advance(tick, arrivals)
        driver.update(replace(network, records=driver.state()))
    assert driver.scoreboard.seen["command"] > 40


@case
def late_ticks(bench: Bench, rng: Random) -> None:
    """Spikes, keys and inputs on both sides of the carry into the highest bit of time."""
    loop = Connections(source=0, target=1, weight=2, delay=3)
    driver = CheckedDriver(bench, quantise(Cells(count=2, decay=0, threshold=1), loop))
    now = 2**30 - 5
    driver.advance(now)
    driver.update(quantise(Cells(count=2, decay=0, drive=[2, 0], threshold=1, refractory=3), loop))
    spikes = driver.advance(now + 9, [(now + 7, 0, SPIKE, 0)], watch=[1], at=[now + 6]).spikes
    assert (spikes - (now, 0)).tolist() == [[1, 0], [4, 1], [5, 0], [8, 1], [9, 0]]
    assert driver.state()["stamp"].tolist() == [now + 9] * 2


@case
def windows_end_where_they_should(bench: Bench, rng: Random) -> None:
    core = Driver(bench, quantise(Cells(count=1))).core
    sizes = {
        Window.TABLES: 1024 * core.classes,
        Window.SLOPES: 8 * core.classes,
        Window.NEURONS: 8 * core.neurons,
        Window.FAN_OUT: 2 * core.neurons,
        Window.SYNAPSES: 2 * core.synapses,
    }
    for window, size in sizes.items():
        if size:
            bench.write(window.address + 4 * (size - 1), np.array([0]))
        with pytest.raises(RunError, match="SLVERR"):
            bench.write(window.address + 4 * size, np.array([0]))


@case
def more_orders_than_a_lane_holds(bench: Bench, rng: Random) -> None:
    """Each input takes a tenth off the way to the threshold. Then time leaps from key to key."""
    network = quantise(Cells(count=8, drive=3e-4, threshold=1))
    driver = CheckedDriver(bench, network)
    weights = (0.1 * 0.9 ** np.arange(40)).repeat(4)
    inputs = network.inputs(1, np.tile([0, 2, 4, 6], 40), POTENTIAL, weights)
    assert len(driver.advance(60, inputs).spikes) == 4
    assert driver.scoreboard.seen["command"] > 150


@case
def keys_that_fall_with_every_arrival(bench: Bench, rng: Random) -> None:
    """Orders come faster than a queue takes them, and to one neuron in close succession."""
    network = quantise(Cells(count=12, drive=1e-3, threshold=1))
    driver = CheckedDriver(bench, network)
    even = np.tile([0, 4, 8], 90)
    driver.advance(1, network.inputs(1, even, POTENTIAL, 0.01))
    near = rng.choice([1, 5, 9], 120)
    driver.advance(2, network.inputs(2, near, POTENTIAL, rng.normal(0.015, 0.06, len(near))))
    driver.advance(60)
    assert driver.scoreboard.seen["command"] > 130


@case
def all_fire_while_the_stream_is_blocked(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, quantise(*volley(64, 1, fan_out=2)))
    blocked = itertools.chain([True] * 500, itertools.cycle([True, False, False]))
    in_simulator(lambda: bench.sink.set_pause_generator(blocked))
    assert len(driver.advance(3).spikes) == 64
    assert bench.packets == 1, "tlast ends the run"


@case
def long_chunks_and_pages(bench: Bench, rng: Random) -> None:
    delay = np.repeat([1, 2, 4], [64, 420, 60])
    connections = Connections(source=0, target=rng.integers(1, 8, 544), weight=0.01, delay=delay)
    driver = CheckedDriver(bench, quantise(Cells(count=8, threshold=0.5), connections))
    assert len(driver.advance(5, [(0, 0, SPIKE, 0)]).spikes) >= 5


@case
def too_many_on_their_way(bench: Bench, rng: Random) -> None:
    """For a core that holds 64."""
    driver = CheckedDriver(bench, quantise(*volley(32, 4)))
    assert len(driver.advance(7).spikes) == 96
    driver = CheckedDriver(bench, quantise(*volley(33, 4)))
    bench.scoreboard = None
    assert "more than 64 spikes" in failure(driver, 7)
    driver._set(Register.CONTROL, 1 << RUN)
    assert status(driver) == 1 << OVERFLOW
    driver.reset()
    assert len(driver.advance(3).spikes) == 33


@case
def memory_errors(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, quantise(*volley(6, 2, fan_out=20)))
    bench.memory.bad_reads = lambda address: address == 8 * 65
    bench.scoreboard = None
    stall(bench, rng)
    assert "memory answered with an error" in failure(driver, 9)
    assert status(driver) == 1 << MEMORY_ERROR
    bench.memory.bad_reads = lambda address: False
    driver.reset()
    assert len(driver.advance(5).spikes) == 12


@case
def stopped_early_and_cleared_in_mid_burst(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, quantise(*volley(5, 2, fan_out=12)))
    for wait in (150, 171, 185):
        driver._tables.reach(63)
        driver._set(Register.UNTIL, 63)
        driver._set(Register.CONTROL, 1 << RUN)
        in_simulator(partial(ClockCycles, bench.dut.clk, wait))
        driver._set(Register.UNTIL, 0)
        while status(driver) >> RUNNING & 1:
            bench.run()
        driver.scoreboard.check_run_ended(driver._get(Register.NOW) + 1)
        assert not bench.dut.memory_rvalid.value and not bench.dut.memory_arvalid.value

    slow = itertools.cycle([True] * 15 + [False])
    in_simulator(lambda: bench.memory.r_channel.set_pause_generator(slow))
    driver._set(Register.UNTIL, 63)
    driver._set(Register.CONTROL, 1 << RUN)
    in_simulator(lambda: ClockCycles(bench.dut.clk, 250))
    driver.reset()
    in_simulator(lambda: bench.memory.r_channel.set_pause_generator(itertools.repeat(False)))
    assert len(driver.advance(4).spikes) == 10


@case
def clear_in_the_middle_of_everything(bench: Bench, rng: Random) -> None:
    """Inputs wait, keys fall, neurons fire and spikes travel. Nothing of that may outlast CLEAR."""
    drive, source = [1, 0.5, 1e-3, 1e-3], np.arange(12) % 2
    wiring = Connections(source=source, target=source + 2, weight=0.01, delay=1 + np.arange(12) % 3)
    network = quantise(Cells(count=4, drive=drive, threshold=1), wiring)
    driver = CheckedDriver(bench, network)
    flood = network.inputs(np.repeat([1, 2], 30), np.arange(60) % 4, POTENTIAL, 0.02)
    beats = layout.beats(flood, np.arange(4), np.array([1]))
    for wait in (0, 30, 45, 58, 66, 76, 84, 90, 101, 120, 150):
        bench.scoreboard = None
        driver._tables.reach(9)
        driver._set(Register.UNTIL, 9)
        driver._set(Register.INPUTS, len(beats))
        bench.send(beats)
        driver._set(Register.CONTROL, 1 << RUN)
        in_simulator(partial(ClockCycles, bench.dut.clk, wait + 1))
        driver.reset()
        assert (status(driver), driver._get(Register.EVENTS_LOW)) == (0, 0)
        assert len(driver.advance(2).spikes) == 3


@case
def unmarked_input_after_a_probe_is_for_the_next_tick(bench: Bench, rng: Random) -> None:
    network = quantise(Cells(count=2, threshold=1))
    driver, inputs = CheckedDriver(bench, network), network.inputs(4, 1, POTENTIAL, 1)
    marker, probe, _, arrival = layout.beats(inputs, np.array([0]), np.array([3]))[:4]
    driver._tables.reach(9)
    driver.scoreboard.expect(inputs)
    bench.send(np.array([marker, probe, arrival]))
    for register, value in ((Register.INPUTS, 3), (Register.UNTIL, 9), (Register.CONTROL, 1)):
        driver._set(register, value)
    assert np.concatenate([bench.run() for _ in range(3)])[1:].tolist() == [4 << 32 | 1]
    driver.scoreboard.check_run_ended(9)


@case
def time_waits_for_promised_input(bench: Bench, rng: Random) -> None:
    network = quantise(Cells(count=2, threshold=1))
    driver = CheckedDriver(bench, network)
    inputs = network.inputs(3, 1, POTENTIAL, 1)
    driver._tables.reach(9)
    driver.scoreboard.expect(inputs)
    for register, value in ((Register.INPUTS, 2), (Register.UNTIL, 9), (Register.CONTROL, 1)):
        driver._set(register, value)
    bench.run()
    assert (status(driver), driver._get(Register.NOW)) == (1 << RUNNING, 0)
    bench.send(layout.beats(inputs, *np.empty((2, 0), np.int64)))
    assert np.concatenate([bench.run() for _ in range(3)]).tolist() == [3 << 32 | 1]
    assert (status(driver), driver._get(Register.NOW)) == (0, 8)
    driver.scoreboard.check_run_ended(9)
