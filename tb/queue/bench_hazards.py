"""The cocotb test that must reach every bin of the functional coverage."""

from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import READ
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.coverage import GAPS, Coverage
from spikeheap.tb.queue.hazards import hazard_pairs
from spikeheap.tb.queue.scoreboard import Command


@cocotb.test
async def every_pair_of_commands_at_every_hazard(dut: Any) -> None:
    bench = await Bench.start(dut)
    bits = bench.design.id_bits
    coverage = bench.coverage = Coverage(bits)
    for content, first, second in hazard_pairs(bits, bench.rng):
        for gap in GAPS:
            await bench.become(content)
            await bench.send(first)
            await bench.idle(gap - 1)
            await bench.send(second)
            await bench.send(*(Command(READ, ident) for ident in {*content, *bench.keys}))
    await bench.audit(range(1 << bits))
    print(f"<coverage>\n{coverage.report()}\n</coverage>")
    missing = coverage.missing()
    assert not missing, f"{len(missing)} coverage bins were not reached, such as {missing[0]}"
