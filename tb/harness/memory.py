"""cocotbext-axi's RAM behind a core's AXI4 master, with the vices of real memories."""

import random
from collections.abc import Callable
from typing import Any

import cocotb
from cocotb.queue import Queue
from cocotb.task import Task
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiRamRead, AxiRamWrite, AxiReadBus, AxiWriteBus

_PAGE, _OUTSTANDING = 4096, 32


class Memory(AxiRamRead):
    """It serves the write channels too if the core has them. What was never written is garbage."""

    def __init__(self, dut: Any) -> None:
        port = AxiReadBus.from_prefix(dut, "memory")
        super().__init__(port, dut.clk, dut.rst, size=1 << len(dut.memory_araddr))
        self.mem.segs = _Garbage()
        self.bad_reads: Callable[[int], bool] = lambda address: False
        """Whether the beat at this byte address is answered with SLVERR."""
        self.bad_writes: Callable[[int], bool] = lambda address: False
        """Likewise. Such a beat is not written."""
        self.write_delay: Callable[[], int] = lambda: 0
        """For each write, the clocks from its last beat until it takes effect and is answered."""
        self.arlen_bits = 8
        self.channels = [self.ar_channel, self.r_channel]
        if hasattr(dut, "memory_wdata"):
            writer = _Writer(dut, self)
            self.channels += [writer.aw_channel, writer.w_channel, writer.b_channel]
            self.ar_channel.queue_occupancy_limit = _OUTSTANDING
        self._next_read, self.ar_channel.recv = self.ar_channel.recv, self._next_cut_read

    async def _next_cut_read(self) -> Any:
        request = await self._next_read()
        request.arlen = int(request.arlen) % (1 << self.arlen_bits)
        return request

    async def _read(self, address: int, length: int) -> bytes:
        if self.bad_reads(address):
            raise OSError
        return await super()._read(address, length)


class _Writer(AxiRamWrite):
    """Holds a burst's bytes and its response back together. Bursts stay in order."""

    def __init__(self, dut: Any, memory: Memory) -> None:
        self._memory = memory
        self._lander: Task[None] | None = None
        super().__init__(AxiWriteBus.from_prefix(dut, "memory"), dut.clk, dut.rst, mem=memory.mem)
        self._answer, self.b_channel.send = self.b_channel.send, self._hold

    def _handle_reset(self, state: bool) -> None:
        super()._handle_reset(state)
        if self._lander:
            self._lander.cancel()
        self._parts: list[tuple[int, bytes]] = []
        self._held: Queue[Any] = Queue(_OUTSTANDING)
        self._lander = cocotb.start_soon(self._land())

    async def _write(self, address: int, data: bytes) -> None:
        if self._memory.bad_writes(address - address % self.byte_lanes):
            raise OSError
        self._parts.append((address, data))

    async def _hold(self, response: Any) -> None:
        parts, self._parts = self._parts, []
        await self._held.put((cocotb.start_soon(self._wait()), parts, response))

    async def _wait(self) -> None:
        if clocks := self._memory.write_delay():
            await ClockCycles(self.clock, clocks)

    async def _land(self) -> None:
        while True:
            delay, parts, response = await self._held.get()
            await delay
            for address, data in parts:
                self.write(address, data)
            await self._answer(response)


class _Garbage(dict[int, bytearray]):
    def __missing__(self, page: int) -> bytearray:
        return self.setdefault(page, bytearray(random.Random(page).randbytes(_PAGE)))
