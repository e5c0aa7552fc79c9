"""Random cocotb tests for a queue of any kind, size, layout and kind of key."""

from typing import Any

import cocotb

from spikeheap.tb.queue.random.traffic import GROWING, NO_POPS, SHRINKING, STEADY, start


@cocotb.test
async def random_commands_back_to_back(dut: Any) -> None:
    bench, traffic = await start(dut)
    await bench.settle()
    began = bench.scoreboard.clock
    for _ in range(150):
        await bench.send(traffic.command(bench.keys, NO_POPS))
    assert bench.scoreboard.clock - began == bench.scoreboard.timing.command_clocks * 149 + 1
    for weights in (GROWING, STEADY, GROWING, SHRINKING):
        for _ in range(75):
            await bench.send(traffic.command(bench.keys, weights))
    await bench.audit(traffic.idents)


@cocotb.test
async def random_commands_with_gaps_and_withdrawn_offers(dut: Any) -> None:
    bench, traffic = await start(dut)
    for weights in (GROWING, STEADY):
        for _ in range(400):
            await bench.clock(
                traffic.command(bench.keys, weights) if bench.rng.random() < 0.5 else None
            )
        await bench.idle(2 * bench.scoreboard.timing.read_clocks)
    await bench.audit(traffic.idents)
