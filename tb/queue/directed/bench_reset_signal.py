"""The cocotb test of a queue whose reset is active low, asynchronous or both."""

from typing import Any

import cocotb
from cocotb.triggers import Timer

from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.directed.reset_signal import ResetSignalDesign
from spikeheap.tb.queue.random.traffic import GROWING, Traffic
from spikeheap.tb.queue.scoreboard import Command


class ResetSignalBench(Bench):
    design: ResetSignalDesign

    def drive_reset(self, active: bool) -> None:
        """An asynchronous reset is never active at an edge: `reset` pulses it between two."""
        self.dut.rst.value = (active and not self.design.isasync) == self.design.active

    async def reset(self, offered: Command | None = None) -> None:
        if self.design.isasync:
            for level in (self.design.active, not self.design.active):
                await Timer(1, "ns")
                self.dut.rst.value = level
            self.scoreboard.forget()
            await super().reset(offered)
        await super().reset(offered)


@cocotb.test
async def resets_in_random_traffic(dut: Any) -> None:
    bench = await ResetSignalBench.start(dut)
    traffic = Traffic(bench.design, bench.rng)
    for _ in range(25):
        for _ in range(bench.rng.randrange(60)):
            await bench.clock(traffic.command(bench.keys, GROWING))
        await bench.reset(traffic.command(bench.keys))
    await bench.fill((ident, 0) for ident in traffic.idents[::2])
    await bench.audit(traffic.idents)
