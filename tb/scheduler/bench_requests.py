"""cocotb tests of the scheduler. The scoreboard judges every clock of each."""

import os
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge

from spikeheap.tb.scheduler.bench import Bench
from spikeheap.tb.scheduler.contract import pop_clocks, reset_clocks
from spikeheap.tb.scheduler.scoreboard import Change, Push, Requests
from spikeheap.tb.scheduler.traffic import Traffic

CLOCKS = int(os.environ.get("SCHEDULER_CLOCKS", "1500"))


def alike(bench: Bench, most: int) -> int:
    """So many equal ranks, pushed in a row, fit a queue and keep their order."""
    arrival_bits = bench.design.arrival_bits or 64
    return min(most, bench.design.room, 1 << arrival_bits - 1)


@cocotb.test
async def random_traffic(dut: Any) -> None:
    bench = await Bench.start(dut)
    traffic = Traffic(bench)
    await traffic.run(CLOCKS)
    while bench.design.entries <= 16 and len(traffic.seen) < 6:
        assert bench.scoreboard.clock < 20 * CLOCKS, f"it met only {traffic.seen}"
        await traffic.run(100)
    await bench.drain()


@cocotb.test
async def a_stalled_output_loses_no_answer(dut: Any) -> None:
    bench = await Bench.start(dut)
    for number in range(bench.queues * alike(bench, 32 // bench.queues + 1)):
        if number < 1 << (bench.design.arrival_bits or 64) - 1:
            await bench.push(0, number % bench.queues)
    board, taken = bench.scoreboard, []
    for _ in range(250):
        pop = Requests(pop=len(board.due) % bench.queues)
        taken.append(await bench.clock(pop, out_ready=False) == pop)
    assert any(taken) and not any(taken[-2 * pop_clocks(bench.design) :])
    await bench.drain()


@cocotb.test
async def equal_ranks_leave_in_order_of_arrival_as_the_counter_wraps(dut: Any) -> None:
    """With a narrow counter, the first and the last of a batch are as far apart as they may be."""
    bench = await Bench.start(dut)
    queue, batch = bench.queues - 1, alike(bench, 8)
    for _ in range(5):
        handles = [await bench.push(0, queue) for _ in range(batch)]
        await bench.change(handles[0], 0)  # it keeps its place
        for _ in range(batch):
            await bench.send(Requests(pop=queue))
        await bench.change(await bench.push(0, queue))
    await bench.settle()
    if bench.design.arrival_bits:
        tickets = [entry.tie for entry in bench.scoreboard.answers if entry]
        assert tickets == sorted(tickets) and len(tickets) == 5 * batch


@cocotb.test
async def a_change_meets_the_pop_of_its_entry_and_the_reuse_of_its_slot(dut: Any) -> None:
    bench = await Bench.start(dut)
    for _ in range(alike(bench, 8) - 1):  # in a small queue, one slot is left to reuse
        await bench.push(0)
    for gap in range(pop_clocks(bench.design) + 8):
        await bench.push(0)
        entries = bench.scoreboard.model.entries
        first = bench.scoreboard.handles[min(entries, key=lambda ticket: entries[ticket].tie)]
        change, push = Change(first, gap % 2 or None), Requests(Push(0, 1))
        await bench.send(Requests(pop=0, change=None if gap else change))
        pushed = len(bench.scoreboard.handles)
        for clock in range(1, gap + 1):
            wanted = push if len(bench.scoreboard.handles) == pushed else Requests()
            await bench.clock(wanted._replace(change=change if clock == gap else None))
        if len(bench.scoreboard.handles) > pushed:
            await bench.send(Requests(pop=0))
    await bench.drain()


@cocotb.test
async def a_change_comes_before_the_push_of_the_same_edge(dut: Any) -> None:
    bench = await Bench.start(dut)
    if bench.design.queues is not None:
        dut.push_queue.value = 0
    await FallingEdge(dut.clk)
    both = Requests(Push(0, 1), None, Change(int(bench.port("push_handle"), 2)))
    assert await bench.clock(both) == both
    await bench.drain()
    assert [entry.data for entry in bench.scoreboard.answers if entry] == [1]


@cocotb.test
async def resets_in_random_traffic(dut: Any) -> None:
    bench = await Bench.start(dut)
    traffic, sweep = Traffic(bench), reset_clocks(bench.design)
    for _ in range(CLOCKS // (sweep + 50)):
        await traffic.run(bench.rng.choice((bench.rng.randrange(sweep + 4), sweep + 50)))
        await bench.clock(traffic.offer(), reset=True)
    await traffic.run(sweep + 50)
    await bench.drain()


@cocotb.test
async def idle_operands_may_be_unknown(dut: Any) -> None:
    bench = await Bench.start(dut)
    bench.unknown = True
    await Traffic(bench).run(CLOCKS // 4)
    await bench.drain()
