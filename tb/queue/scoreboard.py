"""Compares the queue's ports with the golden queue, on every clock."""

from collections.abc import Callable
from typing import NamedTuple

from spikeheap.golden.queue import Queue
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.contract import timing

OP_NAMES = {SET: "SET", DELETE: "DELETE", POP: "POP", READ: "READ"}


class Command(NamedTuple):
    op: int
    ident: int = 0
    key: int = 0
    """The true key, of which a wrapping queue gets the low bits."""


class Mismatch(AssertionError):
    """The hardware and the model disagree."""


class Scoreboard:
    """For each clock, call `check` with the outputs before its edge, then `edge`."""

    def __init__(self, design: QueueDesign) -> None:
        self.model = Queue()
        self.timing = timing(design)
        self.clock = 0
        self.comparisons = 0
        self._mask = (1 << design.key_bits) - 1
        self._ready_at: int | None = None  # None until the first reset
        self._settled_at = 0
        self._shown: tuple[int, int] | None = None
        self._tops: dict[int, tuple[int, int] | None] = {}  # by the clock that first shows them
        self._answers: dict[int, tuple[int, int | None]] = {}
        self._pops: dict[int, tuple[int, int] | None] = {}
        self._latest = "power-up"
        # With subtrees: the contents that go with `_shown` and `_tops`, and the latest index.
        self._design, self._index = design, 0
        self._content: dict[int, int] = {}
        self._contents: dict[int, dict[int, int]] = {}

    @property
    def ready(self) -> bool:
        return self._ready_at is not None and self.clock >= self._ready_at

    @property
    def settled(self) -> bool:
        return self.ready and self.clock >= self._settled_at

    @property
    def wait(self) -> int:
        """The clocks until a command can be taken."""
        return max(0, (self._ready_at or 0) - self.clock)

    @property
    def answers_due(self) -> int:
        return len(self._answers)

    def check(self, port: Callable[[str], str]) -> None:
        """`port` gives an output's bits as text. Only those that mean something now are read."""
        if self._ready_at is None:
            return

        def expect(name: str, value: int, subject: str) -> None:
            bits = port(name)
            actual = int(bits, 2) if bits.isdecimal() else bits
            self.comparisons += 1
            if actual != value:
                raise Mismatch(
                    f"clock {self.clock}, {subject}: {name} expected {value:d}, actual {actual} "
                    f"(after {self._latest})"
                )

        def expect_entry(
            ports: str, flag: str, entry: tuple[int, int] | None, subject: str
        ) -> None:
            expect(f"{ports}_{flag}", entry is not None, subject)
            if entry:
                expect(f"{ports}_id", entry[1], subject)
                expect(f"{ports}_key", entry[0] & self._mask, subject)

        top = self._shown = self._tops.pop(self.clock, self._shown)
        subject = f"top ID {top[1]}" if top else "empty queue"
        expect("top_settled", self.settled, subject)
        expect("cmd_ready", self.ready, subject)
        if self.settled or self.timing.steady:
            expect_entry("top", "valid", top, subject)

        expect("popped_valid", self.clock in self._pops, subject)
        if self.clock in self._pops:
            expect_entry("popped", "found", self._pops.pop(self.clock), "POP")
        if self._design.subtrees:
            self._content = self._contents.pop(self.clock, self._content)
            index, low = port("subtree_index"), self._design.id_bits - len(port("subtree_index"))
            within = [(key, n) for n, key in self._content.items() if n >> low == self._index]
            expect_entry("subtree", "valid", min(within, default=None), f"subtree {self._index}")
            self._index = int(index, 2)

        if self.clock not in self._answers:
            expect("read_valid", False, "no READ due")
            return
        ident, key = self._answers.pop(self.clock)
        subject = f"READ of ID {ident}"
        expect("read_valid", True, subject)
        expect("read_id", ident, subject)
        expect("read_found", key is not None, subject)
        if key is not None:
            expect("read_key", key & self._mask, subject)

    def edge(self, offered: Command | None, reset: bool) -> None:
        if reset:
            self.forget()
        elif offered and self.ready:
            self._take(offered)
        self.clock += 1

    def forget(self) -> None:
        """What a reset does."""
        self.model = Queue()
        self._answers.clear()
        self._pops.clear()
        self._tops, self._shown = {}, None
        self._contents, self._content = {}, {}
        self._ready_at = self._settled_at = self.clock + self.timing.reset_clocks
        self._latest = f"reset at clock {self.clock}"

    def _take(self, command: Command) -> None:
        op, ident, key = command
        effect = max(self.clock, self._settled_at - 1) if op == POP else self.clock
        self._ready_at = effect + self.timing.command_clocks
        operands = {SET: f" of ID {ident} to {key & self._mask}", POP: ""}
        self._latest = f"{OP_NAMES[op]}{operands.get(op, f' of ID {ident}')} at clock {self.clock}"
        if op == SET:
            self.model.set(ident, key)
        elif op == DELETE:
            self.model.delete(ident)
        elif op == POP:
            self._pops[effect + 1] = self.model.top()
            self.model.pop()
        else:
            self._answers[self.clock + self.timing.read_clocks] = ident, self.model.read(ident)
        if op != READ or not self.timing.steady:
            self._settled_at = effect + self.timing.top_clocks
            self._tops[self._settled_at] = self.model.top()
            if self._design.subtrees:
                self._contents[self._settled_at] = dict(self.model.keys)
