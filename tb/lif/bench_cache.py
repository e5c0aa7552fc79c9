"""The smallest cache, and the memory port of any core, with cocotbext-axi's models."""

import itertools
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge

from spikeheap.golden.lif.network import SPIKE, Network
from spikeheap.golden.lif.neuron import HIGHEST, POTENTIAL
from spikeheap.lif.engines.driver import Driver
from spikeheap.lif.engines.homes import Memory
from spikeheap.lif.quantise import Cells, Connections, quantise
from spikeheap.rtl.bus.map import RUN
from spikeheap.rtl.lif.register_map import MEMORY_ERROR, TRIAL_BITS, Register
from spikeheap.tb.harness.bench import Bench
from spikeheap.tb.harness.cases import case, in_simulator
from spikeheap.tb.lif.bench import CheckedDriver, failure, stall, status, volley
from spikeheap.tb.lif.networks import extreme, mixed, some_inputs

Random = np.random.Generator


def _unkind(bench: Bench, rng: Random) -> None:
    """Stalls on every channel, and writes that later reads overtake."""
    stall(bench, rng)
    bench.memory.write_delay = lambda: int(rng.choice([0, 0, 5, 60]))


@case
def every_kind_of_neuron(bench: Bench, rng: Random) -> None:
    network = mixed(rng, 30, 100, classes=3, drive=0.08)
    driver = CheckedDriver(bench, network)
    _unkind(bench, rng)
    for until in (1, 8, 8, 12):
        inputs = some_inputs(rng, network, driver.now + 1, until, 25) if until > driver.now else ()
        driver.advance(until, inputs, watch=[25, 1, 7], at=sorted({driver.now, until}))
    driver.state()
    driver.advance(15, [(12, n, SPIKE, 0) for n in (0, 0, 1, 2)])
    seen = driver.scoreboard.seen
    assert driver.events > 5 and seen["evicted in its tick"] > 20 and seen["scan"], seen


@case
def every_line_has_a_key(bench: Bench, rng: Random) -> None:
    """Each neuron drifts to its threshold in a tick of its own, and time leaps between them."""
    ticks = rng.permutation(40) * 3 + 4
    cells = Cells(count=40, drive=1 / (ticks - 0.5), threshold=1, refractory=1000)
    driver = CheckedDriver(bench, quantise(cells))
    bench.memory.write_delay = lambda: int(rng.choice([0, 80]))
    spikes = driver.advance(45).spikes
    assert spikes.tolist() == sorted([x, n] for n, x in enumerate(ticks.tolist()) if x <= 45)
    assert driver.scoreboard.seen["parked"] > 24


@case
def keyed_neurons_keep_their_slots(bench: Bench, rng: Random) -> None:
    """Four drift towards a distant threshold, while many others pass through the cache."""
    network = quantise(Cells(count=40, drive=1e-3 * (np.arange(40) < 4), threshold=1))
    driver = CheckedDriver(bench, network)
    driver.advance(2, network.inputs(2, np.arange(4, 40), POTENTIAL, 0.1))
    assert driver.scoreboard.seen["eviction"] == 24 and not driver.scoreboard.seen["parked"]


@case
def all_fire_at_once(bench: Bench, rng: Random) -> None:
    """More than the ripe list and the wheel hold on the chip, while the stream is blocked."""
    cells, connections = volley(64, 1, fan_out=2, refractory=20)
    driver = CheckedDriver(bench, quantise(cells, replace(connections, delay=[1, 3] * 64)))
    blocked = itertools.chain([True] * 1500, itertools.cycle([True, False, False]))
    in_simulator(lambda: bench.sink.set_pause_generator(blocked))
    bench.memory.write_delay = lambda: int(rng.choice([0, 30]))
    assert len(driver.advance(6).spikes) == 64
    assert driver.scoreboard.seen["evicted while ripe"] >= 48


@case
def repeating_neurons_lose_their_slots(bench: Bench, rng: Random) -> None:
    cells = Cells(count=20, decay=0, drive=2.5, threshold=1, repeating=True, reach=8)
    driver = CheckedDriver(bench, quantise(cells))
    assert len(driver.advance(1).spikes) == 40 and driver.scoreboard.seen["evicted while ripe"] > 8


@case
def a_check_takes_a_key_away(bench: Bench, rng: Random) -> None:
    """The current has faded by then."""
    driver = CheckedDriver(bench, quantise(Cells(count=1, decay=0.5, threshold=1, excitatory=0.9)))
    assert not len(driver.advance(5).spikes) and driver.scoreboard.seen["check"]


