"""The bench of every core: clock, reset and bus models."""

import logging
from typing import Any, Protocol

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.task import resume
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer, with_timeout
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

from spikeheap.links.link import Beats, RefusedError, Words
from spikeheap.tb.harness.memory import Memory
from spikeheap.tb.harness.mismatch import Mismatch

PERIOD_NS = 10
_RUN_CLOCKS = 100
_CLOCKS_A_WORD = 200
"""How long a bus access may take, with every pause of a test in it, before it counts as hung."""
_SMALL_SWEEP = 5000
"""What is added to that for a core that sweeps its RAMs, if it is of a size for a test."""
_LOW_IN_RESET = (
    *(f"axil_{name}" for name in ("awready", "wready", "bvalid", "arready", "rvalid")),
    "spikes_tvalid",
    *(f"memory_{name}" for name in ("arvalid", "awvalid", "wvalid")),
)


class Watcher(Protocol):
    def check_clock(self, clock: int, trace: str, /) -> None:
        """Given the bits of `trace_out` at every edge. Raises `Mismatch`."""


class Bench:
    """Also the driver's `Link`. The driver blocks, so it runs in a `cocotb.task.bridge` thread."""

    def __init__(self, dut: Any, sweep_clocks: int = _SMALL_SWEEP) -> None:
        self.dut, self.sweep_clocks = dut, sweep_clocks
        self.packets = 0
        self.scoreboard: Watcher | None = None
        self._failure: Mismatch | None = None

    async def start(self) -> None:
        dut = self.dut
        dut.rst.value = 1
        Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        await ClockCycles(dut.clk, 2)  # the bus models cannot bear the X of an output not yet reset
        await FallingEdge(dut.clk)
        for name in _LOW_IN_RESET:
            assert not hasattr(dut, name) or getattr(dut, name).value == 0, f"{name} in reset"
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        logging.getLogger("gpi").setLevel(logging.ERROR)  # it lists each named block as unknown
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "axil"), dut.clk)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "spikes"), dut.clk)
        if hasattr(dut, "stimulus_tdata"):
            self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "stimulus"), dut.clk)
        if hasattr(dut, "memory_rdata"):
            self.memory = Memory(dut)
        await RisingEdge(dut.clk)
        dut.rst.value = 0
        cocotb.start_soon(self._watch())

    def write(self, address: int, words: Words) -> None:
        self._transfer(self.bus.write, address, words.astype("<u4").tobytes(), len(words))

    def read(self, address: int, count: int) -> Words:
        return np.frombuffer(self._transfer(self.bus.read, address, 4 * count, count).data, "<u4")

    def send(self, beats: Beats) -> None:
        async def line_up() -> None:
            if len(beats):
                await self.source.send(beats.astype("<u8").tobytes())

        resume(line_up)()

    def withdraw(self) -> None:
        async def drop() -> None:
            self.source.clear()
            self.source.assert_reset()

        if hasattr(self, "source"):
            resume(drop)()

    def run(self) -> Beats:
        async def flow() -> bytes:
            await Timer(_RUN_CLOCKS * PERIOD_NS, "ns")
            self.packets += self.sink.count()
            return bytes(self.sink.read_nowait())

        data = resume(flow)()
        self._raise_failure()
        return np.frombuffer(data, "<u8")

    def store(self, address: int, words: Words) -> None:
        self.memory.write(address, words.astype("<u4").tobytes())

    keep = store

    def fetch(self, address: int, count: int) -> Words:
        return np.frombuffer(self.memory.read(address, 4 * count), "<u4")

    def _transfer(self, access: Any, address: int, operand: bytes | int, words: int) -> Any:
        async def transfer() -> Any:
            limit = ((words + 1) * _CLOCKS_A_WORD + self.sweep_clocks) * PERIOD_NS
            return await with_timeout(access(address, operand), limit, "ns")

        reply = resume(transfer)()
        self._raise_failure()
        if reply.resp != AxiResp.OKAY:
            raise RefusedError(f"the core answered {reply.resp.name} at address 0x{address:07X}")
        return reply

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    async def _watch(self) -> None:
        edge, trace, clock = RisingEdge(self.dut.clk), self.dut.trace_out, 0
        while True:
            await edge
            clock += 1
            if self.scoreboard:
                try:
                    self.scoreboard.check_clock(clock, str(trace.value))
                except Mismatch as mismatch:
                    self._failure = mismatch
                    return
