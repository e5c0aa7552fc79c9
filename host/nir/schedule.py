"""When each layer takes its steps. A spike needs a tick of the core; an edge of NIR takes none."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from spikeheap.nir.fold import Signal


@dataclass(frozen=True)
class Schedule:
    """A node takes step `s` in tick `period * s + lags[node]`."""

    period: int
    """1, unless a loop holds more layers than it has steps of delay."""
    lags: dict[str, int]

    def delay(self, source: str, target: str, steps: int) -> int:
        """In ticks, of an edge that is `steps` late."""
        return self.period * steps + self.lags[target] - self.lags[source]

    def tick(self, node: str, steps: Any) -> Any:
        """Of one step, or of an array of them."""
        return self.period * steps + self.lags[node]

    def last_tick(self, steps: int) -> int:
        """When every node has taken `steps` steps."""
        return self.period * (steps - 1) + max(self.lags.values())

    def steps(self, node: str, ticks: range, steps: int) -> range:
        """Those of its first `steps` steps that a node takes in `ticks`."""
        first, stop = (-((self.lags[node] - t) // self.period) for t in (ticks.start, ticks.stop))
        return range(max(first, 0), max(min(stop, steps), 0))


def schedule(inputs: list[str], signals: Mapping[str, Signal]) -> Schedule:
    """The shortest period, and the least lags, that give every edge at least one tick."""
    edges = [(a, b, steps) for b, signal in signals.items() for a, steps in signal.terms]
    for period in count(1):
        lags = dict.fromkeys(inputs, 0) | dict.fromkeys(signals, 1)  # tick 0 is the first state
        for _ in lags:  # longest paths, by Bellman and Ford; a loop that is too tight never settles
            before = dict(lags)
            for source, target, steps in edges:
                lags[target] = max(lags[target], lags[source] + 1 - period * steps)
            if lags == before:
                return Schedule(period, lags)
    raise AssertionError
