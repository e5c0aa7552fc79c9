"""Directed cocotb tests for a queue of any kind, size, layout and kind of key."""

from itertools import permutations
from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.directed.heap_tree import placement
from spikeheap.tb.queue.random.traffic import Traffic, branch, start
from spikeheap.tb.queue.scoreboard import Command

_FILLED_BITS = 8
"""A larger queue is filled only in one subtree of this height."""


async def _fill_path(bench: Bench, traffic: Traffic, ident: int) -> list[int]:
    """Occupy the nodes from the root to the leaf of `ident`; all, if there are enough keys."""
    bits = bench.design.id_bits
    idents = branch(ident, bits, bench.rng)
    entries = [(each, (traffic.span - 1) * (bits - n) // bits) for n, each in enumerate(idents)]
    await bench.fill(bench.rng.sample(entries, len(entries)))
    if traffic.span > bits:
        assert placement(bench.keys, bits)[bits, ident] == ident, "the leaf was not reached"
    return idents


@cocotb.test
async def an_empty_queue_ignores_removals(dut: Any) -> None:
    bench, traffic = await start(dut)
    ident = traffic.idents[-1]
    for _ in range(2):
        await bench.send(Command(POP), Command(DELETE, ident), Command(READ, ident))
        await bench.send(Command(SET, ident), Command(POP))
    await bench.audit([ident])


@cocotb.test
async def a_full_queue_keeps_every_entry(dut: Any) -> None:
    bench, traffic = await start(dut)
    rng, bits = bench.rng, bench.design.id_bits
    height = bits if bits <= _FILLED_BITS else 5
    first = rng.getrandbits(bits - height) << height
    idents = range(first, first + (1 << height))
    for count in (len(idents), min(len(idents), 32)):
        await bench.fill((each, rng.randrange(traffic.span)) for each in rng.sample(idents, count))
    await bench.audit(idents)


@cocotb.test
async def ties_go_to_the_lowest_id(dut: Any) -> None:
    bench, traffic = await start(dut)
    idents = bench.rng.sample(traffic.idents, len(traffic.idents))
    await bench.fill((ident, traffic.span - 1) for ident in idents)
    await bench.audit([])


@cocotb.test
async def a_key_raised_onto_a_tie_falls_behind_lower_ids(dut: Any) -> None:
    bench, traffic = await start(dut)
    tie = traffic.span - 1
    await bench.fill((ident, tie) for ident in traffic.idents[:16])
    for ident in traffic.idents[:16]:
        await bench.send(Command(SET, ident, 0), Command(SET, ident, tie))
    await bench.audit([])
    # At each level, the higher ID is the lower one in all bits below that which parts the two.
    bits = bench.design.id_bits
    for bit in range(1, bits):
        high = 1 << bit
        above = [(ident, 0) for ident in branch(high, bits, bench.rng)[bit + 2 :]]
        await bench.fill([*above, (high, max(0, tie - 1)), (high - 1, tie)])
        await bench.send(Command(SET, high, tie))
        await bench.audit([])


@cocotb.test
async def ids_that_differ_in_one_bit_share_no_word(dut: Any) -> None:
    """The top's neighbours are deleted, so that each node on its path is read back from its RAM."""
    bench, traffic = await start(dut)
    bits = bench.design.id_bits
    first = bench.rng.getrandbits(bits)
    for ident in (first, first ^ ((1 << bits) - 1)):
        others = [ident ^ (1 << bit) for bit in range(bits)]
        await bench.fill([(ident, 0), *((other, traffic.span - 1) for other in others)])
        await bench.settle()
        await bench.send(*(Command(DELETE, other) for other in reversed(others)))
        await bench.audit([ident])


@cocotb.test
async def one_id_twice_in_a_row_at_the_end_of_a_full_path(dut: Any) -> None:
    bench, traffic = await start(dut)
    last = (1 << bench.design.id_bits) - 1
    for ident in (0, last, bench.rng.randint(0, last)):
        idents = await _fill_path(bench, traffic, ident)
        sink, rise = Command(SET, ident, traffic.span - 1), Command(SET, ident, 0)
        read, delete = Command(READ, ident), Command(DELETE, ident)
        await bench.send(read, read, sink, sink, read, rise, rise, sink, delete, delete, read)
        await bench.send(sink, rise, delete, sink)
        await bench.audit(idents)


@cocotb.test
async def a_shared_leaf_serves_both_its_parents(dut: Any) -> None:
    """Four IDs of one leaf, with the path above them full, take their turns in it."""
    bench, traffic = await start(dut)
    bits, top = bench.design.id_bits, traffic.span - 1
    first = bench.rng.getrandbits(bits) & ~3
    above = branch(first, bits, bench.rng)[3:]
    await bench.fill((ident, max(0, top - 4 - n)) for n, ident in enumerate(above))
    owners = set()
    for order in permutations(range(first, first + 4)):
        for n, ident in enumerate(order):
            await bench.send(Command(SET, ident, max(0, top - n)))
            owners |= {each & 2 for level, each in placement(bench.keys, bits) if level == bits}
        await bench.send(Command(READ, order[0]), Command(DELETE, order[-1]))
    assert traffic.span <= bits + 1 or owners == {0, 2}, "a parent never had the leaf"
    await bench.audit(range(first, first + 4))


@cocotb.test
async def keys_climb_through_their_range(dut: Any) -> None:
    """As timestamps do. Wrapping keys pass zero several times, as far apart as they may be."""
    bench, traffic = await start(dut)
    rng, size = bench.rng, 1 << bench.design.key_bits
    end = 4 * size if bench.design.wrap else size - 1
    now = 0
    while now < end:
        for ident in rng.sample(traffic.idents, 4):
            ahead = rng.choice((traffic.span - 1, rng.randrange(traffic.span)))
            await bench.send(Command(SET, ident, min(now + ahead, end)))
        now += max(1, size // 16)
        while bench.keys and min(bench.keys.values()) < now:
            await bench.send(Command(POP))
    await bench.audit(traffic.idents)
