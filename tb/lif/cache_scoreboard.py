"""The scoreboard for a core with a cache: it also follows who has which slot, and parked keys."""

from collections import defaultdict

from spikeheap.golden.lif import bound
from spikeheap.golden.lif.network import Network
from spikeheap.rtl.lif.bundles import CHECK, FINAL, KEY_BITS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.queue.ports import DELETE, SET
from spikeheap.tb.lif.scoreboard import Scoreboard


class CacheScoreboard(Scoreboard):
    def __init__(self, core: Parameters) -> None:
        super().__init__(core)
        self._block_bits, self._first_block = core.block_bits, core.queued.depth // 2
        self.slots: dict[int, int] = {}
        self._tenants: dict[int, int] = {}
        self._parked: dict[int, int] = {}
        self._alarms: dict[int, int] = {}
        """Both give the tick in which a neuron must be checked."""
        self._excused: dict[int, set[int]] = defaultdict(set)
        """For each tick, the neurons that may be checked though no key of theirs was popped."""
        self._noted: set[tuple[int, int]] = set()
        """Each (block, key) that was ever parked."""

    def load(self, network: Network) -> None:
        super().load(network)
        self._require("neurons in the cache at a load", {}, self.slots)
        waits = bound.key(self._records, self._records, network.classes)
        self._alarms = dict.fromkeys((waits < bound.FOREVER).nonzero()[0].tolist(), self._now + 1)
        self._excused[self._now + 1] |= self._alarms.keys()
        self._parked, self._unseen = {}, set()

    def check_clock(self, clock: int, trace: str) -> None:
        super().check_clock(clock, trace)
        if self._field("evicted"):
            self._check_eviction(self._field("neuron"), self._field("slot"))

    def _check_eviction(self, index: int, slot: int) -> None:
        self._require(f"the neuron evicted from slot {slot}", self._tenants.get(slot), index)
        self._order(index, DELETE, 0)
        del self._tenants[slot], self.slots[index]
        self.seen["eviction"] += 1
        self.seen["evicted in its tick"] += int(self._records["stamp"][index] == self._now)
        self.seen["evicted while ripe"] += index in self._ripe
        if (key := self._keys.pop(index, self._now)) != self._now:
            self.seen["parked"] += 1
            self._parked[index] = key
            self._excused[key].add(index)
            self._noted.add((self._first_block + (index >> self._block_bits), key))

    def _check_result(self) -> None:
        index, slot = self._field("neuron"), self._field("slot")
        self._require(f"the slot of neuron {index}", self.slots.setdefault(index, slot), slot)
        self._require(f"the neuron in slot {slot}", self._tenants.setdefault(slot, index), index)
        super()._check_result()

    def _check_cause(self, index: int) -> None:
        for awaited in (self._parked, self._alarms):
            if awaited.get(index) == self._now:
                del awaited[index]
        if self._popped[index] or index not in self._excused[self._now]:
            super()._check_cause(index)

    def _awaited(self) -> list[int]:
        return [*super()._awaited(), *self._parked.values(), *self._alarms.values()]

    def _expect_order(self, index: int, kind: int, wait: int) -> None:
        super()._expect_order(index, FINAL if kind == CHECK else kind, wait)

    def _place(self, index: int) -> int:
        return self.slots[index]

    def _note_pop(self, place: int) -> None:
        if place >= self._first_block:
            self.seen["scan"] += 1
        else:
            self._require(f"a neuron in slot {place}", True, place in self._tenants)
            super()._note_pop(self._tenants[place])

    def _next_order(self, lane: int, ident: int) -> tuple[int, int, int]:
        if (place := ident * len(self._queues) + lane) < self._first_block:
            return super()._next_order(lane, ident)
        key = self._now + (self._field(f"cmd_key{lane}") - self._now) % (1 << KEY_BITS)
        self._require(f"a key {key} parked in block {place}", True, (place, key) in self._noted)
        return SET, ident, key
