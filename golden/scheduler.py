"""A packet scheduler: what the hardware must look like from outside."""

from typing import NamedTuple

from spikeheap.golden.queue import Queue


class Entry(NamedTuple):
    queue: int
    rank: int
    data: int
    tie: int


class Scheduler:
    """An entry's ticket is the number of pushes before it. Neither tickets nor ranks ever wrap."""

    def __init__(self, queues: int) -> None:
        self.entries: dict[int, Entry] = {}
        self.pushes = 0
        self._queues = [Queue() for _ in range(queues)]
        self._tickets: dict[tuple[int, int], int] = {}

    def count(self, queue: int) -> int:
        return len(self._queues[queue])

    def push(self, queue: int, rank: int, data: int, tie: int | None = None) -> int:
        """Equal ranks leave by ticket, or by `tie` if all entries have one of their own."""
        ticket, self.pushes = self.pushes, self.pushes + 1
        entry = self.entries[ticket] = Entry(queue, rank, data, ticket if tie is None else tie)
        self._queues[queue].set(entry.tie, rank)
        self._tickets[queue, entry.tie] = ticket
        return ticket

    def pop(self, queue: int) -> Entry | None:
        top = self._queues[queue].top()
        return self.cancel(self._tickets[queue, top[1]]) if top else None

    def cancel(self, ticket: int) -> Entry | None:
        if entry := self.entries.pop(ticket, None):
            self._queues[entry.queue].delete(entry.tie)
            del self._tickets[entry.queue, entry.tie]
        return entry

    def rerank(self, ticket: int, rank: int) -> Entry | None:
        if entry := self.entries.get(ticket):
            self.entries[ticket] = entry._replace(rank=rank)
            self._queues[entry.queue].set(entry.tie, rank)
        return entry
