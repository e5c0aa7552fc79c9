"""The lowest of a few entries.

An entry is one word, `concat(id, valid, key)`. Its ID may have any width, or none.
"""

from functools import cache

from myhdl import always_comb, block

from spikeheap.rtl.plumbing import delay
from spikeheap.rtl.queue.joint import Shape
from spikeheap.rtl.queue.order import precedes
from spikeheap.rtl.signals import Hardware, Wire, bit, bits


@block
def lowest(
    clk: Wire,
    entries: tuple[Wire, ...],
    winner: Wire,
    *,
    key_bits: int,
    wrap: bool,
    tie_bits: int = 0,
    clocks: int = 0,
) -> Hardware:
    """`winner` is the lowest valid one of two or more `entries`, and valid if any is.

    Equal keys are settled by the top `tie_bits` of the IDs, and then for the earlier entry. All
    pairs are compared at once. With `clocks` 1, a register stands between that and the choice.
    """
    shape = Shape(id_bits=len(winner) - key_bits - 1, key_bits=key_bits, wrap=wrap)
    held = tuple(bits(len(winner)) for _ in entries)
    duels: list[tuple[Wire, ...]] = []
    choices: list[tuple[Wire, ...]] = []

    def either(first: Wire, a: Wire, b: Wire) -> Wire:
        choices.append((first, a, b, bits(len(a))))
        return choices[-1][-1]

    @cache
    def beats(left: range, right: range) -> Wire:
        """Whether the winner of the entries `left` comes before that of `right`."""
        if len(left) > 1:
            a, b = _halves(left)
            return either(beats(a, b), beats(a, right), beats(b, right))
        if len(right) > 1:
            a, b = _halves(right)
            return either(beats(a, b), beats(left, a), beats(left, b))
        duels.append((entries[left[0]], entries[right[0]], bit()))
        return duels[-1][-1]

    def best(group: range) -> Wire:
        if len(group) == 1:
            return held[group[0]]
        a, b = _halves(group)
        return either(beats(a, b), best(a), best(b))

    parts = [delay(clk, best(range(len(entries))), winner, clocks=0)]
    for number, entry in enumerate(entries):
        parts.append(delay(clk, entry, held[number], clocks=clocks))
    for duel in duels:
        parts.append(_duel(clk, *duel, shape=shape, tie_bits=tie_bits, clocks=clocks))
    for choice in choices:
        parts.append(choose(*choice))
    return parts


def _halves(group: range) -> tuple[range, range]:
    return group[: len(group) // 2], group[len(group) // 2 :]


@block
def _duel(
    clk: Wire, a: Wire, b: Wire, a_wins: Wire, *, shape: Shape, tie_bits: int, clocks: int
) -> Hardware:
    valid = shape.key_bits
    b_first, verdict = bit(), bit()
    order = precedes(b, a, b_first, shape=shape, tie_bits=tie_bits, skip=shape.id_bits - tie_bits)

    @always_comb
    def judge() -> None:
        verdict.next = a[valid] and not (b[valid] and b_first)

    return order, judge, delay(clk, verdict, a_wins, clocks=clocks)


@block
def choose(first: Wire, a: Wire, b: Wire, chosen: Wire) -> Hardware:
    @always_comb
    def select() -> None:
        chosen.next = a if first else b

    return select
