"""The hazards of the tournament: an update needs a node that the one before has just written."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.contract import timing
from spikeheap.tb.queue.directed.coverage import ANY, BY_ID, CHANGE, Coverage, pairs
from spikeheap.tb.queue.scoreboard import Command

SAME_ID, READS_CHANGE, POPS_CHANGE = "same ID", "reads the leaf just changed", "pops a new top"


class Meeting(NamedTuple):
    """Two paths that join above `level`, of which the leaves are 0, from these places."""

    level: int
    first: int
    second: int

    @property
    def node(self) -> str:
        return f"needs a new node, level {self.level}"

    @property
    def places(self) -> str:
        return f"{self.node}: {self.first} beside {self.second}"


class _Step(NamedTuple):
    op: int
    effect: int
    ident: int | None
    before: dict[int, int]
    after: dict[int, int]


def _top(keys: Mapping[int, int]) -> tuple[int, int] | None:
    return min(((key, ident) for ident, key in keys.items()), default=None)


class TournamentCoverage(Coverage):
    """A gap runs from the clock on which the first command takes effect."""

    def __init__(self, design: QueueDesign) -> None:
        super().__init__()
        self.id_bits = design.id_bits
        self._top_clocks = timing(design).top_clocks
        self._last: _Step | None = None

    def meetings(self) -> Iterator[Meeting]:
        for level, bits in enumerate(range(self.id_bits, 0, -2)):
            for places in permutations(range(4 if bits > 1 else 2), 2):
                yield Meeting(level, *places)

    def goals(self) -> dict[str, list[tuple[int, int]]]:
        goals = {
            SAME_ID: pairs(ANY, BY_ID) + pairs((SET, READ), (POP,)),
            READS_CHANGE: pairs(CHANGE, (READ,)),
            POPS_CHANGE: pairs(CHANGE, (POP,)),
        }
        for meeting in self.meetings():
            goals[meeting.node] = pairs(CHANGE, (SET, DELETE))
            goals[meeting.places] = [(SET, SET)]
        return goals

    def gaps(self, hazard: str) -> Sequence[int]:
        """Up to 4 writes are forwarded, and a POP can wait for as long as the top takes."""
        return range(1, 6 if "beside" in hazard else self._top_clocks + 2)

    def reset(self) -> None:
        self._last = None

    def sample(self, clock: int, command: Command, keys: Mapping[int, int], wait: int = 0) -> None:
        first = self._last
        before = first.after if first else {}
        ident = min(before.keys() - keys, default=None) if command.op == POP else command.ident
        self._last = second = _Step(command.op, clock + wait, ident, before, dict(keys))
        if first:
            for hazard in self._hazards(first, second):
                gap = min(clock - first.effect, self.gaps(hazard)[-1])
                self.counts[hazard, first.op, second.op, gap] += 1

    def _hazards(self, first: _Step, second: _Step) -> Iterator[str]:
        if first.ident is None or second.ident is None:
            return
        if second.op == POP and _top(first.before) != _top(first.after):
            yield POPS_CHANGE
        if first.ident == second.ident:
            yield SAME_ID
            if second.op == READ and first.before != first.after:
                yield READS_CHANGE
            return
        # The node is needed if the top would be another without the first command.
        stale = {ident: key for ident, key in second.after.items() if ident != first.ident}
        if first.ident in first.before:
            stale[first.ident] = first.before[first.ident]
        if second.op in (SET, DELETE) and _top(stale) != _top(second.after):
            level = ((first.ident ^ second.ident).bit_length() - 1) // 2
            meeting = Meeting(level, first.ident >> 2 * level & 3, second.ident >> 2 * level & 3)
            yield from (meeting.node, meeting.places)