@case
def sums_outlast_an_eviction(bench: Bench, rng: Random) -> None:
    """In the middle of the tick each is far beyond 32 bits."""
    driver = CheckedDriver(bench, quantise(Cells(count=27, decay_e=1, decay_i=1)))
    ends = [HIGHEST] * 3 + [-HIGHEST] * 3
    inputs = [(1, n, n % 3, x if n % 2 else -x) for x in ends for n in range(27)]
    driver.advance(1, inputs, watch=range(27), at=[1])
    assert not len(driver.saturated()) and driver.scoreboard.seen["evicted in its tick"] > 27
    driver.advance(2, [(2, n, n % 3, HIGHEST * (-1) ** n) for n in range(6)] * 2)
    assert driver.saturated().tolist() == list(range(6))


@case
def ends_of_the_ranges(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, extreme(rng, classes=4))
    driver.advance(5, watch=range(24), at=[5])
    assert len(driver.saturated())


@case
def strides_amid_misses(bench: Bench, rng: Random) -> None:
    """Neurons of one set take each other's slots while they need several passes."""
    cells = Cells(count=64, decay=0.9995, decay_e=0.999, threshold=1, potential=0.5)
    network = quantise(cells, Connections(source=0, target=1, weight=0.1, delay=[256, 257, 600]))
    driver, rivals = CheckedDriver(bench, network), np.tile(np.arange(0, 44, 4), 2)
    inputs = np.vstack(([0, 0, SPIKE, 0], network.inputs(13000, rivals, POTENTIAL, 0.01)))
    driver.advance(13000, inputs, watch=[1], at=[700])
    driver.state()
    assert driver.scoreboard.seen["stride"] >= 33 and driver.scoreboard.seen["eviction"] > 11


@case
def long_chunks_fill_the_buffer(bench: Bench, rng: Random) -> None:
    delay = np.repeat([1, 2, 4], [63, 600, 62])
    connections = Connections(source=0, target=rng.integers(1, 8, 725), weight=0.01, delay=delay)
    driver = CheckedDriver(bench, quantise(Cells(count=8, threshold=0.5), connections))
    blocked = itertools.chain([True] * 1200, itertools.repeat(False))
    in_simulator(lambda: bench.source.set_pause_generator(itertools.chain([False] * 40, blocked)))
    late = [(1, 1, POTENTIAL, 1)] * 50
    assert len(driver.advance(5, [(0, 0, SPIKE, 0), *late]).spikes) >= 5


@case
def trials_and_updates(bench: Bench, rng: Random) -> None:
    network = mixed(rng, 20, 40, classes=2, drive=0.2)
    driver = CheckedDriver(bench, network)
    first = driver.advance(6).spikes
    records = driver.state()
    records["bias"] *= 2
    records["muted"][::2] = 1
    weights = replace(network.synapses, weight=-network.synapses.weight)
    driver.update(replace(network, records=records, synapses=weights))
    driver.advance(10, [(6, n, SPIKE, 0) for n in (0, 1)])
    driver.reset(network)
    assert len(first) and np.array_equal(driver.advance(6).spikes, first)

    driver.state()  # so memory has working lines, which the next trial must pass over
    network.records["refractory"][3] += 1
    with mock.patch.object(bench, "store", wraps=bench.store) as store:
        driver.reset(changed=[3])
    assert [len(call.args[1]) for call in store.call_args_list] == [16], "only that neuron's lines"
    driver.advance(3)
    assert isinstance(driver._home, Memory)
    driver._home._trial = (1 << TRIAL_BITS) - 1  # the next trial has the number of the first
    driver.reset()
    driver.advance(3)


