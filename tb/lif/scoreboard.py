"""Checks the core's trace against the golden model, on every clock.

The core may do a tick's operations in any order. The scoreboard follows that order, and requires
each result, each queue command and each top to be the model's, and each tick to be complete.
"""

from collections import Counter, defaultdict, deque
from itertools import chain

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import bound, neuron, plasticity
from spikeheap.golden.lif.network import BIAS, SPIKE, Network
from spikeheap.golden.lif.neuron import LEVELS, SYNAPSE, Neurons
from spikeheap.golden.queue import Queue
from spikeheap.lif.layout import without_overruled
from spikeheap.rtl.lif.bundles import CHECK, FINAL, KEY_BITS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import PROBE
from spikeheap.rtl.lif.trace import trace_fields
from spikeheap.rtl.queue.ports import DELETE, POP, SET
from spikeheap.tb.harness.mismatch import Mismatch

_SIGNED = dict(zip(LEVELS, "uei", strict=True)) | {"bias": "bias"}
"""A field of a record, and its name in the trace."""
_UNSIGNED = ("hold", "saturated", "stamp")


class Scoreboard:
    """For a core that has just been cleared."""

    def __init__(self, core: Parameters) -> None:
        self.comparisons = 0
        self.seen: Counter[str] = Counter()
        """How often each kind of thing has happened, for tests of what a test reaches."""
        self._signed = _SIGNED | {name: name for name in core.more_levels}
        self._places, end = {}, 0
        for name, width in trace_fields(core).items():
            self._places[name] = slice(end, end := end + width)
        self._queues = [Queue() for _ in range(core.queues)]
        self._orders: list[deque[tuple[int, int, int]]] = [deque() for _ in self._queues]
        self._keys: dict[int, int] = {}
        self._now = 0
        self._sent: dict[int, list[int]] = defaultdict(list)
        """The groups of synapses that are due in each tick."""
        self._given: dict[int, list[list[int]]] = defaultdict(list)
        self._owed: Counter[tuple[int, ...]] = Counter()
        self._ripe: set[int] = set()
        self._repeating: dict[int, list[Neurons]] = {}
        """For a neuron that is amid its spikes, its state after each FINAL to come."""
        self._unseen: set[int] = set()
        """Loaded neurons that the core has yet to look at."""
        self._popped: Counter[int] = Counter()
        """Neurons whose key has come up, until their check."""
        self._settled = [False] * core.queues

    def load(self, network: Network) -> None:
        """Call this before the neurons are written."""
        self._network, self._records = network, network.records_at(self._now)
        self._unseen = set(range(network.neurons))

    def expect(self, inputs: Ints) -> None:
        for tick, *rest in without_overruled(inputs).tolist():
            self._given[tick].append(rest)
        self._open_tick()

    def check_clock(self, clock: int, trace: str) -> None:
        self._clock, self._trace = clock, trace
        if (now := self._field("now")) != self._now:
            self._check_tick_ended(now)
            self._now = now
            self._open_tick()
        if self._field("valid"):
            self._check_result()
        for n in range(len(self._queues)):
            self._check_queue(n)

    def check_run_ended(self, following: int) -> None:
        """Nothing is left to do before the tick `following`, and the queues have every key."""
        self._check_tick_ended(following)
        self._require("queue commands left undone", [], [*chain(*self._orders)])
        self._require("queues that have settled", [True] * len(self._queues), self._settled)

    def _check_tick_ended(self, following: int) -> None:
        """Nothing is left to do before the tick `following`."""
        self._require("time running forward", True, following > self._now)
        self._require("arrivals left undone", {}, dict(+self._owed))
        self._require("neurons left at their threshold", set(), self._ripe)
        self._require("loaded neurons left unseen", set(), self._unseen)
        self._require("popped keys left unchecked", {}, dict(+self._popped))
        self._require("ticks passed over", [], [x for x in self._awaited() if x < following])

    def _awaited(self) -> list[int]:
        return [*self._sent, *self._given, *self._keys.values()]

    def _open_tick(self) -> None:
        synapses, start = self._network.synapses, self._network.groups.start
        for group in self._sent.pop(self._now, ()):
            own = slice(start[group], start[group + 1])
            columns = synapses.target, synapses.channel, synapses.weight
            self._owed.update(zip(*(column[own].tolist() for column in columns), strict=True))
        for target, kind, value in self._given.pop(self._now, ()):
            if kind == SPIKE:
                self._send(target)
            else:
                self._owed[target, kind, value] += 1

    def _send(self, source: int) -> None:
        if self._records["muted"][source]:
            return
        first, _, delay = self._network.groups
        for group in range(first[source], first[source + 1]):
            self._sent[self._now + int(delay[group])].append(group)

    def _check_result(self) -> None:
        index, kind, written = self._field("neuron"), self._field("kind"), self._field("write")
        self._require("a neuron of the network", True, index < len(self._records))
        stored, classes = self._records[index : index + 1], self._network.classes
        fresh = stored["stamp"][0] == self._now
        if not self._field("done"):
            self.seen["stride" if written else "spoilt"] += 1
            if written:
                self._check_stride(index, stored)
            return

        state = stored.copy() if fresh else neuron.moved(clipped(stored), self._now, classes)
        changes = kind not in (CHECK, FINAL, PROBE)
        if changes:
            value = self._field("value", signed=True)
            self._require(f"an arrival of {value}", True, self._owed[index, kind, value] > 0)
            self._owed[index, kind, value] -= 1
            if state["mode"][0] == SYNAPSE:
                self._check_cell(index, kind, state, value)
                return
            if kind == BIAS:
                state["bias"] = value
            else:
                neuron.add(state, np.array([0]), np.array([kind]), np.array([value]), classes)
        elif kind == CHECK:
            self._check_cause(index)
        else:
            self._require("arrivals left undone", 0, self._owed.total())
            if kind == PROBE:
                self._require("neurons left at their threshold by a probe", set(), self._ripe)
            elif state["mode"][0] == SYNAPSE and index in self._ripe:
                self._check_cell(index, kind, state, 0)
                return
        ripe = bool(neuron.ripe(state)[0])
        fires = ripe and kind == FINAL
        if fires and neuron.repeats(state)[0]:
            self._repeating[index] = _repetitions(state)
        if following := self._repeating.pop(index, None):
            state, changes = following.pop(0), True
            fires = ripe = bool(following)
            self._repeating[index] = following
            self.seen["repeat"] += 1
        elif fires:
            state, ripe = neuron.fired(state), False
        self._require(f"a spike of neuron {index}", fires, bool(self._field("fired")))
        if fires:
            self._send(index)
        self._check_state(index, state)
        if not (fresh or ripe) or changes or fires:
            self._require(f"a write of neuron {index}", changes or fires, bool(written))
        if written:
            stored[:] = state
        self.seen["spike" if fires else {CHECK: "check", FINAL: "final"}.get(kind, "other")] += 1

        if kind == FINAL:
            self._ripe.discard(index)
            self._unseen.discard(index)
        if ripe:
            self._ripe.add(index)
        elif kind != PROBE:
            wait = bound.key(clipped(state), clipped(stored), classes)
            self._expect_order(index, kind, int(wait[0]))
            if stored["stamp"][0] < self._now and neuron.conducting(stored, classes)[0]:
                self.seen["check amid a stride"] += 1

    def _check_cell(self, index: int, kind: int, state: Neurons, route: int) -> None:
        """An operation on a plastic synapse, which has no key."""
        if kind == plasticity.PRE:
            state, passed = plasticity.crossed(state, np.array([route]), self._network.classes)
            self._owed[tuple(passed[0].tolist())] += 1
        elif kind == plasticity.POST:
            self._ripe.add(index)
        else:
            state = plasticity.paired(state, self._network.classes)
            self._ripe.remove(index)
        self.seen[{plasticity.PRE: "pre", plasticity.POST: "post"}.get(kind, "pair")] += 1
        self._require(f"a spike of cell {index}", 0, self._field("fired"))
        self._require(f"a write of cell {index}", 1, self._field("write"))
        self._check_state(index, state)
        self._records[index : index + 1] = state

    def _check_cause(self, index: int) -> None:
        self._require(f"a popped key of neuron {index}", True, self._popped[index] > 0)
        self._popped[index] -= 1

    def _check_stride(self, index: int, stored: Neurons) -> None:
        """Several operations on one neuron may all write the same stride."""
        if self._field("stamp") != stored["stamp"][0]:
            stored[:] = neuron.strode(clipped(stored), self._now, self._network.classes)
        self._require("a stride that ends early", True, bool(stored["stamp"][0] < self._now))
        self._check_state(index, stored)

    def _check_state(self, index: int, expected: Neurons) -> None:
        actual = expected.copy()
        for name, traced in self._signed.items():
            actual[name] = self._field(traced, signed=True)
        for name in _UNSIGNED:
            actual[name] = self._field(name)
        if actual.tobytes() != expected.tobytes():  # either may be clipped the sooner
            actual, expected = clipped(actual), clipped(expected)
        self._require(f"neuron {index} {neuron.NEURON.names}", expected.item(), actual.item())

    def _expect_order(self, index: int, kind: int, wait: int) -> None:
        key, looked_at = self._now + wait, kind in (CHECK, FINAL)
        if wait == bound.FOREVER:
            if looked_at:
                self._keys.pop(index, None)
            if kind == FINAL:
                self._order(index, DELETE, 0)
        elif looked_at or key < self._keys.get(index, bound.FOREVER):
            self._keys[index] = key
            self._order(index, SET, key)

    def _order(self, index: int, op: int, key: int) -> None:
        ident, lane = divmod(self._place(index), len(self._queues))
        self._orders[lane].append((op, ident, key))

    def _place(self, index: int) -> int:
        """What the queues know a neuron by."""
        return index

    def _note_pop(self, place: int) -> None:
        self._popped[place] += 1

    def _next_order(self, lane: int, ident: int) -> tuple[int, int, int]:
        self._require(f"a command for queue {lane}", bool(self._orders[lane]), True)
        return self._orders[lane].popleft()

    def _check_queue(self, n: int) -> None:
        queue, field = self._queues[n], self._field
        top = queue.top()
        self._settled[n] = bool(field(f"top_settled{n}"))
        if self._settled[n]:
            shown = (field(f"top_key{n}"), field(f"top_id{n}")) if field(f"top_valid{n}") else None
            self._require(f"the top of queue {n}", top and (_wrapped(top[0]), top[1]), shown)
        if not (field(f"cmd_valid{n}") and field(f"cmd_ready{n}")):
            return
        self.seen["command"] += 1
        if (op := field(f"cmd_op{n}")) == POP:
            self._require(f"the key popped from queue {n}", self._now, top and top[0])
            assert top
            self._note_pop(top[1] * len(self._queues) + n)
            queue.pop()
            return
        expected, ident, key = self._next_order(n, field(f"cmd_id{n}"))
        actual = op, field(f"cmd_id{n}"), field(f"cmd_key{n}") if op == SET else 0
        self._require(f"the command for queue {n}", (expected, ident, _wrapped(key)), actual)
        if op == SET:
            queue.set(ident, key)
        else:
            queue.delete(ident)

    def _field(self, name: str, *, signed: bool = False) -> int:
        digits = self._trace[self._places[name]]
        try:
            return int(digits, 2) - (signed and digits[0] == "1") * (1 << len(digits))
        except ValueError:
            self._require(name, "a number", digits)
            raise

    def _require(self, what: str, expected: object, actual: object) -> None:
        self.comparisons += 1
        if expected != actual:
            raise Mismatch(
                f"clock {self._clock}, tick {self._now}, {what}: "
                f"expected {expected}, actual {actual}"
            )


def _repetitions(ripe: Neurons) -> list[Neurons]:
    """The state after each of the tick's spikes, and the one that it ends with."""
    last = neuron.fired(ripe)
    between = last.repeat(neuron.spike_counts(ripe))
    between["potential"] = clipped(ripe)["potential"] + between["reset"].cumsum()
    return [*between[:, None], last]


def clipped(records: Neurons) -> Neurons:
    records = records.copy()
    neuron.clip(records)
    return records


def _wrapped(key: int) -> int:
    return key % (1 << KEY_BITS)
