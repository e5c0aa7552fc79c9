"""A mailbox's surroundings: a Wishbone master, a core's ports and a port of LiteDRAM."""

import logging
import random
import struct
import zlib
from collections import deque
from typing import Any, NamedTuple

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteSlave,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

from spikeheap.rtl.board.protocol import ATTACH

BYTES = 0x1234_5000
FORBIDDEN = 0x300
"""The core refuses this address."""


class Reply(NamedTuple):
    owner: int
    turn: int
    code: int
    used: int
    payload: list[int]


def packed(words: list[int]) -> bytes:
    return struct.pack(f"<{len(words)}I", *words)


class _Core:
    """Keeps every access, so that one too many shows."""

    def __init__(self) -> None:
        self.log: list[tuple[int, int | None]] = []

    async def write(self, address: int, data: bytes) -> None:
        self._note(address, int.from_bytes(data, "little"))

    async def read(self, address: int, length: int) -> bytes:
        self._note(address, None)
        return packed([address ^ 0xA5A5A5A5])

    def _note(self, address: int, value: int | None) -> None:
        if address == FORBIDDEN:
            raise ValueError
        self.log.append((address, value))


class Bench:
    """The places and layouts here are written out, as docs/litex.md gives them."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.core, self.cells = dut, _Core(), dict[int, int]()
        self.token, self.turn, self.flushes, self.beats_read = random.getrandbits(32), 0, 0, 0
        self.stalls, self.latency = 0.3, 12

    async def start(self) -> None:
        dut = self.dut
        dut.rst.value = dut.calibrated.value = 1
        for name in ("bus_cyc", "bus_stb", "bus_we", "bus_adr", "miscalibrated"):
            getattr(dut, name).value = 0
        dut.dram_cmd_ready.value = dut.dram_wdata_ready.value = dut.dram_rdata_valid.value = 0
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        await ClockCycles(dut.clk, 3)
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        logging.getLogger("gpi").setLevel(logging.ERROR)
        self.slave = AxiLiteSlave(AxiLiteBus.from_prefix(dut, "axil"), dut.clk, dut.rst, self.core)
        self.spikes = AxiStreamSource(AxiStreamBus.from_prefix(dut, "spikes"), dut.clk)
        self.stimulus = AxiStreamSink(AxiStreamBus.from_prefix(dut, "stimulus"), dut.clk)
        await ClockCycles(dut.clk, 2)
        dut.rst.value = 0
        await ClockCycles(dut.clk, 2)
        self._dram_task = cocotb.start_soon(self._dram())
        cocotb.start_soon(self._count_flushes())

    async def reset(self) -> None:
        """For one clock, and the memory's controller with it."""
        self._dram_task.cancel()
        self.dut.rst.value = 1
        await RisingEdge(self.dut.clk)
        self.dut.rst.value = self.dut.dram_rdata_valid.value = self.dut.dram_wdata_ready.value = 0
        self.dut.dram_cmd_ready.value = self.turn = 0
        await RisingEdge(self.dut.clk)
        self._dram_task = cocotb.start_soon(self._dram())

    def letter(self, code: int, count: int = 0, address: int = 0, payload: Any = ()) -> list[int]:
        words = [*payload, self.token, self.turn, count << 16 | code, address]
        return [*words, zlib.crc32(packed(words))]

    async def post(self, letter: list[int]) -> None:
        for place, word in enumerate(letter, 512 - len(letter)):
            await self.access(place, word)

    async def reply(self) -> Reply:
        seal, *words = [await self.access(place) for place in range(1018, 1024)]
        name, owner, turn, outcome, used = words
        payload = [await self.access(1024 + n) for n in range(outcome >> 16)]
        assert (name, seal) == (0x4D424F01, zlib.crc32(packed(words + payload)))
        return Reply(owner, turn, outcome & 0xFFFF, used, payload)

    async def ask(self, code: int, count: int = 0, address: int = 0, payload: Any = ()) -> Reply:
        await self.post(self.letter(code, count, address, payload))
        reply, self.turn = await self.reply(), self.turn + 1
        assert (reply.owner, reply.turn) == (self.token, self.turn)
        return reply

    async def attach(self) -> Reply:
        await self.reply()
        return await self.ask(ATTACH)

    async def access(self, place: int, word: int | None = None) -> int:
        dut = self.dut
        dut.bus_cyc.value = dut.bus_stb.value = 1
        dut.bus_adr.value, dut.bus_we.value = place, word is not None
        dut.bus_dat_w.value = random.getrandbits(32) if word is None else word
        await RisingEdge(dut.clk)
        assert not dut.bus_ack.value, "an access was acknowledged twice"
        await RisingEdge(dut.bus_ack)
        await RisingEdge(dut.clk)
        random.choice((dut.bus_cyc, dut.bus_stb)).value = 0
        return int(dut.bus_dat_r.value) if word is None else 0

    def cell(self, index: int) -> int:
        return self.cells.get(index, index * 0x9E3779B1 & 0xFFFFFFFF)

    async def _count_flushes(self) -> None:
        while True:
            await RisingEdge(self.dut.flush)
            self.flushes += 1

    async def _dram(self) -> None:
        """In order, and with no regard for whether data is offered or wanted."""
        dut, due, clock = self.dut, deque[tuple[int, bool, int]](), 0
        lanes, writing = len(dut.dram_rdata_data) // 32, None
        while True:
            if not due and writing is None and not dut.dram_cmd_valid.value:
                dut.dram_cmd_ready.value = 0
                await RisingEdge(dut.clk)
                dut.dram_rdata_valid.value = 0
                if not dut.dram_cmd_valid.value:
                    await RisingEdge(dut.dram_cmd_valid)
            await RisingEdge(dut.clk)
            clock += 1
            if writing is not None:
                assert dut.dram_wdata_valid.value
                data, strobes = str(dut.dram_wdata_data.value)[::-1], int(dut.dram_wdata_we.value)
                for n in range(lanes):
                    assert strobes >> 4 * n & 15 in (0, 15)
                    if strobes >> 4 * n & 15:
                        self.cells[writing + n] = int(data[32 * n : 32 * n + 32][::-1], 2)
            if dut.dram_cmd_valid.value and dut.dram_cmd_ready.value:
                first = lanes * int(dut.dram_cmd_addr.value)
                due.append((clock + self.latency, bool(dut.dram_cmd_we.value), first))
            dut.dram_cmd_ready.value = random.random() >= self.stalls
            writing, giving = None, False
            if due and due[0][0] <= clock and random.random() >= self.stalls:
                _, write, first = due.popleft()
                writing, giving = first if write else None, not write
                beat = packed([self.cell(first + n) for n in range(lanes)])
                dut.dram_rdata_data.value = int.from_bytes(beat, "little")
                self.beats_read += giving
            dut.dram_wdata_ready.value, dut.dram_rdata_valid.value = writing is not None, giving
