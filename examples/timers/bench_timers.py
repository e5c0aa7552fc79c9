"""cocotb tests of the timer bank, against a table of deadlines. KIND names its queue."""

import os
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from timers import lag, longest_wait

KIND = os.environ.get("KIND", "heap")


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.timers = 1 << len(dut.request_id)
        self.longest_delay = (1 << len(dut.request_delay)) - 1
        self.longest_wait = longest_wait(len(dut.request_id), KIND)
        self.lag = lag(len(dut.request_id), KIND)
        self.request_clocks = self.lag if KIND == "heap" else 1
        self.overlaps = KIND == "tournament" and self.timers >= 32
        self.now = 0
        self.deadlines: dict[int, int] = {}
        self.started: dict[int, int] = {}
        self.expired: list[tuple[int, int]] = []
        """Each expiry's ID, and the clocks since its deadline."""

    @classmethod
    async def start(cls, dut: Any) -> "Bench":
        dut.rst.value, dut.request_valid.value = 1, 0
        Clock(dut.clk, 10, "ns").start(start_high=False)
        await RisingEdge(dut.clk)
        dut.rst.value = 0
        bench = cls(dut)
        await bench.request(0, None)  # waits for the reset to end
        return bench

    async def wait(self, clocks: int) -> None:
        for _ in range(clocks):
            await RisingEdge(self.dut.clk)
            self.now += 1
            for ident, deadline in self.deadlines.items():
                late = self.now - deadline
                assert late <= self.longest_wait, f"clock {self.now}: timer {ident} never expired"
            if self.dut.expiry_valid.value:
                self._expire(int(self.dut.expiry_id.value))

    def _expire(self, ident: int) -> None:
        subject = f"clock {self.now}: timer {ident}"
        assert ident in self.deadlines, f"{subject} expired twice, or after it was cancelled"
        deadline = self.deadlines.pop(ident)
        assert deadline < self.now, f"{subject} is early"
        for other, its in self.deadlines.items():
            seen = self.started[other] + self.lag < self.now
            first = deadline <= its if self.overlaps else (deadline, ident) < (its, other)
            assert first or not seen, f"{subject} overtook {other}"
        self.expired.append((ident, self.now - deadline))

    async def request(self, ident: int, delay: int | None) -> None:
        """Start a timer, or with a delay of None cancel it."""
        dut = self.dut
        dut.request_valid.value, dut.request_cancel.value = 1, delay is None
        dut.request_id.value, dut.request_delay.value = ident, delay or 0
        await self.wait(1)
        while not dut.request_ready.value:
            await self.wait(1)
        dut.request_valid.value = 0
        if delay is None:
            self.deadlines.pop(ident, None)
        else:
            self.started[ident], self.deadlines[ident] = self.now, self.now + delay

    async def run_out(self) -> None:
        await self.wait(self.longest_delay + self.longest_wait + 1)


@cocotb.test
async def a_timer_expires_on_the_clock_after_its_deadline(dut: Any) -> None:
    bench = await Bench.start(dut)
    for delay in (bench.lag, 10, bench.longest_delay):
        await bench.request(1, delay)
        await bench.run_out()
    assert bench.expired == [(1, 1)] * 3


@cocotb.test
async def a_cancelled_timer_stays_quiet_and_a_restarted_one_expires_once(dut: Any) -> None:
    bench = await Bench.start(dut)
    for ident, delay in ((0, 20), (1, 20), (0, None), (1, 40), (2, None)):
        await bench.request(ident, delay)
    await bench.run_out()
    assert bench.expired == [(1, 1)]


@cocotb.test
async def timers_with_one_deadline(dut: Any) -> None:
    """Up to 256 of them: numbered in a row, in strides, and at random."""
    bench, rng = await Bench.start(dut), Random(cocotb.RANDOM_SEED)
    count, every = min(256, bench.timers), range(bench.timers)
    for idents in (every[:count], every[:: bench.timers // count], rng.sample(every, count)):
        for number, ident in enumerate(reversed(idents)):
            await bench.request(ident, bench.longest_delay - bench.request_clocks * number)
        while bench.deadlines:
            await bench.wait(1)
        expired, bench.expired = bench.expired, []
        if bench.overlaps:
            assert expired[0][1] == 1
            print(f"{count} timers fired in {expired[-1][1]} clocks")
        else:
            assert expired == [(ident, 1 + bench.lag * n) for n, ident in enumerate(sorted(idents))]


@cocotb.test
async def random_requests_over_many_wraps_of_the_counter(dut: Any) -> None:
    bench, rng = await Bench.start(dut), Random(cocotb.RANDOM_SEED)
    for _ in range(600):
        delay = rng.choice((None, 0, bench.longest_delay, rng.randint(0, bench.longest_delay)))
        await bench.request(rng.randrange(bench.timers), delay)
        await bench.wait(rng.choice((0, 0, 1, 12)))
    await bench.run_out()
    assert len(bench.expired) > 100


@cocotb.test
async def a_restart_on_every_clock(dut: Any) -> None:
    """Many restarts hit a timer within a lag of its deadline, on either side, and one timer is
    never restarted while it runs."""
    bench, rng = await Bench.start(dut), Random(cocotb.RANDOM_SEED)
    await bench.request(0, 0)
    began, requests, close_calls = bench.now, 1500, set()
    for _ in range(requests):
        others = range(1, rng.choice((2, 4, bench.timers)))
        ident = rng.choice(others) if 0 in bench.deadlines else 0
        if ident in bench.deadlines:
            close_calls.add(bench.deadlines[ident] - bench.now)
        await bench.request(ident, rng.randint(0, rng.choice((3 * bench.lag, bench.longest_delay))))
    await bench.wait(1)
    # Only an expiry ever holds a request back.
    assert bench.now - began == bench.request_clocks * (requests + len(bench.expired)) + 1
    assert close_calls >= set(range(1, bench.lag + 1))
    assert sum(ident == 0 for ident, _ in bench.expired) > 10
    await bench.run_out()
    assert not bench.deadlines
