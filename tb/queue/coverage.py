"""Functional coverage: which pairs of commands met at which hazards, how many clocks apart.

It is worked out from the commands and the model, so it names no signal inside the queue.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.contract import COMMAND_CLOCKS
from spikeheap.tb.queue.scoreboard import OP_NAMES, Command
from spikeheap.tb.queue.tree import Node, placement

GAPS = tuple(range(COMMAND_CLOCKS, COMMAND_CLOCKS + 4))
"""Clocks between the two commands. The last stands for itself and all longer ones."""

Bin = tuple[str, int, int, int]
"""A hazard, the first and the second operation, and the gap."""

_ANY, _CHANGE, _REMOVE = (SET, DELETE, POP, READ), (SET, DELETE, POP), (DELETE, POP)
_BY_ID = (SET, DELETE, READ)


@dataclass(frozen=True)
class _Step:
    """A command and its effect on the tree."""

    op: int
    clock: int
    ident: int | None
    """For a POP, the ID that it removes, if any."""
    before: dict[Node, int]
    after: dict[Node, int]
    written: set[Node]

    @property
    def source(self) -> Node | None:
        """The node in which the command finds its ID."""
        return next((node for node, ident in self.before.items() if ident == self.ident), None)


class Coverage:
    def __init__(self, id_bits: int) -> None:
        self.id_bits = id_bits
        self.counts: Counter[Bin] = Counter()
        self._last: _Step | None = None

    def reset(self) -> None:
        self._last = None

    def sample(self, clock: int, command: Command, keys: Mapping[int, int]) -> None:
        """`keys` is the queue's content after `command`."""
        first = self._last
        before, after = first.after if first else {}, placement(keys, self.id_bits)
        ident = before.get((0, 0)) if command.op == POP else command.ident
        written = {node for node, _ in before.items() ^ after.items()}
        if command.op == SET:
            written |= {node for node, holder in after.items() if holder == ident}
        self._last = second = _Step(command.op, clock, ident, before, after, written)
        if first:
            gap = min(clock - first.clock, GAPS[-1])
            for hazard in set(self._hazards(first, second)):
                self.counts[hazard, first.op, second.op, gap] += 1

    def _hazards(self, first: _Step, second: _Step) -> Iterator[str]:
        bits = self.id_bits
        if not second.before:
            yield "queue empty"
        if len(second.before) == 1 << bits:
            yield "queue full"
        if first.source == (0, 0) and second.source == (0, 0):
            yield "both find their ID on top"
        if first.ident is None or second.ident is None:
            return
        shared = bits - (first.ident ^ second.ident).bit_length()
        yield self._relation(shared)

        if (source := second.source) in first.written and source:
            yield f"finds its ID just written, level {source[0]}"
        for level, prefix in first.written:
            if (level, prefix) in second.written:
                yield f"writes the same node, level {level}"
            if 0 < level < bits and (level, prefix ^ 1) in second.written:
                yield f"writes the sibling, level {level}"
            if (level, prefix) not in first.before and level < bits:
                if {(level + 1, 2 * prefix), (level + 1, 2 * prefix + 1)} & second.written:
                    yield f"writes below a new node, level {level}"
            if (level, prefix) not in first.after and (level, prefix) in second.after:
                yield f"refills an emptied node, level {level}"
            if level == bits and any(
                node[0] == bits and (node[1] ^ prefix) >> 1 == 1 for node in second.written
            ):
                yield "shared leaf passes to the other parent"
        if first.op == SET and first.source:
            for level, count in Counter(level for level, _ in first.written).items():
                if count == 2 and any(node[0] == level for node in first.written & second.written):
                    yield f"meets one of two writes, level {level}"

    def _relation(self, shared: int) -> str:
        names = {0: "same ID", 1: "sibling IDs", 2: "IDs of one shared leaf"}
        return names.get(self.id_bits - shared, f"same path to level {shared}")

    def goals(self) -> dict[str, list[tuple[int, int]]]:
        """Each hazard, and all the pairs of operations that can meet at it."""
        bits = self.id_bits

        def pairs(firsts: tuple[int, ...], seconds: tuple[int, ...]) -> list[tuple[int, int]]:
            return list(product(firsts, seconds))

        goals = {
            "queue empty": pairs((*_REMOVE, READ), _ANY),
            "queue full": pairs((SET, READ), _ANY),
            "both find their ID on top": pairs(_ANY, _ANY),
            **{self._relation(shared): pairs(_ANY, _ANY) for shared in range(bits)},
            # An ID that has been removed is not on top for a POP to take.
            "same ID": pairs(_ANY, _BY_ID) + pairs((SET, READ), (POP,)),
        }
        for level in range(bits + 1):
            # A POP finds its ID at level 0, and a removal leaves the last level empty.
            firsts = _CHANGE if level < bits else (SET,)
            seconds = _BY_ID if level else _ANY
            goals[f"finds its ID just written, level {level}"] = pairs(firsts, seconds)
        for level in range(bits):
            goals[f"writes the same node, level {level}"] = pairs(_CHANGE, _CHANGE)
        goals[f"writes the same node, level {bits}"] = pairs((SET,), _CHANGE) + pairs(
            _REMOVE, (SET,)
        )
        for level in range(1, bits):
            goals[f"writes the sibling, level {level}"] = pairs(_CHANGE, _CHANGE)
            goals[f"meets one of two writes, level {level}"] = pairs((SET,), _CHANGE)
        for level in range(bits):
            goals[f"writes below a new node, level {level}"] = [(SET, SET)]
        for level in range(bits + 1):
            emptying = _CHANGE if level else _REMOVE
            goals[f"refills an emptied node, level {level}"] = pairs(emptying, (SET,))
        goals["shared leaf passes to the other parent"] = pairs(_CHANGE, (SET,))
        return goals

    def bins(self) -> list[Bin]:
        goals = self.goals()
        return [(name, *pair, gap) for name in goals for pair in goals[name] for gap in GAPS]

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
