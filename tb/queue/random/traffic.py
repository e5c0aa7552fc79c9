"""Random commands that keep to the rules, and that reach the bottom of a tree of any size."""

from collections.abc import Mapping
from random import Random
from typing import Any

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.scoreboard import Command

GROWING, STEADY, SHRINKING, NO_POPS = (12, 1, 1, 2), (5, 2, 1, 2), (2, 3, 3, 2), (4, 3, 0, 1)
"""Weights of SET, DELETE, POP and READ."""


def branch(ident: int, id_bits: int, rng: Random) -> list[int]:
    """An ID for each level at which a path can leave that of `ident`, deepest first.

    With keys that fall in this order, they fill every node from the root to the leaf of `ident`.
    """
    return [ident, *(ident ^ (1 << bit) ^ rng.getrandbits(bit) for bit in range(id_bits))]


class Traffic:
    def __init__(self, design: QueueDesign, rng: Random) -> None:
        self._design, self._rng = design, rng
        self.span = 1 << (design.key_bits - design.wrap)
        """How many different keys can be live together."""
        self._spine = rng.getrandbits(design.id_bits)
        near = [self._spine ^ low for low in range(min(16, 1 << design.id_bits))]
        far = [ident for _ in range(2) for ident in branch(self._spine, design.id_bits, rng)]
        self.idents = sorted({*near, *far})
        self._ident = self._spine

    def command(self, keys: Mapping[int, int], weights: tuple[int, ...] = STEADY) -> Command:
        """A command for a queue that holds `keys`."""
        rng = self._rng
        if rng.random() < 0.8:
            self._ident = rng.choice(self.idents)
        (op,) = rng.choices((SET, DELETE, POP, READ), weights)
        return Command(op, self._ident, self._key(keys) if op == SET else 0)

    def _key(self, keys: Mapping[int, int]) -> int:
        rng = self._rng
        live = [key for ident, key in keys.items() if ident != self._ident]
        low, high = 0, self.span - 1
        if self._design.wrap:
            live = live or [rng.randrange(2 * self.span)]
            low, high = max(live) - high, min(live) + high
        other = rng.choice(live or [low])
        # Keys that fall with the distance from the spine push its entries down.
        height = (self._ident ^ self._spine).bit_length()
        sinking = high - (high - low) * height // self._design.id_bits
        flipped = other ^ (1 << rng.randrange(self._design.key_bits))
        edge, close = rng.choice((low, high)), other + rng.randint(-1, 1)
        key = rng.choice((rng.randint(low, high), sinking, sinking, other, flipped, edge, close))
        return min(max(key, low), high)


async def start(dut: Any) -> tuple[Bench, Traffic]:
    bench = await Bench.start(dut)
    return bench, Traffic(bench.design, bench.rng)
