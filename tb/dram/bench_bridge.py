"""cocotb tests of the bridge, between cocotbext-axi's master and the model of the banks."""

import ast
import itertools
import logging
import os
from random import Random
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge
from cocotbext.axi import AxiBus, AxiMaster

from spikeheap.rtl.dram.design import BridgeDesign
from spikeheap.rtl.dram.turns import PATIENCE
from spikeheap.tb.dram.banks import Banks
from spikeheap.tb.harness.cases import pauses

PARAMETERS = "SPIKEHEAP_BRIDGE"
_PAGE, _LONGEST = 4096, 6000


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut, self.rng = dut, Random(cocotb.RANDOM_SEED)
        self.design = BridgeDesign(**ast.literal_eval(os.environ[PARAMETERS]))
        self.banks, self.requests = Banks(dut, self.design, self.rng), list[Any]()

    async def start(self) -> "Bench":
        Clock(self.dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        await self.reset()
        logging.getLogger(f"cocotb.{self.dut._name}").setLevel(logging.ERROR)
        self.master = AxiMaster(AxiBus.from_prefix(self.dut, "memory"), self.dut.clk, self.dut.rst)
        reader, writer = self.master.read_if, self.master.write_if
        self.channels = {"ar": reader.ar_channel, "r": reader.r_channel, "aw": writer.aw_channel}
        self.channels |= {"w": writer.w_channel, "b": writer.b_channel}
        return self

    async def reset(self) -> None:
        """One clock of it must do."""
        await FallingEdge(self.dut.clk)
        self.dut.rst.value = 1
        await FallingEdge(self.dut.clk)
        self.dut.rst.value = 0
        self.dut.banks_ready.value = self.dut.banks_served.value = 0
        self.banks.reset()
        self.requests.clear()

    def ask(self, write: bool, beats: int) -> Any:
        """Its ends fall anywhere in their beats, which varies the strobes."""
        rng, size = self.rng, self.design.data_bits // 8
        start = rng.randrange(1 << 20) * _PAGE + rng.randrange(_PAGE - beats * size + 1)
        length = beats * size - start % size - rng.randrange(size - start % size)
        if write:
            request = self.master.write(start, rng.randbytes(length), awid=0)
        else:
            request = self.master.read(start, length, arid=0)
        self.requests.append(cocotb.start_soon(request))
        return self.requests[-1]

    async def run(self, clocks: int) -> None:
        for _ in range(clocks):
            await FallingEdge(self.dut.clk)
            self.banks.drive()
            await RisingEdge(self.dut.clk)
            self.banks.check()

    async def finish(self) -> None:
        limit = self.banks.clock + _LONGEST
        while not (self.banks.idle and all(request.done() for request in self.requests)):
            assert self.banks.clock < limit, "stuck"
            await self.run(1)
        await self.run(30)


@cocotb.test
async def stalls_on_every_channel(dut: Any) -> None:
    bench = await Bench(dut).start()
    for channel in bench.channels.values():
        channel.set_pause_generator(pauses(np.random.default_rng(bench.rng.getrandbits(32)), 3))
    for bench.banks.pace in (1, 0.3):
        for _ in range(50):
            bench.ask(bench.rng.random() < 0.5, bench.rng.choice((1, 1, 2, 2, 3, 9)))
        await bench.finish()
    assert bench.banks.seen["stranger"] and bench.banks.seen["out of order"]


@cocotb.test
async def every_queue_fills(dut: Any) -> None:
    """First the banks stand still, and then the master."""
    bench = await Bench(dut).start()
    design, answers = bench.design, [bench.channels[name] for name in "rb"]
    for write in (False, True):
        bench.ask(write, 2 * design.slots + 3)
    bench.banks.pace = 0
    await bench.run(3 * design.slots)
    bench.banks.pace = 1
    await bench.finish()
    for beats in (1, 3):
        for write, _ in itertools.product((False, True), range(design.bursts + 3)):
            bench.ask(write, beats)
        for channel in answers:
            channel.pause = True
        await bench.run(60 + 8 * design.bursts)
        for channel in answers:
            channel.pause = False
        await bench.finish()
    assert all(bench.banks.seen[state] for state in ("full bank", "most reads", "most writes"))


@cocotb.test
async def turns_are_long_but_end(dut: Any) -> None:
    """The banks are so slow that the first direction never runs out of beats."""
    bench = await Bench(dut).start()
    bench.banks.pace, bench.banks.strangers = 0.15, 0
    for flood in (False, True):
        bench.ask(flood, 256)
        await bench.run(20)
        lone = bench.ask(not flood, 1)
        await bench.run(PATIENCE)
        assert not lone.done()
        await bench.run(250)
        assert lone.done()
        await bench.reset()


@cocotb.test
async def a_reset_leaves_nothing_behind(dut: Any) -> None:
    bench = await Bench(dut).start()
    bench.banks.pace = 1
    for clocks in range(24, 64, 3):
        for write in (False, True) * 6:
            bench.ask(write, 3)
        await bench.run(clocks)
        await bench.reset()
    for write in (False, True):
        bench.ask(write, 5)
    await bench.finish()
