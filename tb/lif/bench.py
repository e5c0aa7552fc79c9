"""The driver that the benches and the engine `icarus` use, and what else the benches share."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from spikeheap.errors import RunError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.network import Network
from spikeheap.lif.engines.base import Activity
from spikeheap.lif.engines.checked import ComparingDriver
from spikeheap.lif.engines.driver import Driver
from spikeheap.lif.quantise import Cells, Connections
from spikeheap.rtl.lif.register_map import Register
from spikeheap.tb.harness.bench import Bench
from spikeheap.tb.harness.cases import in_simulator, pauses
from spikeheap.tb.harness.clocks import Counted
from spikeheap.tb.lif.cache_scoreboard import CacheScoreboard
from spikeheap.tb.lif.scoreboard import Scoreboard


class CheckedDriver(Counted, ComparingDriver):
    """Has every clock checked, besides all that it returns."""

    link: Bench

    def __init__(
        self, bench: Bench, network: Network, progress: Callable[[int], None] = lambda events: None
    ) -> None:
        super().__init__(bench, network, progress)

    def clear(self) -> None:
        self.link.scoreboard = None
        super().clear()
        kind = CacheScoreboard if self.core.cache else Scoreboard
        self.scoreboard = self.link.scoreboard = kind(self.core)

    def _load(self, network: Network, tick: int) -> None:
        self.scoreboard.load(network)
        super()._load(network, tick)
        self.link.run()  # until the last neuron has been seen with these records

    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        before = self.scoreboard.comparisons
        self.scoreboard.expect(inputs)
        activity = super()._advance(until, inputs, watch, at, channels)
        self.scoreboard.check_run_ended(until + 1)
        self.comparisons = (self.comparisons or 0) + self.scoreboard.comparisons - before
        return activity


def stall(bench: Bench, rng: np.random.Generator) -> None:
    ports = [bench.sink, bench.source]
    if hasattr(bench, "memory"):
        ports += bench.memory.channels
    for port in ports:
        in_simulator(partial(port.set_pause_generator, pauses(rng, 5)))


def status(driver: Driver) -> int:
    return driver._get(Register.STATUS)


def failure(driver: Driver, until: int, inputs: ArrayLike = ()) -> str:
    try:
        driver.advance(until, inputs)
    except RunError as error:
        return str(error)
    raise AssertionError("the run did not fail")


def volley(neurons: int, delay: int, fan_out: int = 1, refractory: int = 0) -> tuple:
    """All fire in the same ticks, and the first is tick 2."""
    source = np.arange(neurons).repeat(fan_out)
    target = (source + np.arange(len(source))) % neurons
    return (
        Cells(count=neurons, drive=0.5, threshold=1, refractory=refractory),
        Connections(source=source, target=target, weight=1e-3, delay=delay),
    )
