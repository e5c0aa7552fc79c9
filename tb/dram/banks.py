"""A model of the controller's banks, which also judges every port of the bridge on every clock."""

from collections import Counter, deque
from dataclasses import dataclass
from random import Random
from typing import Any

from spikeheap.rtl.dram.design import WRITE_LATENCY, BridgeDesign


@dataclass
class Beat:
    address: int
    last: bool
    write: bool
    number: int
    """Among the beats of its direction."""
    given: bool = False
    data: int | None = None
    """Of a read, once its bank has returned it."""


class Banks:
    """They serve in any order, one command a clock at most, with a stranger's in between."""

    def __init__(self, dut: Any, design: BridgeDesign, rng: Random) -> None:
        self.dut, self.design, self.rng = dut, design, rng
        self.clock, self.pace, self.strangers = 0, 0.5, 0.02
        self.seen = Counter[str]()
        self.reset()

    def reset(self) -> None:
        self.queues: list[deque[tuple[int, Beat | None]]] = [
            deque() for _ in range(self.design.banks)
        ]
        self.counts = {False: 0, True: 0}
        self.ungiven: dict[bool, deque[Beat]] = {False: deque(), True: deque()}
        self.unanswered: dict[bool, deque[Beat]] = {False: deque(), True: deque()}
        self.written: list[tuple[int, int]] = []
        self.passing: dict[tuple[int, bool], Beat] = {}
        self.held: dict[str, tuple[int, ...]] = {}

    @property
    def idle(self) -> bool:
        ours = [beat for queue in self.queues for _, beat in queue if beat]
        return not (ours or self.passing or any(self.unanswered.values()))

    def drive(self) -> None:
        """Before an edge."""
        rng, design, ready, served = self.rng, self.design, 0, 0
        self.clock += 1
        for bank, queue in enumerate(self.queues):
            if not queue and rng.random() < self.strangers:
                queue.append((self.clock + 2, None))
            stranger = queue and queue[0][1] is None
            ready |= (
                not stranger and len(queue) < design.bank_depth and rng.random() < 0.9
            ) << bank
            self.seen["full bank"] += len(queue) == design.bank_depth
        ripe = [n for n, queue in enumerate(self.queues) if queue and queue[0][0] <= self.clock]
        if ripe and rng.random() < self.pace:
            served = 1 << (bank := rng.choice(ripe))
            if beat := self.queues[bank].popleft()[1]:
                latency = WRITE_LATENCY if beat.write else design.read_latency
                self.passing[self.clock + latency, beat.write] = beat
            self.seen["stranger"] += not beat
        self.dut.banks_ready.value, self.dut.banks_served.value = ready, served
        self.dut.banks_rdata.value = data = rng.getrandbits(design.data_bits)
        if beat := self.passing.pop((self.clock, False), None):
            beat.data = data
            self.seen["out of order"] += self.unanswered[False][0].data is None

    def check(self) -> None:
        """At the edge."""
        if beat := self.passing.pop((self.clock, True), None):
            assert self._values("banks_wdata", "banks_wstrb") == self.written[beat.number]
        self._check_answers()
        self._check_command()
        for write, channel in enumerate(("memory_ar", "memory_aw")):
            if self._passes(channel):
                self._expect(bool(write), *self._values(f"{channel}addr", f"{channel}len"))
        if self._passes("memory_w"):
            self.written.append(self._values("memory_wdata", "memory_wstrb"))

    def _check_answers(self) -> None:
        if load := self._offer("memory_r", "data", "last", "resp", "id"):
            beat = self.unanswered[False][0]
            assert load == (beat.data, beat.last, 0, 0)
            if self._passes("memory_r"):
                self.unanswered[False].popleft()
        if load := self._offer("memory_b", "resp", "id"):
            assert load == (0, 0) and self.unanswered[True][0].given
            if self._passes("memory_b"):
                self.unanswered[True].popleft()

    def _check_command(self) -> None:
        if load := self._offer("banks_", "write", "address"):
            beat = self.ungiven[bool(load[0])][0]
            bank = (beat.address >> self.design.column_bits) % self.design.banks
            assert self._values("banks_valid", "banks_address") == (1 << bank, beat.address)
            assert not beat.write or beat.number < len(self.written)
            if self._passes("banks_"):
                self.ungiven[beat.write].popleft().given = True
                self.queues[bank].append((self.clock + 2, beat))

    def _expect(self, write: bool, address: int, length: int) -> None:
        first = address // (self.design.data_bits // 8) % (1 << self.design.beat_bits)
        for n in range(length + 1):
            address = (first + n) % (1 << self.design.beat_bits)
            beat = Beat(address, n == length, write, self.counts[write])
            self.counts[write] += 1
            self.ungiven[write].append(beat)
            if beat.last or not write:
                self.unanswered[write].append(beat)
        bursts = sum(beat.last for beat in self.unanswered[write])
        assert bursts <= self.design.bursts
        self.seen["most writes" if write else "most reads"] += bursts == self.design.bursts

    def _offer(self, channel: str, *fields: str) -> tuple[int, ...]:
        """What the bridge offers on a channel, which it must not change until that is taken."""
        (valid,) = self._values(f"{channel}valid")
        load = self._values(*(channel + field for field in fields)) if valid else ()
        assert self.held.pop(channel, load) == load, f"{channel} changed"
        if valid and not self._passes(channel):
            self.held[channel] = load
        return load

    def _passes(self, channel: str) -> bool:
        valid, ready = self._values(f"{channel}valid", f"{channel}ready")
        return bool(valid & ready)

    def _values(self, *names: str) -> Any:
        return tuple(int(getattr(self.dut, name).value) for name in names)
