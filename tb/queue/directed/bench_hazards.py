"""The cocotb test that must reach every bin of the functional coverage."""

from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import POP, READ
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.directed.heap_coverage import GAPS, HeapCoverage
from spikeheap.tb.queue.directed.heap_hazards import hazard_pairs
from spikeheap.tb.queue.directed.tournament_coverage import TournamentCoverage
from spikeheap.tb.queue.directed.tournament_hazards import hazard_cases
from spikeheap.tb.queue.scoreboard import Command


async def _heap(bench: Bench) -> HeapCoverage:
    bits = bench.design.id_bits
    coverage = bench.coverage = HeapCoverage(bits)
    for content, first, second in hazard_pairs(bits, bench.rng):
        for gap in GAPS:
            await bench.become(content)
            await bench.send(first)
            await bench.idle(gap - 1)
            await bench.send(second)
            await bench.send(*(Command(READ, ident) for ident in {*content, *bench.keys}))
    await bench.audit(range(1 << bits))
    return coverage


async def _tournament(bench: Bench) -> TournamentCoverage:
    """The top shows the outcome of every command, so nothing need be read back."""
    coverage = bench.coverage = TournamentCoverage(bench.design)
    for content, first, gap, second in hazard_cases(coverage, bench.rng):
        await bench.become(content)
        await bench.send(first)
        await bench.idle(gap - 1 + (bench.scoreboard.wait if first.op == POP else 0))
        await bench.send(second)
    await bench.audit(list(bench.keys))
    return coverage


@cocotb.test
async def every_pair_of_commands_at_every_hazard(dut: Any) -> None:
    bench = await Bench.start(dut)
    coverage = await (_heap(bench) if bench.design.kind == "heap" else _tournament(bench))
    print(f"<coverage>\n{coverage.report()}\n</coverage>")
    missing = coverage.missing()
    assert not missing, f"{len(missing)} coverage bins were not reached, such as {missing[0]}"
