"""cocotb tests of the timer bank, against a table of deadlines."""

from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from timers import longest_wait


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.timers = 1 << len(dut.request_id)
        self.longest_delay = (1 << len(dut.request_delay)) - 1
        self.longest_wait = longest_wait(len(dut.request_id))
        self.now = 0
        self.deadlines: dict[int, int] = {}
        self.expired: list[tuple[int, int]] = []
        """Each expiry's ID, and the clocks since its deadline."""

    @classmethod
    async def start(cls, dut: Any) -> "Bench":
        dut.rst.value, dut.request_valid.value = 1, 0
        Clock(dut.clk, 10, "ns").start(start_high=False)
        await RisingEdge(dut.clk)
        dut.rst.value = 0
        return cls(dut)

    async def wait(self, clocks: int) -> None:
        for _ in range(clocks):
            await RisingEdge(self.dut.clk)
            self.now += 1
            first = min(self.deadlines, key=lambda n: (self.deadlines[n], n), default=None)
            late = 0 if first is None else self.now - self.deadlines[first]
            assert late <= self.longest_wait, f"clock {self.now}: timer {first} has not expired"
            if self.dut.expiry_valid.value:
                ident = int(self.dut.expiry_id.value)
                assert ident == first, f"clock {self.now}: expected timer {first}, actual {ident}"
                assert late > 0, f"clock {self.now}: timer {ident} is early"
                del self.deadlines[ident]
                self.expired.append((ident, late))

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
            self.deadlines[ident] = self.now + delay

    async def run_out(self) -> None:
        await self.wait(self.longest_delay + self.longest_wait + 1)


@cocotb.test
async def a_timer_expires_on_the_clock_after_its_deadline(dut: Any) -> None:
    bench = await Bench.start(dut)
    for delay in (3, 10, bench.longest_delay):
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
async def timers_with_one_deadline_leave_three_clocks_apart(dut: Any) -> None:
    bench = await Bench.start(dut)
    for number, ident in enumerate(reversed(range(bench.timers))):
        await bench.request(ident, bench.longest_delay - 3 * number)
    await bench.run_out()
    assert bench.expired == [(ident, 1 + 3 * ident) for ident in range(bench.timers)]


@cocotb.test
async def random_requests_over_many_wraps_of_the_counter(dut: Any) -> None:
    bench, rng = await Bench.start(dut), Random(cocotb.RANDOM_SEED)
    for _ in range(600):
        delay = rng.choice((None, 0, bench.longest_delay, rng.randint(0, bench.longest_delay)))
        await bench.request(rng.randrange(bench.timers), delay)
        await bench.wait(rng.choice((0, 0, 1, 12)))
    await bench.run_out()
    assert len(bench.expired) > 100
