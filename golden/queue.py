"""A priority queue with access by ID: what the hardware queue must look like from outside."""

import heapq


class Queue:
    """Entries are ordered by (key, ID).

    Keys are whole numbers that never wrap. A bench of a wrapping queue keeps true keys here and
    gives the hardware their low bits.
    """

    def __init__(self) -> None:
        self.keys: dict[int, int] = {}
        self._heap: list[tuple[int, int]] = []  # every entry, and outdated ones not yet dropped

    def __len__(self) -> int:
        return len(self.keys)

    def set(self, ident: int, key: int) -> None:
        self.keys[ident] = key
        heapq.heappush(self._heap, (key, ident))
        if len(self._heap) > 4 * len(self.keys) + 64:
            self._heap = [(k, i) for i, k in self.keys.items()]
            heapq.heapify(self._heap)

    def delete(self, ident: int) -> None:
        self.keys.pop(ident, None)

    def pop(self) -> None:
        if (top := self.top()) is not None:
            self.delete(top[1])

    def read(self, ident: int) -> int | None:
        return self.keys.get(ident)

    def top(self) -> tuple[int, int] | None:
        """The lowest (key, ID), or None when the queue is empty."""
        while self._heap:
            key, ident = self._heap[0]
            if self.keys.get(ident) == key:
                return key, ident
            heapq.heappop(self._heap)
        return None
