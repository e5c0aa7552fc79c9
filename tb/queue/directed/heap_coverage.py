"""The hazards of the heap, worked out from where its entries must lie."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from spikeheap.rtl.queue.ports import POP, READ, SET
from spikeheap.tb.queue.contract import HEAP_CLOCKS
from spikeheap.tb.queue.directed.coverage import ANY, BY_ID, CHANGE, REMOVE, Coverage, pairs
from spikeheap.tb.queue.directed.heap_tree import Node, placement
from spikeheap.tb.queue.scoreboard import Command

GAPS = tuple(range(HEAP_CLOCKS, HEAP_CLOCKS + 4))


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


class HeapCoverage(Coverage):
    def __init__(self, id_bits: int) -> None:
        super().__init__()
        self.id_bits = id_bits
        self._last: _Step | None = None

    def reset(self) -> None:
        self._last = None

    def gaps(self, hazard: str) -> Sequence[int]:
        return GAPS

    def sample(self, clock: int, command: Command, keys: Mapping[int, int], wait: int = 0) -> None:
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
        bits = self.id_bits
        goals = {
            "queue empty": pairs((*REMOVE, READ), ANY),
            "queue full": pairs((SET, READ), ANY),
            "both find their ID on top": pairs(ANY, ANY),
            **{self._relation(shared): pairs(ANY, ANY) for shared in range(bits)},
            # An ID that has been removed is not on top for a POP to take.
            "same ID": pairs(ANY, BY_ID) + pairs((SET, READ), (POP,)),
        }
        for level in range(bits + 1):
            # A POP finds its ID at level 0, and a removal leaves the last level empty.
            firsts = CHANGE if level < bits else (SET,)
            seconds = BY_ID if level else ANY
            goals[f"finds its ID just written, level {level}"] = pairs(firsts, seconds)
        for level in range(bits):
            goals[f"writes the same node, level {level}"] = pairs(CHANGE, CHANGE)
        goals[f"writes the same node, level {bits}"] = pairs((SET,), CHANGE) + pairs(REMOVE, (SET,))
        for level in range(1, bits):
            goals[f"writes the sibling, level {level}"] = pairs(CHANGE, CHANGE)
            goals[f"meets one of two writes, level {level}"] = pairs((SET,), CHANGE)
        for level in range(bits):
            goals[f"writes below a new node, level {level}"] = [(SET, SET)]
        for level in range(bits + 1):
            emptying = CHANGE if level else REMOVE
            goals[f"refills an emptied node, level {level}"] = pairs(emptying, (SET,))
        goals["shared leaf passes to the other parent"] = pairs(CHANGE, (SET,))
        return goals
