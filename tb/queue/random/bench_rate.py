"""Counts the clocks that streams of commands take, for the plots of `make synth`."""

import json
import os
from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import POP, SET
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.scoreboard import Command

COMMANDS = 400


@cocotb.test
async def rate(dut: Any) -> None:
    """For each of POP_SHARES, SETs and POPs in a random order, back to back."""
    bench = await Bench.start(dut)
    rng, design = bench.rng, bench.design
    for share in json.loads(os.environ["POP_SHARES"]):
        pops = round(share * COMMANDS)
        await bench.send(Command(SET))
        start = bench.scoreboard.clock + bench.scoreboard.wait
        for op in rng.sample([POP, SET], COMMANDS, counts=[pops, COMMANDS - pops]):
            key = rng.getrandbits(design.key_bits - 1)
            await bench.send(Command(op, rng.getrandbits(design.id_bits), key))
        clocks = bench.scoreboard.clock + bench.scoreboard.wait - start
        print(f"clocks a command: {clocks / COMMANDS}", flush=True)
    await bench.settle()
