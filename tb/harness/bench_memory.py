"""cocotb tests of the benches' memory, on bare wires with cocotbext-axi's master."""

from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiBus, AxiMaster, AxiResp

from spikeheap.tb.harness.memory import Memory


async def _start(dut: Any) -> tuple[AxiMaster, Memory]:
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns", impl="gpi").start()
    await ClockCycles(dut.clk, 2)
    ends = AxiMaster(AxiBus.from_prefix(dut, "memory"), dut.clk, dut.rst), Memory(dut)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    return ends


@cocotb.test
async def reads_overtake_writes_that_overlap(dut: Any) -> None:
    master, memory = await _start(dut)
    old, memory.write_delay = memory.read(0, 64), lambda: 100
    assert len(set(old)) > 32
    writes = [cocotb.start_soon(master.write(16 * n, bytes([n]) * 8)) for n in range(4)]
    await ClockCycles(dut.clk, 60)
    assert (await master.read(0, 64)).data == old and not writes[0].done()
    await ClockCycles(dut.clk, 60)
    assert all(write.done() for write in writes)
    new = b"".join(bytes([n]) * 8 + old[16 * n + 8 :][:8] for n in range(4))
    assert (await master.read(0, 64)).data == new


@cocotb.test
async def chosen_beats_fail(dut: Any) -> None:
    master, memory = await _start(dut)
    old = memory.read(16, 16)
    memory.bad_reads, memory.bad_writes = (32).__eq__, (16).__eq__
    for address, read, written in (
        (0, "OKAY", "OKAY"),
        (24, "OKAY", "SLVERR"),
        (32, "SLVERR", "OKAY"),
    ):
        assert (await master.read(address, 8)).resp == AxiResp[read]
        assert (await master.write(address, bytes(8))).resp == AxiResp[written]
    assert memory.read(16, 16) == old


@cocotb.test
async def a_reset_drops_a_held_write(dut: Any) -> None:
    master, memory = await _start(dut)
    old, memory.write_delay = memory.read(0, 8), lambda: 30
    master.init_write(0, bytes(8))
    for clocks, level in ((20, 1), (2, 0)):
        await ClockCycles(dut.clk, clocks)
        dut.rst.value = level
    await master.write(8, b"12345678")
    assert memory.read(0, 16) == old + b"12345678"


@cocotb.test(expect_error=AssertionError)
async def the_master_notices_a_cut_burst(dut: Any) -> None:
    master, memory = await _start(dut)
    memory.arlen_bits = 4
    master.init_read(0, 16 * 17)
    await ClockCycles(dut.clk, 40)
