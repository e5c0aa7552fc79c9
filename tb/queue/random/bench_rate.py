"""Counts the clocks that a stream of commands takes, for the plots of `make synth`."""

from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.scoreboard import Command

COMMANDS = 400


@cocotb.test
async def rate(dut: Any) -> None:
    bench = await Bench.start(dut)
    rng, design = bench.rng, bench.design
    await bench.send(Command(POP))
    start = bench.scoreboard.clock
    for op in rng.choices([SET, SET, SET, DELETE, POP, READ], k=COMMANDS):
        key = rng.getrandbits(design.key_bits - 1)
        await bench.send(Command(op, rng.getrandbits(design.id_bits), key))
    print(f"clocks a command: {(bench.scoreboard.clock - start) / COMMANDS}", flush=True)
