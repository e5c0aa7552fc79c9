"""The cocotb test that fills every queue, whatever its size."""

from typing import Any

import cocotb

from spikeheap.tb.scheduler.bench import Bench
from spikeheap.tb.scheduler.scoreboard import Push, Requests


@cocotb.test
async def full_queues_refuse_a_push_and_lose_nothing(dut: Any) -> None:
    bench = await Bench.start(dut)
    design, total = bench.design, bench.design.room * bench.queues
    for number in range(total):
        await bench.push(bench.rng.getrandbits(design.rank_bits // 2), number % bench.queues)
    for number in range(bench.queues + 20):
        assert not (await bench.clock(Requests(Push(0, 0, number % bench.queues)))).push
    await bench.drain()
    assert sum(entry is not None for entry in bench.scoreboard.answers) == total
