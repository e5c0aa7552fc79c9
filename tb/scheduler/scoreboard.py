"""Compares the scheduler's ports with the golden scheduler, on every clock."""

from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

from spikeheap.golden.scheduler import Entry, Scheduler
from spikeheap.rtl.scheduler.sizes import Sizes
from spikeheap.tb.harness.mismatch import Mismatch
from spikeheap.tb.scheduler.contract import SPARE_CLOCKS, Pace, out_clocks


class Push(NamedTuple):
    rank: int
    """The true rank, of which a wrapping scheduler gets the low bits."""
    data: int = 0
    queue: int = 0


class Change(NamedTuple):
    handle: int
    rank: int | None = None
    """None cancels."""


class Requests(NamedTuple):
    push: Push | None = None
    pop: int | None = None
    """A queue."""
    change: Change | None = None


class Scoreboard:
    """Call `edge` for each clock. Which handle a push gets is the hardware's choice."""

    def __init__(self, sizes: Sizes, port: Callable[[str], str]) -> None:
        self.sizes, self._port = sizes, port
        self.clock, self.started = 0, False
        self._forget()

    def _forget(self) -> None:
        self.model = Scheduler(1 << self.sizes.queue_bits)
        self.pace = Pace(self.sizes, self.clock)
        self.handles: list[int] = []
        """By ticket."""
        self.answers: list[Entry | None] = []
        """Those that have left."""
        self.due: deque[tuple[int, Entry | None]] = deque()
        self._tickets: dict[int, int] = {}
        self._uses, self._use_of = Counter[int](), dict[int, int]()
        self._changing: tuple[Entry | None, bool] | None = None  # and whether it is cancelled
        self._count, self._counted = 0, Counter[int]()
        self._freed: dict[int, int] = {}  # the queue that has room again at a clock
        self._occupied, self._pushed_at = Counter[int](), dict[int, int]()
        self._stalled_at = -1

    def edge(self, offered: Requests, *, out_ready: bool, reset: bool) -> Requests:
        """With the outputs as the edge sees them. Returns the requests that it takes."""
        taken = Requests()
        if self.started:
            self._check_outputs(out_ready)
            taken = self._taken(offered)
        if reset:
            self.started, taken = True, Requests()
            self._forget()
        self._apply(taken)
        self.clock += 1
        return taken

    def ticket(self, handle: int) -> int:
        """Of the latest push that got this handle, or -1."""
        return self._tickets.get(handle, -1)

    def _fail(self, text: str) -> Mismatch:
        return Mismatch(f"clock {self.clock}: {text}")

    def _read(self, name: str) -> int:
        bits = self._port(name)
        if not bits.isdecimal():
            raise self._fail(f"{name} is {bits}")
        return int(bits, 2)

    def _expect(self, name: str, value: int) -> None:
        if (actual := self._read(name)) != value:
            raise self._fail(f"{name} expected {value:d}, actual {actual}")

    def _check_outputs(self, out_ready: bool) -> None:
        now = self.clock
        self._count += self._counted.pop(now, 0)
        self._expect("count", self._count)
        if now in self._freed:
            self._occupied[self._freed.pop(now)] -= 1

        report = self._changing if now == self.pace.change_at else None
        self._expect("changed_valid", report is not None)
        if report:
            entry, cancelled = report
            self._free(entry if cancelled else None, now)
            self._expect("changed_found", entry is not None)
            if entry:
                self._expect("changed_data", entry.data)

        showing = bool(self.due) and self.due[0][0] <= now
        self._expect("out_valid", showing)
        if showing:
            entry = self.due[0][1]
            self._expect("out_found", entry is not None)
            if entry:
                self._expect("out_data", entry.data)
                self._expect("out_rank", entry.rank % (1 << self.sizes.rank_bits))
            if len(self.due) > 1 and self.due[1][0] <= now + 1:
                self._stalled_at = now
            if out_ready:
                self.answers.append(self.due.popleft()[1])

    def _taken(self, offered: Requests) -> Requests:
        """With several queues, a `ready` is known only for the queue that is asked for."""
        now, pace, (push, pop, change) = self.clock, self.pace, offered
        several = self.sizes.queue_bits > 0
        self._expect("change_ready", pace.can_change(now))
        change = change if pace.can_change(now) else None

        if pop is not None or not several:
            if not pace.can_pop(now, pop or 0) or now > self._stalled_at + 2:
                self._expect("pop_ready", pace.can_pop(now, pop or 0))
            pop = pop if self._read("pop_ready") else None

        if push or not several:
            queue = push.queue if push else 0
            stocked_at = self._pushed_at.get(queue, pace.live_at) + SPARE_CLOCKS - (not several)
            if not pace.can_push(now) or self.model.count(queue) == self.sizes.room:
                self._expect("push_ready", False)
            elif now >= stocked_at and self._occupied[queue] < self.sizes.room:
                self._expect("push_ready", True)
            push = push if self._read("push_ready") else None
        return Requests(push, pop, change)

    def _apply(self, taken: Requests) -> None:
        now, sizes, model, (push, pop, change) = self.clock, self.sizes, self.model, taken
        self.pace.steps.discard(now)
        if pop is not None:
            entry = model.pop(pop)
            self._free(entry, self.pace.pop(now, pop))
            self.due.append((now + out_clocks(sizes), entry))
        if change:
            ticket, cancels = self.ticket(change.handle), change.rank is None
            entry = model.cancel(ticket) if cancels else model.rerank(ticket, change.rank or 0)
            queue = change.handle % (1 << sizes.slot_bits) >> sizes.place_bits
            self.pace.change(now, queue, found=bool(entry), with_push=bool(push))
            self._changing = entry, cancels
        if push:
            self._admit(push, self._read("push_handle"))

    def _free(self, entry: Entry | None, end: int) -> None:
        if entry:
            self._counted[end + 1] -= 1
            self._freed[end + SPARE_CLOCKS] = entry.queue

    def _admit(self, push: Push, handle: int) -> None:
        sizes, slot = self.sizes, handle % (1 << self.sizes.slot_bits)
        if self.ticket(handle) in self.model.entries:
            raise self._fail(f"handle {handle} is in use")
        self._uses[slot] += 1
        reuses = self._uses[slot] - self._use_of.get(handle, -(1 << sizes.generation_bits))
        if reuses < 1 << sizes.generation_bits:
            raise self._fail(f"handle {handle} is back after {reuses} reuses of its slot")
        self._use_of[handle] = self._uses[slot]
        tie = None if sizes.arrival_bits else slot
        self._tickets[handle] = self.model.push(push.queue, push.rank, push.data, tie)
        self.handles.append(handle)
        self.pace.push(self.clock)
        self._counted[self.clock + 2] += 1
        self._occupied[push.queue] += 1
        self._pushed_at[push.queue] = self.clock
