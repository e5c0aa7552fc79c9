"""The scheduler's bench: clock, reset and requests, under the scoreboard."""

import os
import pickle
from random import Random
from typing import Any, Self

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tb.harness.simulator import simulate
from spikeheap.tb.scheduler.contract import SPARE_CLOCKS, pop_clocks, reset_clocks
from spikeheap.tb.scheduler.scoreboard import Change, Push, Requests, Scoreboard

_DESIGN = "SPIKEHEAP_SCHEDULER"
IDLE = Requests()


def run(
    design: SchedulerDesign, benches: str = "bench_requests", tests: str | None = None, **how: Any
) -> str:
    """From outside the simulator: run cocotb modules of this package. Returns the log."""
    modules = ",".join(f"{__package__}.{name}" for name in benches.split(","))
    env = {_DESIGN: pickle.dumps(design).hex(), **how.pop("env", {})}
    return simulate(design, modules, tests=tests, env=env, **how)


class Bench:
    """Operands that should not matter are random, or X if they are to be `unknown`."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.unknown = dut, False
        list(dut)  # finds all signals at once: Icarus looks for a name among every RAM word too
        self.design: SchedulerDesign = pickle.loads(bytes.fromhex(os.environ[_DESIGN]))
        self.queues = 1 << self.design.queue_bits
        self.rng = Random(cocotb.RANDOM_SEED)
        self.scoreboard = Scoreboard(self.design, self.port)
        self._edge = RisingEdge(dut.clk)

    @classmethod
    async def start(cls, dut: Any) -> Self:
        bench = cls(dut)
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        await bench.clock(reset=True)
        for _ in range(reset_clocks(bench.design) + SPARE_CLOCKS):
            await bench.clock()
        return bench

    def port(self, name: str) -> str:
        return str(getattr(self.dut, name).value)

    def _drive(self, name: str, value: int | None) -> None:
        port = getattr(self.dut, name)
        if value is None and self.unknown:
            port.value = "X" * len(port)
        else:
            port.value = (self.rng.getrandbits(len(port)) if value is None else value) % (
                1 << len(port)
            )

    async def clock(
        self, offered: Requests = IDLE, *, out_ready: bool = True, reset: bool = False
    ) -> Requests:
        """One clock. Returns the requests that it took."""
        dut, (push, pop, change) = self.dut, offered
        dut.rst.value, dut.out_ready.value = reset, out_ready
        dut.push_valid.value, dut.pop_valid.value = push is not None, pop is not None
        dut.change_valid.value = change is not None
        self._drive("push_rank", push.rank if push else None)
        self._drive("push_data", push.data if push else None)
        self._drive("change_handle", change.handle if change else None)
        self._drive("change_cancel", change.rank is None if change else None)
        self._drive("change_rank", change.rank if change else None)
        if self.design.queues is not None:
            self._drive("push_queue", push.queue if push and self.queues > 1 else None)
            self._drive("pop_queue", pop if self.queues > 1 else None)
        await self._edge
        return self.scoreboard.edge(offered, out_ready=out_ready, reset=reset)

    async def send(self, offered: Requests) -> None:
        """Each request is offered until it is taken."""
        for _ in range(200):
            taken = await self.clock(offered)
            left = [each if was is None else None for each, was in zip(offered, taken, strict=True)]
            if (offered := Requests._make(left)) == IDLE:
                return
        raise AssertionError(f"clock {self.scoreboard.clock}: {offered} is never taken")

    async def push(self, rank: int, queue: int = 0) -> int:
        """With random data. Returns its handle."""
        await self.send(Requests(Push(rank, self.rng.getrandbits(self.design.data_bits), queue)))
        return self.scoreboard.handles[-1]

    async def change(self, handle: int, rank: int | None = None) -> None:
        await self.send(Requests(change=Change(handle, rank)))

    async def settle(self) -> None:
        while self.scoreboard.due:
            await self.clock()
        for _ in range(pop_clocks(self.design) + 10):
            await self.clock()

    async def drain(self) -> None:
        """Pop the queues in turn until each has been found empty."""
        model, queues = self.scoreboard.model, list(range(self.queues))
        while queues:
            filled = [queue for queue in queues if model.count(queue)]
            for queue in queues:
                await self.send(Requests(pop=queue))
            queues = filled
        await self.settle()
