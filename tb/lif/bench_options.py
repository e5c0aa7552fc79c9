"""A core with options under the scoreboard. Each case uses all that the core has."""

from dataclasses import replace

import numpy as np
import pytest

from spikeheap.golden.lif.network import SPIKE, Network
from spikeheap.golden.lif.neuron import EXCITATORY, HIGHEST, INHIBITORY, LOWEST, SYNAPSE
from spikeheap.golden.lif.plasticity import FULL
from spikeheap.lif.engines.driver import Driver
from spikeheap.lif.quantise import Cells, LimitError, Stdp, Tsodyks, quantise
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import SATURATED
from spikeheap.tb.harness.bench import Bench
from spikeheap.tb.harness.cases import case
from spikeheap.tb.lif.bench import CheckedDriver, stall, status
from spikeheap.tb.lif.networks import extreme_shapes, shaped, some_inputs

Random = np.random.Generator


def _core(bench: Bench) -> Parameters:
    return Driver(bench, quantise(Cells(count=1))).core


def _all_of(core: Parameters, rng: Random, neurons: int = 16, cells: int = 10) -> Network:
    shapes: dict = {"alpha": core.alpha, "conductance": core.conductance}
    rules: dict = {"stdp": cells * core.stdp, "tsodyks": cells * core.tsodyks}
    return shaped(rng, neurons, 3 * neurons, drive=0.15, **shapes, **rules)


@case
def every_model_under_stalls(bench: Bench, rng: Random) -> None:
    core = _core(bench)
    driver = CheckedDriver(bench, network := _all_of(core, rng))
    stall(bench, rng)
    watch, channels = [0, 2, 2, 2, 7, 7], [1, 0, 1, 2, 2, 0]
    for until in (1, 14, 22):
        inputs = some_inputs(rng, network, driver.now + 1, until, 12)
        driver.advance(until, inputs, watch=watch, at=[until], channels=channels)
    driver.update(replace(network, records=driver.state()))
    driver.advance(28)
    driver.state()
    seen = driver.scoreboard.seen
    assert driver.events > 15 and (not core.learns or seen["pre"] > 10)
    assert (not core.stdp or seen["pair"] > 5) and (not core.cache or seen["eviction"] > 30)


@case
def shapes_at_the_ends_of_every_range(bench: Bench, rng: Random) -> None:
    core = _core(bench)
    network = extreme_shapes(rng, 24, 60, classes=4, alpha=core.alpha, conductance=core.conductance)
    network.records["bias"][abs(network.records["bias"]) < 3] = -3  # see the limits in lif.md
    driver = CheckedDriver(bench, network)
    beyond = [(2, n, 1 + n % 2, end) for n in range(8) for end in [(HIGHEST, LOWEST)[n // 4]] * 2]
    driver.advance(7, beyond, watch=range(12), at=[2], channels=np.arange(12) % 3)
    driver.state()
    assert status(driver) == 1 << SATURATED and len(driver.saturated())


@case
def one_input_fades_away(bench: Bench, rng: Random) -> None:
    """Through every band and many strides, until the neurons sleep. The last ones come close to
    their threshold, or cross it, long after their input."""
    core = _core(bench)
    cells = Cells(
        count=6, decay=0.97, decay_e=0.9, decay_i=0.92, threshold=1, refractory=70, reversal_e=5,
        reversal_i=-1, alpha=core.alpha, conductance=core.conductance,
        drive=[0, 0, 0, 0, 0.029, 0.031],
    )  # fmt: skip
    network = quantise(cells)
    weights = [0.3, 0.01, 1e-4, 0.3, 2e-4, 0.05]
    channels = [EXCITATORY] * 3 + [INHIBITORY, EXCITATORY, INHIBITORY]
    driver = CheckedDriver(bench, network)
    driver.advance(600, network.inputs(1, range(6), channels, weights), watch=[2, 3], at=[90, 600])
    state, seen = driver.state(), driver.scoreboard.seen
    assert driver.events > 1 and seen["stride"] > 8
    assert not state["excitatory"].any() and not state["rise_i"].any()
    assert not core.conductance or seen["check amid a stride"] > 2


@case
def spikes_meet_in_a_cell(bench: Bench, rng: Random) -> None:
    """Neuron 0 is the source and 1 the target. Their spikes come at every distance, together, and
    several in a tick, with steps that reach both ends of the range."""
    core, wiring = _core(bench), {"source": 0, "target": 1, "delay": 1}
    both = {"multiplicative_plus": [0, 1, 0], "multiplicative_minus": [0, 0, 1]}
    pairs = Stdp(
        **wiring, **both, weight=[0.5, -0.5, 0.5], strongest=[1, -1, 2], plus=[0.7, 0.2, -0.3],
        minus=[20, 0.3, -0.2], decay_plus=0.9, decay_minus=0.8,
    )  # fmt: skip
    tiring = Tsodyks(
        **wiring, weight=[1, -3e-3], use=[1, 0.3], decay_active=0.5, decay_recovering=0.9,
        decay_facilitation=[0, 0.9],
    )  # fmt: skip
    network = quantise(Cells(count=2), plastic=[pairs] * core.stdp + [tiring] * core.tsodyks)
    before, after = [1, 2, 2, 2, 5, 9, 10, 30, 31, 32], [1, 3, 4, 8, 9, 9, 12, 33]
    inputs = [(tick, n, SPIKE, 0) for n, ticks in enumerate((before, after)) for tick in ticks]
    driver = CheckedDriver(bench, network)
    driver.advance(36, inputs, watch=range(network.neurons), at=[10])
    cells, seen = driver.state()[network.records["mode"] == SYNAPSE], driver.scoreboard.seen
    assert seen["pre"] == len(before) * len(cells) and seen["spoilt"]
    if core.stdp:
        assert seen["pair"] == 3 * len(set(after)) and cells["saturated"][0]
        assert 0 < cells["bias"][1] < FULL


@case
def a_missing_option_is_named(bench: Bench, rng: Random) -> None:
    with pytest.raises(LimitError, match=r"has no alpha-shaped .* with --alpha --stdp --tsodyks$"):
        Driver(bench, shaped(rng, stdp=1, tsodyks=1))