@case
def errors_of_reads_and_writes(bench: Bench, rng: Random) -> None:
    driver = CheckedDriver(bench, quantise(*volley(20, 1, refractory=9)))
    memory, regions = bench.memory, driver.core.regions
    for kind, words in (
        ("reads", [8 * 17 + 6]),  # in the middle of a line
        ("writes", range(regions.keys)),
        ("reads", [regions.free]),
        ("writes", range(regions.keys, regions.ripe)),
    ):
        bench.scoreboard = None
        setattr(memory, f"bad_{kind}", lambda beat, words=words: beat // 8 in words)
        assert "memory answered with an error" in failure(driver, 4)
        assert status(driver) == 1 << MEMORY_ERROR
        setattr(memory, f"bad_{kind}", lambda beat: False)
        driver.reset()
    assert len(driver.advance(3).spikes) == 20


@case
def clear_amid_misses(bench: Bench, rng: Random) -> None:
    """Nothing that was on its way to or from memory may disturb the next trial."""
    driver = CheckedDriver(bench, quantise(*volley(18, 1, refractory=9)))
    bench.memory.write_delay = lambda: 40
    for wait in (75, 200, 420):
        bench.scoreboard = None
        driver._tables.reach(9)
        driver._set(Register.UNTIL, 9)
        bench.send(np.array([SPIKE << driver.core.kind_place | driver.core.depth], np.uint64))
        driver._set(Register.INPUTS, 1)
        driver._set(Register.CONTROL, 1 << RUN)
        in_simulator(partial(ClockCycles, bench.dut.clk, wait))
        driver.reset()
        assert (status(driver), driver._get(Register.MISSES_LOW)) == (0, 0)
    assert len(driver.advance(3).spikes) == 18


@case
def too_many_for_the_ring(bench: Bench, rng: Random) -> None:
    """For a core with a ring of 32."""
    network = quantise(Cells(count=2), Connections(source=0, target=1, weight=0.1, delay=3))
    driver = CheckedDriver(bench, network)
    bench.memory.write_delay = lambda: 100  # longer than a spike stays in the ring
    driver.advance(3, [(0, 0, SPIKE, 0)] * 32)
    driver.reset()
    bench.scoreboard = None
    assert "more than 32 spikes" in failure(driver, 3, [(0, 0, SPIKE, 0)] * 70)


@case
def at_a_base_in_short_bursts(bench: Bench, rng: Random) -> None:
    """For any width, with bursts of at most 4 beats."""
    base = 0x7654_3000
    bench.write(Register.BASE.address, np.array([base + 0xFF8]))
    bench.memory.arlen_bits = 2
    bench.memory.bad_reads = bench.memory.bad_writes = lambda beat: not 0 <= beat - base < 1 << 26
    stall(bench, rng)
    delay = np.repeat([1, 2, 3], [1, 70, 34])
    fan = Connections(source=0, target=rng.integers(1, 24, 105), weight=0.2, delay=delay)
    driver = CheckedDriver(bench, quantise(Cells(count=24, drive=0.05, threshold=1), fan))
    assert len(driver.advance(4, [(0, 0, SPIKE, 0)]).spikes) >= 5
    driver.state()


@case
def the_last_of_a_million(bench: Bench, rng: Random) -> None:
    """Spikes run through neurons that share a set, up to the highest."""
    count, bench.sweep_clocks = 1 << 20, 9000
    chain = count - 1 - 65_540 * np.arange(12)[::-1]
    drive = np.zeros(count)
    drive[chain] = 1e-3
    wiring = Connections(source=chain, target=np.roll(chain, -1), weight=2, delay=1)
    driver = CheckedDriver(bench, quantise(Cells(count=count, drive=drive, threshold=1), wiring))
    spikes = driver.advance(13, [(0, count - 1, SPIKE, 0)], watch=[count - 1], at=[5]).spikes
    assert spikes[:, 1].tolist() == [*chain, chain[0]] and driver.scoreboard.seen["parked"]


def _fan(rng: Random) -> Network:
    wiring = Connections(source=0, target=rng.integers(1, 8, 60), weight=0.2)
    return quantise(Cells(count=8, threshold=1), wiring)


@case
def a_burst_cut_short_is_an_error(bench: Bench, rng: Random) -> None:
    """As behind an AXI3 port, for a core that was not told of it."""
    driver = Driver(bench, _fan(rng))
    bench.memory.arlen_bits = 4
    assert "burst of the wrong length" in failure(driver, 3, [(0, 0, SPIKE, 0)])
    bench.memory.arlen_bits = 8
    driver.reset()
    assert len(driver.advance(3, [(0, 0, SPIKE, 0)]).spikes) >= 5


@case
def a_reset_of_the_core_alone(bench: Bench, rng: Random) -> None:
    """The memory goes on with its burst. The core says so, and works once that is over."""
    driver, dut = Driver(bench, _fan(rng)), bench.dut
    for part in (bench.memory, *bench.memory.channels):
        part._update_reset = lambda: None
    driver._set(Register.UNTIL, 3)
    driver._set(Register.INPUTS, 1)
    bench.send(np.array([SPIKE << driver.core.kind_place], np.uint64))
    driver._set(Register.CONTROL, 1 << RUN)

    async def reset_in_a_burst() -> None:
        while not dut.memory_rvalid.value or dut.memory_rlast.value:
            await RisingEdge(dut.clk)
        for level in (1, 0):
            dut.rst.value = level
            await ClockCycles(dut.clk, 2)

    in_simulator(reset_in_a_burst)
    bench.run()
    assert status(driver) == 1 << MEMORY_ERROR and not dut.memory_rvalid.value
    driver = CheckedDriver(bench, driver.network)
    assert len(driver.advance(3, [(0, 0, SPIKE, 0)]).spikes) >= 5
