"""Functional coverage: which pairs of commands met at which hazards, how many clocks apart.

It is worked out from the commands and the model, so it names no signal inside the queue.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.scoreboard import OP_NAMES, Command

Bin = tuple[str, int, int, int]
"""A hazard, the first and the second operation, and the gap."""

ANY, CHANGE, REMOVE = (SET, DELETE, POP, READ), (SET, DELETE, POP), (DELETE, POP)
BY_ID = (SET, DELETE, READ)


def pairs(firsts: tuple[int, ...], seconds: tuple[int, ...]) -> list[tuple[int, int]]:
    return list(product(firsts, seconds))


class Coverage(ABC):
    def __init__(self) -> None:
        self.counts: Counter[Bin] = Counter()

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def sample(self, clock: int, command: Command, keys: Mapping[int, int], wait: int = 0) -> None:
        """`keys` is the queue's content after `command`. The next must `wait` so many clocks."""

    @abstractmethod
    def goals(self) -> dict[str, list[tuple[int, int]]]:
        """Each hazard, and all the pairs of operations that can meet at it."""

    @abstractmethod
    def gaps(self, hazard: str) -> Sequence[int]:
        """Clocks between the two commands. The last stands for itself and all longer ones."""

    def bins(self) -> list[Bin]:
        goals = self.goals()
        return [
            (name, *pair, gap) for name in goals for pair in goals[name] for gap in self.gaps(name)
        ]

    def missing(self) -> list[str]:
        return [
            f"{hazard}: {OP_NAMES[first]} then {OP_NAMES[second]}, {gap} clocks apart"
            for hazard, first, second, gap in self.bins()
            if not self.counts[hazard, first, second, gap]
        ]

    def report(self) -> str:
        lines = [f"{'hazard':44}{'bins':>6}{'hit':>6}{'samples':>9}"]
        bins = self.bins()
        for hazard in [*self.goals(), "all"]:
            hits = [self.counts[each] for each in bins if hazard in (each[0], "all")]
            lines.append(f"{hazard:44}{len(hits):6}{sum(map(bool, hits)):6}{sum(hits):9}")
        return "\n".join(lines)
