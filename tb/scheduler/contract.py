"""The timing that docs/scheduler.md promises. Every check of a scheduler takes it from here."""

from spikeheap.rtl.scheduler.sizes import Sizes

ROUND_CLOCKS = 3
"""One queue: from a pop, a push or both to the next request."""
VISIT_CLOCKS = 4
"""From a change's turn to its report."""
SPARE_CLOCKS = 4
"""The most from a push, or from the clock before `count` falls, to a handle for that queue."""


def pop_clocks(sizes: Sizes) -> int:
    """P: from the edge that takes a pop to the last one that counts its entry."""
    levels = (sizes.place_bits + 1) // 2
    return 7 + (sizes.slot_bits > 7) + 2 * levels if sizes.queue_bits else 5


def out_clocks(sizes: Sizes) -> int:
    return pop_clocks(sizes) + 2


def reset_clocks(sizes: Sizes) -> int:
    """From the last edge with `rst` high to the first that can take a pop or a change."""
    return (1 << sizes.slot_bits) + (3 if sizes.queue_bits else 4)


class Pace:
    """When pops and changes can be taken, and pushes may be. Times are the numbers of edges."""

    def __init__(self, sizes: Sizes, reset_at: int) -> None:
        self.several, self.pop_clocks = sizes.queue_bits > 0, pop_clocks(sizes)
        self.live_at = self.pop_at = self.change_at = reset_at + reset_clocks(sizes)
        self.popped_at: dict[int, int] = {}  # by queue: when its latest pop is over
        self.change_queue = 0
        self.steps: set[int] = set()  # the ends of the pops and changes under way

    def can_push(self, now: int) -> bool:
        return now >= (self.live_at if self.several else self.pop_at) and now + 1 not in self.steps

    def can_change(self, now: int) -> bool:
        return now >= self.change_at if self.several else self.can_push(now)

    def can_pop(self, now: int, queue: int) -> bool:
        if not self.several:
            return self.can_push(now)
        held = now < self.change_at and queue == self.change_queue
        return now >= max(self.pop_at, self.popped_at.get(queue, 0)) and not held

    def push(self, now: int) -> None:
        if not self.several:
            self.pop_at = max(self.pop_at, now + ROUND_CLOCKS)

    def pop(self, now: int, queue: int) -> int:
        """Returns its end."""
        self.pop_at = now + (2 if self.several else ROUND_CLOCKS)
        self.popped_at[queue] = now + self.pop_clocks
        if now + self.pop_clocks == self.change_at:  # a change gives way
            self.change_at += 1
            self.steps.add(self.change_at)
        self.steps.add(now + self.pop_clocks)
        return now + self.pop_clocks

    def change(self, now: int, queue: int, *, found: bool, with_push: bool) -> None:
        """It ends at `change_at`."""
        turn = max(now + 1, self.popped_at.get(queue, 0) if self.several else 0)
        end = turn + VISIT_CLOCKS
        end += end in self.steps
        self.steps.add(end)
        self.change_at, self.change_queue = end, queue
        if not self.several:
            self.pop_at = end + 2 + with_push * (ROUND_CLOCKS if found else 1)
