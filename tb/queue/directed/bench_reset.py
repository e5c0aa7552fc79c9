"""cocotb tests of reset, which must leave nothing behind."""

from itertools import product
from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.random.traffic import GROWING, Traffic, branch
from spikeheap.tb.queue.scoreboard import Command


@cocotb.test
async def one_clock_of_reset_at_every_phase_of_a_command(dut: Any) -> None:
    """Each operation works on a full path, and is cut off at each clock of its way."""
    bench = await Bench.start(dut)
    rng, bits = bench.rng, bench.design.id_bits
    timing = bench.scoreboard.timing
    longest = max(timing.read_clocks, 2 * timing.top_clocks)  # a POP waits, and then climbs
    for op, delay in product((SET, DELETE, POP, READ), range(longest + 2)):
        idents = branch(rng.getrandbits(bits), bits, rng)[::-1]
        await bench.fill((ident, key) for key, ident in enumerate(idents))
        await bench.send(Command(op, idents[-1 if op == READ else 0], bits + 1))
        await bench.idle(delay)
        await bench.reset(rng.choice((None, Command(SET, idents[-1]))))
        # The old entries must stay gone as new ones uncover their nodes.
        await bench.fill((ident, bits + 1) for ident in rng.sample(idents, rng.randint(1, bits)))
        await bench.audit(idents)


@cocotb.test
async def a_command_offered_with_the_reset_is_dropped(dut: Any) -> None:
    bench = await Bench.start(dut)
    for op in (SET, DELETE, POP, READ):
        await bench.fill([(1, 0)])
        await bench.settle()
        await bench.reset(Command(op, 1))
        await bench.audit([1])


@cocotb.test
async def a_second_reset_at_every_clock_of_the_first(dut: Any) -> None:
    bench = await Bench.start(dut)
    idents = range(1 << bench.design.id_bits)
    for delay in range(bench.scoreboard.timing.reset_clocks + 1):
        await bench.fill((ident, 0) for ident in idents)
        await bench.reset()
        await bench.idle(delay)
        await bench.reset()
        await bench.fill([(bench.rng.choice(idents), 1)])
        await bench.audit(idents)


@cocotb.test
async def resets_of_any_length_in_random_traffic(dut: Any) -> None:
    bench = await Bench.start(dut)
    rng, traffic = bench.rng, Traffic(bench.design, bench.rng)
    for _ in range(30):
        for _ in range(rng.choice((0, 1, 2, rng.randrange(100), rng.randrange(100)))):
            await bench.clock(traffic.command(bench.keys, GROWING))
        for _ in range(rng.choice((1, 1, 1, 2, 5))):
            await bench.reset(traffic.command(bench.keys))
    await bench.audit(traffic.idents)
