"""The queue's bench: clock, reset and commands, under the scoreboard."""

import os
import pickle
from collections.abc import Iterable
from pathlib import Path
from random import Random
from typing import Any, Self

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import First, RisingEdge, Timer

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.harness.simulator import simulate
from spikeheap.tb.queue.directed.coverage import Coverage
from spikeheap.tb.queue.scoreboard import Command, Scoreboard

_DESIGN = "SPIKEHEAP_QUEUE"
_PERIOD_NS = 10


def run(design: QueueDesign, benches: str, tests: str | None = None, **how: Any) -> str:
    """From outside the simulator: run cocotb modules of this package's folders. Returns the log.

    `benches` has their names, with commas between. `how` goes to `simulate`.
    """
    folders = {path.stem: path.parent.name for path in Path(__file__).parent.glob("*/bench_*.py")}
    modules = ",".join(f"{__package__}.{folders[name]}.{name}" for name in benches.split(","))
    env = {_DESIGN: pickle.dumps(design).hex(), **how.pop("env", {})}
    return simulate(design, modules, tests=tests, env=env, **how)


class Bench:
    """Operands that should not matter are random: between commands, and those an operation
    does not use."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        list(dut)  # finds all signals at once: Icarus looks for a name among every RAM word too
        self.design: QueueDesign = pickle.loads(bytes.fromhex(os.environ[_DESIGN]))
        self.rng = Random(cocotb.RANDOM_SEED)
        self.scoreboard = Scoreboard(self.design)
        self.coverage: Coverage | None = None
        self._edge = RisingEdge(dut.clk)

    @classmethod
    async def start(cls, dut: Any) -> Self:
        bench = cls(dut)
        Clock(dut.clk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        await bench.reset()
        if bench.scoreboard.wait > 100:
            await bench._sit_out_sweep()
        return bench

    async def _sit_out_sweep(self) -> None:
        """Python sleeps through all but the ends of it, and is woken by any flag that changes."""
        await self.clock()
        dut, clocks = self.dut, self.scoreboard.wait - 2
        flags = dut.cmd_ready, dut.top_settled, dut.top_valid, dut.read_valid, dut.popped_valid
        timer = Timer(clocks * _PERIOD_NS + 1, "ns")
        woken = await First(timer, *(flag.value_change for flag in flags))
        assert woken is timer, f"{woken} during the sweep that follows a reset"
        self.scoreboard.clock += clocks

    @property
    def keys(self) -> dict[int, int]:
        return self.scoreboard.model.keys

    def port(self, name: str) -> str:
        return str(getattr(self.dut, name).value)

    def drive_reset(self, active: bool) -> None:
        self.dut.rst.value = active

    async def clock(self, offered: Command | None = None, *, reset: bool = False) -> bool:
        """One clock. Returns whether it took the command."""
        dut, design, scoreboard = self.dut, self.design, self.scoreboard
        noise = self.rng.getrandbits
        op, ident, key = offered or (noise(2), noise(design.id_bits), noise(design.key_bits))
        self.drive_reset(reset)
        dut.cmd_valid.value = offered is not None
        dut.cmd_op.value = op
        dut.cmd_id.value = noise(design.id_bits) if op == POP else ident
        dut.cmd_key.value = key % (1 << design.key_bits) if op == SET else noise(design.key_bits)
        if design.subtrees:
            dut.subtree_index.value = noise(len(dut.subtree_index))
        await self._edge
        scoreboard.check(self.port)
        taken = offered is not None and scoreboard.ready and not reset
        scoreboard.edge(offered, reset)
        if self.coverage and reset:
            self.coverage.reset()
        elif self.coverage and offered and taken:
            self.coverage.sample(scoreboard.clock, offered, self.keys, scoreboard.wait)
        return taken

    async def reset(self, offered: Command | None = None) -> None:
        await self.clock(offered, reset=True)

    async def idle(self, clocks: int) -> None:
        for _ in range(clocks):
            await self.clock()

    async def send(self, *commands: Command) -> None:
        """Back to back, with `cmd_valid` high throughout."""
        for command in commands:
            while not await self.clock(command):
                pass

    async def fill(self, entries: Iterable[tuple[int, int]]) -> None:
        await self.send(*(Command(SET, ident, key) for ident, key in entries))

    async def become(self, content: dict[int, int]) -> None:
        await self.send(*(Command(DELETE, ident) for ident in self.keys if ident not in content))
        await self.fill(entry for entry in content.items() if entry not in self.keys.items())

    async def audit(self, idents: Iterable[int]) -> None:
        """Read these IDs, pop everything and once more, and wait for the last answer."""
        await self.send(*(Command(READ, ident) for ident in idents))
        await self.send(*[Command(POP)] * (len(self.keys) + 1))
        await self.settle()

    async def settle(self) -> None:
        while self.scoreboard.answers_due or not self.scoreboard.settled:
            await self.clock()
        await self.clock()
