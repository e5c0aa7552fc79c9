"""A priority queue with access by ID: what the hardware queue must look like from outside."""

from heapq import heappop, heappush


class Queue:
    """Entries are ordered by (key, ID).

    Keys are whole numbers that never wrap. A bench of a wrapping queue keeps true keys here and
    gives the hardware their low bits.
    """

    def __init__(self) -> None:
        self.keys: dict[int, int] = {}
        # `keys` is the queue. The rest only finds its top quickly: a heap of keys, and for each a
        # heap of the IDs that were given it. `top` drops those that have since moved or left.
        self._order: list[int] = []
        self._holders: dict[int, list[int]] = {}
        self._indexed = 0

    def __len__(self) -> int:
        return len(self.keys)

    def set(self, ident: int, key: int) -> None:
        self.keys[ident] = key
        if key in self._holders:
            heappush(self._holders[key], ident)
        else:
            self._holders[key] = [ident]
            heappush(self._order, key)
        self._indexed += 1
        if self._indexed > 4 * len(self.keys) + 64:
            self._reindex()

    def delete(self, ident: int) -> None:
        self.keys.pop(ident, None)

    def pop(self) -> None:
        if (top := self.top()) is not None:
            self.delete(top[1])

    def read(self, ident: int) -> int | None:
        return self.keys.get(ident)

    def top(self) -> tuple[int, int] | None:
        """The lowest (key, ID), or None when the queue is empty."""
        while self._order:
            key = self._order[0]
            holders = self._holders[key]
            while holders:
                if self.keys.get(holders[0]) == key:
                    return key, holders[0]
                heappop(holders)
                self._indexed -= 1
            del self._holders[heappop(self._order)]
        return None

    def _reindex(self) -> None:
        self._order, self._holders, self._indexed = [], {}, 0
        for ident, key in list(self.keys.items()):
            self.set(ident, key)
