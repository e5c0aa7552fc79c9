"""Counts the clocks of a packet: a push and a pop."""

from typing import Any

import cocotb

from spikeheap.tb.scheduler.bench import Bench
from spikeheap.tb.scheduler.scoreboard import Push, Requests

PACKETS = 400


@cocotb.test
async def pushed_at_random_and_popped_in_turn(dut: Any) -> None:
    """Pushes and pops are offered on every clock, except that neither may lead by more than two.
    A push picks any queue that has room. Each queue starts half full, or with 32 entries."""
    bench = await Bench.start(dut)
    design, rng, board = bench.design, bench.rng, bench.scoreboard

    def rank() -> int:
        return rng.getrandbits(design.rank_bits - design.wrap)

    for number in range(min(32, design.room // 2) * bench.queues):
        await bench.push(rank(), number % bench.queues)
    await bench.settle()
    began, pushes, pops, push = board.clock, 0, 0, None
    while min(pushes, pops) < PACKETS:
        roomy = [n for n in range(bench.queues) if board.model.count(n) < design.room]
        if not push and roomy and pushes <= pops + 1:
            push = Push(rank(), rng.getrandbits(design.data_bits), rng.choice(roomy))
        taken = await bench.clock(
            Requests(push, pops % bench.queues if pops <= pushes + 1 else None)
        )
        pushes, pops = pushes + bool(taken.push), pops + (taken.pop is not None)
        push = None if taken.push else push
    print(f"clocks a packet: {(board.clock - began) / PACKETS}")
    await bench.settle()
